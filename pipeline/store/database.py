"""Connections, transactions and locks. The differences between SQLite and PostgreSQL are handled here."""

import asyncio
import contextlib
import sqlite3
import time
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

import asyncpg
from sqlalchemy import Table, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, create_async_engine

from pipeline.base.errors import ConfigurationError, NoStoreError, UnavailableError

T = TypeVar("T")

_LOCK = 0x4B6569686F  # "Keiho"
_SQLITE_WAIT_SECONDS = 5
_OUTAGES = (exc.DBAPIError, exc.TimeoutError, OSError, asyncpg.PostgresError, asyncpg.InterfaceError)


class Database:
    """The store's connection pool. Any error that may be an outage is raised as UnavailableError."""

    def __init__(self, url: str, create: bool = True) -> None:
        self._sqlite = url.startswith("sqlite")
        try:
            self._engine = _sqlite_engine(url, create) if self._sqlite else _postgresql_engine(url)
        except (exc.ArgumentError, ValueError):
            raise ConfigurationError("KEIHO_DATABASE_URL: not a database URL") from None
        self._writer = asyncio.Lock()

    @property
    def label(self) -> str:
        """The database's URL without credentials, for logs and errors."""
        url = self._engine.url
        return f"sqlite:///{url.database}" if self._sqlite else f"postgresql://{url.host or ''}/{url.database}"

    @contextlib.asynccontextmanager
    async def read(self) -> AsyncIterator[AsyncConnection]:
        try:
            async with self._engine.connect() as connection:
                try:
                    yield connection
                except exc.DBAPIError:
                    # After a failover the connection may lead to a server that is now read-only. Discard it, or it
                    # would fail for ever.
                    await connection.invalidate()
                    raise
        except (exc.IntegrityError, exc.DataError):
            raise
        except _OUTAGES as error:
            cause = error.orig if isinstance(error, exc.DBAPIError) else error
            raise UnavailableError(f"store: {type(cause).__name__}: {cause}"[:300]) from None

    @contextlib.asynccontextmanager
    async def write(self, exclusive: bool = False) -> AsyncIterator[AsyncConnection]:
        """Opens a transaction. An exclusive one runs alone: no other write overlaps it, in any process.

        Every change to the alerts in force or to the audiences is exclusive. So a bulletin cannot race with another or
        with a new subscription, and a fan-out cannot deadlock with the workers that empty queues.
        """
        if self._sqlite:
            # Writers in this process wait on an asyncio lock, which is fair and wakes at once. SQLite's own wait polls.
            async with self._writer, self.read() as connection, connection.begin():
                await _take_sqlite_lock(connection)
                yield connection
        else:
            async with self.read() as connection, connection.begin():
                # The timeout frees the lock if its holder's machine vanishes. Sequential scans are turned off because
                # every query has an index, and the outbox can go from empty to huge in a second. The planner's
                # statistics would then be out of date, and a scan would look cheap.
                await connection.exec_driver_sql(
                    "SELECT set_config('idle_in_transaction_session_timeout', '60s', true), "
                    "set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true), "
                    f"pg_advisory_xact_lock{'' if exclusive else '_shared'}({_LOCK})"
                )
                yield connection

    async def close(self) -> None:
        with contextlib.suppress(*_OUTAGES):
            await self._engine.dispose()


async def _take_sqlite_lock(connection: AsyncConnection) -> None:
    """Begins a write transaction, retrying quickly while another process holds the lock.

    SQLite's own busy handler soon sleeps 100 ms at a time, and would miss the short gaps that a busy process leaves.
    """
    deadline = time.monotonic() + _SQLITE_WAIT_SECONDS
    while True:
        try:
            await connection.exec_driver_sql("BEGIN IMMEDIATE")
            return
        except exc.OperationalError as error:
            if getattr(error.orig, "sqlite_errorcode", 0) & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise


def _sqlite_engine(text: str, create: bool) -> AsyncEngine:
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
    options = {"timeout": _SQLITE_WAIT_SECONDS, "cached_statements": 16}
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

    return engine


def _postgresql_engine(text: str) -> AsyncEngine:
    # asyncpg reads the URL itself, so that libpq's parameters (sslmode, sslrootcert) mean what they should.
    dsn = "postgresql://" + text.partition("://")[2]
    return create_async_engine(
        make_url(dsn).set(drivername="postgresql+asyncpg"),
        async_creator=lambda: asyncpg.connect(dsn, timeout=5, command_timeout=120),
        hide_parameters=True,
        pool_pre_ping=True,
    )


def upsert(connection: AsyncConnection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """Returns an INSERT in the connection's dialect, to which the caller adds an ON CONFLICT clause."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)  # type: ignore[no-any-return]


def replace(connection: AsyncConnection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An insert that overwrites the row with the same primary key."""
    insert = upsert(connection, table)
    rest = {column.name: insert.excluded[column.name] for column in table.c if not column.primary_key}
    return insert.on_conflict_do_update(index_elements=list(table.primary_key), set_=rest)


async def insert_rows(
    connection: AsyncConnection, table: Table, columns: Sequence[str], rows: Sequence[Sequence[object]]
) -> None:
    """Inserts rows in bulk. On SQLite many share a statement, or its thread would wait for the GIL after each row."""
    for batch in batches(rows, 1000):
        if connection.dialect.name == "sqlite":
            values = ",".join([f"({','.join('?' * len(columns))})"] * len(batch))
            statement = f"INSERT INTO {table.name} ({','.join(columns)}) VALUES {values}"
            await connection.exec_driver_sql(statement, tuple(chain.from_iterable(batch)))
        else:
            places = ",".join(f"${n}" for n in range(1, len(columns) + 1))
            statement = f"INSERT INTO {table.name} ({','.join(columns)}) VALUES ({places})"
            await connection.exec_driver_sql(statement, list(map(tuple, batch)))


def batches(items: Iterable[T], size: int = 5000) -> Iterator[list[T]]:
    """Yields the items in lists of up to `size`.

    Both databases limit the parameters of one statement to about 32,000.
    """
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch
