"""The interface that both kinds of database implement."""

from contextlib import AbstractAsyncContextManager
from typing import Protocol

import asyncpg
from sqlalchemy import exc
from sqlalchemy.ext.asyncio import AsyncConnection

# SQLAlchemy does not wrap every error of asyncpg's, least of all while it connects.
OUTAGES = (
    exc.DBAPIError,
    exc.TimeoutError,
    OSError,
    asyncpg.PostgresError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
)


class Backend(Protocol):
    """A pool of connections to one database. Its methods raise one of OUTAGES during an outage."""

    label: str

    def read(self) -> AbstractAsyncContextManager[AsyncConnection]:
        """Lends a connection. Nothing that is done on it is committed."""

    def write(self, exclusive: bool, urgent: bool = False) -> AbstractAsyncContextManager[AsyncConnection]:
        """Lends a connection that holds the write lock, and commits unless the block raises."""

    async def close(self) -> None: ...
