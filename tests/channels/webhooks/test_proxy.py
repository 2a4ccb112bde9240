"""Webhooks through an office's proxy."""

import asyncio
import base64
import contextlib
import ssl

import pytest
import trustme

from pipeline.channels.failure import Failure, SendError
from pipeline.channels.webhooks.http import HttpClient
from pipeline.channels.webhooks.proxy import ProxyChoice
from tests.support.needs import free_port
from tests.support.receivers import Hooks

OUTSIDE = "hooks.invalid"  # Only the proxy knows where it is.


class Proxy:
    """Tunnels every CONNECT to loopback, or answers it with `refusal`."""

    def __init__(self):
        self.port, self.heads, self.refusal = free_port(), [], None

    async def accept(self, reader, writer):
        self.heads.append((await reader.readuntil(b"\r\n\r\n")).decode())
        writer.write(f"HTTP/1.1 {self.refusal or 200} X\r\nRetry-After: 999\r\nContent-Length: 0\r\n\r\n".encode())
        if not self.refusal:
            far = await asyncio.open_connection("127.0.0.1", self.heads[-1].split()[1].rpartition(":")[2])
            await asyncio.gather(copy(reader, far[1]), copy(far[0], writer))
        writer.close()


async def copy(reader, writer):
    with contextlib.suppress(OSError), contextlib.closing(writer):
        while data := await reader.read(65536):
            writer.write(data)


@pytest.fixture
async def proxy(monkeypatch):
    made = Proxy()
    monkeypatch.setenv("https_proxy", f"http://clerk:p%40ss@127.0.0.1:{made.port}")
    monkeypatch.setenv("no_proxy", "")
    made.server = await asyncio.start_server(made.accept, "127.0.0.1", made.port)
    yield made
    made.server.close()


@pytest.fixture
async def secure(monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(OUTSIDE, "127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path("ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", "ca.pem")
    hooks = await Hooks().start(context)
    yield hooks
    await hooks.stop()


async def post(url, guarded=False, timeout=10, **options):
    client = HttpClient(timeout, **options)
    try:
        return await client.post(url, [], b"{}", guarded)
    except SendError as error:
        return error
    finally:
        await client.close()


async def test_the_operators_url_takes_the_proxy_and_needs_no_local_dns(proxy, secure):
    reply = await post(f"https://{OUTSIDE}:{secure.port}/token")

    assert (reply.status, reply.header("Retry-After")) == (204, "")
    (head,) = proxy.heads
    assert head.startswith(f"CONNECT {OUTSIDE}:{secure.port} ") and "token" not in head
    assert base64.b64encode(b"clerk:p@ss").decode() in head


async def test_a_guarded_url_takes_the_proxy_only_if_the_proxy_guards(proxy, secure, monkeypatch):
    url = f"https://127.0.0.1:{secure.port}/"
    assert "not public" in (await post(url, guarded=True)).detail and not proxy.heads

    assert (await post(url, guarded=True, proxy_guards=True)).status == 204 and len(proxy.heads) == 1

    monkeypatch.setenv("no_proxy", "127.0.0.0/8")
    assert "not public" in (await post(url, guarded=True, proxy_guards=True)).detail
    assert (await post(url)).status == 204 and len(proxy.heads) == 1


@pytest.mark.parametrize(
    ("refusal", "failure"), [(407, Failure.INTERNAL), (403, Failure.INTERNAL), (502, Failure.UNREACHABLE)]
)
async def test_a_proxys_refusal_is_blamed_on_the_right_party(proxy, refusal, failure):
    proxy.refusal = refusal
    error = await post(f"https://127.0.0.1:{free_port()}/")
    assert (error.failure, error.maybe_received) == (failure, False) and f"HTTP {refusal}" in error.detail


async def test_a_proxy_that_is_down_counts_against_no_receiver(proxy):
    proxy.server.close()
    error = await post(f"https://127.0.0.1:{free_port()}/")
    assert (error.failure, error.detail) == (Failure.INTERNAL, "cannot use HTTPS_PROXY: it takes no connection")


async def test_a_receiver_that_hangs_behind_the_proxy_may_have_the_message(proxy, secure):
    secure.replies["slow"] = ["hang"]
    error = await post(f"https://127.0.0.1:{secure.port}/slow", timeout=1.5)
    assert (error.failure, error.maybe_received) == (Failure.TIMEOUT, True)


@pytest.mark.parametrize(
    ("no_proxy", "url", "proxied"),
    [
        ("", "https://a.example/", True),
        ("", "http://a.example/", False),
        ("*", "https://a.example/", False),
        ("b.example, .A.example", "https://x.a.example/", False),
        ("*.a.example", "https://user@x.a.example./", False),
        ("a.example", "https://na.example/", True),
        ("a.example:8443", "https://a.example:8443/", False),
        ("a.example:8443", "https://a.example/", True),
        ("10.0.0.0/8", "https://10.1.2.3/", False),
        ("10.0.0.0/8", "https://11.1.2.3/", True),
        ("::1", "https://[::1]:1/", False),
    ],
)
def test_no_proxy_is_read_as_offices_write_it(monkeypatch, no_proxy, url, proxied):
    monkeypatch.delenv("no_proxy", raising=False)
    monkeypatch.setenv("HTTPS_PROXY", "proxy.example:3128")
    monkeypatch.setenv("NO_PROXY", no_proxy)
    assert ProxyChoice().proxy_for(url) == "proxy.example:3128" * proxied
