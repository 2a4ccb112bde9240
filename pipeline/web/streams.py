"""Server-Sent Events. One task watches for changes, and wakes every open stream."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Collection, Sequence

from fastapi import Response
from starlette.types import Receive, Scope, Send

from pipeline.base.clock import iso_time
from pipeline.base.errors import UnavailableError
from pipeline.rendering.payload import encode
from pipeline.web.change_log import ChangeLog
from pipeline.web.current_status import CHECK_SECONDS, CurrentStatus, Snapshot

HEARTBEAT_SECONDS = 15
_AT_ONCE = 200
_STALLED_SECONDS = 60


class TooBusyError(Exception):
    """A stated limit has been reached. The same request may succeed a little later."""


def _event(name: str, data: dict[str, object], cursor: int | None = None) -> bytes:
    return b"%sevent: %s\ndata: %s\n\n" % (b"" if cursor is None else b"id: %d\n" % cursor, name.encode(), encode(data))


class Streams:
    """A stream holds only a cursor, so a slow reader uses no more memory than a quick one."""

    def __init__(self, status: CurrentStatus, log: ChangeLog, most: int) -> None:
        self._status, self._log, self._most = status, log, most
        self.open, self._closing = 0, False
        self._news = asyncio.Event()
        self._snapshot: Snapshot | None = None  # None while the store cannot be read.
        self._beat = 0
        self._watcher: asyncio.Task[None] | None = None

    async def response(
        self, cursor: int | None, refs: Collection[str], towns: frozenset[str] | None, warnings: Sequence[str]
    ) -> Response:
        """With no cursor, the stream starts from now. Raises TooBusyError or UnavailableError."""
        if self.open >= self._most or self._closing:
            raise TooBusyError(f"this process has its limit of {self._most:,} open streams")
        self.open += 1
        try:
            snapshot = await self._log.advance(self._status)
        except BaseException:
            self.open -= 1
            raise
        if self._watcher is None or self._watcher.done():
            self._snapshot, self._watcher = snapshot, asyncio.create_task(self._watch())
        return _Stream(self, self._events(self._log.last if cursor is None else cursor, refs, towns, warnings))

    def close(self) -> None:
        self._closing = True
        self._wake()

    def _wake(self) -> None:
        news, self._news = self._news, asyncio.Event()
        news.set()

    async def _watch(self) -> None:
        seen: object = None
        try:
            while self.open and not self._closing:
                try:
                    self._snapshot = await asyncio.wait_for(self._log.advance(self._status), HEARTBEAT_SECONDS)
                except (UnavailableError, TimeoutError):
                    self._snapshot = None
                self._beat = int(time.monotonic() // HEARTBEAT_SECONDS)
                if seen != (seen := (self._beat, self._log.last, self._snapshot and self._snapshot.common)):
                    self._wake()
                await asyncio.sleep(CHECK_SECONDS)
        finally:
            self._snapshot = None
            self._wake()

    async def _events(
        self, cursor: int, refs: Collection[str], towns: frozenset[str] | None, warnings: Sequence[str]
    ) -> AsyncIterator[bytes]:
        yield b"retry: 3000\n\n" + b"".join(_event("warning", {"warning": each}) for each in warnings)
        said: object = None
        while not self._closing:
            news, snapshot = self._news, self._snapshot
            stretch = await self._log.after(cursor, refs, _AT_ONCE)
            parts = [_event("gap", {})] * stretch.gap
            parts += (b"id: %d\ndata: %s\n\n" % (entry.id, entry.json) for entry in stretch.entries)
            cursor, confirmed = stretch.cursor, snapshot and snapshot.confirmed_at
            stale = not (snapshot and snapshot.is_complete_for(towns))
            if not stretch.more and said != (said := (stale, confirmed, self._beat)):
                status = {"stale": stale, "confirmed_at": iso_time(confirmed.timestamp() if confirmed else None)}
                parts.append(_event("status", dict(status), cursor))
            if parts:
                yield b"".join(parts)
            await (asyncio.sleep(0) if stretch.more else news.wait())


class _Stream(Response):
    """It ends as soon as the client leaves, so that its place is free for another."""

    media_type = "text/event-stream"

    def __init__(self, streams: Streams, events: AsyncIterator[bytes]) -> None:
        self._streams, self._events, self.background, self.status_code = streams, events, None, 200
        self.init_headers({"Access-Control-Allow-Origin": "*", "X-Accel-Buffering": "no"})  # The last is for nginx.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def write() -> None:
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            with contextlib.suppress(UnavailableError):  # The client connects again, and loses nothing.
                async for data in self._events:
                    if scope.get("head"):
                        break
                    async with asyncio.timeout(_STALLED_SECONDS):
                        await send({"type": "http.response.body", "body": data, "more_body": True})
            await send({"type": "http.response.body"})

        async def left() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass

        tasks = [asyncio.create_task(write()), asyncio.create_task(left())]
        try:
            for task in (await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED))[0]:
                with contextlib.suppress(TimeoutError):
                    task.result()
        finally:
            self._streams.open -= 1
            for task in tasks:
                task.cancel()
