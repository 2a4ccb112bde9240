"""The child process that makes the HTTP requests."""

import asyncio
import os
import resource
import signal
import sys
from ipaddress import ip_network

import pytest

from pipeline.channels.failure import Failure, SendError
from pipeline.channels.webhooks import http
from pipeline.store import tables
from tests.support.bulletins import TAKAMATSU, rain
from tests.support.command import keiho, write, write_subscriptions
from tests.support.processes import children, running
from tests.support.waiting import eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /proc")


@pytest.fixture
def new_children():
    before = set(children(os.getpid()))
    return lambda: list(set(children(os.getpid())) - before)


@pytest.fixture
async def client():
    made = http.HttpClient(30, [ip_network("127.0.0.1/32")])
    yield made
    await made.close()


def post(client, url, guarded=False, body=b"{}"):
    return asyncio.create_task(client.post(url, [], body, guarded))


@pytest.fixture
async def silent():
    """A server that never answers, and the connections that it holds."""
    held = []

    async def hold(reader, writer):
        await reader.readuntil(b"}")
        held.append(writer)
        await reader.read()
        held.remove(writer)
        writer.close()

    async with await asyncio.start_server(hold, "127.0.0.1", 0) as server:
        yield f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/", held


@pytest.mark.parametrize("in_thread", [False, True], ids=["process", "thread"])
async def test_each_of_many_requests_gets_its_own_reply(client, hooks, silent, new_children, monkeypatch, in_thread):
    monkeypatch.setattr(http, "_IN_THREAD", in_thread)
    bodies = {f"h{n}": bytes([n]) * (900_000 if n % 50 == 0 else n) for n in range(200)}
    hooks.replies.update({name: [(202, {"X-Name": name})] for name in bodies})
    url, held = silent
    hanging = post(client, url)
    replies = await asyncio.gather(*(post(client, hooks.url(name), body=body) for name, body in bodies.items()))
    assert [(reply.status, reply.header("x-name")) for reply in replies] == [(202, name) for name in bodies]
    assert {call.name: call.body for call in hooks.calls} == bodies
    assert len(new_children()) == (0 if in_thread else 1)

    await eventually(lambda: held)
    await client.close()
    with pytest.raises(SendError, match="was stopped"):
        await hanging
    await eventually(lambda: not held)
    assert new_children() == []


async def test_a_killed_sender_is_replaced_and_its_message_goes_again_under_the_same_id(rig, hooks, new_children):
    hooks.replies["town"] = ["hang"]
    await rig.subscribe(rig.hook("town", TAKAMATSU))
    await rig.process(rain(0, {TAKAMATSU: "03"}))
    async with rig.delivering():
        await eventually(lambda: hooks.calls)
        os.kill(*new_children(), signal.SIGKILL)
        await eventually(rig.idle)
    first, second = hooks.calls
    assert first.id == second.id
    assert await rig.column(tables.attempts.c.detail) == ["the sending process ended", None]
    assert rig.metric("delivery_attempts_total", channel="webhook", outcome="internal") == 1


async def test_a_stuck_sender_is_replaced_and_never_sends_what_it_held(hooks, new_children, monkeypatch):
    monkeypatch.setattr(http, "_OVERDUE_SECONDS", 0)
    client = http.HttpClient(2)
    await client.open()
    (stuck,) = new_children()
    os.kill(stuck, signal.SIGSTOP)
    with pytest.raises(SendError, match="stuck") as raised:
        await post(client, hooks.url("held"))
    assert raised.value.failure.ours and not running(stuck)
    await post(client, hooks.url("next"))
    assert [call.name for call in hooks.calls] == ["next"]
    await client.close()


async def test_a_cancelled_request_is_hung_up(client, silent):
    url, held = silent
    cancelled, kept = post(client, url), post(client, url)
    await eventually(lambda: len(held) == 2)
    cancelled.cancel()
    await eventually(lambda: len(held) == 1)
    held[0].write(b"HTTP/1.1 204 No Content\r\n\r\n")
    assert (await kept).status == 204


async def test_a_request_that_libcurl_refuses_fails_alone(client, hooks):
    bad, good = post(client, hooks.url("secret\0")), post(client, hooks.url("good"))
    with pytest.raises(SendError, match="refused the request") as raised:
        await bad
    assert "secret" not in str(raised.value) and (await good).status == 204


@pytest.mark.parametrize("guarded", [False, True], ids=["trusted", "guarded"])
async def test_running_out_of_sockets_is_not_held_against_the_receiver(client, hooks, new_children, guarded):
    hooks.replies["first"] = [(204, {"Connection": "close"})]
    await post(client, hooks.url("first"), guarded)
    (sender,) = new_children()
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.prlimit(sender, resource.RLIMIT_NOFILE, (3, limits[1]))
    with pytest.raises(SendError, match="cannot open a socket") as raised:
        await post(client, hooks.url("one"), guarded)
    assert raised.value.failure is Failure.INTERNAL
    resource.prlimit(sender, resource.RLIMIT_NOFILE, limits)
    assert (await post(client, hooks.url("one"), guarded)).status == 204


async def test_a_sender_that_cannot_start_is_our_fault_and_is_tried_again(client, hooks, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", "no-such-python")
        await client.open()
        with pytest.raises(SendError, match="cannot start the sending process") as raised:
            await post(client, hooks.url("one"))
    assert raised.value.failure.ours and (await post(client, hooks.url("one"))).status == 204


async def test_the_sender_runs_nothing_from_the_working_folder(client, hooks):
    write("pipeline/__init__.py", "raise SystemExit")
    write("pycurl.py", "raise SystemExit")
    assert (await post(client, hooks.url("one"))).status == 204


async def test_the_sender_outlasts_a_signal_to_the_whole_service_but_not_the_service(start_service, silent):
    url, held = silent
    subscriptions = write_subscriptions({"id": "town", "areas": [TAKAMATSU], "webhook": url})
    service = await start_service(subscriptions=subscriptions, max_age="off").logged("started")
    await asyncio.to_thread(keiho, "publish", write("rain.xml", rain(0, {TAKAMATSU: "03"})), **service.settings)
    await eventually(lambda: held)
    (sender,) = children(service.process.pid)
    os.kill(sender, signal.SIGTERM)
    held[0].write(b"HTTP/1.1 204 No Content\r\n\r\n")
    await service.counts(1, "notifications_total", channel="webhook", outcome="sent")
    service.kill()
    await eventually(lambda: not running(sender))
