"""One connection to PostgreSQL: asyncpg's, with what a pooler and a failover need."""

import asyncio
import contextlib
import socket
import sys
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import asyncpg

# Two parts of a SELECT. The start time tells one server from another, and from itself after a restart.
SERVER_STARTED = "extract(epoch FROM pg_postmaster_start_time())::float8"
READ_ONLY = "current_setting('transaction_read_only')::bool"

_CLOSE_SECONDS = 1
_TCP_OPTIONS = {
    "keepalives_idle": "TCP_KEEPIDLE",
    "keepalives_interval": "TCP_KEEPINTVL",
    "keepalives_count": "TCP_KEEPCNT",
    "tcp_user_timeout": "TCP_USER_TIMEOUT",
}
_BYTE_COUNTS = slice(120, 136)  # tcpi_bytes_acked and tcpi_bytes_received, in Linux's struct tcp_info.


class Transaction(NamedTuple):
    """Identifies a transaction in pg_stat_activity. Behind a pooler, each may have another server process."""

    pid: int
    began: float


class Connection(asyncpg.Connection):  # type: ignore[misc]
    def __init__(self, protocol: Any, transport: asyncio.Transport, *others: Any) -> None:
        super().__init__(protocol, transport, *others)
        self._own_transport = transport
        self.opened_at = time.monotonic()
        self.pooled = False  # Whether it leads to a pooler such as PgBouncer.
        self.server_started = 0.0
        self.transaction_id: Transaction | None = None
        self.in_use = False
        self.waiting_since: float | None = None  # When it sent the request that has yet to be answered.

    async def prepare(self, query: str, *, name: str | None = None, **options: Any) -> Any:
        """Behind a pooler, statements have no name, since the next transaction may get another server process.

        With its statement cache off, asyncpg sends the text of such a statement with each use, in the same round trip.
        """
        return await super().prepare(query, name="" if self.pooled else name, **options)

    async def fetch_unnamed(self, query: str, *arguments: object) -> list[Any]:
        """Runs a query and leaves no prepared statement behind, so it is safe whether or not there is a pooler."""
        return list(await (await self.prepare(query, name="")).fetch(*arguments))

    def set_tcp_options(self, options: Mapping[str, int]) -> None:
        """Applies libpq's keepalive parameters, where the system has them. As in libpq, keepalives default to on."""
        own = self._own_transport.get_extra_info("socket")
        with contextlib.suppress(OSError):  # A Unix socket has none of them.
            own.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, options.get("keepalives", 1))
            for name, constant in _TCP_OPTIONS.items():
                if options.get(name) and hasattr(socket, constant):
                    own.setsockopt(socket.IPPROTO_TCP, getattr(socket, constant), options[name])

    def traffic(self) -> object:
        """A value that changes while bytes move in either direction. Outside Linux, it sees only bytes going out."""
        if sys.platform == "linux" and (own := self._own_transport.get_extra_info("socket")):
            with contextlib.suppress(OSError):
                return own.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _BYTE_COUNTS.stop)[_BYTE_COUNTS]
        return self._own_transport.get_write_buffer_size()

    async def close(self, *, timeout: float | None = None) -> None:
        """asyncpg waits for the server to hang up, which after a failover it never does."""
        try:
            with contextlib.suppress(OSError):
                async with asyncio.timeout(_CLOSE_SECONDS):
                    await super().close(timeout=timeout)
        finally:
            self.terminate()
