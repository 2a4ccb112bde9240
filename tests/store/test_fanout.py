"""Large fan-outs, which are expanded in steps."""

from sqlalchemy import select

from pipeline.store import tables
from pipeline.store.messages import fanout
from tests.support.bulletins import MARUGAME, TAKAMATSU, rain
from tests.support.core import subscription

T, M = TAKAMATSU, MARUGAME


def crowd(area, count, name="s"):
    one = subscription(area)
    return [one.model_copy(update={"id": f"{name}{n}", "email": f"{name}{n}@example.test"}) for n in range(count)]


async def expand(rig, steps=100, room=fanout.STEP):
    async with rig.parts.database.write(exclusive=True) as db:
        while (steps := steps - 1) >= 0 and await fanout.newest(db):
            await fanout.expand(db, 0, room)


async def priorities(rig):
    """By destination, in the order in which it will get them."""
    found, c = {}, tables.deliveries.c
    async with rig.parts.database.read() as db:
        for destination, priority in await db.execute(select(c.destination_id, c.priority).order_by(c.id)):
            found.setdefault(destination, []).append(priority)
    return found


async def test_a_bulletin_commits_one_message_and_a_first_step_and_the_rest_follows_in_order(rig):
    await rig.subscribe(*crowd(T, 4000))
    await rig.process(rain(0, {T: "03"}))
    assert len(await rig.column(tables.notifications.c.id)) == 1
    assert len(await priorities(rig)) == fanout.FIRST_STEP

    await rig.process(rain(1, {T: "33"}), rain(2, {}))
    await expand(rig)

    assert list((await priorities(rig)).values()) == [[8, 12, 0]] * 4000


async def test_an_emergency_is_expanded_ahead_of_another_audiences_warning(rig):
    await rig.subscribe(*crowd(M, 2000), *crowd(T, 10, "t"))
    await rig.process(rain(0, {M: "03"}), rain(1, {M: "03", T: "33"}))
    assert list((await priorities(rig)).values()).count([12]) == 10
    assert await rig.column(tables.fanouts.c.priority) == [8]


async def test_whoever_joins_or_changes_in_mid_fan_out_is_told_once(rig):
    *rest, last = crowd(T, 700)
    await rig.subscribe(*rest, last)
    await rig.process(rain(0, {T: "03"}))
    edited = rest.pop().model_copy(update={"id": "renamed"})
    await rig.subscribe(*rest, edited, last.model_copy(update={"areas": (T, M)}), *crowd(T, 1, "new"))
    await expand(rig, room=70)
    await rig.drain()
    assert len(rig.mailbox.received) == len({mail.recipient for mail in rig.mailbox.received}) == 701
