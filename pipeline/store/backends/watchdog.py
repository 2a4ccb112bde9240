"""Finds connections to PostgreSQL that will never be answered, and closes them.

After a silent failover, old connections hang while new ones work. TCP cannot tell when a proxy in between still
acknowledges what is sent, and a time limit would also end a migration or a long wait for a lock. So when a request has
waited for two seconds, the watchdog opens a new connection and asks the server whether it is working on that request.
"""

import asyncio
import time
from typing import Any, NamedTuple

import structlog
from sqlalchemy import Engine, event, exc

from pipeline.store.backends.connection import SERVER_STARTED, Connection, Transaction
from pipeline.store.backends.connector import Connector, PoolerBusyError
from pipeline.store.backends.contract import OUTAGES

log = structlog.get_logger()

_TICK_SECONDS = 0.5
_SUSPECT_SECONDS = 2  # How long a request waits before a check, and the time between two checks.
_UNREACHABLE_SECONDS = 30  # How long requests go on waiting while no new connection can be made either.

# `state` is null or "disabled" where the server does not show what a process is doing.
_ACTIVITY = f"""
    SELECT pid, extract(epoch FROM xact_start)::float8, wait_event_type = 'Client', state_change,
           coalesce(state, 'disabled') = 'disabled', {SERVER_STARTED}
    FROM pg_stat_activity WHERE pid = ANY($1::int4[]) OR pid = pg_backend_pid()"""
_END_TRANSACTION = """
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE pid = $1 AND extract(epoch FROM xact_start)::float8 = $2"""


class _Activity(NamedTuple):
    """What one server process is doing."""

    pid: int
    began: float | None
    awaits_client: bool | None
    changed_at: object
    hidden: bool
    server_started: float

    def may_be_working_on(self, transaction: Transaction) -> bool:
        return self.pid == transaction.pid and (
            self.hidden or (self.began == transaction.began and not self.awaits_client)
        )


