"""Runs the polling loop. Any number of pollers may run, but only the one that holds the lease is active."""

import asyncio
import dataclasses
import time
from functools import partial

import structlog

from pipeline.base.waiting import persist
from pipeline.feed.sources import SOURCES, awaited_feeds
from pipeline.polling.feed_reader import FeedReader, FeedResult
from pipeline.polling.fetcher import Fetcher
from pipeline.polling.lease import Lease, raise_any_fault

log = structlog.get_logger()

_CATCH_UP_SECONDS = 4  # At a first start or after an outage, how long one feed waits for the others.


class Poller:
    """Competes for the lease and, while it holds the lease, reads the feeds and fetches their documents."""

    def __init__(self, reader: FeedReader, fetcher: Fetcher) -> None:
        """`fetcher` is that of the weather. The geohazards get a copy of it."""
        self._reader, self._fetchers = reader, {True: dataclasses.replace(fetcher, geohazards=True), False: fetcher}
        self._lease = Lease("poll", reader.database, reader.clock)
        self._reading: dict[str, asyncio.Task[FeedResult | None]] = {}  # Each feed's latest read.
        # By family: the results that wait for one another, to be recorded together.
        self._held: dict[bool, list[FeedResult]] = {False: [], True: []}
        self._recording = asyncio.Lock()

    async def run(self, stop: asyncio.Event) -> None:
        try:
            await self._lease.whenever_held(partial(self._serve, stop), stop)
        finally:
            await self._reader.downloader.close()

    async def _serve(self, stop: asyncio.Event) -> None:
        """Polls and fetches until the service stops or another poller takes the lease."""
        log.info("polling the feeds")
        ending = asyncio.Event()
        draining = [asyncio.create_task(self._drain(fetcher, ending)) for fetcher in self._fetchers.values()]
        polling = [asyncio.create_task(self._poll(name, ending)) for name in SOURCES]
        try:
            await self._lease.keep([*draining, *polling], stop)
        finally:
            ending.set()
            for fetcher in self._fetchers.values():
                fetcher.woken.set()
            for task in polling:
                task.cancel()
            await asyncio.wait(draining, timeout=4)
            for task in draining:
                task.cancel()
            results = await asyncio.gather(*draining, *polling, return_exceptions=True)
            self._held = {False: [], True: []}
            await self._reader.stand_down()
            for fetcher in self._fetchers.values():
                await fetcher.close()
        raise_any_fault(results)

    async def _poll(self, name: str, ending: asyncio.Event) -> None:
        """Polls one feed at its own pace.

        It waits for the other feeds of its family only when it is catching up. Their entries then go out in one order,
        and a first start knows the newest national summary when it picks the warnings to fetch.
        """
        family = SOURCES[name].geohazards
        while True:
            began = time.monotonic()
            self._reading[name] = asyncio.create_task(self._read(name, ending))
            result = await self._reading[name]
            if result and result.catching_up:
                awaited = [task for each, task in self._reading.items() if each in awaited_feeds(family)]
                await asyncio.wait(awaited, timeout=_CATCH_UP_SECONDS)
                await self._record(self._held[family], ending)
            elif result:
                await self._record([result], ending)
            self._fetchers[family].woken.set()
            await self._reader.rest(name, began, answered=result is not None and not result.position.missing)

    async def _read(self, name: str, ending: asyncio.Event) -> FeedResult | None:
        result = await persist(partial(self._reader.read, name), ending, "reading a feed")
        if result and result.catching_up:
            self._held[SOURCES[name].geohazards].append(result)
        return result

    async def _record(self, waiting: list[FeedResult], ending: asyncio.Event) -> None:
        """Empties the list into the store. If another feed's task has done that, it returns once they are stored."""
        async with self._recording:
            results, waiting[:] = list(waiting), []
            if results:
                await persist(partial(self._reader.record, results), ending, "storing a feed's entries")
                for fetcher in self._fetchers.values():
                    fetcher.expect(entry for result in results for entry in result.news)
                    if any(result.gap for result in results):  # A first start may have entries for either family.
                        fetcher.woken.set()

    async def _drain(self, fetcher: Fetcher, ending: asyncio.Event) -> None:
        while await fetcher.woken.wait() and not ending.is_set():
            fetcher.woken.clear()
            await persist(partial(fetcher.drain, ending), ending, "publishing fetched bulletins")
