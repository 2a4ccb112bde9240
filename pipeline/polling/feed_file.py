"""Downloads one file of a feed, short or long, and keeps what decides when to ask for it again."""

import asyncio
import time
from dataclasses import dataclass
from typing import NamedTuple

import structlog

from pipeline.base.clock import Clock
from pipeline.base.errors import BulletinError
from pipeline.feed.atom import Feed, read_feed
from pipeline.feed.pace import Pace
from pipeline.feed.position import Validators
from pipeline.polling.downloader import Downloader, DownloadError, NotFoundError, OverBudgetError

log = structlog.get_logger()

_SLOWED_REPORT_SECONDS = 24 * 3600


class Answer(NamedTuple):
    feed: Feed | None  # None if it has not changed.
    validators: Validators


class Failure(NamedTuple):
    missing: bool  # The host says that it has no such file.


@dataclass
class FeedFile:
    """One URL under `KEIHO_FEED_URL`. A failure is logged when it begins and when it ends, not at each request."""

    name: str
    kind: str  # The label of its requests in the metrics.
    share: float  # It is not downloaded once this fraction of the day's budget is spent.
    pace: Pace
    downloader: Downloader
    clock: Clock

    def __post_init__(self) -> None:
        self._cause: str | None = None  # Of the failure that was logged last, while it lasts.
        self._slowed_at: float | None = None

    async def download(self, known: Validators, ever_read: bool = False, was_missing: bool = False) -> Answer | Failure:
        """Downloads and parses the file. `was_missing` says that its absence has been reported, perhaps by another run.

        Object stores answer 403 for a file that they lack, so that counts as missing unless the file was `ever_read`.
        """
        url, sizes = self.downloader.base + self.name, list[int]()
        try:
            data, validators = await self.downloader.get(self.kind, url, self.share, known, sizes.append)
            feed = None if data is None else await asyncio.to_thread(read_feed, data, url, self.clock().timestamp())
        except DownloadError as error:
            missing = isinstance(error, NotFoundError) or (error.status == 403 and not ever_read)
            if not isinstance(error, OverBudgetError):  # No request was made, so there is nothing to back off from.
                self.pace.failed(error.retry_after, time.monotonic())
            return self._failure(str(error), missing, was_missing)
        except BulletinError as error:
            self.pace.failed(None, time.monotonic())
            return self._failure(str(error), False, was_missing)
        finally:
            self._charge(sum(sizes))
        self.pace.succeeded()
        if self._cause or was_missing:
            log.info("a feed can be read now", feed=self.name)
        self._cause = None
        return Answer(feed, validators)

    def _failure(self, cause: str, missing: bool, was_missing: bool) -> Failure:
        if cause != self._cause and not (missing and was_missing):
            log.warning("the host lacks a feed" if missing else "cannot read a feed", feed=self.name, cause=cause)
        self._cause = cause
        return Failure(missing)

    def _charge(self, size: int) -> None:
        now = time.monotonic()
        self.pace.charge(size, self.downloader.unspent, now)
        pause = self.pace.affordable_at - now
        if pause > self.pace.interval and (self._slowed_at is None or now - self._slowed_at > _SLOWED_REPORT_SECONDS):
            self._slowed_at = now
            log.warning("reading a feed less often, to stay inside the download budget", feed=self.name, bytes=size)
