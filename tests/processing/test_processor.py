"""The rules of alerting through the store, on both databases, as a receiver sees them."""

import asyncio
import gzip

import pytest
from sqlalchemy import event

from pipeline.demo.compose import kind
from pipeline.products.warning.model import Kind
from pipeline.store import tables
from pipeline.store.bulletins.resync import record_resync
from pipeline.store.operations.health import summary_time
from tests.support.bulletins import KAGAWA, MARUGAME, TAKAMATSU, at, rain, river, summary, warning
from tests.support.core import subscription

T = TAKAMATSU
ISSUED, LIFTED = f"issued rain warning {T}", f"lifted rain - {T}"


async def test_only_those_whose_area_hazard_and_threshold_match_are_told(rig, hooks):
    await rig.subscribe(
        rig.hook("town", T),
        rig.hook("region", "四国地方"),
        rig.hook("neighbour", MARUGAME),
        rig.hook("wind", T, hazards="wind"),
        rig.hook("grave", T, min_severity="urgent"),
    )
    await rig.play(rain(0, {T: "03"}), rain(5, {T: "43"}), rain(10, {T: "03"}), rain(15, {}))

    up, down = f"upgraded rain urgent {T}", f"downgraded rain warning {T}"
    assert hooks.changes("town") == hooks.changes("region") == [ISSUED, up, down, LIFTED]
    assert hooks.changes("grave") == [up, down]
    assert len(hooks.calls) == 10


async def test_a_redelivery_sends_nothing_in_whatever_form_it_comes(rig, hooks):
    await rig.subscribe(rig.hook("town", T))
    raw = rain(0, {T: "03"})
    await rig.play(raw, raw, gzip.compress(raw), raw + b"\n")
    assert hooks.changes("town") == [ISSUED]
    assert rig.metric("bulletins_total", product="warning", outcome="duplicate") == 2


async def test_two_processes_with_the_same_bulletins_send_each_change_once(make_rig, rig, database_url, hooks):
    other = await make_rig(database_url)
    await rig.subscribe(rig.hook("town", T))
    for raw in (rain(0, {T: "03"}), rain(5, {})):
        await asyncio.gather(rig.process(raw), other.process(raw + b" "))
    await asyncio.gather(rig.drain(), other.drain())
    assert hooks.changes("town") == [ISSUED, LIFTED]


async def test_one_mailbox_gets_one_mail_with_a_threshold_for_each_hazard(rig, mailbox):
    await rig.subscribe(
        subscription(KAGAWA, "fog", hazards="fog", min_severity="advisory", email="one@example.test"),
        subscription(T, "thunder", hazards="thunder", min_severity="advisory", email="One@example.test"),
    )
    await rig.play(warning("other", 0, {T: "14 20 24", MARUGAME: "14"}))
    assert mailbox.subjects() == ["【雷注意報】香川県高松市 発表 ほか1件"]


async def test_a_drill_has_a_state_of_its_own(rig, hooks):
    await rig.subscribe(rig.hook("real", T), rig.hook("both", T, drills=True))
    await rig.play(rain(0, {T: "03"}), rain(5, {T: "33"}, status="訓練"), rain(6, {}, status="訓練"), rain(2, {}))
    assert hooks.changes("real") == [ISSUED, LIFTED]
    assert [call.data["drill"] for call in hooks.accepted("both")] == [False, True, True, False]


async def test_stale_future_and_broken_bulletins_are_recorded_and_change_nothing(rig, hooks):
    await rig.subscribe(rig.hook("town", T))
    await rig.play(rain(-25 * 60, {T: "33"}), rain(0, {T: "03"}), rain(3 * 24 * 60, {}), rain(5, {})[:-200])
    assert hooks.changes("town") == [ISSUED]
    assert sorted(await rig.column(tables.bulletins.c.outcome)) == ["applied", "future", "stale", "unreadable"]
    assert rig.metric("bulletins_total", product="warning", outcome="stale") == 1


async def test_a_legacy_duplicate_is_counted_and_sends_nothing(rig, hooks):
    await rig.subscribe(rig.hook("town", T))
    await rig.play(rain(0, {T: "03"}).replace("（Ｒ０６）（大雨）".encode(), "（Ｈ２７）".encode()))
    assert (hooks.calls, rig.metric("bulletins_total", product="none", outcome="ignored")) == ([], 1)


