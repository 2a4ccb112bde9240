"""Fetches the documents that the feeds have listed, and puts them on the bus."""

import asyncio
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

import structlog
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import Clock
from pipeline.base.errors import BulletinError
from pipeline.bulletins import document
from pipeline.bus.contract import Bus
from pipeline.feed.atom import AHEAD_SECONDS, Entry, SkipReason
from pipeline.feed.first_start import WAIT_ROUNDS, issuer_of, quiet_order
from pipeline.feed.pace import LONGEST_RETRY_AFTER
from pipeline.feed.position import all_informed
from pipeline.polling.downloader import Downloader, DownloadError, OverBudgetError
from pipeline.products import BY_TITLE, covered_by_summary, digest_of, parse_bulletin
from pipeline.products.warning.summary import TITLE
from pipeline.store.bulletins import feeds
from pipeline.store.bulletins.feeds import Waiting
from pipeline.store.database import Database, batches
from pipeline.telemetry.metrics import start_at_zero

log = structlog.get_logger()

_AT_ONCE = 4
_SLOW_SECONDS = 3  # How long a slow download may delay the documents after it.
# Tries (about half an hour) after which a malformed document is taken to be what JMA really has. It then goes on the
# bus, to be recorded as unreadable.
_BROKEN_TRIES = 14
_SOONEST_RETRY_SECONDS = 5  # Or feeds that are polled at one moment would each set off a try.
_MOST_TRIES = 300  # About six days, for an entry that does not grow too old sooner.


