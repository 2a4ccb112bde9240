"""Middleware for every request: limits on its size and time, and security headers on the response."""

import asyncio

from starlette.datastructures import MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY_BYTES = 64 * 1024
_MAX_TARGET = 2048
_BODY_SECONDS = 20
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; "
    "frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # Paths hold tokens.
    "Cache-Control": "no-store",  # A cached page could show an old all-clear.
}


class Guard:
    """ASGI middleware that reads and checks the whole request before the application sees it."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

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
            read = [await _admitted(scope, receive)]
        except _RefusedError as error:
            status, detail = error.args
            await JSONResponse({"detail": detail}, status, {"Connection": "close"} if status == 408 else None)(
                scope, receive, marked
            )
        else:
            await self._app(scope, replayed, marked)


class _RefusedError(Exception):
    """Its arguments are the status and the detail to answer with."""


async def _admitted(scope: Scope, receive: Receive) -> Message:
    """Returns the whole body as one ASGI message. Raises _RefusedError if the request breaks a limit."""
    too_large = _RefusedError(413, f"the body is larger than the limit of {MAX_BODY_BYTES // 1024} KB")
    if len(scope["raw_path"]) + len(scope["query_string"]) > _MAX_TARGET:
        raise _RefusedError(414, f"the address is longer than the limit of {_MAX_TARGET} characters")
    if b"%00" in scope["raw_path"] + scope["query_string"]:
        raise _RefusedError(400, "the address has a NUL character")
    if int(dict(scope["headers"]).get(b"content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body, more = bytearray(), True
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            while more:
                message = await receive()
                if message["type"] != "http.request":
                    raise TimeoutError
                body += message.get("body", b"")
                more = message.get("more_body", False)
                if len(body) > MAX_BODY_BYTES:
                    raise too_large
    except TimeoutError:
        raise _RefusedError(408, "the body did not arrive") from None
    return {"type": "http.request", "body": bytes(body)}
