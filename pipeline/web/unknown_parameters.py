"""Warns of a query parameter that a route of the API does not take.

A misspelt filter, such as `?areas=`, would otherwise give all of Japan with no sign that anything is wrong.
"""

import difflib
from collections.abc import Iterator

from fastapi import Request
from fastapi.dependencies.models import Dependant
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pipeline.rendering.payload import encode

_MOST = 10


async def note_unknown_parameters(request: Request) -> None:
    """A dependency of every route."""
    if request.query_params and request.scope["path"].startswith("/api/"):
        known = list(_parameters(request.scope["route"].dependant))
        for name in [name for name in request.query_params if name not in known][:_MOST]:
            hint = "".join(f". Did you mean {close}?" for close in difflib.get_close_matches(name[:40], known, 1))
            request.scope["warnings"].append(f"{name[:40]}: is not a parameter of this route, and was ignored{hint}")


def _parameters(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for other in dependant.dependencies:
        yield from _parameters(other)


class AddWarnings:
    """Middleware that puts those warnings into a JSON answer, as `warnings`."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        warnings, held = list[str](), list[Message]()

        async def amended(message: Message) -> None:
            if warnings and (b"content-type", b"application/json") in message.get("headers", ()):
                held.append(message)
                return
            if held:
                if (body := message.get("body", b"")).startswith(b'{"'):
                    message = {**message, "body": encode({"warnings": warnings})[:-1] + b"," + body[1:]}
                    MutableHeaders(scope=held[0])["Content-Length"] = str(len(message["body"]))
                await send(held.pop())
            await send(message)

        await self._app({**scope, "warnings": warnings}, receive, amended)
