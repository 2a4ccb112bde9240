"""The store as a SQLite file."""

import contextlib
import sqlite3
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from sqlalchemy import event, exc, make_url
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, create_async_engine

from pipeline.base.errors import ConfigurationError, NoStoreError
from pipeline.store.backends.quick_calls import QuickCalls
from pipeline.store.backends.write_order import PriorityLock, Turnstile

_WAIT_SECONDS = 5


class Sqlite:
    """A `Backend` on which every write is exclusive."""

    def __init__(self, url: str, create: bool) -> None:
        self._engine = _engine(url, create)
        self._writer, self._turnstile = PriorityLock(), Turnstile(Path(self._engine.url.database or "").resolve())
        self.label = f"sqlite:///{self._engine.url.database}"

    @contextlib.asynccontextmanager
    async def read(self) -> AsyncIterator[AsyncConnection]:
        async with self._engine.connect() as connection:
            try:
                yield connection
            except exc.DBAPIError:
                await connection.invalidate()  # The next use opens the file afresh.
                raise

    @contextlib.asynccontextmanager
    async def write(self, exclusive: bool, urgent: bool = False) -> AsyncIterator[AsyncConnection]:
        # Writers in this process wait on a lock of their own, which wakes at once. SQLite's own wait polls.
        async with self._writer.holding(urgent), self.read() as connection, connection.begin():
            async with self._turnstile.waiting():
                await _take_lock(connection)
            yield connection

    async def close(self) -> None:
        self._turnstile.close()
        await self._engine.dispose()


async def _take_lock(connection: AsyncConnection) -> None:
    """Begins a write transaction, retrying quickly while another process holds the lock.

    SQLite's own busy handler soon sleeps 100 ms at a time, and would miss the short gaps that a busy process leaves.
    """
    deadline = time.monotonic() + _WAIT_SECONDS
    while True:
        try:
            await connection.exec_driver_sql("BEGIN IMMEDIATE")
            return
        except exc.OperationalError as error:
            if getattr(error.orig, "sqlite_errorcode", 0) & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise


def _engine(text: str, create: bool) -> AsyncEngine:
    url = make_url(text).set(drivername="sqlite+aiosqlite")
    path = Path(url.database or "")
    if not (create or path.exists()):
        raise NoStoreError(f"KEIHO_DATABASE_URL: {path} does not exist. Give this command the service's settings")
    try:
        if not path.exists():
            path.touch(mode=0o600)  # It will hold webhook URLs and secrets.
        with contextlib.closing(sqlite3.connect(path, timeout=0)) as probe:
            probe.execute("PRAGMA schema_version")
    except OSError as error:
        raise ConfigurationError(f"KEIHO_DATABASE_URL: {path}: {error.strerror}") from None
    except sqlite3.Error as error:
        if error.sqlite_errorcode in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CANTOPEN):
            raise ConfigurationError(f"KEIHO_DATABASE_URL: {path}: {error}") from None
    # Each batch size makes a different large statement. With the default cache of 128 statements, a fan-out uses 90 MB.
    options = {"timeout": _WAIT_SECONDS, "cached_statements": 16}
    engine = create_async_engine(url, hide_parameters=True, connect_args=options)

    @event.listens_for(engine.sync_engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.isolation_level = None  # Transactions begin where `write` says so.
        cursor = connection.cursor()
        cursor.execute("PRAGMA journal_mode = WAL")
        cursor.execute("PRAGMA synchronous = FULL")  # A commit must survive a power cut, as the bus's offset will.
        cursor.execute("PRAGMA cache_size = -16000")  # In KB.
        cursor.execute("PRAGMA busy_timeout = 8")
        cursor.close()
        connection.driver_connection._execute = QuickCalls(connection.driver_connection)

    return engine
