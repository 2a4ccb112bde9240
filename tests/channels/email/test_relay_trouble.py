"""A relay's limits and faults, met by the whole of delivery."""

import asyncio
import base64
import ssl
import time

import pytest
import trustme
from aiohttp import web
from aiosmtpd.smtp import AuthResult

from pipeline.base.errors import ConfigurationError
from pipeline.channels.email.smtp import SmtpPool
from pipeline.settings import values
from pipeline.store import tables
from pipeline.store.operations.health import read_health
from tests.support.bulletins import MARUGAME, TAKAMATSU, rain
from tests.support.core import subscription
from tests.support.forwarder import Forwarder
from tests.support.needs import free_port
from tests.support.receivers import Mailbox
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME
WARNING = rain(0, {T: "03"})


@pytest.fixture(params=[False, True], ids=["lockstep", "pipelining"])
def relay(request, mailbox):
    mailbox.pipelining = request.param
    return mailbox


@pytest.fixture
def crowd(make_rig):
    async def made(count, **settings):
        rig = await make_rig(**settings)
        await rig.subscribe(
            *(subscription(T, id=f"s{n}", email=f"u{n}@example.test") for n in range(count)),
            subscription(M, id="coast", email="coast@example.test"),
        )
        return rig

    return made


def recipients(mailbox):
    found = [mail.recipient for mail in mailbox.received]
    assert len(found) == len(set(found))
    return found


async def test_the_pool_grows_under_a_backlog_up_to_its_cap(crowd, relay):
    relay.delays = {("DATA", f"u{n}@example.test"): 0.05 for n in range(60)}
    await (await crowd(60, smtp_connections=5)).play(WARNING)
    assert (len(recipients(relay)), len(relay.sessions)) == (60, 5)


async def test_under_a_set_rate_an_emergency_overtakes_the_backlog(crowd, relay):
    rig = await crowd(200, smtp_rate="20/s")
    async with rig.delivering():
        began = time.monotonic()
        await rig.process(WARNING)
        await eventually(lambda: len(relay.received) >= 10)
        await rig.process(rain(1, {T: "03", M: "33"}))
        before = len(relay.received)
        await eventually(lambda: "coast@example.test" in recipients(relay))
        assert len(relay.received) <= 20 * (time.monotonic() - began) + 2
    assert recipients(relay).index("coast@example.test") <= before + 15


async def test_a_quota_is_learned_from_throttling_replies(crowd, relay):
    taken, refused = [], []

    def quota(command, recipient):
        now = time.monotonic()
        if command == "DATA" and sum(now - at < 1 for at in taken) >= 30:
            refused.append(recipient)
            return "454 Throttling failure: Maximum sending rate exceeded."
        return taken.append(now) if command == "DATA" else None

    relay.judge = quota
    rig = await crowd(110)
    await rig.play(WARNING)
    assert len(recipients(relay)) == 110 and 0 < len(refused) < 90 and len(relay.sessions) <= 32
    assert 0 < rig.metric("smtp_rate_limit", relay="first") < 60


async def test_connections_that_were_dropped_in_silence_cost_seconds(crowd, relay):
    relay.delays = {("DATA", f"u{n}@example.test"): 0.1 for n in range(8)}
    async with Forwarder(relay.port) as balancer:
        rig = await crowd(8, smtp_url=f"smtp://127.0.0.1:{balancer.port}")
        async with rig.delivering():
            await rig.process(WARNING)
            await eventually(rig.idle)
            balancer.go_silent()
            await rig.process(rain(1, {T: "33"}))
            await eventually(rig.idle, 10)
    assert len(relay.received) == 16


async def test_so_does_one_that_was_dropped_before_it_carried_any_mail(relay):
    async with Forwarder(relay.port) as balancer:
        pool = SmtpPool(values.relay(f"smtp://127.0.0.1:{balancer.port}"), 4, timeout=60)
        pool.reconnected()
        await eventually(lambda: pool.open)
        balancer.go_silent()
        async with asyncio.timeout(10):
            await pool.submit(None, "keiho@example.test", "a@example.test", b"Subject: a\r\n\r\nb\r\n")
        await pool.close()
    assert recipients(relay) == ["a@example.test"]


async def test_one_recipient_refused_by_policy_pauses_nobody(crowd, relay):
    relay.judge = lambda _, recipient: "554 5.7.1 Recipient address rejected" * recipient.startswith("u0")
    rig = await crowd(6)
    async with rig.delivering():
        await rig.process(WARNING)
        await eventually(lambda: (rig.metric("delivery_attempts_total", channel="email", outcome="refused") or 0) > 12)
    assert len(recipients(relay)) == 5 and rig.metric("smtp_relay_up", relay="first") == 1


