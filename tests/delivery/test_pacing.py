"""Quiet hours, merging, and the switch for all-clears. The clock starts at 10:00."""

import itertools
from unittest import mock

import pytest

from pipeline.store import tables
from pipeline.store.alerts import state
from pipeline.store.messages import queues, results
from pipeline.store.messages.claims import AttemptResult
from tests.support.bulletins import KAGAWA, MARUGAME, TAKAMATSU, at, flash, near, rain, river, warning, weekly
from tests.support.command import keiho, write, write_subscriptions
from tests.support.core import CATALOGUE, subscription
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME
QUIET = {"quiet_hours": "09:00-12:00"}
ISSUED, LIFTED = f"issued rain warning {T}", f"lifted rain - {T}"


async def until(rig, minute):
    rig.clock.set(at(minute))
    await rig.drain()


async def test_a_quiet_night_ends_in_one_message_of_what_happened_and_what_stands(rig, mailbox, hooks):
    await rig.subscribe(subscription(T, **QUIET), rig.hook("system", T, **QUIET))
    await rig.play(rain(0, {T: "03"}), warning("wind", 5, {T: "05"}), rain(30, {}))
    await until(rig, 119)
    assert (mailbox.received, len(hooks.calls)) == ([], 3)

    await until(rig, 120)

    (mail,) = mailbox.received
    assert mail.subject == "【暴風警報】香川県高松市 発表 ほか1件（まとめ）【遅配】"
    text = mail.body().replace("\r", "")
    assert (
        "■ レベル３大雨警報 発表後に解除" in text
        and "■ 暴風警報 発表\n" in text
        and "ほかの警報・注意報はありません" in text
    )
    assert "10日10:00 レベル３大雨警報 発表（香川県高松市）\n10日10:05 暴風警報 発表（香川県高松市）\n10日10:30" in text
    assert sorted(await rig.column(tables.deliveries.c.outcome)) == ["merged"] * 2 + ["sent"] * 4


async def test_an_urgent_warning_always_breaks_through_and_takes_what_waited_with_it(rig, mailbox):
    await rig.subscribe(subscription(T, quiet_breakthrough="emergency", **QUIET))
    await rig.play(warning("wind", 0, {T: "05"}), rain(60, {T: "43"}))
    assert mailbox.subjects() == ["【レベル４大雨危険警報】香川県高松市 発表 ほか1件（まとめ）"]


async def test_an_emergency_that_comes_while_a_worker_is_putting_the_queue_to_sleep_wakes_it(rig):
    await rig.subscribe(subscription(T, **QUIET))
    await rig.process(rain(0, {T: "03"}))
    now = at(1).timestamp()
    async with rig.parts.database.write() as db:
        (claim,) = await queues.claim(db, "email", "worker", 1, now, now + 8)
    await rig.process(rain(1, {T: "33"}))
    async with rig.parts.database.write() as db:
        await results.record_results(
            db, "worker", [AttemptResult(claim, None, None, now + 7000, claim.memory, None, held=True)], now
        )
    assert await rig.column(tables.queues.c.due_at) == [now]


async def test_each_subscription_of_a_mailbox_keeps_its_own_quiet_hours(make_rig, mailbox):
    rig = await make_rig()
    loud = subscription(M, id="loud", email="test@example.test", quiet_breakthrough="warning", **QUIET)
    await rig.subscribe(subscription(T, **QUIET), loud)
    await rig.play(rain(0, {T: "03"}))
    assert mailbox.received == []
    await rig.play(rain(1, {T: "03", M: "03"}))
    assert len(mailbox.received) == 1


async def test_ending_quiet_hours_releases_what_they_held(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T, **QUIET))
    await rig.play(rain(0, {T: "03"}))
    await rig.subscribe(subscription(T))
    await rig.drain()
    assert mailbox.subjects() == ["【レベル３大雨警報】香川県高松市 発表"]


async def test_what_expired_or_ended_unannounced_in_the_night_is_not_told_as_in_force(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T, all_clear=False, quiet_hours="09:00-08:00", language="en"))
    await rig.play(flash(0, "大雨", T), rain(1, {T: "03"}), rain(2, {}))
    await until(rig, 22 * 60)
    (mail,) = mailbox.received
    assert "issued, no longer in force" in mail.subject and "No warning or advisory for here" in mail.body()


async def test_after_an_outage_of_the_relay_one_mail_says_where_things_stand(rig, mailbox):
    await rig.subscribe(subscription(T))
    await rig.play(rain(0, {T: "03"}))
    mailbox.replies["MAIL"] = ["421 Down"] * 10_000
    async with rig.delivering():
        await rig.process(rain(1, {T: "33"}), rain(2, {}), rain(3, {T: "43"}))
        await eventually(lambda: rig.metric("delivery_attempts_total", channel="email", outcome="relay") > 3)
    mailbox.replies.clear()
    await rig.drain()
    first, merged = mailbox.received
    assert merged.subject == "【レベル４大雨危険警報】香川県高松市 引き上げ（まとめ）（一時レベル５大雨特別警報）"
    assert merged.mail["In-Reply-To"] == first.mail["Message-ID"] and "レベル５大雨特別警報 解除" in merged.body()


async def test_bulletins_that_are_caught_up_with_after_an_outage_make_one_mail(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T))
    rig.clock.set(at(180))
    async with rig.delivering():
        await rig.process(rain(0, {T: "03"}), rain(30, {}), rain(60, {T: "43"}))
        await eventually(rig.idle)
    assert mailbox.subjects() == ["【レベル４大雨危険警報】香川県高松市 発表（まとめ）【遅配】"]


