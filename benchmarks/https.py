"""One alert to many HTTPS webhooks, each with a connection of its own."""

import asyncio
import contextlib
import os
import ssl
import tempfile
from collections.abc import Awaitable, Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Self
from unittest import mock

import certifi
import trustme

from benchmarks.race import Lap, add_laps, alertmanager, keiho, lap_table
from benchmarks.report import Plan, require
from benchmarks.sink import HOSTS, Sink, _Http


class TlsSink(Sink):
    """Closes after each reply. It resumes no session, as if each receiver were another host."""

    def __init__(self, authority: trustme.CA, key_type: trustme.KeyType) -> None:
        super().__init__(keep_alive=False)
        self.full_handshakes = 0
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._context.minimum_version = ssl.TLSVersion.TLSv1_3
        self._context.num_tickets = 0
        # As on the web, an intermediate authority signs the certificate, so a sender checks two signatures.
        authority.create_child_ca(key_type=key_type).issue_cert(HOSTS[0], key_type=key_type).configure_cert(
            self._context
        )

    async def __aenter__(self) -> Self:
        await super().__aenter__()
        self._secure = await asyncio.get_running_loop().create_server(
            lambda: _Https(self), HOSTS[0], 0, backlog=65535, ssl=self._context
        )
        return self

    async def __aexit__(self, *details: object) -> None:
        self._secure.close()
        await super().__aexit__(*details)

    def url(self, name: str, host: int = 0) -> str:
        return f"https://{HOSTS[0]}:{self._secure.sockets[0].getsockname()[1]}/{name}"


class _Https(_Http):
    sink: TlsSink

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.sink.full_handshakes += not transport.get_extra_info("ssl_object").session_reused


@contextlib.contextmanager
def trusting(authority: trustme.CA) -> Iterator[None]:
    """The senders that start meanwhile trust the public authorities and this one, and use no proxy."""
    with tempfile.TemporaryDirectory(prefix="keiho-bench-") as folder:
        bundle = Path(folder, "authorities.pem")
        bundle.write_bytes(Path(certifi.where()).read_bytes() + authority.cert_pem.bytes())
        direct = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
        with mock.patch.dict(os.environ, direct | {"SSL_CERT_FILE": str(bundle)}, clear=True):
            yield


async def https(plan: Plan) -> None:
    count = plan.scaled(3000)
    contenders: dict[str, Callable[[Sink, int, bool], Awaitable[Lap]]] = {"Alertmanager": alertmanager}
    contenders |= {f"Keiho, {name}": partial(keiho, cluster=cluster) for name, cluster in plan.stacks.items()}
    table = lap_table(f"{count:,} HTTPS webhooks, a connection each")
    for name, key_type in (("RSA certificates", trustme.KeyType.RSA), ("ECDSA certificates", trustme.KeyType.ECDSA)):
        authority = trustme.CA(key_type=key_type)
        laps: dict[str, list[Lap]] = {who: [] for who in contenders}
        with trusting(authority):
            for who, run in [*contenders.items()] * plan.runs:
                async with TlsSink(authority, key_type) as sink:
                    laps[who].append(await run(sink, count, False))
                    require(sink.full_handshakes >= count, f"{who} reused a connection or a TLS session")
        add_laps(table, name, laps)
