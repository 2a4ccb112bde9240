"""The store on a PostgreSQL server."""

import contextlib
import time
from collections.abc import AsyncIterator
from typing import cast

import structlog
from sqlalchemy import exc
from sqlalchemy.ext.asyncio import AsyncConnection, create_async_engine

from pipeline.base.clock import SyncedClock
from pipeline.settings.postgresql_url import parse_postgresql_url
from pipeline.store.backends.connection import READ_ONLY, SERVER_STARTED, Transaction
from pipeline.store.backends.connector import Connector
from pipeline.store.backends.contract import OUTAGES
from pipeline.store.backends.watchdog import Watchdog

log = structlog.get_logger()

_LOCK = 0x4B6569686F  # "Keiho"
_NOTABLE_SKEW_SECONDS = 5
# The first statement of every transaction. It takes no lock, so the server answers at once.
_OPENING = (
    "SELECT extract(epoch FROM clock_timestamp())::float8, pg_backend_pid(), extract(epoch FROM now())::float8, "
    f"{SERVER_STARTED}, {READ_ONLY}"
)
# The timeout frees the lock if its holder's machine vanishes. Sequential scans are turned off because every query has
# an index, and the outbox can go from empty to huge in a second. The planner's statistics would then be out of date,
# and a scan would look cheap. The settings and the lock end with the transaction, as a pooler requires.
_LOCKING = (
    "SELECT set_config('idle_in_transaction_session_timeout', '60s', true), "
    "set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true), {}({})"
)
_EXCLUSIVE = _LOCKING.format("pg_advisory_xact_lock", _LOCK)
_SHARED = _LOCKING.format("pg_advisory_xact_lock_shared", _LOCK)


class Postgresql:
    """A `Backend` that keeps `clock` at the server's time."""

    def __init__(self, text: str, clock: SyncedClock) -> None:
        url = parse_postgresql_url(text)
        self._clock, self._writable_only, self._skewed = clock, url.writable_only, False
        self._watchdog = Watchdog(Connector(url))
        self._engine = create_async_engine(
            "postgresql+asyncpg://", async_creator=self._watchdog.connect, hide_parameters=True
        )
        self._watchdog.listen_to(self._engine.sync_engine)
        self.label = f"postgresql://{','.join(host.name or '' for host in url.hosts)}/{url.database}"

    @contextlib.asynccontextmanager
    async def read(self) -> AsyncIterator[AsyncConnection]:
        async with self._engine.connect() as connection:
            try:
                await self._begin(connection)
            except OUTAGES:
                # The connection died while it was in the pool. Nothing has been done on it, so take a new one.
                self._watchdog.drop_idle()
                await connection.invalidate()
                await connection.rollback()
                await self._begin(connection)
            try:
                yield connection
            except exc.DBAPIError:
                # After a failover the connection may lead to a server that is now read-only. Discard it, or it would
                # fail for ever.
                await connection.invalidate()
                raise

    @contextlib.asynccontextmanager
    async def write(self, exclusive: bool, urgent: bool = False) -> AsyncIterator[AsyncConnection]:
        async with self.read() as connection:
            await connection.exec_driver_sql(_EXCLUSIVE if exclusive else _SHARED)
            yield connection
            await connection.commit()

    async def _begin(self, connection: AsyncConnection) -> None:
        """Shows that the connection works, reads the server's clock, and tells the watchdog what to look for."""
        asked = time.monotonic()
        now, pid, began, server_started, read_only = cast(
            tuple[float, int, float, float, bool], (await connection.exec_driver_sql(_OPENING)).one()
        )
        if read_only and self._writable_only:
            raise ConnectionError("the server is read-only")
        self._clock.observe(now, asked, time.monotonic())
        self._report_skew()
        driver = connection.sync_connection.connection.driver_connection  # type: ignore[union-attr]
        driver.server_started, driver.transaction_id = server_started, Transaction(pid, began)  # type: ignore[union-attr]

    def _report_skew(self) -> None:
        ahead = time.time() - self._clock().timestamp()
        if abs(ahead) > _NOTABLE_SKEW_SECONDS and not self._skewed:
            log.warning("this host's clock differs from the database's, which Keiho uses", host_ahead_by=round(ahead))
            self._skewed = True
        elif abs(ahead) < 1:
            self._skewed = False

    async def close(self) -> None:
        await self._watchdog.close()
        await self._engine.dispose()
