import ssl
from pathlib import Path

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from pipeline.channels.email.smtp import SmtpPool
from pipeline.rendering.renderer import Renderer
from pipeline.store import tables
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, rain, warning
from tests.support.core import subscription
from tests.support.receivers import Mailbox
from tests.support.waiting import eventually

T = TAKAMATSU
WARNING = rain(0, {T: "03"}, headline="高﨑①")


async def test_a_mail_is_text_and_html_in_seven_bit_lines(make_rig, mailbox):
    rig = await make_rig(mail_from="高松市役所　総務局　危機管理課　防災情報配信係（自動送信） <keiho@example.test>")
    await rig.subscribe(subscription(T))
    await rig.play(WARNING)

    (received,) = mailbox.received
    assert received.subject == "【レベル３大雨警報】香川県高松市 発表"
    assert "高﨑①" in received.body() and "高﨑①" in received.body("html")
    assert received.mail["From"].addresses[0].display_name.startswith("高松市役所")
    assert received.raw.isascii() and b"\n" not in received.raw.replace(b"\r\n", b"")
    assert max(map(len, received.raw.splitlines())) <= 998
    assert [defect for part in received.mail.walk() for defect in part.defects] == []


async def test_updates_are_threaded_under_the_first_message_of_their_episode(rig, mailbox):
    await rig.subscribe(subscription(T))
    await rig.play(WARNING, warning("wind", 1, {T: "05"}), rain(2, {T: "43"}), rain(3, {}), rain(4, {T: "03"}))
    first = mailbox.received[0].mail["Message-ID"]
    assert [each.mail["In-Reply-To"] for each in mailbox.received] == [None, None, first, first, None]


async def test_many_recipients_share_a_few_connections_and_one_rendering(make_rig, mailbox, monkeypatch):
    rendered, render = [], Renderer.mail
    monkeypatch.setattr(Renderer, "mail", lambda *call: rendered.append(call[2]) or render(*call))
    rig = await make_rig(smtp_connections=3)
    await rig.subscribe(*(subscription(T, f"s{n}", language=["ja", "en"][n % 2]) for n in range(200)))
    await rig.play(WARNING)

    assert len({each.recipient for each in mailbox.received}) == len(mailbox.received) == 200
    assert all(each.mail["To"] == each.recipient for each in mailbox.received)
    assert (len(mailbox.sessions), sorted(rendered)) == (3, ["en", "ja"])


async def test_a_line_that_begins_with_a_dot_does_not_end_the_mail(rig, mailbox):
    pool, mail = SmtpPool(rig.parts.settings.smtp_url, 1, 5), b"Subject: x\r\n\r\n.\r\n.one\r\n"
    await pool.submit(None, "keiho@example.test", "test@example.test", mail)
    await pool.close()
    assert [each.raw for each in mailbox.received] == [mail]


async def test_an_old_carrier_address_is_quoted(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T, email="a..b.@carrier.test"))
    await rig.play(WARNING)
    assert b'To: "a..b."@carrier.test\r\n' in mailbox.received[0].raw
    assert mailbox.received[0].recipient.replace('"', "") == "a..b.@carrier.test"


async def test_passing_refusals_and_the_operators_faults_lose_no_mail(rig, mailbox):
    mailbox.replies.update(MAIL=["550 5.7.1 Not you"], RCPT=["450 4.2.0 test@example.test later"], DATA=["451 Oops"])
    await rig.subscribe(subscription(T))
    await rig.play(WARNING)
    assert len(mailbox.received) == 1
    assert await rig.column(tables.attempts.c.outcome) == ["relay", "refused", "relay", "sent"]
    assert "test@example.test" not in str(await rig.column(tables.attempts.c.detail))


async def test_a_passing_no_such_user_loses_nothing(rig, mailbox):
    mailbox.replies["RCPT"] = ["550 5.1.1 No such user"]
    await rig.subscribe(subscription(T))
    await rig.play(WARNING, rain(1, {T: "33"}))
    assert [subject.split()[-1] for subject in mailbox.subjects()] == ["発表", "引き上げ"]


