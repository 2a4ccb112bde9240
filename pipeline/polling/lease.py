"""Lets only one of any number of processes read a source. Another takes over within seconds if that one dies."""

import asyncio
import uuid
from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import partial

import structlog

from pipeline.base.clock import Clock
from pipeline.base.waiting import StoppedError, pause, persist
from pipeline.store.database import Database
from pipeline.store.operations import leases

log = structlog.get_logger()

_LEASE_SECONDS = 7
_RENEW_SECONDS = 1


class Lease:
    def __init__(self, name: str, database: Database, clock: Clock) -> None:
        self._name, self._database, self._clock = name, database, clock
        self._id = uuid.uuid4().hex

    async def whenever_held(self, serve: Callable[[], Awaitable[None]], stop: asyncio.Event) -> None:
        """Competes for the lease until `stop`, and calls `serve` each time that it gets it. `serve` must `keep` it."""
        while not stop.is_set():
            if await self._hold(_LEASE_SECONDS, stop):
                await serve()
            await pause(stop, _RENEW_SECONDS)
        await self._hold(0, stop)

    async def keep(self, tasks: Sequence[asyncio.Task[None]], stop: asyncio.Event) -> None:
        """Renews the lease until the service stops, one of the tasks ends, or another process takes the lease."""
        while not (any(task.done() for task in tasks) or await pause(stop, _RENEW_SECONDS)):
            if not await self._hold(_LEASE_SECONDS, stop):
                log.warning("another poller has taken over", lease=self._name)
                return

    async def _hold(self, seconds: float, stop: asyncio.Event) -> bool:
        """Takes or renews the lease, and returns whether this process holds it. Zero seconds releases it."""
        return await persist(partial(self._take, seconds), stop, "polling")

    async def _take(self, seconds: float) -> bool:
        async with self._database.write() as db:
            now = self._clock().timestamp()
            return await leases.take_lease(db, self._name, self._id, now, now + seconds)


def raise_any_fault(results: Iterable[object]) -> None:
    """Takes what `asyncio.gather` returned for tasks that were cancelled."""
    for result in results:
        if isinstance(result, Exception) and not isinstance(result, StoppedError):
            raise result
