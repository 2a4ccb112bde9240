"""Middleware that answers public pages and feeds from memory, for as long as the state that they show is unchanged."""

import asyncio
import contextlib
import gzip
import hashlib
import re
from collections import OrderedDict
from collections.abc import Hashable
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

from fastapi import Request
from starlette.datastructures import Headers
from starlette.requests import cookie_parser
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pipeline.base.errors import UnavailableError
from pipeline.web.guard import MAX_TARGET
from pipeline.web.pages import remembered
from pipeline.web.pages.request import REFRESH_HEADER, is_secure, language_of
from pipeline.web.site import Site
from pipeline.web.streams import TooBusyError

MOST_WAITING = 1000  # For the store, and again for pages to be made.
MOST_WAITING_QUERIES = 200  # Searches and the API have a line of their own, because one can take a tenth of a second.
_MOST_BYTES = 96 * 1024 * 1024
_MADE_AT_ONCE = 2
_SMALL = 64 * 1024  # A larger answer is compressed in a thread.
_PUBLIC = re.compile(
    r"/|/areas|/areas/(?P<ref>[\w:]+)(?P<feed>/feed\.atom)?|/subscribe|/api/v1/(alerts|changes|areas(/[^/]+(/timeline)?)?)"
)
_REPLACED = (b"content-length", b"cache-control", b"vary")
_REFRESH = REFRESH_HEADER.encode()
_CONDITIONS = (b"accept-encoding", b"if-none-match", _REFRESH)
_BUSY = (
    "混み合っています。警報が出ているかどうかは、気象庁のページで確認してください。 "
    "Too many requests are waiting. Try again shortly, or check JMA's site for warnings."
)

RawHeaders = list[tuple[bytes, bytes]]


class _Answer(NamedTuple):
    state: object
    status: int
    headers: RawHeaders
    body: bytes
    compressed: bytes
    etag: str

    @property
    def size(self) -> int:
        return len(self.body) + len(self.compressed) + 2048


class _Line:
    """Counts the requests that wait for one thing. Entering raises TooBusyError if there are too many."""

    def __init__(self, most: int) -> None:
        self._most, self._waiting = most, 0
        self.turns = asyncio.Semaphore(_MADE_AT_ONCE)

    def __enter__(self) -> None:
        if self._waiting >= self._most:
            raise TooBusyError
        self._waiting += 1

    def __exit__(self, *_: object) -> None:
        self._waiting -= 1


