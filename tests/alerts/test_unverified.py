"""After a restore, JMA's own lifts are passed on for alerts that the store does not hold."""

from itertools import permutations

import pytest

from pipeline.demo.compose import issued, kind
from tests.support.bulletins import MARUGAME, RIVER, TAKAMATSU, at, rain, river, summary, warning
from tests.support.core import State

T = TAKAMATSU
LIFTED = f"lifted rain - {T}"
LIFT = {T: kind("43", status="解除")}


def restored(*backup):
    state = State(*backup)
    state.resynced = True
    return state


def lifted_in_summary(minute, since):
    return summary(minute, {T: kind("43", issued(at(since)), status="解除")})


def test_it_is_passed_on_under_jmas_name_and_only_after_a_restore():
    state = restored()
    assert state.take(rain(10, LIFT)) == state.told(T, min_severity="urgent") == [LIFTED]
    assert state.changes[0].unverified and state.mail(T).subject == "【レベル４大雨危険警報】香川県高松市 解除"
    assert State().take(rain(10, LIFT)) == []


def test_it_is_passed_on_once_however_it_comes():
    correction = rain(10, LIFT, sent_at=at(12), info_type="訂正")
    for order in permutations([rain(10, LIFT), correction, lifted_in_summary(20, 10), lifted_in_summary(60, 10)]):
        state = restored()
        assert [change for raw in order for change in state.take(raw, at(61))] == [LIFTED]


@pytest.mark.parametrize("backup", [rain(10, LIFT), rain(15, {}), summary(45, {})])
def test_a_lift_that_the_backup_had_passed_is_no_news(backup):
    assert restored(backup).take(lifted_in_summary(60, 10)) == []


def test_it_is_no_all_clear_while_the_phenomenon_goes_on():
    snow_joins = warning("wind", 5, {T: kind("05", status="解除") + kind("02")})
    assert restored().take(snow_joins) == [f"issued wind warning {T}"]


def test_an_alert_that_the_store_holds_is_lifted_as_usual():
    state = restored(rain(0, {T: "43"}))
    assert state.take(rain(10, LIFT)) == [LIFTED] and not state.changes[0].unverified


def test_an_alert_that_rose_after_the_backup_is_lifted_for_those_who_heard_of_the_rise():
    state = restored(rain(0, {T: "10"}))
    assert state.take(rain(10, LIFT)) == state.told(T, min_severity="warning") == [LIFTED]


def test_jma_can_withdraw_it():
    assert restored().take(rain(10, LIFT, info_type="取消")) == []
    state = restored()
    state.take(rain(10, LIFT))
    assert state.take(rain(10, LIFT, sent_at=at(11), info_type="取消")) == [f"cancelled rain - {T}"]


def test_a_rivers_lift_reaches_the_default_threshold_once_and_claims_no_level():
    state = restored()
    assert state.take(river(10, "10", T)) == state.told(T, min_severity="warning") == [f"lifted flood - {RIVER}"]
    assert state.changes[0].alert.level is None and state.told(MARUGAME) == []
    assert state.mail(T).subject == "【レベル２氾濫注意報】香川県架空川（高松市） 解除"
    for minute in (12, 14):
        assert state.take(river(10, "10", T, sent_at=at(minute), info_type="訂正")) == []