async def test_mail_fails_over_to_the_second_relay_and_comes_back(crowd, mailbox):
    first = Mailbox()
    rig = await crowd(20, smtp_url=first.url, smtp_failover_url=mailbox.url)
    async with rig.delivering():
        await rig.process(WARNING)
        await eventually(rig.idle)
        assert len(recipients(mailbox)) == 20 and set(await rig.column(tables.attempts.c.outcome)) == {"sent"}
        await first.start()
        for minute in range(1, 60):
            await rig.process(rain(minute, {T: "03", M: "03"} if minute % 2 else {T: "03"}))
            await eventually(rig.idle)
            if first.received:
                break
            await asyncio.sleep(0.2)
    first.stop()
    assert (len(first.received), len(mailbox.received)) == (1, 20 + minute - 1)


async def test_a_recipients_refusal_is_not_taken_to_the_second_relay(crowd, mailbox):
    second = await Mailbox().start()
    mailbox.replies["RCPT"] = ["450 4.2.1 Try later"] * 2
    await (await crowd(1, smtp_failover_url=second.url)).play(WARNING)
    second.stop()
    assert (len(mailbox.received), second.sessions) == (1, [])


@pytest.fixture
async def secure():
    """A relay with a private certificate that takes the password `right`, or the token `fresh`."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path("ca.pem")
    relay = Mailbox(pipelining=True)
    relay.logins = []

    def check(server, session, envelope, mechanism, login):
        relay.logins.append(login.password)
        return AuthResult(success=login.password == b"right", handled=False)

    async def check_token(server, arguments):
        relay.logins.append(base64.b64decode(arguments[1]))
        return AuthResult(success=relay.logins[-1] == b"user=a@example.test\1auth=Bearer fresh\1\1", handled=False)

    relay.auth_XOAUTH2 = check_token
    yield await relay.start(tls_context=context, authenticator=check, auth_required=True)
    relay.stop()


def login(relay, who):
    return {"smtp_url": f"smtp+starttls://{who}@127.0.0.1:{relay.port}", "smtp_ca_file": "ca.pem"}


async def test_a_wrong_password_is_tried_once_and_shown_to_the_operator(crowd, secure):
    rig = await crowd(100, **login(secure, "keiho:wrong"))

    async def problems():
        async with rig.parts.database.read() as db:
            return [each for each in (await read_health(db, rig.clock())).problems() if "535" in each]

    async with rig.delivering():
        await rig.process(WARNING)
        assert "email is paused" in (await eventually(problems))[0]
        assert rig.metric("smtp_relay_up", relay="first") == 0
    assert len(secure.sessions) == 1 and len(secure.logins) <= 2
    await (await crowd(100, **login(secure, "keiho:right"), smtp_ehlo_name="keiho.city.example")).drain()
    assert len(recipients(secure)) == 100 and secure.sessions[-1].session.host_name == "keiho.city.example"


async def test_an_oauth_token_is_fetched_once_for_all_connections(crowd, secure):
    asked = []

    async def issue(request):
        asked.append(dict(await request.post()))
        return web.json_response({"access_token": "fresh", "expires_in": 3599})

    await (runner := web.ServerRunner(web.Server(issue))).setup()
    await web.TCPSite(runner, "127.0.0.1", port := free_port()).start()
    client = {"token_url": f"http://127.0.0.1:{port}/token", "client_id": "app", "client_secret": "s3cret"}
    secure.delays = {("DATA", f"u{n}@example.test"): 0.05 for n in range(20)}
    rig = await crowd(20, **login(secure, "a%40example.test"), **{f"smtp_oauth_{k}": v for k, v in client.items()})
    await rig.play(WARNING)
    await runner.cleanup()

    assert len(recipients(secure)) == 20 and len(secure.logins) > 1
    scope = "https://outlook.office365.com/.default"
    assert asked == [
        {"grant_type": "client_credentials", "client_id": "app", "client_secret": "s3cret", "scope": scope}
    ]


async def test_a_missing_ca_file_is_named(make_rig):
    rig = await make_rig(smtp_url="smtps://127.0.0.1:1", smtp_ca_file="nowhere.pem")
    with pytest.raises(ConfigurationError, match=r"KEIHO_SMTP_CA_FILE: nowhere\.pem: No such file"):
        rig.parts.channels()
