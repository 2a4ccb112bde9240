"""Reads one of JMA's feeds, and stores the entries whose documents are to be fetched."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

import structlog

from pipeline.base.clock import Clock
from pipeline.base.errors import BulletinError
from pipeline.feed.atom import Entry, Feed, read_feed
from pipeline.feed.first_start import WAIT_ROUNDS, worth_fetching
from pipeline.feed.position import Gap, Position, Validators
from pipeline.polling.downloader import Downloader, DownloadError, NotFoundError
from pipeline.products.product import MINOR
from pipeline.products.warning.summary import TITLE
from pipeline.store.bulletins import feeds
from pipeline.store.database import Database
from pipeline.telemetry.metrics import Metrics

log = structlog.get_logger()

_LONG_EVERY = 5  # Polls between reads of a long feed, which is megabytes in size and rebuilt only hourly.


class FeedResult(NamedTuple):
    """What one poll of one feed found. `news` has the entries that are to be fetched in the ordinary way."""

    name: str
    position: Position
    news: Sequence[Entry] = ()
    # The entries that a first start found in the short and the long feed. `worth_fetching` picks from them.
    first_short: Sequence[Entry] = ()
    first_long: Sequence[Entry] = ()
    gap: Gap | None = None  # The gap as it was before the long feed was read.


@dataclass
class FeedReader:
    """Polls a feed in two steps: `read` downloads it, and `record` stores what was found."""

    downloader: Downloader
    database: Database
    metrics: Metrics
    clock: Clock
    interval: float
    max_age: timedelta | None
    urgent_interval: float | None = None

    async def read(self, name: str) -> FeedResult | None:
        """Reads the short feed, and the long one if a gap calls for it. None if the short feed cannot be read."""
        async with self.database.read() as db:
            before = (await feeds.positions(db))[name]
        if isinstance(answer := await self._download("feed", f"{name}.xml", 1, before.validators), Exception):
            return None
        (feed, validators), now = answer, self.clock().timestamp()
        position = before.after(feed, validators, now, self.max_age) if feed else before.unchanged(now)
        gap, short, long = position.gap, feed.entries if feed else [], []
        if gap and gap.due_at <= now:
            answer = await self._download("long_feed", f"{name}_l.xml", MINOR, gap.validators)
            if isinstance(answer, Exception):
                failed = gap.model_copy(update={"absent": isinstance(answer, NotFoundError)})
                position = position.without_long(failed, now, now + self.interval)
            else:
                position = position.after_long(*answer, now, now + self.interval * _LONG_EVERY)
                long = answer[0].entries if answer[0] else []
        missed = [entry for entry in long if gap and entry.updated > gap.since]
        earlier = [entry for entry in long if gap and gap.initial and entry.updated <= gap.since]
        if before.starts_afresh(now, self.max_age):
            return FeedResult(name, position, (), [*short, *missed], earlier, gap)
        return FeedResult(name, position, [*missed, *short], (), earlier, gap)

    async def record(self, results: Sequence[FeedResult]) -> None:
        """Stores the feeds' new positions and their entries in one transaction.

        If a position were stored without its entries, the next poll would get a 304 and never see them.
        """
        short = [entry for result in results for entry in result.first_short]
        long = [entry for result in results for entry in result.first_long]
        async with self.database.write() as db:
            now = self.clock().timestamp()
            await feeds.add_entries(db, [entry for s in results for entry in s.news], now, waiting=True, initial=False)
            if short or long:
                summary_at = await feeds.newest_entry(db, TITLE)
                wanted = await asyncio.to_thread(worth_fetching, short, long, summary_at, now)
                await feeds.add_entries(db, wanted, now, waiting=True, initial=True)
                await feeds.add_entries(db, short, now, waiting=False, initial=True)
            noted = {result.name: result.position for result in results}
            if long and not all(position.informed for position in (await feeds.positions(db) | noted).values()):
                # Which warnings to fetch depends on the national summary, which the other feed may yet list. So keep
                # the gap open, and read this long feed again at the next poll.
                for result in results:
                    if result.first_long and (gap := result.gap) and now - gap.noticed_at < WAIT_ROUNDS * self.interval:
                        noted[result.name] = result.position.without_long(gap, now, now)
            await feeds.save_positions(db, noted)

    async def _download(
        self, kind: str, file: str, share: float, known: Validators
    ) -> tuple[Feed | None, Validators] | Exception:
        url = self.downloader.base + file
        try:
            data, validators = await self.downloader.get(kind, url, share, known)
            feed = None if data is None else await asyncio.to_thread(read_feed, data, url, self.clock().timestamp())
        except (DownloadError, BulletinError) as error:
            log.warning("cannot read a feed", feed=file, cause=str(error))
            return error
        if feed and feed.foreign:
            self.metrics.feed_foreign_links.inc(feed.foreign)
            log.warning("entries link to another host, and are not fetched", feed=file, entries=feed.foreign)
        return feed, validators
