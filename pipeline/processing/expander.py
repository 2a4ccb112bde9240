"""Finishes the fan-outs that were too large for their bulletin's transaction."""

import asyncio
import contextlib
from collections.abc import Callable

from pipeline.base.clock import Clock
from pipeline.base.waiting import StoppedError, pause, persist
from pipeline.store.database import Database
from pipeline.store.messages import fanout

_POLL_SECONDS = 0.5  # How often to look for fan-outs that another process left.
_REST_SECONDS = 0.05  # Between steps, so that a writer in another process gets its turn.


class Expander:
    """The loop that expands unfinished fan-outs, one step in each transaction."""

    def __init__(self, database: Database, clock: Clock, on_messages: Callable[[], None]) -> None:
        self._database, self._clock, self._on_messages = database, clock, on_messages
        self._woken = asyncio.Event()

    def wake(self) -> None:
        self._woken.set()

    async def run(self, stop: asyncio.Event) -> None:
        with contextlib.suppress(StoppedError):
            while not stop.is_set():
                self._woken.clear()
                if await persist(self._step, stop, "expanding a fan-out"):
                    await pause(stop, _REST_SECONDS)
                else:
                    await pause(self._woken, _POLL_SECONDS)

    async def _step(self) -> bool:
        async with self._database.read() as db:
            if not await fanout.newest(db):
                return False
        async with self._database.write(exclusive=True) as db:
            await fanout.expand(db, self._clock().timestamp())
        self._on_messages()
        return True
