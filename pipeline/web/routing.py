"""Middleware for two things that the framework's router does wrong behind a proxy or a load balancer."""

from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class Routing:
    """Answers HEAD wherever GET is answered, and keeps the public path prefix `root` in the router's redirects."""

    def __init__(self, app: ASGIApp, root: str = "/") -> None:
        self._app, self._root = app, root

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def prefixed(message: Message) -> None:
            # The router drops a trailing slash with a 307 to the address that it saw, behind the proxy.
            if message["type"] == "http.response.start" and message["status"] == 307:
                headers = MutableHeaders(scope=message)
                seen = urlsplit(headers["Location"])
                headers["Location"] = self._root + seen.path.lstrip("/") + f"?{seen.query}" * bool(seen.query)
            await send(message)

        # The server keeps its own scope, which still says HEAD, and so leaves the body out.
        await self._app(
            {**scope, "method": "GET", "head": True} if scope["method"] == "HEAD" else scope, receive, prefixed
        )
