"""Opens connections to PostgreSQL: picks the writable one of several hosts, and recognises a pooler."""

import asyncio
import ssl
import time
from collections import deque
from urllib.parse import urlencode

import asyncpg
import certifi
import structlog

from pipeline.settings.postgresql_url import DEFAULT_CONNECT_SECONDS, Host, PostgresqlUrl
from pipeline.store.backends.connection import READ_ONLY, SERVER_STARTED, Connection
from pipeline.store.backends.contract import OUTAGES

log = structlog.get_logger()

_HEAD_START_SECONDS = 0.5  # How long a host has to itself before the next is tried beside it.


class PoolerBusyError(ConnectionError):
    """The login succeeded, but the first query had no answer in time. A pooler does so when its pool is all in use."""


class Connector:
    def __init__(self, url: PostgresqlUrl) -> None:
        self._url, self._dsn = url, url.dsn.get_secret_value()
        self._current = url.hosts[0]
        self._poolers: set[Host] = set()
        if url.system_roots:
            self._dsn += "&" + urlencode({"sslrootcert": ssl.get_default_verify_paths().cafile or certifi.where()})
        if url.asks_channel_binding:
            log.warning(
                "KEIHO_DATABASE_URL has channel_binding=require, which the driver cannot do. Keiho insists on TLS "
                "and logs in without channel binding. Use sslmode=verify-full to be sure of the server"
            )

    async def connect(self, queue_seconds: float | None = None) -> Connection:
        """Connects to the first suitable host that answers, beginning with the one that did so last.

        A host that hangs does not use up `connect_timeout` before the next is tried. If that timeout is long, the hosts
        are also tried afresh while it runs, as an attempt that began before a failover may never be answered.

        `queue_seconds` limits the wait for a turn at a pooler. Without it, the limit is `connect_timeout`.
        """
        untried = deque(sorted(self._url.hosts, key=lambda host: host != self._current))
        attempts: dict[asyncio.Task[Connection], Host] = {}
        failures: dict[Host, BaseException] = {}
        repeat_until = time.monotonic() + self._url.connect_timeout - 1
        try:
            while untried or attempts:
                if untried:
                    host = untried.popleft()
                    attempts[asyncio.create_task(self._open(host, queue_seconds))] = host
                wait_seconds = _HEAD_START_SECONDS if untried else DEFAULT_CONNECT_SECONDS
                done, _ = await asyncio.wait(attempts, timeout=wait_seconds, return_when=asyncio.FIRST_COMPLETED)
                for attempt in done:
                    host = attempts.pop(attempt)
                    try:
                        connection = attempt.result()
                    except OUTAGES as error:
                        failures[host] = error
                    else:
                        self._note_current(host)
                        return connection
                if not (done or untried) and time.monotonic() < repeat_until:
                    untried.extend(self._url.hosts)
        finally:
            for attempt in attempts:
                attempt.cancel()
                attempt.add_done_callback(_discard)
        raise _summary(failures)

    def _note_current(self, host: Host) -> None:
        if host != self._current:
            log.info("using another database host", host=str(host))
            self._current = host

    async def _open(self, host: Host, queue_seconds: float | None) -> Connection:
        pooled, seconds = host in self._poolers, self._url.connect_timeout
        try:
            connection: Connection = await asyncpg.connect(
                self._dsn,
                host=host.name,
                port=host.port,
                timeout=seconds,
                connection_class=Connection,
                statement_cache_size=0 if pooled else 100,
            )
        except TimeoutError:
            raise TimeoutError(f"no answer within {seconds} s") from None
        try:
            connection.set_tcp_options(self._url.tcp_options)
            try:
                async with asyncio.timeout(queue_seconds if pooled and queue_seconds else seconds):
                    query = f"SELECT pg_backend_pid(), {SERVER_STARTED}, {READ_ONLY}"
                    ((pid, connection.server_started, read_only),) = await connection.fetch_unnamed(query)
            except TimeoutError:
                raise PoolerBusyError("logged in, but the first query had no answer") from None
            if read_only and self._url.writable_only:
                raise ConnectionError("the server is read-only")
        except BaseException:
            connection.terminate()
            raise
        connection.pooled = pooled
        if pooled or pid == connection.get_server_pid():  # A pooler makes up the process id that it gives at login.
            return connection
        await connection.close()  # asyncpg's statement cache cannot be turned off on an open connection.
        if host not in self._poolers:
            log.info("the database is behind a pooler, so statements are not kept prepared", host=str(host))
            self._poolers.add(host)
        return await self._open(host, queue_seconds)


def _discard(attempt: asyncio.Task[Connection]) -> None:
    if not attempt.cancelled() and not attempt.exception():
        attempt.result().terminate()


def _summary(failures: dict[Host, BaseException]) -> BaseException:
    """One error for all hosts. It is a PoolerBusyError or the server's own if any host showed that it is alive."""
    for error in failures.values():
        if len(failures) == 1 or isinstance(error, PoolerBusyError | asyncpg.TooManyConnectionsError):
            return error
    return ConnectionError("; ".join(f"{host}: {error}" for host, error in failures.items()))
