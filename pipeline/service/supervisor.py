"""Runs loops side by side, and stops them together."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Any

from pipeline.base.waiting import StoppedError, is_uninterruptible

_STOP_SECONDS = 7  # Under the ten seconds after which Docker kills a process.

_RECORDING_SECONDS = 2

Start = Callable[[Coroutine[Any, Any, object]], None]


@contextlib.asynccontextmanager
async def supervised(stop: asyncio.Event) -> AsyncIterator[Start]:
    """Yields a function that starts a loop. Leaving the block sets `stop` and waits for every loop.

    A loop that fails sets `stop` too, and its error is raised: a service with a dead part must not look alive.
    """
    tasks: list[asyncio.Task[object]] = []

    def stop_on_failure(task: asyncio.Task[object]) -> None:
        if not task.cancelled() and task.exception():
            stop.set()

    def start(loop: Coroutine[Any, Any, object]) -> None:
        tasks.append(asyncio.create_task(loop))
        tasks[-1].add_done_callback(stop_on_failure)

    try:
        with contextlib.suppress(StoppedError):
            yield start
    finally:
        stop.set()
        if tasks:
            _, stuck = await asyncio.wait(tasks, timeout=_STOP_SECONDS)
            while stuck and is_uninterruptible():  # Its own loop gives that up after LONGEST_STOP_SECONDS.
                _, stuck = await asyncio.wait(stuck, timeout=_RECORDING_SECONDS)
                if stuck and not is_uninterruptible():
                    _, stuck = await asyncio.wait(stuck, timeout=_RECORDING_SECONDS)
            for task in stuck:
                task.cancel()
            await asyncio.wait(tasks, timeout=2)
    for task in tasks:
        error = task.exception() if task.done() and not task.cancelled() else None
        if error and not isinstance(error, StoppedError):
            raise error
