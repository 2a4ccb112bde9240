"""How much a crash or a stop can repeat."""

import asyncio

from pipeline.delivery import deliverer
from pipeline.store import tables
from tests.support.bulletins import TAKAMATSU, just_now, rain
from tests.support.command import keiho, write, write_subscriptions
from tests.support.core import subscription
from tests.support.waiting import eventually

T = TAKAMATSU


async def test_no_more_than_128_mails_are_sent_and_not_recorded_while_the_store_is_busy(make_rig, mailbox):
    rig, one = await make_rig(smtp_connections=32), subscription(T)
    await rig.subscribe(*(one.model_copy(update={"id": f"s{n}", "email": f"s{n}@example.test"}) for n in range(1200)))
    await rig.process(rain(0, {T: "03"}))
    async with rig.delivering():
        await eventually(lambda: len(mailbox.received) > 500)
        async with rig.parts.database.write():
            await asyncio.sleep(2)  # Nothing can be waited for: the test is that sending stops.
            recorded = (await rig.column(tables.deliveries.c.outcome)).count("sent")
            assert 0 < len(mailbox.received) - recorded <= 128
        await eventually(rig.idle)
    assert len(mailbox.received) == 1200


async def test_sigterm_waits_for_a_mail_that_the_relay_already_has(start_service, mailbox):
    mailbox.delays["DATA", "a@example.test"] = 10  # Longer than the usual stop, and than a lease.
    listing = write_subscriptions({"id": "a", "areas": [T], "email": "a@example.test"})
    service = await start_service(subscriptions=listing).logged("started")
    await asyncio.to_thread(keiho, "publish", write("a.xml", rain(just_now(), {T: "03"})))
    await eventually(lambda: mailbox.received)

    assert await service.terminate() == 0
    assert [each["outcome"] for each in keiho("deliveries").records] == ["sent"]


async def test_a_stop_waits_no_longer_than_its_limit_and_notes_that_the_mail_may_have_arrived(
    make_rig, mailbox, monkeypatch
):
    monkeypatch.setattr(deliverer, "_GRACE_SECONDS", 0.1)
    monkeypatch.setattr(deliverer, "LONGEST_STOP_SECONDS", 0.5)
    mailbox.delays["DATA", "test@example.test"] = 600
    rig = await make_rig()
    await rig.subscribe(subscription(T))
    await rig.process(rain(0, {T: "03"}))
    async with asyncio.timeout(20), rig.delivering():
        await eventually(lambda: mailbox.received)
    assert await rig.column(tables.deliveries.c.outcome) == [None]
    assert await rig.column(tables.destinations.c.unconfirmed) == [str(await rig.column(tables.notifications.c.id))]
