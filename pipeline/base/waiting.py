"""Waiting that a stop request cuts short."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Iterator
from typing import TypeVar

import structlog

from pipeline.base.errors import UnavailableError

log = structlog.get_logger()

T = TypeVar("T")
LONGEST_STOP_SECONDS = 30  # How long a stop waits for work that is `uninterruptible`.
_UNINTERRUPTIBLE: dict[object, Callable[[], bool]] = {}  # By task.


class StoppedError(Exception):
    """The service was told to stop while this was still waiting."""


async def pause(event: asyncio.Event, seconds: float) -> bool:
    """Wait until the event is set or the time is up. Returns whether it is set."""
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()


async def persist(action: Callable[[], Awaitable[T]], stop: asyncio.Event, doing: str) -> T:
    """Retries an action for as long as it raises UnavailableError, and returns its result.

    Raises StoppedError if `stop` is set meanwhile. `doing` names the action in the log.
    """
    delay = 0.25
    while True:
        try:
            return await action()
        except UnavailableError as error:
            log.warning("waiting out an outage", doing=doing, cause=str(error), retry_in=delay)
        if await pause(stop, delay):
            raise StoppedError
        delay = min(delay * 2, 4)


async def poll(
    step: Callable[[], Awaitable[bool]], stop: asyncio.Event, doing: str, *, idle: float, busy: float
) -> None:
    """Runs `step` every `idle` seconds until `stop` is set, or after `busy` seconds if it says that it found work."""
    more = False
    while not await pause(stop, busy if more else idle):
        more = await persist(step, stop, doing)


@contextlib.contextmanager
def uninterruptible(when: Callable[[], bool] = lambda: True) -> Iterator[None]:
    """Asks a stop to wait for the current task while `when` holds, because cancelling it then would cause a repeat."""
    task = asyncio.current_task()
    _UNINTERRUPTIBLE[task] = when
    try:
        yield
    finally:
        _UNINTERRUPTIBLE.pop(task, None)


def is_uninterruptible(task: object = None) -> bool:
    """Whether this task is. With no task, whether any is."""
    if task:
        return task in _UNINTERRUPTIBLE and _UNINTERRUPTIBLE[task]()
    return any(when() for when in list(_UNINTERRUPTIBLE.values()))
