"""Runs routes under uvicorn, inside Keiho's own event loop and under its signals."""

import asyncio
import contextlib
import socket
from collections.abc import Iterator, Sequence

import uvicorn
from fastapi import FastAPI
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from pipeline.base.errors import ConfigurationError
from pipeline.base.networks import Network
from pipeline.settings.values import Endpoint

_MAX_HEAD_BYTES = 64 * 1024


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


class _Protocol(HttpToolsProtocol):
    """The quick parser, with the limit on the size of a request's head that it lacks."""

    _head_bytes: int | None = None  # None outside a head.

    def on_message_begin(self) -> None:
        self._head_bytes = 0
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._head_bytes = None
        super().on_headers_complete()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if self._head_bytes is not None and not self.transport.is_closing():
            self._head_bytes += len(data)
            if self._head_bytes > _MAX_HEAD_BYTES:
                self.send_400_response("The request's headers are too large.")


def listen(endpoint: Endpoint) -> socket.socket:
    """Opens the listening socket. Raises ConfigurationError if it cannot."""
    try:
        return socket.create_server(endpoint, family=socket.AF_INET6 if ":" in endpoint.host else socket.AF_INET)
    except OSError as error:
        raise ConfigurationError(f"cannot listen on {endpoint}: {error.strerror}") from None


async def serve(listener: socket.socket, app: FastAPI, proxies: Sequence[Network], stop: asyncio.Event) -> None:
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        http=_Protocol,
        ws="none",
        forwarded_allow_ips=list(map(str, proxies)),
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    server = _Server(config)

    def wind_down(_: object) -> None:
        server.should_exit = True
        if site := getattr(app.state, "site", None):
            site.streams.close()

    stopping = asyncio.create_task(stop.wait())
    stopping.add_done_callback(wind_down)
    try:
        await server.serve([listener])
    finally:
        stopping.cancel()
