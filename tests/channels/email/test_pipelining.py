"""Refusals in the middle of a pipeline, from aiosmtpd and from a real Postfix."""

import asyncio
import random

import pytest

from pipeline.channels.email.pipelining import PipelinedConnection
from pipeline.channels.email.smtp import SmtpPool
from pipeline.channels.failure import Failure, NotAttemptedError, SendError
from pipeline.settings.values import relay
from tests.support.postfix import Postfix
from tests.support.receivers import Mailbox
from tests.support.waiting import eventually

FATES = {"good": None, "nobody": Failure.UNKNOWN_RECIPIENT, "busy": Failure.REFUSED, "broken": Failure.REJECTED}


def crowd(count, seed=1):
    kinds = random.Random(seed).choices(list(FATES), [5, 1, 1, 1], k=count)
    return [f"{kind}.{n}@example.test" for n, kind in enumerate(kinds)]


async def send(pool, recipient):
    """Returns the failure, or None. The mail names its recipient, and has a line that could end it early."""
    while True:
        try:
            mail = f"Subject: {recipient}\r\n\r\n.\r\n.for {recipient}\r\n".encode()
            return await pool.submit(None, "keiho@example.test", recipient, mail)
        except NotAttemptedError:
            continue
        except SendError as error:
            return error.failure


async def check(url, mailbox, recipients, connections):
    pool = SmtpPool(relay(url), connections, 20)
    try:
        fates = await asyncio.gather(*(send(pool, each) for each in recipients))
        assert {type(each) for each in pool.open} == {PipelinedConnection}
    finally:
        await pool.close()
    assert fates == [FATES[each.partition(".")[0]] for each in recipients]
    wanted = sorted(each for each in recipients if each.startswith("good"))
    await eventually(lambda: len(mailbox.received) >= len(wanted))
    assert sorted(mail.recipient for mail in mailbox.received) == wanted
    assert all(mail.raw.endswith(f"\r\n.\r\n.for {mail.recipient}\r\n".encode()) for mail in mailbox.received)


@pytest.mark.parametrize("connections", [1, 4])
async def test_each_reply_is_credited_to_its_own_mail(connections):
    mailbox = await Mailbox(pipelining=True).start()
    refusals = {
        ("RCPT", "nobody"): "550-5.1.1 Sorry,\r\n550 5.1.1 user unknown",
        ("RCPT", "busy"): "450 4.2.1 Try later",
        ("DATA", "broken"): "554 5.6.0 Malformed",
    }
    mailbox.judge = lambda command, recipient: refusals.get((command, recipient.partition(".")[0]))
    await check(mailbox.url, mailbox, crowd(200), connections)
    mailbox.stop()


@pytest.fixture
def postfix(mailbox):
    """It hangs up after a few refusals, takes three connections, and wants a full name in EHLO."""
    server = Postfix(
        mailbox.port,
        smtpd_recipient_restrictions="reject_non_fqdn_helo_hostname, check_recipient_access "
        "regexp:{ {/^nobody/ 550 5.1.1 User unknown}, {/^busy/ 450 4.2.1 Try later} }",
        header_checks="regexp:{ {/^Subject: broken/ REJECT 5.6.0 Malformed} }",
        smtpd_hard_error_limit=6,
        smtpd_client_connection_count_limit=3,
        smtpd_client_event_limit_exceptions="",
    )
    yield server
    server.remove()


async def test_postfix_gets_each_mail_once_and_every_refusal_is_credited_rightly(postfix, mailbox):
    await check(postfix.url, mailbox, crowd(300), 32)
    assert "Connection concurrency limit exceeded" in postfix.log and "too many errors" in postfix.log
    assert "improper command pipelining" not in postfix.log
