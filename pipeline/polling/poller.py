"""Runs the polling loop. Any number of pollers may run, but only the one that holds the lease is active."""

import asyncio
import time
import uuid
from functools import partial

import structlog

from pipeline.base.waiting import StoppedError, pause, persist
from pipeline.feed.position import FEEDS
from pipeline.polling.feed_reader import FeedReader, FeedResult
from pipeline.polling.fetcher import Fetcher
from pipeline.store.operations import leases

log = structlog.get_logger()

_LEASE = "poll"
_LEASE_SECONDS = 7
_RENEW_SECONDS = 1
_OTHER_FEED_SECONDS = 2  # How long one feed waits for the other, so that their entries go out in one order.
_FIRST_START_SECONDS = 8  # At a first start, how long one feed waits for the other, which may have the summary.


class Poller:
    """Competes for the lease and, while it holds the lease, reads the feeds and fetches their documents."""

    def __init__(self, reader: FeedReader, fetcher: Fetcher) -> None:
        self._reader, self._fetcher = reader, fetcher
        self._database, self._clock = reader.database, reader.clock
        self._id = uuid.uuid4().hex

    async def run(self, stop: asyncio.Event) -> None:
        try:
            while not stop.is_set():
                if await persist(partial(self._hold, _LEASE_SECONDS), stop, "polling"):
                    log.info("polling the feeds")
                    await self._serve(stop)
                await pause(stop, _RENEW_SECONDS)
            await persist(partial(self._hold, 0), stop, "polling")
        finally:
            await self._reader.downloader.close()

    async def _hold(self, seconds: float) -> bool:
        """Takes or renews the lease, and returns whether this poller holds it. Zero seconds releases it."""
        async with self._database.write() as db:
            now = self._clock().timestamp()
            return await leases.take_lease(db, _LEASE, self._id, now, now + seconds)

    async def _serve(self, stop: asyncio.Event) -> None:
        """Polls and fetches until the service stops or another poller takes the lease."""
        ending = asyncio.Event()
        draining = asyncio.create_task(self._drain(ending))
        reading_feeds = asyncio.create_task(self._read_feeds(ending))
        try:
            while not (draining.done() or reading_feeds.done() or await pause(stop, _RENEW_SECONDS)):
                if not await persist(partial(self._hold, _LEASE_SECONDS), stop, "polling"):
                    log.warning("another poller has taken over")
                    break
        finally:
            ending.set()
            self._fetcher.woken.set()
            reading_feeds.cancel()
            await asyncio.wait([draining], timeout=4)
            draining.cancel()
            results = await asyncio.gather(draining, reading_feeds, return_exceptions=True)
            await self._fetcher.close()
        for result in results:
            if isinstance(result, Exception) and not isinstance(result, StoppedError):
                raise result

    async def _read_feeds(self, ending: asyncio.Event) -> None:
        """Reads both feeds at once, every interval. A slow feed may finish, but delays the other only briefly."""
        reading: dict[str, asyncio.Task[FeedResult | None]] = {}
        try:
            while True:
                next_round = time.monotonic() + self._reader.interval
                fresh = [
                    reading.setdefault(name, asyncio.create_task(self._read(name, ending)))
                    for name in FEEDS
                    if name not in reading
                ]
                if fresh:
                    await asyncio.wait(fresh, timeout=_OTHER_FEED_SECONDS)
                if any(task.done() and (s := task.result()) and s.first_short for task in reading.values()):
                    await asyncio.wait(reading.values(), timeout=_FIRST_START_SECONDS)
                await self._record(reading, ending)
                while reading and (left := next_round - time.monotonic()) > 0:
                    await asyncio.wait(reading.values(), timeout=left, return_when=asyncio.FIRST_COMPLETED)
                    await self._record(reading, ending)
                await asyncio.sleep(max(0, next_round - time.monotonic()))
        finally:
            for task in reading.values():
                task.cancel()
            await asyncio.gather(*reading.values(), return_exceptions=True)

    async def _read(self, name: str, ending: asyncio.Event) -> FeedResult | None:
        return await persist(partial(self._reader.read, name), ending, "reading a feed")

    async def _record(self, reading: dict[str, asyncio.Task[FeedResult | None]], ending: asyncio.Event) -> None:
        finished = [reading.pop(name).result() for name, task in list(reading.items()) if task.done()]
        if results := [result for result in finished if result]:
            await persist(partial(self._reader.record, results), ending, "storing a feed's entries")
        self._fetcher.woken.set()

    async def _drain(self, ending: asyncio.Event) -> None:
        while await self._fetcher.woken.wait() and not ending.is_set():
            self._fetcher.woken.clear()
            await persist(partial(self._fetcher.drain, ending), ending, "publishing fetched bulletins")
