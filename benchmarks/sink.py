"""An HTTP and an SMTP server that do as little as they can, so that the sender is what is measured."""

import asyncio
import base64
import time
from typing import NamedTuple, Self, cast

HOSTS = [f"127.0.0.{n}" for n in range(1, 101)]


class Arrival(NamedTuple):
    at: float
    name: str  # The URL's path, or the address's local part.
    signed: bool
    mark: bytes  # What stands between two tildes in its body. A merged mail can have several, with spaces between.


class Sink:
    """A URL whose name begins with `hang` is never answered.

    With a `round_trip`, the SMTP server offers PIPELINING, and holds back all that it writes for that many seconds.
    """

    def __init__(
        self, delay: float = 0, keep_alive: bool = True, round_trip: float = 0, reading_mail: bool = False
    ) -> None:
        self.delay, self.keep_alive, self.round_trip = delay, keep_alive, round_trip
        self.reading_mail = reading_mail
        self.smtp_connections = self.smtp_round_trips = 0
        self.arrivals: list[Arrival] = []

    async def __aenter__(self) -> Self:
        loop = asyncio.get_running_loop()
        self._servers = [await loop.create_server(lambda: _Smtp(self), HOSTS[0], 0, backlog=65535)]
        for host in HOSTS:
            self._servers.append(await loop.create_server(lambda: _Http(self), host, 0, backlog=65535))
        self.smtp_port, *self._ports = (server.sockets[0].getsockname()[1] for server in self._servers)
        return self

    async def __aexit__(self, *_: object) -> None:
        for server in self._servers:
            server.close()

    def url(self, name: str, host: int = 0) -> str:
        return f"http://{HOSTS[host % len(HOSTS)]}:{self._ports[host % len(HOSTS)]}/{name}"

    async def wait(self, count: int, timeout: float = 90) -> None:
        """Fails if nothing arrives for `timeout` seconds."""
        began = time.monotonic()
        while len(self.arrivals) < count:
            if time.monotonic() - max(began, self.arrivals[-1].at if self.arrivals else 0) > timeout:
                raise SystemExit(f"only {len(self.arrivals):,} of {count:,} messages arrived")
            await asyncio.sleep(0.01)

    async def settle(self) -> None:
        """Waits until nothing has arrived for two seconds."""
        while time.monotonic() - self.arrivals[-1].at < 2:
            await asyncio.sleep(0.1)


class _Connection(asyncio.Protocol):
    def __init__(self, sink: Sink) -> None:
        self.sink, self.buffer = sink, b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)


class _Http(_Connection):
    def data_received(self, data: bytes) -> None:
        self.buffer += data
        head, whole, body = self.buffer.partition(b"\r\n\r\n")
        if not whole or len(body) < int(head.partition(b"Content-Length:")[2].partition(b"\r")[0]):
            return
        self.buffer, name = b"", head.split(b" ", 2)[1][1:].decode()
        if name.startswith("hang"):
            return
        mark = body.partition(b"~")[2].partition(b"~")[0]
        self.sink.arrivals.append(Arrival(time.monotonic(), name, b"webhook-signature: v1," in head, mark))
        if self.sink.delay:
            asyncio.get_running_loop().call_later(self.sink.delay, self._answer)
        else:
            self._answer()

    def _answer(self) -> None:
        if self.transport.is_closing():
            return
        if self.sink.keep_alive:
            self.transport.write(b"HTTP/1.1 204 No Content\r\n\r\n")
        else:
            self.transport.write(b"HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")
            self.transport.close()


class _Smtp(_Connection):
    name, in_data = "", False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.sink.smtp_connections += 1
        self._say(b"220 sink\r\n", round_trips=2)  # One is TCP's own.

    def data_received(self, data: bytes) -> None:
        self.buffer, replies = self.buffer + data, []
        while (parts := self.buffer.partition(b"\r\n.\r\n" if self.in_data else b"\r\n"))[1]:
            line, _, self.buffer = parts
            replies.append(self._reply(line))
        if replies:
            self._say(b"".join(replies))

    def _reply(self, line: bytes) -> bytes:
        command = b"" if self.in_data else line[:4].upper()
        if self.in_data:
            self.sink.arrivals.append(Arrival(time.monotonic(), self.name, False, self._marks(line)))
        elif command == b"RCPT":
            self.name = line.partition(b"<")[2].partition(b"@")[0].decode()
        elif command == b"EHLO" and self.sink.round_trip:
            return b"250-sink\r\n250 PIPELINING\r\n"
        self.in_data = command == b"DATA"
        return {b"DATA": b"354 Go on\r\n", b"QUIT": b"221 Bye\r\n"}.get(command, b"250 OK\r\n")

    def _marks(self, mail: bytes) -> bytes:
        if not self.sink.reading_mail:
            return b""
        text = base64.b64decode(mail.partition(b"base64\r\n\r\n")[2].partition(b"\r\n--")[0])
        return b" ".join(text.split(b"~")[1::2])

    def _say(self, replies: bytes, round_trips: int = 1) -> None:
        self.sink.smtp_round_trips += round_trips
        if self.sink.round_trip:
            asyncio.get_running_loop().call_later(self.sink.round_trip * round_trips, self._write, replies)
        else:
            self._write(replies)

    def _write(self, replies: bytes) -> None:
        if not self.transport.is_closing():
            self.transport.write(replies)
