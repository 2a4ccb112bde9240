"""Webhooks to host names. The system's resolver is replaced, so that no question leaves the machine."""

import asyncio
import socket
import threading
from ipaddress import ip_network
from unittest.mock import Mock

import pytest

from pipeline.channels.failure import Failure, SendError
from pipeline.channels.webhooks import dns
from pipeline.channels.webhooks.http import HttpClient
from tests.support.waiting import eventually


class Resolver:
    def __init__(self):
        self.records, self.asked, self.released = {}, [], threading.Event()

    def __call__(self, host, port, **options):
        self.asked.append(host := host.decode())
        if host.endswith(".dead.invalid"):
            self.released.wait()
        if host not in self.records:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return [(0, 0, 0, "", (address, 0)) for address in self.records[host]]


@pytest.fixture
def resolver(monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", made := Resolver())
    yield made
    made.released.set()


@pytest.fixture
async def post(hooks):
    client = HttpClient(3, [ip_network("127.0.0.1/32")])
    yield lambda host, guarded=False: client.post(f"http://{host}:{hooks.port}/hook", [], b"{}", guarded)
    await client.close()


async def test_a_dead_name_server_delays_no_other_name(resolver, post):
    resolver.records["healthy.invalid"] = ["127.0.0.1"]
    dead = [asyncio.create_task(post(f"site{n}.dead.invalid")) for n in range(200)]
    await eventually(lambda: len(resolver.asked) == 200)
    assert (await post("healthy.invalid")).status == 204
    assert not any(task.done() for task in dead)
    errors = await asyncio.gather(*dead, return_exceptions=True)
    assert set(map(str, errors)) == {"timeout: its host name was not found in 3 s"}


async def test_one_look_up_serves_many_and_each_of_its_addresses_is_tried(resolver, post, hooks):
    resolver.records["xn--wgv71a.invalid"] = ["::1", "127.0.0.2", "127.0.0.1"]
    await asyncio.gather(*(post(host) for host in ["日本.invalid", "XN--WGV71A.invalid", "127.0.0.1"] * 10))
    assert resolver.asked == ["xn--wgv71a.invalid"] and len(hooks.accepted()) == 30
    assert f"xn--wgv71a.invalid:{hooks.port}" in {call.headers["host"] for call in hooks.calls}


async def test_a_failure_is_not_kept_and_a_new_address_is_followed(resolver, post, monkeypatch):
    monkeypatch.setattr(dns, "_KEPT_SECONDS", 0)
    with pytest.raises(SendError, match="its host name was not found") as raised:
        await post("moving.invalid")
    assert raised.value.failure is Failure.UNREACHABLE
    resolver.records["moving.invalid"] = ["127.0.0.2"]
    with pytest.raises(SendError, match="Connection refused"):
        await post("moving.invalid")
    resolver.records["moving.invalid"] = ["127.0.0.1"]
    assert (await post("moving.invalid")).status == 204


async def test_the_guard_judges_what_a_name_leads_to(resolver, post):
    resolver.records |= {"allowed.invalid": ["127.0.0.1"], "private.invalid": ["127.0.0.2"]}
    assert (await post("allowed.invalid", guarded=True)).status == 204
    with pytest.raises(SendError, match="not public"):
        await post("private.invalid", guarded=True)


async def test_an_unusual_url_still_reaches_its_host(resolver, post, hooks):
    resolver.records["ab.invalid"] = ["127.0.0.1"]
    for authority in ("%61b.invalid", r"CORP\user:word@ab.invalid"):
        assert (await post(authority)).status == 204
    assert resolver.asked == ["ab.invalid"]


async def test_a_request_that_never_left_does_not_inherit_the_last_ones_status(resolver, post, hooks):
    resolver.records["odd.invalid"] = ["no address"]
    await post("127.0.0.1")
    with pytest.raises(SendError):
        await post("odd.invalid")
    assert len(hooks.calls) == 1


@pytest.mark.parametrize(
    ("owner", "name", "error"), [(socket, "getaddrinfo", MemoryError), (threading.Thread, "start", RuntimeError)]
)
async def test_our_own_trouble_with_a_look_up_passes(resolver, post, monkeypatch, owner, name, error):
    resolver.records["healthy.invalid"] = ["127.0.0.1"]
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, Mock(side_effect=error))
        with pytest.raises(SendError) as raised:
            await post("healthy.invalid")
    assert raised.value.failure.ours and (await post("healthy.invalid")).status == 204


@pytest.mark.parametrize(
    ("url", "entry"),
    [
        ("https://user:word@Hooks.invalid/a:1/b", "+hooks.invalid:443:[::1],127.0.0.1"),
        ("http://hooks.invalid?to=/x", "+hooks.invalid:80:[::1],127.0.0.1"),
        ("http://[::1]:81/", ""),
    ],
)
async def test_libcurl_is_given_the_addresses_under_the_host_and_port_that_it_will_ask_for(resolver, url, entry):
    resolver.records["hooks.invalid"] = ["::1", "127.0.0.1"]
    assert await dns.HostResolver(3).entry(url) == entry
