"""A message that a receiver refuses costs only itself."""

import json

import jsonschema
import pytest

from pipeline.delivery.retry import RetryPolicy
from pipeline.rendering.schema import webhook_schema
from pipeline.store import tables
from tests.support.bulletins import KAGAWA, TAKAMATSU, rain, warning
from tests.support.core import CATALOGUE, subscription
from tests.support.waiting import eventually

T = TAKAMATSU
TOWNS = sorted(CATALOGUE.towns(KAGAWA))
LEVEL_5 = f"issued rain emergency {T}"
POLICY = RetryPolicy(delays=(0.05,), catch_up_delays=(0, 3600), seconds_before_suspecting=0)


@pytest.mark.parametrize(("limit", "whole_list"), [(9000, True), (2500, False)])
async def test_a_payload_that_is_too_large_goes_in_parts_with_the_worst_first(rig, hooks, limit, whole_list):
    hooks.judge = lambda body: (413, "too big") if len(body) > limit else None
    await rig.subscribe(rig.hook("all", KAGAWA))
    await rig.play(rain(0, dict.fromkeys(TOWNS, "03") | {TOWNS[-1]: "33"}))

    parts = hooks.accepted()
    changes = [change for part in parts for change in part.changes]
    assert changes == [f"issued rain emergency {TOWNS[-1]}", *(f"issued rain warning {town}" for town in TOWNS[:-1])]
    assert len({call.id for call in hooks.calls}) == len(hooks.calls) > len(parts) > 1
    for part in parts:
        jsonschema.validate(json.loads(part.body), webhook_schema())
        assert part.data["partial"] and part.data["in_force_complete"] == whole_list
        assert (len(part.data["in_force"]) == len(TOWNS)) == whole_list
    assert await rig.column(tables.deliveries.c.outcome) == ["sent"]

    await rig.play(rain(1, {}))
    assert sum(change.startswith("lifted") for part in hooks.accepted() for change in part.changes) == len(TOWNS)


async def test_a_part_keeps_its_id_across_a_failure_and_a_restart(rig, hooks):
    hooks.replies["all"] = [413, 204, 503]
    await rig.subscribe(rig.hook("all", KAGAWA))
    await rig.process(rain(0, dict.fromkeys(TOWNS[:4], "03")))
    async with rig.delivering(RetryPolicy(delays=(1,))):
        await eventually(lambda: len(hooks.calls) == 3)
    await rig.drain()
    _, first, failed, second = hooks.calls
    assert (failed.id, failed.changes) == (second.id, second.changes) and len({*first.changes, *second.changes}) == 4


async def test_a_mail_that_is_too_large_goes_in_parts(make_rig, mailbox):
    rig = await make_rig()
    mailbox.replies["DATA"] = ["552 5.3.4 Message too big"]
    await rig.subscribe(subscription(KAGAWA, language="en"))
    await rig.play(rain(0, {TOWNS[0]: "03", TOWNS[1]: "43"}))
    assert [subject[:9] for subject in mailbox.subjects()] == ["[Level 4 ", "[Level 3 "]
    assert all("one part of a message" in mail.body() for mail in mailbox.received)


@pytest.mark.parametrize("status", [400, 413, 422, 403, 500])
async def test_a_message_that_is_always_refused_is_set_aside_with_its_reason(rig, hooks, status):
    reason = f"<h1>No wind, please</h1> POST {hooks.url('town-token')} as town-token"
    hooks.judge = lambda body: (status, reason) if json.loads(body)["data"]["changes"][0]["hazard"] == "wind" else None
    await rig.subscribe(rig.hook("town-token", T))
    await rig.process(warning("wind", 0, {T: "05"}), rain(1, {T: "33"}))

    async def recorded():
        return (await rig.column(tables.deliveries.c.outcome))[:2] == ["failed", "sent"]

    async with rig.delivering(POLICY):
        await eventually(recorded)
    assert hooks.changes("town-token") == [LEVEL_5]
    assert (await rig.column(tables.attempts.c.detail))[0] == f"HTTP {status}: No wind, please POST … as …"


async def test_an_outage_that_answers_500_sets_nothing_aside(make_rig, hooks):
    rig = await make_rig()
    hooks.replies["town"] = [500] * 9  # Three attempts, and then three that also try the later message.
    await rig.subscribe(rig.hook("town", T))
    await rig.process(warning("wind", 0, {T: "05"}), rain(1, {T: "33"}))
    await rig.drain(POLICY)
    assert hooks.changes("town") == [f"issued wind warning {T}", LEVEL_5]
    assert len(await rig.column(tables.attempts.c.id)) == len(hooks.calls) == 11


async def test_one_alert_that_is_rejected_does_not_keep_the_rest_of_its_message_back(rig, hooks):
    hooks.judge = lambda body: (
        (400, "") if any(c["area"]["code"] == T for c in json.loads(body)["data"]["changes"]) else None
    )
    await rig.subscribe(rig.hook("all", KAGAWA))
    await rig.process(rain(0, dict.fromkeys(TOWNS, "03")))
    async with rig.delivering(POLICY):
        await eventually(lambda: sum(len(call.changes) for call in hooks.accepted()) == len(TOWNS) - 1)
        await eventually(rig.idle)
    assert await rig.column(tables.deliveries.c.outcome) == ["failed", "failed"]
    assert None not in await rig.column(tables.destinations.c.catch_up_at)


@pytest.mark.parametrize("status", [422, 403, 502])
async def test_an_alert_that_is_refused_even_in_the_list_of_what_is_in_force_costs_only_itself(make_rig, hooks, status):
    rig = await make_rig()
    hooks.judge = lambda body: (status, "") if b'"wind"' in body else None
    await rig.subscribe(rig.hook("town", T))
    await rig.process(warning("wind", 0, {T: "05"}), rain(1, {T: "33"}))
    async with rig.delivering(POLICY):
        await eventually(hooks.accepted)
    assert hooks.changes("town") == [LEVEL_5] and not hooks.accepted()[0].data["in_force_complete"]


@pytest.mark.parametrize("status", [400, 500])
async def test_a_size_limit_that_is_not_reported_as_one_loses_nothing(make_rig, hooks, status):
    rig = await make_rig()
    hooks.judge = lambda body: (status, "") if len(body) > 4000 else None
    await rig.subscribe(rig.hook("all", KAGAWA))
    await rig.process(rain(0, dict.fromkeys(TOWNS, "03") | {T: "33"}))
    async with rig.delivering(POLICY):
        await eventually(lambda: sum(len(call.changes) for call in hooks.accepted()) == len(TOWNS))
    changes = [change for call in hooks.accepted() for change in call.changes]
    assert changes[0] == LEVEL_5 and len(set(changes)) == len(TOWNS)


async def test_the_rest_of_a_message_arrives_when_its_worst_change_is_what_the_receiver_chokes_on(rig, hooks):
    hooks.judge = lambda body: (500, "") if b'"emergency"' in body else None
    await rig.subscribe(rig.hook("all", KAGAWA))
    await rig.process(rain(0, dict.fromkeys(TOWNS[:4], "03") | {T: "33"}))
    async with rig.delivering(POLICY):
        await eventually(lambda: sum(len(call.changes) for call in hooks.accepted()) == len({*TOWNS[:4]} - {T}))
    assert "emergency" not in str(hooks.changes("all"))