@dataclass
class Fetcher:
    """Works through the stored feed entries of one family. A download that fails is retried at growing intervals.

    Weather and geohazards each have a fetcher, so that no tsunami warning waits for a weather bulletin.
    """

    downloader: Downloader
    database: Database
    bus: Bus
    catalogue: Catalogue
    clock: Clock
    interval: float
    max_age: timedelta | None
    geohazards: bool = False

    def __post_init__(self) -> None:
        self.woken = asyncio.Event()  # Set when `drain` may have work to do.
        self._fetching: dict[str, asyncio.Task[bool]] = {}
        self._waited = 0.0
        start_at_zero(self.downloader.metrics.source_delay, ["feed"])
        self._pressing = asyncio.Event()  # Set when a warning may have been listed since `drain` began.

    def expect(self, listed: Iterable[Entry]) -> None:
        """Wakes the fetcher for entries that have just been stored. Lesser downloads make way for warnings."""
        if ours := list(filter(self._is_ours, listed)):
            self.woken.set()
        if any(map(_is_pressing, ours)):
            self._pressing.set()

    def _is_ours(self, entry: Entry) -> bool:
        return (BY_TITLE[entry.title].precedence > 0) == self.geohazards

    async def _waiting(self, db: AsyncConnection) -> list[Waiting]:
        """Oldest first, but a tsunami before an earthquake."""
        ours = (each for each in await feeds.waiting_entries(db) if self._is_ours(each.entry))
        return sorted(ours, key=lambda each: -BY_TITLE[each.entry.title].precedence)

    async def drain(self, stop: asyncio.Event) -> None:
        """Fetches and publishes the documents that are due: new warnings, then other news, then a first start's.

        Each document is stored before it is published, so an outage of the bus never causes a second download.
        """
        self._pressing.clear()
        due = await self._due()
        news = [each for each in due if not each.initial]
        for batch in batches((each for each in news if _is_pressing(each.entry)), _AT_ONCE):
            await self._relay(batch, stop)
        for number, batch in enumerate(batches((each for each in news if not _is_pressing(each.entry)), _AT_ONCE)):
            if number and self._pressing.is_set():
                return
            await self._relay(batch, stop, self._pressing)
        wanted = [each for each in due if each.initial and not each.fetched and not self._busy_with(each)]
        timelines = [each for each in wanted if not BY_TITLE[each.entry.title].sends]
        if any(each.initial for each in due):
            done = await self._learn([each for each in wanted if each not in timelines], stop)
            if done and timelines:  # They are large, and what is in force must not wait for them.
                await self._learn(timelines, stop)

    async def _learn(self, wanted: Sequence[Waiting], stop: asyncio.Event) -> bool:
        """Fetches documents of a first start, and publishes those that are ready. False if it made way for news."""
        for number, batch in enumerate(batches(sorted(wanted, key=lambda each: each.tries), _AT_ONCE)):
            if number and self.woken.is_set():
                return False
            await self._fetch_all(batch, stop, self._pressing)
        if not stop.is_set():
            await self._publish_initial(await self._initial_if_ready())
        return True

    async def _relay(self, batch: Sequence[Waiting], stop: asyncio.Event, hurry: asyncio.Event | None = None) -> None:
        for each in await self._fetch_all(batch, stop, hurry):
            await self._publish(each, f"{each.entry.title}/{each.entry.author}")
            self.downloader.metrics.source_delay.labels("feed").observe(
                max(0, self.clock().timestamp() - each.entry.updated)
            )

    def _busy_with(self, each: Waiting) -> bool:
        return (task := self._fetching.get(each.entry.key)) is not None and not task.done()

    async def _initial_if_ready(self) -> list[Waiting]:
        """Returns the fetched documents of a first start, or none while it is better to wait.

        A feed or document that is still missing might end an alert that the others would announce, so it is waited for,
        up to `WAIT_ROUNDS` ordinary intervals. Warnings do not wait for a document that is less severe than they are.
        """
        async with self.database.read() as db:
            # In this order, because a feed's entries and its position may be stored between the two reads.
            informed = all_informed(await feeds.positions(db), self.geohazards)
            initial = [each for each in await self._waiting(db) if each.initial]
        fetched = [each for each in initial if each.fetched]
        self._waited = self._waited or time.monotonic()
        whole = informed and len(fetched) == len(initial)
        if fetched and not whole and time.monotonic() - self._waited < WAIT_ROUNDS * self.interval:
            warnings = [each for each in initial if _is_pressing(each.entry) or covered_by_summary(each.entry.title)]
            if self.geohazards:  # No product can end another's alerts, so each waits only for its own documents.
                missing = {BY_TITLE[each.entry.title].name for each in warnings if not each.fetched}
                warnings = [each for each in warnings if BY_TITLE[each.entry.title].name not in missing]
            return warnings if informed and all(each.fetched for each in warnings) else []
        self._waited = 0
        return fetched

    async def close(self) -> None:
        for task in self._fetching.values():
            task.cancel()
        await asyncio.gather(*self._fetching.values(), return_exceptions=True)
        self._fetching.clear()

    async def _due(self) -> list[Waiting]:
        """Returns the entries to fetch or publish now.

        It drops for good those that are too old to change anything or have failed too often, and any summary or
        timeline that a newer one replaces.
        """
        now = self.clock().timestamp()
        async with self.database.read() as db:
            waiting, summary_at = await self._waiting(db), await feeds.newest_entry(db, TITLE)
        needless = {each.entry.key: reason for each in waiting if (reason := self._skip_reason(each, summary_at, now))}
        needless |= dict.fromkeys(_replaced([each.entry for each in waiting], now), SkipReason.SUPERSEDED)
        await self._discard(needless)
        return [each for each in waiting if each.entry.key not in needless and (each.fetched or each.due_at <= now)]

    def _skip_reason(self, each: Waiting, summary_at: float | None, now: float) -> SkipReason | None:
        if self._too_old(each.entry, now):
            return SkipReason.TOO_OLD
        if each.entry.title == TITLE and each.entry.updated < (summary_at or 0):
            return SkipReason.SUPERSEDED
        return SkipReason.GIVEN_UP if each.tries > _MOST_TRIES else None

    async def _discard(self, reasons: Mapping[str, SkipReason]) -> None:
        """Finishes the entries with these keys without publishing them, and counts them."""
        if reasons:
            async with self.database.write() as db:
                await feeds.discard(db, reasons)
        for reason in reasons.values():
            self.downloader.metrics.feed_skipped.labels(reason).inc()

    def _too_old(self, entry: Entry, now: float) -> bool:
        """A bulletin that no summary makes up for is wanted beyond `max_age`, for as long as it could be in force."""
        if self.max_age is None:
            return False
        lasts = timedelta() if covered_by_summary(entry.title) else BY_TITLE[entry.title].polling.lookback
        return now - entry.updated > max(self.max_age, lasts).total_seconds()

    async def _fetch_all(
        self, batch: Sequence[Waiting], stop: asyncio.Event, hurry: asyncio.Event | None
    ) -> list[Waiting]:
        """Downloads a batch at once, and returns the entries whose documents are now stored.

        A slow download continues in the background, and a later `drain` publishes it. Once `hurry` is set,
        every download that has not ended counts as slow.
        """
        if stop.is_set():
            return []
        for key in [key for key, task in self._fetching.items() if task.done()]:
            # Discard any error. If the outage lasts, the next try will meet it and report it.
            self._fetching.pop(key).exception()
        wanted = [each for each in batch if not each.fetched and each.entry.key not in self._fetching]
        started = {each.entry.key: asyncio.create_task(self._fetch(each)) for each in wanted}
        self._fetching |= started
        if started:
            await _wait_for_all(started.values(), _SLOW_SECONDS, hurry or asyncio.Event())
            for task in started.values():
                if not task.done():
                    task.add_done_callback(lambda _: self.woken.set())
        ready = {key for key, task in started.items() if task.done() and task.result()}
        return [each for each in batch if each.fetched or each.entry.key in ready]

    async def _fetch(self, each: Waiting) -> bool:
        entry = each.entry
        async with self.database.read() as db:
            if await feeds.kept_document(db, entry.key):  # A slow fetch has ended since this round began.
                return True
        try:
            data, _ = await self.downloader.get("document", entry.url, BY_TITLE[entry.title].polling.share)
            raw = await asyncio.to_thread(_packed, data or b"", checking=each.tries < _BROKEN_TRIES)
        except (DownloadError, BulletinError) as error:
            log.warning("cannot fetch a document; it will be retried", title=entry.title, cause=str(error))
            async with self.database.write() as db:
                await feeds.postpone(db, entry.key, self.clock().timestamp() + self._retry_in(each.tries, error))
            return False
        # The digest lets the processor apply the bulletin even if it is old already, or grows old on the bus.
        digest = None if covered_by_summary(entry.title) else digest_of(data or b"")
        async with self.database.write(urgent=self.geohazards) as db:
            await feeds.keep_document(db, entry.key, raw, digest)
        return True

    def _retry_in(self, tries: int, error: Exception) -> float:
        """Returns the seconds for which to leave a failed download. The first poll after that sets off the next try."""
        rounds: int = 30 if isinstance(error, OverBudgetError) else min(2 ** (tries // 4), 30)
        asked = min(error.retry_after or 0, LONGEST_RETRY_AFTER) if isinstance(error, DownloadError) else 0
        return max(self.interval * (rounds - 1), min(self.interval / 2, _SOONEST_RETRY_SECONDS), asked)

    async def _publish_initial(self, fetched: Sequence[Waiting]) -> None:
        if not fetched:
            return
        documents = []
        for each in fetched:
            async with self.database.read() as db:
                raw = await feeds.kept_document(db, each.entry.key) or b""
            documents.append((each, await asyncio.to_thread(_classified, raw, self.catalogue)))
        ordered = quiet_order(documents)
        over = {each.entry.key for each in fetched} - {each.entry.key for each in ordered}
        await self._discard(dict.fromkeys(over, SkipReason.SUPERSEDED))
        for each in ordered:
            await self._publish(each, "first start")  # One key, so that Kafka keeps this order.
        log.info("learned what is in force", bulletins=len(ordered))

    async def _publish(self, each: Waiting, key: str) -> None:
        async with self.database.read() as db:
            raw = await feeds.kept_document(db, each.entry.key)
        if raw is not None:
            await self.bus.publish(raw, f"feed:{each.entry.url.rpartition('/')[2]}", key)
            async with self.database.write() as db:
                await feeds.finish(db, [each.entry.key])


def _replaced(entries: Sequence[Entry], now: float) -> set[str]:
    """The keys of the entries that send nothing, and that are not their office's newest. Give them oldest first."""
    silent = [each for each in entries if not BY_TITLE[each.title].sends and each.updated <= now + AHEAD_SECONDS]
    return {each.key for each in silent} - set({issuer_of(each): each.key for each in silent}.values())


def _is_pressing(entry: Entry) -> bool:
    """Whether the bulletin can bring an advisory or worse. The national summary only repeats those."""
    return not BY_TITLE[entry.title].polling.minor


async def _wait_for_all(tasks: Iterable[asyncio.Task[bool]], seconds: float, hurry: asyncio.Event) -> None:
    """Waits until the tasks have ended, the time is up or `hurry` is set. It cancels none of them."""
    waits = [asyncio.create_task(asyncio.wait(list(tasks))), asyncio.create_task(hurry.wait())]
    try:
        await asyncio.wait(waits, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for wait in waits:
            wait.cancel()


def _classified(raw: bytes, catalogue: Catalogue) -> ClassifiedBulletin | None:
    try:
        return parse_bulletin(raw).classify(catalogue)
    except Exception:  # The document still goes on the bus, and the processor reports why it cannot be read.
        return None


def _packed(data: bytes, checking: bool) -> bytes:
    if checking:
        document.load(data)
    return document.pack(data)
