"""Messages are planned in steps after a bulletin's commit. Nothing that happens between the steps may show in them."""

import pytest

from pipeline.accounts import announcer
from pipeline.alerts.scales import Severity, priority_of
from pipeline.matching.plan import Planner
from pipeline.store import tables
from pipeline.store.messages import announcements, fanout
from pipeline.store.operations import retention
from tests.support.bulletins import KAGAWA, MARUGAME, SAKAIDE, TAKAMATSU, rain, warning
from tests.support.core import CATALOGUE
from tests.support.waiting import eventually

T, M, S = TAKAMATSU, MARUGAME, SAKAIDE
OTHERS = sorted(CATALOGUE.towns(KAGAWA) - {T, M, S})


@pytest.fixture
async def rig(make_rig, database_url, monkeypatch):
    """Its processor plans nothing, as if it were killed after each commit."""
    rig = await make_rig(database_url)

    async def nothing():
        pass

    monkeypatch.setattr(rig.parts.processor, "_first_step", nothing)
    monkeypatch.setattr(announcer, "_FEWEST", 1)
    return rig


async def step(rig, audiences=1):
    async with rig.parts.database.write(exclusive=True) as db:
        await announcer.Announcer(CATALOGUE).step(db, rig.clock().timestamp(), audiences)
        await fanout.expand(db, rig.clock().timestamp())
        return bool(await announcements.pending(db))


async def prune(rig):
    """Deletes all that may be deleted a year from now."""
    async with rig.parts.database.write(exclusive=True) as db:
        while await retention.prune(db, rig.clock().timestamp() + 365 * retention.DAY, retention.DAY):
            pass


async def test_each_message_lists_what_was_in_force_after_its_own_bulletin(rig, hooks):
    await rig.subscribe(*(rig.hook(town, f"{T} {town}") for town in OTHERS[:5]))
    await rig.process(rain(0, {T: "03"}))
    await step(rig)
    await rig.process(warning("wind", 1, {T: "05"}), rain(2, {}), warning("wind", 3, {}))
    assert len(await rig.column(tables.deliveries.c.id)) == 1
    while await step(rig):
        pass
    await rig.drain()

    for town in OTHERS[:5]:
        said = [f"issued rain warning {T}", f"issued wind warning {T}", f"lifted rain - {T}", f"lifted wind - {T}"]
        assert hooks.changes(town) == said
        listed = [sorted(each["hazard"] for each in call.data["in_force"]) for call in hooks.accepted(town)]
        assert listed == [["rain"], ["rain", "wind"], ["wind"], []]
    assert await rig.column(tables.announcements.c.id) == []


async def test_an_emergency_is_planned_before_the_crowd_of_an_earlier_advisory(rig):
    await rig.subscribe(*(rig.hook(town, f"{T} {town}", min_severity="advisory") for town in OTHERS), rig.hook("m", M))
    await rig.process(rain(0, {T: "10"}), warning("wind", 1, {M: "35"}))
    await step(rig)
    assert await rig.column(tables.deliveries.c.priority) == [priority_of(Severity.EMERGENCY)]


async def test_subscribers_who_come_or_change_before_the_planning_hear_each_thing_once(rig, hooks):
    await rig.subscribe(rig.hook("stays", T), rig.hook("widens", T), rig.hook("arrives", M))
    await rig.process(rain(0, {T: "03", S: "03"}))
    await rig.subscribe(
        rig.hook("stays", T), rig.hook("widens", f"{T} {S}"), rig.hook("arrives", T), rig.hook("new", T)
    )
    await rig.drain()
    await rig.play(rain(1, {}))

    issued, lifted = f"issued rain warning {T}", f"lifted rain - {T}"
    for name in ("stays", "arrives", "new"):
        assert hooks.changes(name) == [issued, lifted]
    assert hooks.changes("widens") == [issued, f"issued rain warning {S}", f"{lifted}, lifted rain - {S}"]


async def test_an_audience_that_cannot_be_planned_for_is_caught_up_and_blocks_no_other(rig, hooks, monkeypatch):
    plan = Planner.announce

    def failing(self, changes, audiences):
        if any(M in each.areas for each in audiences):
            raise RuntimeError("a bug")
        return plan(self, changes, audiences)

    monkeypatch.setattr(Planner, "announce", failing)
    await rig.subscribe(rig.hook("t", T), rig.hook("m", M))
    await rig.process(rain(0, {T: "03", M: "03"}))
    async with rig.delivering():
        await eventually(lambda: hooks.changes("t") and hooks.changes("m"))
    assert (hooks.changes("t"), hooks.changes("m")) == ([f"issued rain warning {T}"], [f"issued rain warning {M}"])


async def test_a_change_is_stored_once_for_all_audiences_and_kept_as_long_as_their_messages(rig, hooks):
    await rig.subscribe(*(rig.hook(town, f"{T} {town}") for town in OTHERS))
    await rig.process(rain(0, dict.fromkeys([T, *OTHERS], "03")))
    await step(rig, 100)
    assert len(await rig.column(tables.notifications.c.id)) == len(OTHERS)
    assert len(await rig.column(tables.shared_items.c.id)) == 2 * (len(OTHERS) + 1)  # As a change, and as in force.

    await prune(rig)
    await rig.drain()
    assert [len(call.changes) for call in hooks.calls] == [2] * len(OTHERS)
    await prune(rig)
    assert await rig.column(tables.shared_items.c.id) == []
