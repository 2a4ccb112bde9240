"""Queues the messages of committed bulletins in short steps, so that no crowd holds up the next bulletin."""

import asyncio
import contextlib
import time
from collections.abc import Callable

from pipeline.accounts.announcer import STEP, Announcer
from pipeline.areas.catalogue import Catalogue, load_catalogue
from pipeline.base.clock import Clock
from pipeline.base.waiting import StoppedError, pause, persist
from pipeline.store.database import Database
from pipeline.store.messages import fanout, outbox

_POLL_SECONDS = 0.5  # How often to look for fan-outs that another process left.
_REST_SECONDS = 0.05  # Between steps, so that a writer in another process gets its turn.
_STEP_SECONDS = 0.1  # How long a step should hold the lock. A bulletin may have to wait for one.
_LARGEST_STEP = 1000


class Expander:
    """The loop that plans pending announcements and expands unfinished fan-outs, one step in each transaction."""

    def __init__(
        self, database: Database, clock: Clock, on_messages: Callable[[], None], catalogue: Catalogue | None = None
    ) -> None:
        self._announcer = Announcer(catalogue or load_catalogue())
        self._database, self._clock, self._on_messages = database, clock, on_messages
        self._woken = asyncio.Event()
        self._audiences = STEP  # How many to plan for in the next step.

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
            if not await outbox.any_unqueued(db):
                self._audiences = STEP
                return False
        async with self._database.write(exclusive=True) as db:
            now, began = self._clock().timestamp(), time.monotonic()
            await self._announcer.step(db, now, self._audiences)
            await fanout.expand(db, now)
        growth = min(2, _STEP_SECONDS / max(time.monotonic() - began, 0.001))
        self._audiences = min(max(STEP, int(self._audiences * growth)), _LARGEST_STEP)
        self._on_messages()
        return True
