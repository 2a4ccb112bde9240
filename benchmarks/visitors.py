"""HTTP clients that do as little as they can, so that the server is what is measured."""

import asyncio
import re
import time
from collections import Counter
from collections.abc import Callable
from typing import cast

_LENGTH = re.compile(rb"content-length: (\d+)")


def _request(path: str) -> bytes:
    return f"GET {path} HTTP/1.1\r\nHost: keiho\r\nAccept-Encoding: gzip\r\nAccept-Language: ja\r\n\r\n".encode()


class _Visitor(asyncio.Protocol):
    def __init__(self, crowd: "Visitors") -> None:
        self._crowd, self._buffer, self._asked = crowd, b"", 0.0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def ask(self, path: str, due: float) -> None:
        self._asked = due
        self.transport.write(_request(path))

    def data_received(self, data: bytes) -> None:
        self._buffer += data
        head, whole, body = self._buffer.partition(b"\r\n\r\n")
        if whole and len(body) >= int(_LENGTH.findall(head)[0]):
            self._buffer = b""
            self._crowd.answered(self, int(head[9:12]), time.monotonic() - self._asked)


class Visitors:
    """Asks for whole pages, with no ETag. A delay counts from when the request was due, and not from when it left."""

    def __init__(self, port: int, next_path: Callable[[], str]) -> None:
        self._port, self._next_path = port, next_path
        self._idle: list[_Visitor] = []
        self._flat_out = False
        self.statuses, self.delays = Counter[int](), list[float]()

    def answered(self, visitor: _Visitor, status: int, seconds: float) -> None:
        self.statuses[status] += 1
        self.delays.append(seconds)
        if self._flat_out:
            visitor.ask(self._next_path(), time.monotonic())
        else:
            self._idle.insert(0, visitor)

    async def run(self, rate: float | None, connections: int = 100) -> None:
        """Runs until it is cancelled. With no rate, each connection asks again as soon as it is answered."""
        loop = asyncio.get_running_loop()
        everyone = [
            (await loop.create_connection(lambda: _Visitor(self), "127.0.0.1", self._port))[1]
            for _ in range(connections)
        ]
        self._idle, self._flat_out, due = list(everyone), rate is None, time.monotonic()
        try:
            while True:
                while self._idle and due <= time.monotonic():
                    self._idle.pop().ask(self._next_path(), due)
                    due += 1 / rate if rate else 0
                await asyncio.sleep(0.01)
        finally:
            for visitor in everyone:
                visitor.transport.abort()


class Listener(asyncio.Protocol):
    """An open stream. `heard` has the time at which each change arrived."""

    def __init__(self, area: str) -> None:
        self._area, self.open, self.heard = area, False, list[float]()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.transport.write(_request(f"/api/v1/changes/stream?area={self._area}"))

    def data_received(self, data: bytes) -> None:
        self.open = self.open or b"event: status" in data
        self.heard += [time.monotonic()] * data.count(b'data: {"id":')
