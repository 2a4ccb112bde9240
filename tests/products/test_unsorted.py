"""An unknown kind that is first learned from the national summary, which does not say what group it is in."""

import pytest

from pipeline.demo.compose import issued, kind
from tests.support.bulletins import TAKAMATSU, at, summary, warning
from tests.support.core import State

T = TAKAMATSU
ISSUED, LIFTED = f"issued other advisory {T}", f"lifted other - {T}"


def icy(since=None, status="継続"):
    return kind("28", *([] if since is None else [issued(at(since))]), name="路面凍結注意報", status=status)


@pytest.fixture
def state():
    state = State()
    assert state.take(summary(10, {T: icy(5)})) == [ISSUED]
    return state


def test_it_reaches_those_who_follow_only_some_hazards(state):
    assert state.told(T, hazards="snow") == state.told(T, hazards="rain") == [ISSUED]


def test_no_offices_silence_lifts_it(state):
    assert state.take(warning("other", 15, {})) == state.take(warning("snow", 16, {})) == []
    assert state.take(summary(60, {T: icy(5)})) == []
    assert len(state.written) == 1


@pytest.mark.parametrize("ending", [summary(40, {}), summary(20, {}, since=15), summary(20, {T: icy(15, "解除")})])
def test_a_summary_lifts_it(state, ending):
    assert state.take(ending) == [LIFTED]


@pytest.mark.parametrize("group", ["snow", "other"])
def test_its_office_does_not_issue_it_again_and_lifts_it_for_the_same_readers(state, group):
    (first,) = state.in_force()
    for raw in (warning(group, 15, {T: icy()}), summary(50, {T: icy(15)}), warning(group, 55, {T: icy()})):
        assert state.take(raw) == []
        assert [alert.key for alert in state.in_force()] == [first.key]
    assert state.take(warning(group, 60, {})) == state.told(T, hazards="rain") == [LIFTED]


def test_its_offices_lift_ends_it_and_a_summary_that_lags_does_not_bring_it_back(state):
    assert state.take(warning("snow", 15, {T: icy(status="解除")})) == [LIFTED]
    assert state.take(summary(20, {T: icy(5)})) == []


@pytest.mark.parametrize("status", ["継続", "解除"])
def test_an_older_bulletin_neither_repeats_nor_lifts_it(state, status):
    assert state.take(warning("snow", 0, {T: icy(status=status)}), at(11)) == []
    assert len(state.in_force()) == 1


def test_a_known_kind_of_the_same_group_does_not_hide_it(state):
    assert state.take(warning("snow", 15, {T: kind("06") + icy()})) == [f"issued snow warning {T}"]
    assert len(state.in_force()) == 2


def test_a_new_grade_of_a_known_phenomenon_needs_no_guess():
    new_grade = kind("45", issued(at(5)), name="暴風危険警報")
    assert State(warning("wind", 0, {T: "05"})).take(summary(10, {T: new_grade})) == [f"upgraded wind urgent {T}"]
