"""HTTP POSTs, made by a child process so that TLS and libcurl have a core that the event loop does not need."""

import asyncio
import contextlib
import importlib
import itertools
import os
import socket
import ssl
import subprocess
import sys
import threading
from collections.abc import Sequence
from importlib.metadata import version
from typing import NamedTuple, cast

import certifi
from yarl import URL

from pipeline.base.networks import Network
from pipeline.channels.failure import Failure, SendError
from pipeline.channels.webhooks.dns import HostResolver
from pipeline.channels.webhooks.protocol import Load, Options, Order, Request, Unpacker, pack
from pipeline.channels.webhooks.proxy import ProxyChoice

_OVERDUE_SECONDS = 5  # The sending process is stuck if it lets a request outlast the timeout by this much.
_SENDER = "pipeline.channels.webhooks.sender"  # Not imported here, because libcurl would cost this process 6 MB.
_IN_THREAD = sys.platform == "win32"  # There a child cannot take a socket as its input.


class Reply(NamedTuple):
    """An HTTP response's status and raw headers. The body is not kept."""

    status: int
    head: bytes
    body: bytes = b""  # Its start, and only with a status of 300 or more.

    def header(self, name: str) -> str:
        pairs = (line.decode("latin-1").partition(":") for line in reversed(self.head.splitlines()))
        return next((value.strip() for key, _, value in pairs if key.lower() == name.lower()), "")


class HttpClient:
    """Sends POSTs through the sending process, and replaces that process if it ends or hangs.

    The requests that it had then fail as INTERNAL, and so are retried.
    """

    def __init__(self, timeout: float, allowed: Sequence[Network] = (), proxy_guards: bool = False) -> None:
        authorities = ssl.get_default_verify_paths().cafile or certifi.where()
        self._options = Options(timeout, allowed, f"Keiho/{version('keiho')}", authorities)
        self._resolver, self._proxies, self._proxy_guards = HostResolver(timeout), ProxyChoice(), proxy_guards
        self._link: _Link | None = None
        self._starting = asyncio.Lock()

    async def open(self) -> None:
        """Starts the process, so that the first message need not wait for it. If that fails, `post` will say why."""
        with contextlib.suppress(SendError):
            await self._started()

    async def post(self, url: str, headers: list[str], body: bytes, guarded: bool) -> Reply:
        """Returns the reply, whatever its status. Raises SendError if no status arrived.

        A guarded URL may lead only to a public or an allowed address. Through a proxy that cannot be checked, so it
        takes the proxy only if `proxy_guards` says that the proxy does the checking.
        """
        try:
            url = url if url.isascii() else str(URL(url))
        except ValueError:
            raise SendError(Failure.UNREACHABLE, "its URL cannot be read") from None
        proxy = self._proxies.proxy_for(url) if self._proxy_guards or not guarded else ""
        addresses = "" if proxy else await self._resolver.entry(url)  # An office's DNS may know no outside names.
        link = self._live_link or await self._started()
        return await link.ask((url, addresses, headers, body, proxy), guarded and not proxy)

    @property
    def saturated(self) -> bool:
        """Whether the sending process has more work than time, as it has with many TLS handshakes."""
        return bool(self._link and self._link.alive and self._link.saturated)

    @property
    def _live_link(self) -> "_Link | None":
        return self._link if self._link and self._link.alive else None

    async def _started(self) -> "_Link":
        async with self._starting:  # Another request may have started a process while this one waited.
            try:
                self._link = self._live_link or await _start(self._options)
            except OSError as error:
                raise SendError(Failure.INTERNAL, f"cannot start the sending process: {error.strerror}") from None
            return self._link

    async def close(self) -> None:
        if self._link:
            self._link.end("was stopped")


async def _start(options: Options) -> "_Link":
    ours, theirs = socket.socketpair()
    with contextlib.ExitStack() as undo:
        undo.enter_context(ours)
        link = _Link(options, _spawn(theirs))
        undo.callback(link.end, "did not start")
        await asyncio.get_running_loop().connect_accepted_socket(lambda: link, ours)
        undo.pop_all()
    return link


def _spawn(theirs: socket.socket) -> subprocess.Popen[bytes] | None:
    if _IN_THREAD:
        threading.Thread(target=importlib.import_module(_SENDER).serve, args=(theirs,), daemon=True).start()
        return None
    with theirs:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", _SENDER],
            stdin=theirs.fileno(),
            stdout=subprocess.DEVNULL,
            # The child imports the same code as we did, whatever is in the working directory.
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Out of reach of Ctrl-C.
        )


class _Link(asyncio.Protocol):
    """One sending process, and the requests that it has yet to answer."""

    def __init__(self, options: Options, process: subprocess.Popen[bytes] | None) -> None:
        self._options, self._process, self._loop = options, process, asyncio.get_running_loop()
        self.alive, self.saturated = True, False
        self._transport: asyncio.Transport | None = None
        self._unpacker, self._numbers = Unpacker(), itertools.count()
        self._waiting: dict[int, asyncio.Future[Reply]] = {}
        self._orders: list[Order] = []
        self._watch(None)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._transport.write(pack([self._options]))

    async def ask(self, request: Request, guarded: bool) -> Reply:
        if not self.alive:
            raise SendError(Failure.INTERNAL, "the sending process ended")
        number = next(self._numbers)
        future: asyncio.Future[Reply] = self._loop.create_future()
        self._waiting[number] = future
        self._order((number, guarded, request))
        try:
            return await future
        except asyncio.CancelledError:
            self._order((number, guarded, None))
            raise
        finally:
            del self._waiting[number]

    def _order(self, order: Order) -> None:
        if not self._orders:
            self._loop.call_soon(self._flush)
        self._orders.append(order)

    def _flush(self) -> None:
        if self._transport and not self._transport.is_closing():
            self._transport.write(pack(self._orders))
        self._orders.clear()

    def data_received(self, data: bytes) -> None:
        for item in self._unpacker.feed(data):
            if isinstance(item, Load):
                self.saturated = item.saturated
                continue
            number, result = item
            if (future := self._waiting.get(number)) and not future.done():
                if isinstance(result, SendError):
                    future.set_exception(result)
                else:
                    future.set_result(Reply(*result))

    def _watch(self, oldest_before: int | None) -> None:
        """Ends the process if the same request is the oldest unanswered one at two checks in a row."""
        oldest = next(iter(self._waiting), None)
        self._timer = self._loop.call_later(self._options.timeout + _OVERDUE_SECONDS, self._watch, oldest)
        if oldest is not None and oldest == oldest_before:
            self.end("stuck")

    def connection_lost(self, _: Exception | None) -> None:
        self.end("ended")

    def end(self, how: str) -> None:
        self.alive = False
        self._timer.cancel()
        if self._transport:
            self._transport.abort()
        if self._process:
            self._process.kill()
            self._process.wait()
        for future in self._waiting.values():
            if not future.done():
                future.set_exception(SendError(Failure.INTERNAL, f"the sending process {how}", maybe_received=True))
