"""After any gap, a destination is sent the difference between what it last accepted and what is in force."""

import json

import jsonschema
import pytest

from pipeline.delivery.retry import RetryPolicy
from pipeline.rendering.schema import webhook_schema
from pipeline.store import tables
from pipeline.store.messages import queues
from pipeline.store.operations import retention
from tests.support.bulletins import MARUGAME, RIVER, TAKAMATSU, at, flash, near, rain, river, warning, weekly
from tests.support.core import subscription
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME
LEVEL_4 = rain(0, {T: "43"})
ISSUED, LIFTED = f"issued rain urgent {T}", f"lifted rain - {T}"


async def after_a_gap(rig, before, during, away=None, **fields):
    """What a webhook is sent when it comes back."""
    usual = rig.hook("town", T, **fields)
    await rig.subscribe(usual)
    await rig.play(*before)
    heard = len(rig.hooks.calls)
    await rig.subscribe(*away if away is not None else [usual.model_copy(update={"paused": True})])
    await rig.play(*during)
    assert len(rig.hooks.calls) == heard
    await rig.subscribe(usual)
    await rig.drain()
    return rig.hooks.changes("town")[heard:]


@pytest.mark.parametrize(
    ("before", "during", "expected"),
    [
        pytest.param([LEVEL_4], [], [], id="unchanged"),
        pytest.param([LEVEL_4], [rain(1, {})], [LIFTED], id="lifted"),
        pytest.param([LEVEL_4], [rain(1, {}, info_type="取消")], [f"cancelled rain - {T}"], id="withdrawn"),
        pytest.param([LEVEL_4], [rain(1, {T: "33"})], [f"upgraded rain emergency {T}"], id="upgraded"),
        pytest.param([LEVEL_4], [rain(1, {T: "10"})], [f"downgraded rain advisory {T}"], id="below the threshold"),
        pytest.param([LEVEL_4], [rain(1, {}), rain(2, {T: "43"})], [], id="lifted and issued again"),
        pytest.param([], [LEVEL_4, rain(1, {})], [], id="came and went"),
        pytest.param(
            [warning("wind", 0, {T: "05"})], [warning("wind", 1, {T: "02"})], [f"updated wind warning {T}"], id="news"
        ),
        pytest.param([flash(0, "大雨", T)], [rain(200, {})], [], id="expired"),
        pytest.param(
            [river(0, "30", T)],
            [river(1, "10"), river(2, "30", M)],
            [f"lifted flood - {RIVER}"],
            id="a new flood elsewhere",
        ),
        pytest.param(
            [rain(0, {T: "43"}, status="訓練")], [rain(1, {}, status="訓練"), LEVEL_4], [ISSUED, LIFTED], id="a drill"
        ),
    ],
)
async def test_a_resumed_subscription_is_sent_the_difference(rig, before, during, expected):
    assert await after_a_gap(rig, before, during, drills=True) == expected
    assert (await rig.column(tables.deliveries.c.outcome)) == ["sent"] * len(rig.hooks.calls)


async def test_an_outlook_is_followed_under_another_areas_name(make_rig):
    rig, known = await make_rig(), [weekly(0, "中--"), near(1, "--中中", area=T)]
    assert await after_a_gap(rig, known, [], min_severity="outlook") == []
    assert await after_a_gap(rig, [], [near(2, "----", area=T)], min_severity="outlook") == ["lifted wind - 370000"]


async def test_a_catch_up_credits_the_bulletin_that_ended_the_alert_and_says_why_it_comes(make_rig, hooks, mailbox):
    rig, both = await make_rig(), {"email": "town@example.test", "language": "en"}
    during = rain(5, {}, headline="解除します。"), warning("wind", 6, {T: "15"})
    await after_a_gap(rig, [LEVEL_4], during, **both)

    jsonschema.validate(payload := json.loads(hooks.calls[-1].body), webhook_schema())
    data = payload["data"]
    assert (payload["timestamp"], data["headline"]) == (at(5).isoformat(), "解除します。")
    assert (data["catch_up"], data["initial"], [each["name"] for each in data["in_force"]]) == (
        True,
        False,
        ["強風注意報"],
    )
    mail = mailbox.received[-1]
    assert "lifted" in mail.subject and "while messages were not reaching you" in mail.body()
    assert mail.mail["In-Reply-To"] == mailbox.received[0].mail["Message-ID"]


@pytest.mark.parametrize("narrower", [{"areas": (M,)}, {"hazards": ("snow",)}, {"min_severity": "emergency"}])
async def test_what_ended_while_a_subscription_was_narrower_is_sent_when_it_is_widened(make_rig, narrower):
    rig = await make_rig()
    away = [rig.hook("town", narrower.get("areas", T), **{k: v for k, v in narrower.items() if k != "areas"})]
    assert await after_a_gap(rig, [LEVEL_4], [rain(1, {})], away) == [LIFTED]


async def test_without_all_clears_a_warning_that_ended_and_came_back_is_news(make_rig):
    assert await after_a_gap(await make_rig(), [LEVEL_4], [rain(1, {}), rain(2, {T: "43"})], all_clear=False) == [
        ISSUED
    ]


@pytest.mark.parametrize(("hours", "expected"), [(23, []), (25, [ISSUED])])
async def test_a_removed_subscription_is_remembered_for_a_day(rig, hours, expected):
    assert await after_a_gap(rig, [LEVEL_4], [rain(600, {T: "43"}), rain(hours * 60, {T: "43"})], away=[]) == expected