async def test_an_outlook_that_the_finer_product_took_over_in_the_night_is_not_told_as_ended(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T, min_severity="outlook", **QUIET))
    await rig.play(weekly(0, "高---"), near(1, "--高高", area=T), near(2, "--高高", area="370010"))
    await until(rig, 120)
    assert mailbox.subjects() == ["【警報級の可能性［高］（暴風）】香川県 発表【遅配】"]


async def test_a_drill_is_never_merged_with_a_real_warning(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T, drills=True, **QUIET))
    await rig.play(rain(0, {T: "03"}), warning("wind", 1, {T: "05"}, status="訓練"))
    await until(rig, 120)
    assert [subject.startswith("【訓練】") for subject in mailbox.subjects()] == [False, True]


async def test_without_all_clears_a_downgrade_and_a_withdrawal_are_still_told(make_rig, hooks):
    rig = await make_rig()
    await rig.subscribe(rig.hook("town", T, all_clear=False))
    await rig.play(
        rain(0, {T: "43"}), rain(1, {T: "03"}), rain(2, {}), rain(3, {T: "03"}), rain(4, {}, info_type="取消")
    )
    assert [each.split()[0] for each in hooks.changes("town")] == ["issued", "downgraded", "issued", "cancelled"]


def test_replay_lets_the_quiet_hours_pass():
    listing = write_subscriptions({"id": "a", "areas": [T], "email": "a@example.test", **QUIET})
    bulletins = [rain(0, {T: "03"}), rain(5, {}), rain(200, {T: "03"}), rain(1400, {})]
    done = keiho("replay", *(write(f"{n}.xml", raw) for n, raw in enumerate(bulletins)), "-s", listing)
    assert [each["subject"].split()[1] for each in done.records] == [
        "発表後に解除（まとめ）【遅配】",
        "発表",
        "解除【遅配】",
    ]


async def test_a_lift_that_waited_alone_lists_what_has_come_since(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T, hazards="rain"))
    await rig.play(rain(0, {T: "03"}))
    await rig.process(rain(30, {}), warning("landslide", 60, {T: "49"}))
    await rig.drain()
    assert mailbox.subjects()[-1].endswith("解除（レベル４土砂災害危険警報は継続中）【遅配】")


async def test_a_lift_for_a_place_that_was_dropped_meanwhile_is_no_false_all_clear(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T, **QUIET))
    await rig.play(rain(0, {T: "03"}), rain(1, {}))
    await rig.subscribe(subscription(M, **QUIET))
    await rig.play(rain(2, {T: "33"}))
    await until(rig, 120)
    assert (mailbox.received, await rig.column(tables.deliveries.c.outcome)) == ([], ["skipped"] * 2)


@pytest.mark.parametrize(
    ("heard", "night", "fields", "subject"),
    [
        ("10", ["03", "10"], {}, "【レベル２大雨注意報】香川県高松市 引き下げ（まとめ）（一時レベル３大雨警報）"),
        ("03", ["10", ""], {}, "【レベル３大雨警報】香川県高松市 終了"),
        (
            "",
            ["03", "", "10"],
            {"all_clear": False},
            "【レベル３大雨警報】香川県高松市 発表（現在は終了）（レベル２大雨注意報は継続中）",
        ),
    ],
)
async def test_the_mornings_subject_says_what_mattered(make_rig, mailbox, heard, night, fields, subject):
    rig = await make_rig()
    await rig.subscribe(subscription(T, quiet_hours="10:10-12:00", **fields))
    await rig.play(rain(0, {T: heard}), *(rain(20 + n, {T: code}) for n, code in enumerate(night)))
    await until(rig, 120)
    assert mailbox.subjects()[-1] == f"{subject}【遅配】"


async def test_a_new_flood_in_place_of_one_whose_lift_was_missed_is_still_issued_when_merged(rig, mailbox):
    await rig.subscribe(subscription(T))
    await rig.play(river(0, "51", T))
    rig.clock.set(at(1500))
    await rig.process(river(1500, "30", T, serial="1"), river(1510, "40", T, serial="2"))
    await rig.drain()
    assert "発表" in mailbox.subjects()[1] and "引き下げ" not in mailbox.subjects()[1]


async def test_mail_that_piles_up_while_the_relay_is_paused_is_merged_though_none_was_tried(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(*(subscription(TAKAMATSU, id=f"s{n}", email=f"s{n}@example.test") for n in range(150)))
    mailbox.stop()
    async with rig.delivering():
        await rig.process(rain(0, {TAKAMATSU: "03"}))
        await eventually(lambda: rig.metric("smtp_relay_up", relay="first") == 0)
        await rig.process(rain(0.1, {TAKAMATSU: "43"}))
        await mailbox.start()
        await eventually(lambda: len(mailbox.received) >= 150)
    assert all(subject.endswith("（まとめ）") for subject in mailbox.subjects())


async def test_a_varied_crowd_whose_mail_has_waited_shares_its_reads_of_what_is_in_force(make_rig, mailbox):
    rig, towns = await make_rig(), sorted(CATALOGUE.towns(KAGAWA))
    pairs = list(itertools.combinations(towns, 2))
    await rig.subscribe(*(subscription(f"{a} {b}", id=a + b, email=f"{a}.{b}@example.test") for a, b in pairs))
    await rig.process(rain(0, dict.fromkeys(towns, "03")))
    rig.clock.set(at(2))
    with mock.patch.object(state, "summaries_in_force", wraps=state.summaries_in_force) as reading:
        await rig.drain()
    assert len(mailbox.received) == len(pairs) and 0 < reading.call_count < len(pairs) / 4
