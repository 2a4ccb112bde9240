"""Decides who gets SQLite's one write lock next, so that a new bulletin does not wait behind a crowd's bookkeeping."""

import asyncio
import contextlib
import os
import sys
import time
from collections import deque
from collections.abc import AsyncIterator
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_LONGEST_YIELD = 0.05  # Seconds. A process that was stopped while it waited must not hold up the others for longer.


class PriorityLock:
    """Orders the writers of one process: urgent ones first, and otherwise in the order in which they came."""

    def __init__(self) -> None:
        self._held = False
        self._waiting: dict[bool, deque[asyncio.Future[None]]] = {True: deque(), False: deque()}

    @contextlib.asynccontextmanager
    async def holding(self, urgent: bool) -> AsyncIterator[None]:
        if self._held:
            self._waiting[urgent].append(turn := asyncio.get_running_loop().create_future())
            try:
                await turn
            except asyncio.CancelledError:
                if not turn.cancelled():  # It had just been given the lock.
                    self._pass_on()
                raise
        self._held = True
        try:
            yield
        finally:
            self._pass_on()

    def _pass_on(self) -> None:
        for waiting in self._waiting.values():
            while waiting:
                if not (turn := waiting.popleft()).done():
                    return turn.set_result(None)
        self._held = False
        return None


class Turnstile:
    """Orders the writers of several processes, such as a busy service and `keiho publish`.

    SQLite's waiters poll, so a busy process would take the lock again and again before another saw that it was free.
    A writer therefore locks an empty file beside the database while it waits, and the busy one has to queue behind it.
    """

    def __init__(self, database: Path) -> None:
        self._path = database.with_name(f"{database.name}-turn")
        self._file: int | None = None

    @contextlib.asynccontextmanager
    async def waiting(self) -> AsyncIterator[None]:
        deadline = time.monotonic() + _LONGEST_YIELD
        while not self._lock(True) and time.monotonic() < deadline:
            await asyncio.sleep(0.002)
        try:
            yield
        finally:
            self._lock(False)

    def _lock(self, wanted: bool) -> bool:
        """Returns False if another process has the file. Where files cannot be locked, writers simply compete."""
        if sys.platform == "win32":
            return True
        try:
            if self._file is None:
                self._file = os.open(self._path, os.O_RDONLY | os.O_CREAT, 0o600)
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB if wanted else fcntl.LOCK_UN)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
        return True

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)
            self._file = None
