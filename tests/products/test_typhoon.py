"""A typhoon's chance of storm-force wind."""

import itertools

import pytest

from tests.support.bulletins import MARUGAME, at
from tests.support.bulletins import TAKAMATSU as T
from tests.support.core import State
from tests.support.forecasts import typhoon


def heard(*percents):
    state = State()
    return [" ".join(state.take(typhoon(360 * n, p))).partition(" ")[0] for n, p in enumerate(percents)]


@pytest.mark.parametrize(
    ("percents", "told"),
    [
        ((29, 30, 69, 70, 100), ["", "issued", "", "updated", ""]),
        ((35, 20, 40, 75, 50, 80, 0), ["issued", "", "", "updated", "", "", ""]),
        ((90, 40, 95), ["issued", "", ""]),
    ],
)
def test_each_threshold_is_announced_once_and_a_fall_is_no_all_clear(percents, told):
    assert heard(*percents) == told


def test_the_message_has_the_name_the_chance_and_the_likeliest_hours():
    state = State(typhoon(0, 74))
    mail = state.mail(T, min_severity="outlook", hazards=["wind"])
    assert mail.subject.startswith("【台風第9号（サンプル）の暴風域に入る確率 70%以上】")
    assert "確率：74%" in mail.text and "可能性が高い時間帯：10日(木)15-21時" in mail.text
    assert state.told(MARUGAME) == state.told(T, min_severity="advisory") == []


def test_the_newest_chance_is_listed_in_any_order_until_it_expires():
    for order in itertools.permutations([typhoon(0, 80), typhoon(60, 10), typhoon(120, 45)]):
        state = State(*order)
        assert [alert.details.percent for alert in state.in_force(at(130))] == [45]
    assert state.in_force(at(120 + 12 * 60)) == []


@pytest.mark.parametrize("amendment", [{"info_type": "取消"}, {"info_type": "訂正"}])
def test_one_that_is_taken_back_is_cancelled_and_can_be_announced_again(amendment):
    state = State(typhoon(0, 45))
    assert state.take(typhoon(5, 4, **amendment)) == ["cancelled wind - 370001"]
    assert state.take(typhoon(360, 45)) == ["issued wind outlook 370001"]


async def test_two_typhoons_are_two_alerts_and_a_pause_repeats_neither(make_rig, hooks):
    rig = await make_rig()
    follower = {"name": "site", "areas": T, "min_severity": "outlook"}
    await rig.subscribe(rig.hook(**follower))
    await rig.play(typhoon(0, 45), typhoon(0, 35, event="TC2613", number="2610"))
    await rig.subscribe(rig.hook(**follower, paused=True))
    await rig.play(typhoon(5, 75))
    await rig.subscribe(rig.hook(**follower))
    await rig.drain()
    assert [change.split()[0] for change in hooks.changes("site")] == ["issued", "issued", "updated"]
