"""Transactions on the store, and the statements that differ between SQLite and PostgreSQL."""

import contextlib
import time
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TypeVar

from sqlalchemy import Table, exc
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.base.clock import SyncedClock
from pipeline.base.errors import ConfigurationError, UnavailableError
from pipeline.store.backends.contract import OUTAGES, Backend
from pipeline.store.backends.postgresql import Postgresql
from pipeline.store.backends.sqlite import Sqlite

T = TypeVar("T")


class Database:
    """The store's connection pool. Any error that may be an outage is raised as UnavailableError.

    `clock` is the time that all users of the store share. On PostgreSQL, each transaction sets it to the server's. On
    SQLite it stays this host's.
    """

    def __init__(self, url: str, create: bool = True, clock: SyncedClock | None = None) -> None:
        self.clock = clock or SyncedClock()
        self.urgent_writes = 0  # How many this process has committed. Its own pages need not wait to notice one.
        try:
            self._backend: Backend = Sqlite(url, create) if url.startswith("sqlite") else Postgresql(url, self.clock)
        except (exc.ArgumentError, ValueError):
            raise ConfigurationError("KEIHO_DATABASE_URL: not a database URL") from None

    @property
    def label(self) -> str:
        """The database's URL without credentials, for logs and errors."""
        return self._backend.label

    @contextlib.asynccontextmanager
    async def read(self) -> AsyncIterator[AsyncConnection]:
        with _outages():
            async with self._backend.read() as connection:
                yield connection

    @contextlib.asynccontextmanager
    async def write(self, exclusive: bool = False, urgent: bool = False) -> AsyncIterator[AsyncConnection]:
        """Opens a transaction. An exclusive one runs alone: no other write overlaps it, in any process.

        Every change to the alerts in force or to the audiences is exclusive. So a bulletin cannot race with another or
        with a new subscription, and a fan-out cannot deadlock with the workers that empty queues.

        On SQLite, an `urgent` one goes ahead of the others that wait. That is for taking in a bulletin.
        """
        with _outages():
            async with self._backend.write(exclusive, urgent) as connection:
                yield connection
        self.urgent_writes += urgent

    async def close(self) -> None:
        with contextlib.suppress(*OUTAGES):
            await self._backend.close()


@contextlib.contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except (exc.IntegrityError, exc.DataError):
        raise
    except (*OUTAGES, exc.StatementError) as error:
        cause = error.orig if isinstance(error, exc.StatementError) else error
        # If a statement has to reconnect first, SQLAlchemy wraps a failure to connect as an error of that statement.
        if not (isinstance(error, OUTAGES) or isinstance(cause, OUTAGES)):
            raise
        raise UnavailableError(f"store: {type(cause).__name__}: {cause}"[:300]) from None


async def database_time(connection: AsyncConnection) -> float:
    """Returns the Unix time by the database's clock, for code that has a connection and no `Database`."""
    if connection.dialect.name == "sqlite":
        return time.time()
    return float((await connection.exec_driver_sql("SELECT extract(epoch FROM clock_timestamp())")).scalar_one())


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
