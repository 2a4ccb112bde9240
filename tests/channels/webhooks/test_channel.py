import asyncio
import contextlib
import ssl

import pytest
import trustme
from standardwebhooks import Webhook, WebhookVerificationError

from pipeline.delivery.retry import RetryPolicy
from pipeline.store import tables
from tests.support.bulletins import TAKAMATSU, at, rain, warning
from tests.support.needs import free_port
from tests.support.receivers import SECRET, Hooks
from tests.support.waiting import eventually

T = TAKAMATSU
ISSUED, LIFTED = f"issued rain warning {T}", f"lifted rain - {T}"
STORM = (rain(0, {T: "03"}), rain(1, {}))
OTHER_SECRET = "whsec_b3RoZXItb3RoZXItb3RoZXItb3RoZXI="


async def test_the_standard_webhooks_library_verifies_it_under_each_secret_and_no_other(rig, hooks):
    await rig.subscribe(
        rig.hook("old", T, webhook={"url": hooks.url("both"), "secret": SECRET}),
        rig.hook("new", T, webhook={"url": hooks.url("both"), "secret": OTHER_SECRET}),
    )
    await rig.play(STORM[0])

    (call,) = hooks.calls
    assert call.headers["content-type"] == "application/json"
    for secret in (SECRET, OTHER_SECRET):
        assert Webhook(secret).verify(call.body, call.headers)["type"] == "alerts.changed"
    with pytest.raises(WebhookVerificationError):
        Webhook("whsec_d3Jvbmc=").verify(call.body, call.headers)


async def test_retries_keep_the_id_hold_the_order_and_are_recorded(rig, hooks):
    hooks.replies["town"] = [500, (302, {"Location": hooks.url("elsewhere")}), 404]
    await rig.subscribe(rig.hook("town", T))
    await rig.process(*STORM)
    await rig.drain()

    assert [call.changes[0] for call in hooks.calls] == [ISSUED] * 4 + [LIFTED]
    assert len({call.id for call in hooks.calls[:4]}) == 1 and hooks.calls[4].id != hooks.calls[0].id
    assert await rig.column(tables.attempts.c.detail) == ["HTTP 500", "HTTP 302", "HTTP 404", None, None]
    assert rig.metric("delivery_attempts_total", channel="webhook", outcome="refused") == 3
    assert rig.metric("notifications_total", channel="webhook", outcome="sent") == 2


async def test_retry_after_holds_even_when_more_news_comes(rig, hooks):
    hooks.replies["town"] = [(429, {"Retry-After": "1"})]
    await rig.subscribe(rig.hook("town", T))
    async with rig.delivering():
        await rig.process(STORM[0])
        await eventually(lambda: rig.column(tables.attempts.c.id))
        await rig.process(rain(0, {T: "33"}))
        await eventually(rig.idle)
    assert hooks.calls[1].at - hooks.calls[0].at > 0.95


async def test_410_disables_the_destination_until_its_subscription_changes(rig, hooks):
    hooks.replies["town"] = [410]
    await rig.subscribe(rig.hook("town", T))
    await rig.play(STORM[0], rain(1, {T: "43"}))
    await rig.subscribe(rig.hook("town", T))
    await rig.drain()
    assert len(hooks.calls) == 1

    await rig.subscribe(rig.hook("town", T, min_severity="advisory"))
    await rig.drain()
    assert hooks.changes("town") == [f"issued rain urgent {T}"]


async def test_dead_and_hanging_destinations_delay_no_other(make_rig, hooks):
    rig = await make_rig(send_timeout="3s")
    hanging = [f"hanging{n}" for n in range(300)]
    hooks.replies.update({name: ["hang"] for name in hanging})
    dead = rig.hook("dead", T, webhook=f"http://127.0.0.1:{free_port()}/private")
    await rig.subscribe(dead, *(rig.hook(name, T) for name in hanging), rig.hook("healthy", T))
    await rig.process(*STORM)
    async with rig.delivering():
        await eventually(lambda: hooks.changes("healthy") == [ISSUED, LIFTED])
        assert len(hooks.accepted()) == 2
        await eventually(lambda: len(hooks.accepted()) == 602)
    assert set(await rig.column(tables.attempts.c.detail)) == {"Connection refused", "no answer in 3 s", None}


