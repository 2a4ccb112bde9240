"""Middleware for every request: limits on its size and time, and security headers on the response."""

import asyncio
from collections.abc import Collection

from starlette.datastructures import MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY_BYTES = 64 * 1024
MAX_TARGET = 2048
_BODY_SECONDS = 20
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; "
    "manifest-src 'self'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # Paths hold tokens.
    "Cache-Control": "no-store",  # Only the public pages may be kept, and then they must be checked before each use.
}


class Guard:
    """ASGI middleware that reads and checks the whole request before the application sees it.

    It leaves the body unread at the paths in `uploads`. Their routes check who is asking, and then call `read_body`.
    """

    def __init__(self, app: ASGIApp, uploads: Collection[str] = ()) -> None:
        self._app, self._uploads = app, uploads

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        async def replayed() -> Message:
            return read.pop() if read else await receive()

        try:
            _check_target(scope)
            unread = scope["path"] in self._uploads
            read = [] if unread else [{"type": "http.request", "body": await read_body(scope, receive)}]
        except RefusedError as error:
            status, detail = error.args
            await JSONResponse({"detail": detail}, status, {"Connection": "close"} if status == 408 else None)(
                scope, receive, marked
            )
        else:
            await self._app(scope, replayed, marked)


class RefusedError(Exception):
    """Its arguments are the status and the detail to answer with."""


def _check_target(scope: Scope) -> None:
    if len(scope["raw_path"]) + len(scope["query_string"]) > MAX_TARGET:
        raise RefusedError(414, f"the address is longer than the limit of {MAX_TARGET} characters")
    if b"%00" in scope["raw_path"] + scope["query_string"]:
        raise RefusedError(400, "the address has a NUL character")


async def read_body(
    scope: Scope, receive: Receive, most: int = MAX_BODY_BYTES, seconds: float = _BODY_SECONDS
) -> bytes:
    """Raises RefusedError if the body is too large or too slow."""
    too_large = RefusedError(413, f"the body is larger than the limit of {most // 1024} KB")
    if int(dict(scope["headers"]).get(b"content-length", 0)) > most:
        raise too_large
    body, more = bytearray(), True
    try:
        async with asyncio.timeout(seconds):
            while more:
                message = await receive()
                if message["type"] != "http.request":
                    raise TimeoutError
                body += message.get("body", b"")
                more = message.get("more_body", False)
                if len(body) > most:
                    raise too_large
    except TimeoutError:
        raise RefusedError(408, "the body did not arrive") from None
    return bytes(body)
