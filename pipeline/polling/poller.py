"""Runs the polling loop. Any number of pollers may run, but only the one that holds the lease is active."""

import asyncio
import time
import uuid
from functools import partial

import structlog

from pipeline.base.waiting import StoppedError, pause, persist
from pipeline.feed.sources import SOURCES
from pipeline.polling.feed_reader import FeedReader, FeedResult
from pipeline.polling.fetcher import Fetcher
from pipeline.store.operations import leases

log = structlog.get_logger()

_LEASE = "poll"
_LEASE_SECONDS = 7
_RENEW_SECONDS = 1
_CATCH_UP_SECONDS = 4  # At a first start or after an outage, how long one feed waits for the others.


class Poller:
    """Competes for the lease and, while it holds the lease, reads the feeds and fetches their documents."""

    def __init__(self, reader: FeedReader, fetcher: Fetcher) -> None:
        self._reader, self._fetcher = reader, fetcher
        self._database, self._clock = reader.database, reader.clock
        self._id = uuid.uuid4().hex
        self._reading: dict[str, asyncio.Task[FeedResult | None]] = {}  # Each feed's latest read.
        self._held: list[FeedResult] = []  # Results that wait for one another, to be recorded together.
        self._recording = asyncio.Lock()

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
        polling = [asyncio.create_task(self._poll(name, ending)) for name in SOURCES]
        try:
            while not (any(task.done() for task in (draining, *polling)) or await pause(stop, _RENEW_SECONDS)):
                if not await persist(partial(self._hold, _LEASE_SECONDS), stop, "polling"):
                    log.warning("another poller has taken over")
                    break
        finally:
            ending.set()
            self._fetcher.woken.set()
            for task in polling:
                task.cancel()
            await asyncio.wait([draining], timeout=4)
            draining.cancel()
            results = await asyncio.gather(draining, *polling, return_exceptions=True)
            self._held.clear()
            await self._reader.stand_down()
            await self._fetcher.close()
        for result in results:
            if isinstance(result, Exception) and not isinstance(result, StoppedError):
                raise result

    async def _poll(self, name: str, ending: asyncio.Event) -> None:
        """Polls one feed at its own pace.

        It waits for the other feeds only when it is catching up. Their entries then go out in one order, and a first
        start knows the newest national summary when it picks the warnings to fetch.
        """
        while True:
            began = time.monotonic()
            self._reading[name] = asyncio.create_task(self._read(name, ending))
            result = await self._reading[name]
            if result and result.catching_up:
                awaited = [task for each, task in self._reading.items() if not SOURCES[each].minor]
                await asyncio.wait(awaited, timeout=_CATCH_UP_SECONDS)
                await self._record(self._held, ending)
            elif result:
                await self._record([result], ending)
            self._fetcher.woken.set()
            await self._reader.rest(name, began, answered=result is not None and not result.position.missing)

    async def _read(self, name: str, ending: asyncio.Event) -> FeedResult | None:
        result = await persist(partial(self._reader.read, name), ending, "reading a feed")
        if result and result.catching_up:
            self._held.append(result)
        return result

    async def _record(self, waiting: list[FeedResult], ending: asyncio.Event) -> None:
        """Empties the list into the store. If another feed's task has done that, it returns once they are stored."""
        async with self._recording:
            results, waiting[:] = list(waiting), []
            if results:
                await persist(partial(self._reader.record, results), ending, "storing a feed's entries")
                self._fetcher.expect(entry for result in results for entry in result.news)

    async def _drain(self, ending: asyncio.Event) -> None:
        while await self._fetcher.woken.wait() and not ending.is_set():
            self._fetcher.woken.clear()
            await persist(partial(self._fetcher.drain, ending), ending, "publishing fetched bulletins")