async def test_nobody_hears_the_end_of_what_never_reached_them(rig, hooks):
    hooks.replies["town"] = [500]
    await rig.subscribe(rig.hook("town", T))
    await rig.process(*STORM)
    rig.clock.set(at(25 * 60))
    await rig.drain()
    assert hooks.accepted() == []
    assert await rig.column(tables.deliveries.c.outcome) == ["failed", "skipped"]


async def test_news_cuts_a_back_off_short(rig, hooks):
    hooks.replies["town"] = [503]
    await rig.subscribe(rig.hook("town", T))
    async with rig.delivering(RetryPolicy(delays=(3600,))):
        await rig.process(STORM[0])
        await eventually(lambda: rig.column(tables.attempts.c.id))
        await rig.process(rain(0, {T: "33"}))
        await eventually(rig.idle)
    assert hooks.changes("town") == [ISSUED, f"upgraded rain emergency {T}"]


async def test_an_alert_first_heard_of_in_a_later_list_is_lifted_too(rig, hooks):
    hooks.replies["town"] = [500]
    await rig.subscribe(rig.hook("town", T))
    await rig.process(STORM[0])
    rig.clock.set(at(25 * 60))
    await rig.process(warning("wind", 25 * 60, {T: "05"}), rain(25 * 60 + 1, {}))
    await rig.drain()
    assert hooks.changes("town") == [f"issued wind warning {T}", LIFTED]


@pytest.mark.parametrize(
    ("answer", "detail"),
    [
        (b"HTTP/1.1 200 OK\r\nContent-Length: 9999999\r\n\r\n" + b"x" * 100_000, None),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n", None),
        (b"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.0 202 Accepted\r\n\r\n", None),
        (b"HTTP/1.1 100 Continue\r\n\r\n", "no answer in 0.5 s"),
        (b"220 this is no web server\r\n", "libcurl error 1"),
    ],
    ids=["endless", "stalled", "old", "unfinished", "other"],
)
async def test_the_status_settles_it_whatever_follows(make_rig, answer, detail):
    async def serve(reader, writer):
        await reader.readuntil(b"}}")
        writer.write(answer)
        with contextlib.closing(writer), contextlib.suppress(OSError):
            await reader.read()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        rig = await make_rig(send_timeout="0.5s")
        await rig.subscribe(rig.hook("odd", T, webhook=f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/"))
        await rig.process(STORM[0])
        await rig.drain(RetryPolicy(most_attempts=1))
    assert await rig.column(tables.attempts.c.detail) == [detail]


async def test_https_needs_a_trusted_certificate_for_the_right_host_and_no_proxy_is_used(make_rig, monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path("ca.pem")
    hooks, rig = await Hooks().start(context), await make_rig()
    urls = [f"https://user:p%40ss@{host}:{hooks.port}/警報" for host in ("127.0.0.1", "localhost")]
    await rig.subscribe(*(rig.hook(f"s{n}", T, webhook=url) for n, url in enumerate(urls)))
    for raw in (STORM[0], rain(1, {T: "43"})):
        await rig.process(raw)
        await rig.drain(RetryPolicy(most_attempts=1))
        monkeypatch.setenv("SSL_CERT_FILE", "ca.pem")
    await hooks.stop()
    assert [(call.name, call.headers["authorization"]) for call in hooks.calls] == [("警報", "Basic dXNlcjpwQHNz")]
    assert (await rig.column(tables.attempts.c.detail)).count("its certificate is not trusted") == 3
