"""Reads one of JMA's feeds, and stores the entries whose documents are to be fetched."""

import asyncio
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

import structlog
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.base.clock import Clock
from pipeline.feed.atom import Entry, Feed, SkipReason
from pipeline.feed.first_start import WAIT_ROUNDS, worth_fetching
from pipeline.feed.pace import Pace
from pipeline.feed.position import Gap, Position, all_informed
from pipeline.feed.sources import SOURCES
from pipeline.feed.titles import resembled
from pipeline.polling.downloader import Downloader
from pipeline.polling.feed_file import Answer, Failure, FeedFile
from pipeline.polling.skipped import SkipCounter
from pipeline.products.product import MINOR, ORDINARY
from pipeline.products.warning.summary import TITLE
from pipeline.store.bulletins import feeds, similar_titles
from pipeline.store.database import Database
from pipeline.telemetry.metrics import Metrics

log = structlog.get_logger()

_LONG_EVERY = 5  # Ordinary intervals between reads of a long feed, which is megabytes in size and rebuilt only hourly.
_LONG_WAIT_SECONDS = 3  # How long the first poll after an outage waits for the long feed, whose entries come first.
# The most that the budget may put between two reads. For a short feed, more would leave a gap.
_LONGEST_SHORT_PAUSE, _LONGEST_LONG_PAUSE = 8 * 60, 3600


class FeedResult(NamedTuple):
    """What one poll of one feed found. `news` has the entries that are to be fetched in the ordinary way."""

    name: str
    position: Position
    news: Sequence[Entry] = ()
    # The entries that a first start found in the short and the long feed. `worth_fetching` picks from them.
    first_short: Sequence[Entry] = ()
    first_long: Sequence[Entry] = ()
    gap: Gap | None = None  # The gap as it was before the long feed was read.
    catching_up: bool = False  # This is the feed's first poll, or its first after an outage.
    similar: frozenset[str] = frozenset()  # The listed titles that are close to a handled one.


