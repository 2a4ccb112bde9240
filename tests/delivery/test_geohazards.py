"""What is special about sending geohazards: their own type for programs, and a tsunami's right of way."""

import asyncio
import gzip
import json

import pytest

from pipeline.rendering.payload import change_payload
from pipeline.store import tables
from pipeline.store.messages import queues
from tests.support.bulletins import MARUGAME, at, rain
from tests.support.bulletins import TAKAMATSU as T
from tests.support.core import State, subscription
from tests.support.geohazards import COAST, quake, tsunami
from tests.support.released import fit_for_released_receivers
from tests.support.waiting import eventually


def families(calls):
    payloads = [json.loads(call.body) for call in calls]
    for payload in payloads:
        fit_for_released_receivers(payload)
    return [(each["type"], [alert["hazard"] for alert in each["data"]["in_force"]]) for each in payloads]


async def test_a_program_gets_each_family_apart_and_a_person_gets_one_picture(rig, hooks, mailbox):
    early = rig.hook("early", T)
    await rig.subscribe(early)
    await rig.play(tsunami(0, {COAST: "51 ３ｍ"}), rain(1, {T: "33"}))
    expected = [("geohazards.changed", ["tsunami"]), ("alerts.changed", ["rain"])]
    assert families(hooks.accepted("early")) == expected

    hooks.replies["new"] = [204, 503]
    await rig.subscribe(early, rig.hook("new", T), subscription(T, id="person"))
    await rig.drain()
    first, failed, second = hooks.tried("new")
    assert families([second, first]) == expected and first.id != failed.id == second.id
    assert [
        (each.data["initial"], each.data["partial"], each.data["in_force_complete"]) for each in (first, second)
    ] == [(True, False, True)] * 2
    (mail,) = mailbox.received
    assert mail.body().startswith("津波による被害") and "レベル５大雨特別警報" in mail.body()


async def test_a_lift_in_a_catch_up_still_says_that_the_sea_moves(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T))
    await rig.play(tsunami(0, {COAST: "51"}))
    await rig.subscribe(subscription(T, paused=True))
    await rig.process(tsunami(60, {COAST: "73"}))
    await rig.subscribe(subscription(T))
    await rig.drain()
    assert "海面変動は続きます" in mailbox.received[1].body()


def test_kafka_gets_geohazards_under_a_type_of_their_own():
    types = [
        change_payload(State(raw).changes[0], "id", False, "relay")["type"]
        for raw in (quake(0, {T: "4"}), rain(0, {T: "03"}))
    ]
    assert types == ["geohazard.changed", "alert.changed"]


async def test_a_tsunami_advisory_and_its_lift_break_quiet_hours_but_shaking_as_severe_waits(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T, quiet_hours="09:00-20:00"))
    await rig.play(quake(0, {T: "5-"}))
    assert mailbox.received == []
    await rig.play(tsunami(1, {COAST: "62 １ｍ"}), tsunami(60, {COAST: "60"}))
    assert mailbox.subjects() == ["【津波注意報 １ｍ】香川県 発表 ほか1件（まとめ）", "【津波注意報】香川県 解除"]


async def test_a_quake_that_waited_all_night_is_still_told_as_it_was(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T, quiet_hours="09:00-20:00"))
    await rig.play(quake(4, {T: "5-"}))
    rig.clock.set(at(601))
    await rig.drain()
    (mail,) = mailbox.received
    assert mail.subject.startswith("【震度５弱】香川県高松市 10日10:00頃の地震") and "震源：架空沖" in mail.body()


async def test_a_late_tsunami_is_not_held_for_merging(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T))
    rig.clock.set(at(30))
    await rig.process(tsunami(0, {COAST: "51"}))
    async with rig.delivering():
        await eventually(lambda: mailbox.received)
    waited = (await rig.column(tables.attempts.c.at))[0] - (await rig.column(tables.notifications.c.created_at))[0]
    assert waited < 5 and mailbox.subjects()[0].endswith("【遅配】")  # Other late mail waits five seconds.


@pytest.mark.parametrize(("code", "first"), [("03", "coast"), ("43", "inland")])
async def test_a_tsunami_goes_ahead_of_weather_of_its_own_severity_only(make_rig, code, first):
    rig = await make_rig()
    await rig.subscribe(rig.hook("inland", MARUGAME, hazards="rain"), rig.hook("coast", T, hazards="tsunami"))
    await rig.process(rain(0, {MARUGAME: code}), tsunami(1, {COAST: "62"}))
    async with rig.parts.database.write() as db:
        (claim,) = await queues.claim(db, "webhook", "worker", 1, rig.clock().timestamp(), 0)
    assert claim.destination.subscriptions == (first,)


async def test_the_inbox_gives_a_tsunami_first_and_keeps_the_order_of_each_product(rig):
    bulletins = [
        rain(0, {T: "03"}),
        quake(1, {T: "4"}),
        rain(2, {}),
        tsunami(3, {COAST: "62"}),
        tsunami(4, {COAST: "51"}),
    ]
    for number, raw in enumerate(bulletins):
        await rig.parts.bus.publish(gzip.compress(raw) if number % 2 else raw, str(number), "key")
    handled, stop = [], asyncio.Event()

    async def handle(raw, origin):
        handled.append(origin)
        if len(handled) == len(bulletins):
            stop.set()

    await rig.parts.bus.consume(handle, stop)
    assert handled == list("34102")