class Watchdog:
    """Watches the connections of one engine. It runs only while one is in use, and asks nothing while all is well."""

    def __init__(self, connector: Connector) -> None:
        self._connector = connector
        self._connections: set[Connection] = set()
        self._stalled: dict[Connection, object] = {}  # The progress of each request that the last check found idle.
        self._unreachable_since: float | None = None
        self._task: asyncio.Task[None] | None = None

    async def connect(self) -> Connection:
        """Opens a connection that is watched from the start, as SQLAlchemy runs queries of its own on a new one."""
        connection = await self._connector.connect()
        self._connections = {each for each in self._connections if not each.is_closed()} | {connection}
        self._lend(connection)
        return connection

    def listen_to(self, engine: Engine) -> None:
        """Has the engine report when each connection is in use, and when it waits for the server."""

        def checkout(adapter: Any, *_: object) -> None:
            if adapter.driver_connection.is_closed():
                raise exc.DisconnectionError  # The pool opens another.
            self._lend(adapter.driver_connection)

        def checkin(adapter: Any, *_: object) -> None:
            if adapter is not None:
                connection = adapter.driver_connection
                connection.in_use, connection.waiting_since, connection.transaction_id = False, None, None

        def asking(used: Any, *_: object) -> None:
            if not used.invalidated:
                used.connection.driver_connection.waiting_since = time.monotonic()

        def answered(used: Any, *_: object) -> None:
            used.connection.driver_connection.waiting_since = None

        event.listen(engine, "checkout", checkout)
        event.listen(engine, "checkin", checkin)
        for request in ("before_cursor_execute", "commit", "rollback"):
            event.listen(engine, request, asking)
        event.listen(engine, "after_cursor_execute", answered)

    def drop_idle(self) -> None:
        """Closes the connections that wait in the pool. When one is dead, finding out about each would take long."""
        for connection in self._connections:
            if not connection.in_use:
                connection.terminate()

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
        await asyncio.gather(*(each.close() for each in self._connections if not each.in_use), return_exceptions=True)

    def _lend(self, connection: Connection) -> None:
        connection.in_use, connection.waiting_since = True, time.monotonic()
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._run())

    def _in_use(self) -> list[Connection]:
        return [each for each in self._connections if each.in_use and not each.is_closed()]

    async def _run(self) -> None:
        while self._in_use():
            await asyncio.sleep(_TICK_SECONDS)
            before = time.monotonic() - _SUSPECT_SECONDS
            slow = {each: since for each in self._in_use() if (since := each.waiting_since) and since < before}
            if slow:
                await self._check(slow)
                await asyncio.sleep(_SUSPECT_SECONDS - _TICK_SECONDS)
            else:
                self._stalled, self._unreachable_since = {}, None

    async def _check(self, slow: dict[Connection, float]) -> None:
        try:
            probe = await self._connector.connect(queue_seconds=_SUSPECT_SECONDS)
        except OUTAGES as error:
            self._note_failed_check(slow, error)
            return
        self._unreachable_since = None
        try:
            async with asyncio.timeout(_SUSPECT_SECONDS):
                pids = [each.transaction_id.pid for each in slow if each.transaction_id]
                activities = [_Activity(*row) for row in await probe.fetch_unnamed(_ACTIVITY, pids)]
                dead = self._find_dead(_still_waiting(slow), activities)
                # If only the path to the server broke, the server still holds the transactions, and their locks.
                for orphan in self._drop(dead, "the server is not working on their requests"):
                    await probe.fetch_unnamed(_END_TRANSACTION, *orphan)
            await probe.close()
        except OUTAGES as error:
            log.debug("could not check on a slow request to the database", cause=repr(error))
        finally:
            probe.terminate()

    def _find_dead(self, waiting: list[Connection], activities: list[_Activity]) -> list[Connection]:
        """A connection is dead if its server has been replaced, or if two checks in a row find nothing happening.

        One check is not enough, because a request or its answer may be on the way.
        """
        dead, stalled = [], dict[Connection, object]()
        for connection in waiting:
            transaction = connection.transaction_id
            own = [each for each in activities if transaction and each.pid == transaction.pid]
            if connection.server_started != activities[0].server_started:
                dead.append(connection)
            elif not (transaction and any(each.may_be_working_on(transaction) for each in own)):
                changes = [each.changed_at for each in own if transaction and each.began == transaction.began]
                stalled[connection] = (connection.waiting_since, connection.traffic(), changes)
                if stalled[connection] == self._stalled.get(connection):
                    dead.append(connection)
        self._stalled = stalled
        return dead

    def _note_failed_check(self, slow: dict[Connection, float], error: BaseException) -> None:
        """A server that refuses the new connection, or has no room for it, may well be working on the old ones."""
        if not isinstance(error, OSError) or isinstance(error, PoolerBusyError):
            self._unreachable_since = None
        elif self._unreachable_since is None:
            self._unreachable_since = time.monotonic()
        elif time.monotonic() - self._unreachable_since > _UNREACHABLE_SECONDS:
            self._drop(_still_waiting(slow), f"the server cannot be reached: {error}")

    def _drop(self, dead: list[Connection], cause: str) -> list[Transaction]:
        """Closes the dead connections and all others from before they hung. Returns the transactions that were open.

        Those others have very likely met the same fate. If they were queued for the lock, each would have to get it
        before it could be found dead, and the stall would grow with the length of the queue.
        """
        if not dead:
            return []
        log.warning("closing database connections that hang", count=len(dead), cause=cause)
        hung_at = max(each.waiting_since or 0 for each in dead)
        old = [each for each in self._connections if each.opened_at <= hung_at and not each.is_closed()]
        for connection in old:
            connection.terminate()
        return [each.transaction_id for each in old if each.transaction_id]


def _still_waiting(slow: dict[Connection, float]) -> list[Connection]:
    return [each for each, since in slow.items() if each.waiting_since == since and not each.is_closed()]