async def test_retention_keeps_what_a_paused_destination_knows_and_forgets_a_removed_one(rig, hooks):
    paused = rig.hook("town", T)
    await rig.subscribe(paused, rig.hook("gone", M))
    await rig.play(rain(0, {T: "43", M: "43"}))
    await rig.subscribe(paused.model_copy(update={"paused": True}))
    await rig.play(rain(1, {}))
    rig.clock.set(at(60 * 24 * 50))
    async with rig.parts.database.write(exclusive=True) as db:
        while await retention.prune(db, rig.clock().timestamp(), 30 * retention.DAY):
            pass
    assert len(await rig.column(tables.knowledge.c.id)) == len(await rig.column(tables.destinations.c.id)) == 1

    await rig.subscribe(paused)
    await rig.drain()
    assert hooks.changes("town") == [ISSUED, LIFTED]


@pytest.mark.parametrize("removed_between", [False, True])
async def test_a_new_url_inherits_and_is_told_what_is_in_force_and_a_new_mailbox_is_a_new_person(
    rig, hooks, mailbox, removed_between
):
    await rig.subscribe(rig.hook("town", T, email="old@example.test"))
    await rig.play(LEVEL_4, warning("wind", 1, {T: "05"}))
    await rig.process(rain(2, {}))
    if removed_between:
        await rig.subscribe()
    await rig.subscribe(rig.hook("town", T, webhook=hooks.url("new"), email="new@example.test"))
    await rig.drain()

    assert hooks.changes("new") == [f"issued wind warning {T}, {LIFTED}"]
    assert mailbox.subjects("new@example.test") == ["【暴風警報】香川県高松市 発表中"]


async def test_a_message_that_was_given_up_is_made_good_without_the_operator(rig, hooks):
    hooks.replies["town"] = [204, 503]
    await rig.subscribe(rig.hook("town", T))
    async with rig.delivering(RetryPolicy(most_attempts=1, catch_up_delays=(0,))):
        await rig.process(LEVEL_4, rain(1, {}))
        await eventually(lambda: hooks.changes("town") == [ISSUED, LIFTED])
    assert await rig.column(tables.deliveries.c.outcome) == ["sent", "failed", "sent"]


async def test_after_a_missed_issue_an_upgrade_is_sent_as_issued(rig, hooks):
    hooks.replies["town"] = [503]
    await rig.subscribe(rig.hook("town", T))
    await rig.process(rain(0, {T: "03"}), rain(1, {T: "43"}))
    await rig.drain(RetryPolicy(most_attempts=1, catch_up_delays=(3600,)))
    assert hooks.changes("town") == [ISSUED]


async def test_a_message_whose_reply_was_lost_gets_its_ending_after_a_pause(make_rig, hooks):
    rig = await make_rig(send_timeout="0.3s")
    hooks.replies["town"] = ["hang"]
    await rig.subscribe(rig.hook("town", T))
    await rig.process(LEVEL_4)
    async with rig.delivering(RetryPolicy(delays=(3600,))):
        await eventually(lambda: rig.column(tables.attempts.c.id))
    assert await after_a_gap_without_sending(rig) == [LIFTED]


async def test_a_message_that_a_dead_worker_held_gets_its_ending_after_a_pause(rig):
    await rig.subscribe(rig.hook("town", T))
    await rig.process(LEVEL_4)
    async with rig.parts.database.write() as db:
        assert await queues.claim(db, "webhook", "dead", 1, at(0.1).timestamp(), at(0.5).timestamp())
    assert await after_a_gap_without_sending(rig) == [LIFTED]


async def after_a_gap_without_sending(rig):
    await rig.subscribe(rig.hook("town", T, paused=True))
    await rig.process(rain(1, {}))
    await rig.subscribe(rig.hook("town", T))
    await rig.drain()
    return rig.hooks.changes("town")


async def test_destinations_that_know_the_same_share_one_record(rig):
    await rig.subscribe(*(subscription(T, id=f"s{n}") for n in range(30)))
    await rig.play(LEVEL_4)
    (known,) = await rig.column(tables.knowledge.c.id)
    assert await rig.column(tables.destinations.c.knowledge_id) == [known] * 30


async def test_a_subscription_that_moves_to_a_url_in_use_takes_the_lift_that_it_is_owed(rig, hooks):
    await rig.subscribe(rig.hook("a", T), rig.hook("b", M))
    await rig.play(rain(0, {T: "43", M: "03"}))
    await rig.process(rain(1, {M: "03"}))
    await rig.subscribe(rig.hook("a", T, webhook=hooks.url("b")), rig.hook("b", M))
    await rig.drain()
    assert hooks.changes("b") == [f"issued rain warning {M}", LIFTED]


async def test_a_lift_that_a_gateway_may_have_passed_on_is_corrected_when_the_alert_is_back(rig, hooks):
    await rig.subscribe(rig.hook("town", T))
    await rig.play(LEVEL_4)
    hooks.replies["town"] = [504]
    await rig.process(rain(1, {}))
    async with rig.delivering(RetryPolicy(delays=(3600,))):
        await eventually(lambda: len(hooks.calls) == 2)
    await rig.subscribe(rig.hook("town", T, paused=True))
    await rig.process(rain(2, {T: "43"}))
    await rig.subscribe(rig.hook("town", T))
    await rig.drain()
    assert hooks.changes("town") == [ISSUED, ISSUED]
