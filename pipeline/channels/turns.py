"""A semaphore that serves the gravest waiter first, and can look past a holder that has stalled."""

import asyncio
import contextlib
import heapq
import itertools
from collections.abc import AsyncIterator


class Turns:
    def __init__(self, count: int, stalled_after: float, most_stalled: int) -> None:
        self._free, self._stalled_after, self._spare = count, stalled_after, most_stalled
        self._waiting: list[tuple[int, int, asyncio.Future[None]]] = []
        self._arrivals = itertools.count()

    @contextlib.asynccontextmanager
    async def take(self, priority: int) -> AsyncIterator[None]:
        await self._wait(priority)
        stalled = False

        def look_past() -> None:
            nonlocal stalled
            if stalled := self._spare > 0:
                self._spare -= 1
                self._pass_on()

        timer = asyncio.get_running_loop().call_later(self._stalled_after, look_past)
        try:
            yield
        finally:
            timer.cancel()
            if stalled:
                self._spare += 1
            else:
                self._pass_on()

    async def _wait(self, priority: int) -> None:
        if self._free:
            self._free -= 1
            return
        turn = asyncio.get_running_loop().create_future()
        heapq.heappush(self._waiting, (-priority, next(self._arrivals), turn))
        try:
            await turn
        except asyncio.CancelledError:
            if not turn.cancelled():
                self._pass_on()
            raise

    def _pass_on(self) -> None:
        while self._waiting:
            if not (turn := heapq.heappop(self._waiting)[2]).done():
                turn.set_result(None)
                return
        self._free += 1