async def test_an_unknown_town_reaches_its_prefecture_and_is_counted(rig, hooks):
    await rig.subscribe(rig.hook("kagawa", KAGAWA), rig.hook("kochi", "高知県"))
    await rig.play(rain(0, {"3799900": "03"}))
    assert [(call.name, call.changes) for call in hooks.calls] == [("kagawa", ["issued rain warning 3799900"])]
    assert rig.metric("unknown_codes_total", kind="area") == 1


async def test_a_late_message_says_that_it_is_late(rig, hooks, mailbox):
    await rig.subscribe(rig.hook("town", T, email="town@example.test"))
    await rig.process(rain(0, {T: "03"}))
    rig.clock.set(at(11))
    await rig.drain()
    assert hooks.calls[0].data["late"] is True
    assert mailbox.subjects()[0].endswith("【遅配】") and "遅れて届いています" in mailbox.received[0].body()


async def test_the_summary_heals_and_an_unchanged_one_reads_no_figure(rig, hooks, monkeypatch):
    await rig.subscribe(rig.hook("town", T))
    await rig.play(rain(0, {T: "03"}), summary(40, {T: "05", MARUGAME: "10 14"}))
    monkeypatch.delattr(Kind, "read")
    assert await rig.process(summary(50, {T: "05", MARUGAME: "10 14"})) == ("applied", [], None)
    assert hooks.changes("town") == [ISSUED, f"issued wind warning {T}, {LIFTED}"]


async def test_towns_that_a_summary_leaves_out_keep_their_alerts_and_are_counted(rig):
    await rig.process(rain(0, {T: "33"}))
    assert await rig.process(summary(60, {}, within=MARUGAME)) == ("applied", [], None)
    assert rig.metric("vpws50_unlisted_towns_total") == len(rig.parts.catalogue.towns("region:010000")) - 1


async def test_a_summary_that_is_dated_ahead_counts_as_of_its_arrival(rig):
    raw, processor = summary(50, {}), rig.parts.processor
    await processor.process(await processor.examine(raw), raw, "test")
    async with rig.parts.database.read() as db:
        assert await summary_time(db) == pytest.approx(at(0).timestamp(), abs=30)
    assert len((await rig.process(rain(-1, {T: "33"}))).changes) == 1


async def test_an_unknown_kind_moves_from_the_summarys_slot_to_its_offices(rig, hooks):
    await rig.subscribe(rig.hook("town", T, min_severity="advisory", hazards="snow"))
    icy = {T: kind("28", name="路面凍結注意報")}
    await rig.play(summary(0, icy), warning("other", 5, {}), warning("snow", 10, icy), summary(50, icy))
    await rig.play(warning("snow", 55, {}))
    assert hooks.changes("town") == [f"issued other advisory {T}", f"lifted other - {T}"]


async def test_lifts_of_alerts_that_the_store_never_held_go_out_for_a_day_after_a_resync(rig, hooks):
    await rig.subscribe(rig.hook("town", T))
    async with rig.parts.database.write() as db:
        await record_resync(db, at(0).timestamp())
    lift = {T: kind("03", status="解除")}
    await rig.play(rain(23 * 60, lift), rain(25 * 60, lift))
    assert hooks.changes("town") == [LIFTED]


async def test_an_old_river_bulletin_that_the_poller_did_not_fetch_changes_nothing(rig):
    assert await rig.process(river(-25 * 60, "51", T)) == ("stale", (), None)


async def test_a_crash_before_the_commit_keeps_neither_state_nor_messages(rig, hooks):
    def fail_at_the_last_write(connection, cursor, statement, *_):
        if statement.startswith(f"INSERT INTO {tables.announcement_areas.name}"):
            raise OSError("disk full")

    await rig.subscribe(rig.hook("town", T))
    async with rig.parts.database.read() as db:
        engine = db.engine.sync_engine
    event.listen(engine, "before_cursor_execute", fail_at_the_last_write)
    (error,) = await asyncio.gather(rig.process(rain(0, {T: "03"})), return_exceptions=True)
    event.remove(engine, "before_cursor_execute", fail_at_the_last_write)

    assert "disk full" in str(error)
    assert await rig.column(tables.slot_states.c.slot) == await rig.column(tables.bulletins.c.digest) == []
    await rig.play(rain(0, {T: "03"}))
    assert hooks.changes("town") == [ISSUED]
