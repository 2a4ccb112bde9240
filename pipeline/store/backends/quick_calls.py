"""Lets a SQLite transaction run straight through on a busy event loop."""

import asyncio
import threading
import time
from collections.abc import Callable
from typing import Any

import aiosqlite

_WAIT_SECONDS = 0.005
_LONGEST_RUN_SECONDS = 0.025


class QuickCalls:
    """Takes the place of an aiosqlite connection's `_execute`, which hands one call to the connection's thread.

    A statement is four such calls, and aiosqlite gives up the event loop at each. While messages are being sent, a turn
    of the loop takes many milliseconds, so a transaction would hold the write lock for most of a second. Nearly all
    calls take far less than a turn, so this waits briefly for the result before it gives up the loop.
    """

    def __init__(self, connection: aiosqlite.Connection) -> None:
        self._connection = connection
        self._run_began = 0.0

    async def __call__(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        connection = self._connection
        if not connection._running or not connection._connection:
            raise ValueError("Connection closed")  # SQLAlchemy knows aiosqlite's error by its text.
        results, done = [], threading.Lock()

        def call() -> Any:
            try:
                results.append(function(*arguments, **options))
                return results[0]
            finally:
                done.release()

        future = asyncio.get_running_loop().create_future()
        done.acquire()
        connection._tx.put_nowait((future, call))
        quick = time.monotonic() - self._run_began < _LONGEST_RUN_SECONDS and not _may_block(function, arguments)
        if quick and done.acquire(timeout=_WAIT_SECONDS) and results:
            return results[0]
        try:
            return await future
        finally:
            self._run_began = time.monotonic()


def _may_block(function: Callable[..., Any], arguments: tuple[Any, ...]) -> bool:
    """A commit waits for the disk, and BEGIN for another process."""
    return getattr(function, "__name__", "") == "commit" or arguments[:1] == ("BEGIN IMMEDIATE",)
