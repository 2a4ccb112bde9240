"""Runs routes under uvicorn, inside Keiho's own event loop and under its signals."""

import asyncio
import contextlib
import socket
from collections.abc import Iterator, Sequence

import uvicorn
from fastapi import FastAPI

from pipeline.base.errors import ConfigurationError
from pipeline.base.networks import Network
from pipeline.settings.values import Endpoint


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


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
        ws="none",
        forwarded_allow_ips=list(map(str, proxies)),
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    server = _Server(config)
    stopping = asyncio.create_task(stop.wait())
    stopping.add_done_callback(lambda _: setattr(server, "should_exit", True))
    try:
        await server.serve([listener])
    finally:
        stopping.cancel()