class PublicCache:
    """An answer's ETag is a hash of its content, so it is the same in every process and lasts as long as that does.

    Browsers must ask each time whether their copy is current. When the store cannot be read, no copy is served.
    """

    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app, self._site = app, site
        self._answers: OrderedDict[Hashable, _Answer] = OrderedDict()
        self._making: dict[Hashable, asyncio.Task[_Answer]] = {}
        self._for_store, self._for_pages = _Line(MOST_WAITING), _Line(MOST_WAITING)
        self._for_queries = _Line(MOST_WAITING_QUERIES)
        self._bytes = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        found = scope["method"] in ("GET", "HEAD") and self._site.links.key and _PUBLIC.fullmatch(scope["path"])
        headers = dict(scope["headers"]) if found else {}
        too_long = len(scope["raw_path"]) + len(scope["query_string"]) > MAX_TARGET
        if not found or too_long or b"text/event-stream" in headers.get(b"accept", b""):
            await self._app(scope, receive, send)
            return
        cookies = cookie_parser(headers.get(b"cookie", b"").decode("latin-1"))
        try:
            answer = await self._answer(scope, found["ref"] or "", headers, cookies)
        except TooBusyError:
            await _refuse(scope, send)
            return
        extra: RawHeaders = []
        if _REFRESH in headers:
            answer = answer._replace(headers=[pair for pair in answer.headers if pair[0] != b"set-cookie"])
        elif found["ref"] and not found["feed"] and answer.status == 200:
            extra += self._seen_cookie(scope, found["ref"], cookies)
        await _send(answer, headers, extra, send)

    async def _answer(self, scope: Scope, ref: str, headers: dict[bytes, bytes], cookies: dict[str, str]) -> _Answer:
        path, query = scope["path"], scope["query_string"]
        key: Hashable = path, query
        if not path.startswith("/api/"):  # What a link has gathered, such as utm_source, makes no other page.
            pairs = [pair for pair in parse_qsl(query.decode("latin-1")) if pair[0] in ("lang", "q")] if query else []
            scope = {**scope, "query_string": urlencode(pairs).encode()}
            asked = dict(pairs).get("lang")
            language = language_of(asked, cookies, headers.get(b"accept-language", b"ja").decode("latin-1"))
            places = tuple(remembered.places_of(cookies, self._site.catalogue).items()) if path == "/" else ()
            pushed = path == "/" and remembered.follows_by_push(cookies)
            key = path, tuple(pairs), language, places, pushed, asked and is_secure(Request(scope), self._site)
        state: object = None
        with self._for_store, contextlib.suppress(UnavailableError):
            snapshot = await self._site.current_status.snapshot()
            state = snapshot.common, snapshot.revision_of(ref)
        if (answer := self._answers.get(key)) and answer.state == state:
            self._answers.move_to_end(key)
            return answer
        # To share an answer that is being made anyway is as cheap as a page.
        line = self._for_pages if ref or path == "/" or (key, state) in self._making else self._for_queries
        with line:
            if (key, state) not in self._making:
                self._making[key, state] = asyncio.create_task(self._make(scope, key, state, line))
            return await asyncio.shield(self._making[key, state])

    async def _make(self, scope: Scope, key: Hashable, state: object, line: _Line) -> _Answer:
        messages: list[Message] = []

        async def keep(message: Message) -> None:
            messages.append(message)

        async def nothing() -> Message:
            return {"type": "http.request"}

        plain = [pair for pair in scope["headers"] if pair[0] not in (*_CONDITIONS, b"content-length")]
        try:
            async with line.turns:
                await self._app({**scope, "method": "GET", "headers": plain}, nothing, keep)
                body = b"".join(message.get("body", b"") for message in messages[1:])
                compressed = _compress(body) if len(body) < _SMALL else await asyncio.to_thread(_compress, body)
        finally:
            del self._making[key, state]
        status, etag = messages[0]["status"], f'W/"{hashlib.blake2b(body, digest_size=12).hexdigest()}"'
        vary = (
            b"Accept, Accept-Encoding"
            if scope["path"].startswith("/api/")
            else b"Accept-Encoding, Accept-Language, Cookie"
        )
        headers = [*(pair for pair in messages[0]["headers"] if pair[0] not in _REPLACED), (b"vary", vary)]
        headers += (
            [(b"cache-control", b"no-cache"), (b"etag", etag.encode())]
            if status == 200
            else [(b"cache-control", b"no-store")]
        )
        answer = _Answer(state, status, headers, body, compressed, etag)
        if (status < 500) == (state is not None):  # A failure is kept only for as long as the store is down.
            self._keep(key, answer)
        return answer

    def _keep(self, key: Hashable, answer: _Answer) -> None:
        old = self._answers.pop(key, None)
        self._answers[key] = answer
        self._bytes += answer.size - (old.size if old else 0)
        while self._bytes > _MOST_BYTES:
            self._bytes -= self._answers.popitem(last=False)[1].size

    def _seen_cookie(self, scope: Scope, ref: str, cookies: dict[str, str]) -> RawHeaders:
        value = remembered.after_seeing(ref, cookies, self._site.catalogue)
        if value == cookies.get(remembered.SEEN):
            return []
        cookie = f"{remembered.SEEN}={value}; Max-Age={remembered.KEPT_SECONDS}; Path={self._site.root}"
        flags = "; HttpOnly; SameSite=lax" + "; Secure" * is_secure(Request(scope), self._site)
        return [(b"set-cookie", (cookie + flags).encode())]


def _compress(body: bytes) -> bytes:
    return gzip.compress(body, 4, mtime=0)


async def _send(answer: _Answer, asked: dict[bytes, bytes], extra: RawHeaders, send: Send) -> None:
    status, body = answer.status, answer.body
    if status == 200 and answer.etag[2:].encode() in asked.get(b"if-none-match", b""):
        status, body = 304, b""
    elif re.search(rb"gzip(?!\s*;\s*q=0(\.0*)?(,|$))", asked.get(b"accept-encoding", b"")):
        body, extra = answer.compressed, [*extra, (b"content-encoding", b"gzip")]
    length = [] if status == 304 else [(b"content-length", b"%d" % len(body))]
    await send({"type": "http.response.start", "status": status, "headers": [*answer.headers, *extra, *length]})
    await send({"type": "http.response.body", "body": body})


async def _refuse(scope: Scope, send: Send) -> None:
    as_json = scope["path"].startswith("/api/")
    body = (f'{{"detail":"{_BUSY}"}}' if as_json else _BUSY).encode()
    kind = "application/json" if as_json else "text/plain; charset=utf-8"
    headers = Headers(
        {"Content-Type": kind, "Content-Length": str(len(body)), "Retry-After": "5", "Cache-Control": "no-store"}
    )
    await send({"type": "http.response.start", "status": 503, "headers": headers.raw})
    await send({"type": "http.response.body", "body": body})