@dataclass
class FeedReader:
    """Polls a feed in three steps: `read` downloads it, `record` stores what was found, and `rest` waits.

    A long feed is downloaded in the background, so the short feed is polled on time however slow the long one is.
    """

    downloader: Downloader
    database: Database
    metrics: Metrics
    clock: Clock
    interval: float
    max_age: timedelta | None
    urgent_interval: float | None = None  # For the feeds that are `quick`.

    def __post_init__(self) -> None:
        self._short, self._long = dict[str, FeedFile](), dict[str, FeedFile]()
        for name, source in SOURCES.items():
            interval = (self.urgent_interval if source.quick else None) or self.interval
            pace = Pace(interval, source.allowance, _LONGEST_SHORT_PAUSE)
            share = 1 if source.geohazards else MINOR if source.minor else ORDINARY
            self._short[name] = FeedFile(f"{name}.xml", "feed", share, pace, self.downloader, self.clock)
            pace = Pace(self.interval, source.allowance / 2, _LONGEST_LONG_PAUSE)
            share = ORDINARY if source.geohazards else MINOR
            self._long[name] = FeedFile(f"{name}_l.xml", "long_feed", share, pace, self.downloader, self.clock)
        self._long_downloads: dict[str, asyncio.Task[Answer | Failure]] = {}
        self._long_answers: dict[str, Answer] = {}  # Kept until they are recorded, so none is downloaded twice.
        self._skipped = SkipCounter(self.metrics)

    async def read(self, name: str) -> FeedResult | None:
        """Reads the short feed, and the long one if a gap calls for it.

        Returns None if the short feed cannot be read, unless that is because the host lacks it.
        """
        async with self.database.read() as db:
            before = (await feeds.positions(db))[name]
        answer = await self._short[name].download(before.validators, before.answered_at is not None, before.missing)
        now = self.clock().timestamp()
        catching_up = before.interrupted(now, self.max_age)
        if isinstance(answer, Failure):
            if not answer.missing:
                return None
            return FeedResult(name, before.lacking(), catching_up=catching_up and not before.missing)
        feed = answer.feed
        position = before.after(feed, answer.validators, now, self.max_age) if feed else before.unchanged(now)
        if catching_up:
            await self._drop_long(name)  # It was asked for before this outage, so it cannot fill the gap.
        gap = position.gap
        position, long_feed = await self._read_long(name, position, now, _LONG_WAIT_SECONDS if catching_up else 0)
        if feed:
            self._skipped.count(name, feed, before.updated)
        short, long = feed.entries if feed else [], long_feed.entries if long_feed else []
        missed = [entry for entry in long if gap and entry.updated > gap.since]
        earlier = [entry for entry in long if gap and gap.initial and entry.updated <= gap.since]
        similar = frozenset(title for each in (feed, long_feed) if each for title in each.similar_titles)
        if before.starts_afresh(now, self.max_age):
            return FeedResult(name, position, (), [*short, *missed], earlier, gap, catching_up, similar)
        return FeedResult(name, position, [*missed, *short], (), earlier, gap, catching_up, similar)

    async def _read_long(self, name: str, position: Position, now: float, wait: float) -> tuple[Position, Feed | None]:
        """Starts the long feed's download if it is due, and takes in its result if that comes within `wait` seconds."""
        gap, file = position.gap, self._long[name]
        if gap is None:
            return position, None
        if name not in self._long_answers:
            if name not in self._long_downloads:
                if gap.due_at > now or file.pace.allowed_at > time.monotonic():
                    return position, None
                self._long_downloads[name] = asyncio.create_task(file.download(gap.validators, was_missing=gap.absent))
            await asyncio.wait([self._long_downloads[name]], timeout=wait)
            if not self._long_downloads[name].done():
                return position, None
            answer = self._long_downloads.pop(name).result()
            if isinstance(answer, Failure):
                failed = gap.model_copy(update={"absent": answer.missing})
                return position.without_long(failed, now, now + file.pace.wait), None
            self._long_answers[name] = answer
            self._skipped.count_foreign(file.name, answer.feed.foreign if answer.feed else 0)
        feed, validators = self._long_answers[name]
        return position.after_long(feed, validators, now, now + self.interval * _LONG_EVERY), feed

    async def record(self, results: Sequence[FeedResult]) -> None:
        """Stores the feeds' new positions and their entries in one transaction.

        If a position were stored without its entries, the next poll would get a 304 and never see them.
        """
        async with self.database.write() as db:
            now = self.clock().timestamp()
            await feeds.add_entries(db, [entry for s in results for entry in s.news], now, waiting=True, initial=False)
            needless = await self._add_initial(db, results, now)
            noted = {result.name: result.position for result in results}
            unfinished = {}
            if any(result.first_long for result in results) and not all_informed(await feeds.positions(db) | noted):
                # Which warnings to fetch depends on the national summary, which another feed may yet list. So keep
                # the gap open, and look through this long feed again at the next poll.
                for result in results:
                    gap = result.gap if result.first_long and not SOURCES[result.name].geohazards else None
                    if gap and now - gap.noticed_at < WAIT_ROUNDS * self.interval:
                        unfinished[result.name] = result.position.without_long(gap, now, now)
            await feeds.save_positions(db, noted | unfinished)
            new_titles = await similar_titles.add(db, {title for each in results for title in each.similar}, now)
            similar = await similar_titles.current(db, now)
        for name, position in noted.items():
            if name not in unfinished:
                self._long_answers.pop(name, None)
            if not SOURCES[name].required:
                self.metrics.feed_missing.labels(name).set(position.missing)
        self.metrics.feed_skipped.labels(SkipReason.SUPERSEDED).inc(needless)
        self.metrics.feed_similar_titles.set(len(similar))
        for title in new_titles:
            log.warning("a title is close to a known one, and is not fetched", title=title, known=resembled(title))

    async def _add_initial(self, db: AsyncConnection, results: Sequence[FeedResult], now: float) -> int:
        """Stores the entries of a first start. Returns how many of those in the short feeds need no fetching."""
        short = [entry for result in results for entry in result.first_short]
        long = [entry for result in results for entry in result.first_long]
        if not (short or long):
            return 0
        wanted = await asyncio.to_thread(worth_fetching, short, long, await feeds.newest_entry(db, TITLE), now)
        await feeds.add_entries(db, wanted, now, waiting=True, initial=True)
        await feeds.add_entries(db, short, now, waiting=False, initial=True)
        return len({entry.key for entry in short} - {entry.key for entry in wanted})

    async def rest(self, name: str, began: float, answered: bool) -> None:
        """Waits for the poll that follows the one begun at `began`, a time of the monotonic clock.

        If the short feed has `answered`, the wait ends when the long feed arrives, because a poll is what takes it in.
        """
        pace, download = self._short[name].pace, self._long_downloads.get(name)
        due_at = pace.next_at(began)
        if download and answered:
            await asyncio.wait([download], timeout=max(0, due_at - time.monotonic()))
            if download.done():
                due_at = pace.allowed_at
        await asyncio.sleep(max(0, due_at - time.monotonic()))

    async def stand_down(self) -> None:
        """Ends the downloads in the background, and drops what only the active poller can keep true."""
        for name in SOURCES:
            await self._drop_long(name)
        self._skipped.forget()
        self.metrics.feed_missing.clear()
        self.metrics.feed_similar_titles.set(0)

    async def _drop_long(self, name: str) -> None:
        self._long_answers.pop(name, None)
        if download := self._long_downloads.pop(name, None):
            download.cancel()
            await asyncio.gather(download, return_exceptions=True)