async def test_a_mailbox_is_disabled_only_after_several_messages_and_a_day_of_no_such_user(rig, mailbox):
    mailbox.replies["RCPT"] = ["550 5.1.1 No such user"] * 100
    await rig.subscribe(subscription(T))
    await rig.play(WARNING, rain(1, {T: "43"}), rain(2, {T: "33"}), rain(23 * 60, {T: "43"}))
    assert await rig.column(tables.destinations.c.disabled) == [None]

    await rig.play(rain(25 * 60, {T: "33"}))
    assert await rig.column(tables.destinations.c.disabled) == ["SMTP 550 5.1.1 No such user"]


async def test_a_connection_that_the_relay_dropped_costs_no_attempt(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T))
    async with rig.delivering():
        for raw in (WARNING, rain(1, {})):
            await rig.process(raw)
            await eventually(rig.idle)
            mailbox.hang_up()
    assert await rig.column(tables.attempts.c.outcome) == ["sent", "sent"]


async def test_a_relay_that_is_slow_to_acknowledge_gets_the_mail_once(make_rig, mailbox):
    mailbox.delays["DATA", "test@example.test"] = 1
    rig = await make_rig(send_timeout="0.5s")
    await rig.subscribe(subscription(T))
    await rig.play(WARNING)
    assert len(mailbox.received) == 1


async def test_mailboxes_that_stall_do_not_hold_up_an_emergency(make_rig, mailbox):
    stalling = [subscription(MARUGAME, f"slow{n}") for n in range(30)]
    mailbox.delays = {("RCPT", each.email): 60 for each in stalling}
    rig = await make_rig(smtp_connections=2)
    await rig.subscribe(*stalling, subscription(T))
    async with rig.delivering():
        await rig.process(rain(0, {MARUGAME: "03"}))
        await eventually(lambda: len(mailbox.sessions) == 2)
        await rig.process(rain(0, {MARUGAME: "03", T: "33"}, sent_at=at(1)))
        await eventually(lambda: mailbox.received, seconds=6)
        mailbox.stop()


async def test_without_a_relay_mail_is_written_to_a_folder(make_rig):
    rig = await make_rig(smtp_url=None)
    await rig.subscribe(subscription(T))
    await rig.play(WARNING)
    (file,) = Path("mail").iterdir()
    assert file.suffix == ".eml" and b"To: test@example.test" in file.read_bytes()


@pytest.fixture
async def secured(make_rig, monkeypatch):
    """Makes one attempt through a relay that wants a login. Returns its outcome and the passwords that were seen."""
    authority, relay, seen = trustme.CA(), Mailbox(), []
    authority.cert_pem.write_to_path("ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", "ca.pem")

    def authenticate(server, session, envelope, mechanism, login):
        seen.append(login.password)
        return AuthResult(success=login.password == b"p@ss", handled=False)

    async def attempt(scheme, offers, password="p%40ss", certified="127.0.0.1"):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        authority.issue_cert(certified).configure_cert(context)
        await relay.start(authenticator=authenticate, auth_require_tls=False, **{offers: context} if offers else {})
        rig = await make_rig(smtp_url=f"{scheme}://keiho:{password}@127.0.0.1:{relay.port}")
        await rig.subscribe(subscription(T))
        await rig.process(WARNING)
        async with rig.delivering():
            outcomes = await eventually(lambda: rig.column(tables.attempts.c.outcome))
        assert await rig.idle() == bool(relay.received)
        return outcomes[0], set(seen)

    yield attempt
    relay.stop()


@pytest.mark.parametrize(("scheme", "offers"), [("smtps", "ssl"), ("smtp+starttls", "tls_context")])
async def test_it_logs_in_over_tls(secured, scheme, offers):
    assert await secured(scheme, offers) == ("sent", {b"p@ss"})


async def test_the_password_never_goes_to_a_relay_without_tls(secured):
    assert await secured("smtp+starttls", None) == ("relay", set())


async def test_the_password_never_goes_to_a_relay_with_another_name(secured):
    assert await secured("smtp+starttls", "tls_context", certified="other.test") == ("relay", set())


async def test_a_wrong_password_keeps_the_mail_waiting(secured):
    assert await secured("smtps", "ssl", password="wrong") == ("relay", {b"wrong"})
