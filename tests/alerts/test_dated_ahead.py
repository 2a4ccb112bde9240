"""Rule 4 of the order: a bulletin that is dated ahead of the clock does not silence worse news."""

import pytest

from tests.support.bulletins import TAKAMATSU as T
from tests.support.bulletins import at, rain, river, summary
from tests.support.core import State, read


def after(raw, *earlier):
    state = State(*earlier)
    state.take(raw, at(0))
    return state


def test_a_current_upgrade_takes_over_and_the_usual_order_resumes():
    state = after(rain(50, {T: "10"}))
    assert state.take(rain(5, {T: "33"})) == [f"upgraded rain emergency {T}"]
    assert state.take(rain(4, {}), at(6)) == []
    assert state.take(rain(10, {})) == [f"lifted rain - {T}"]


def test_a_lift_dated_ahead_gives_way_to_a_warning():
    assert after(rain(50, {}), rain(-5, {T: "03"})).take(rain(5, {T: "33"})) == [f"issued rain emergency {T}"]


def test_a_withdrawal_dated_ahead_gives_way_to_a_warning():
    state = after(read(rain(50, {}))._replace(withdraws=True), rain(-5, {T: "03"}))
    assert state.take(rain(5, {T: "33"})) == [f"issued rain emergency {T}"]
    assert state.take(rain(10, {})) == [f"lifted rain - {T}"]


def test_a_river_is_taken_over_too():
    (change,) = after(river(50, "20", T)).take(river(5, "51", T))
    assert change.startswith("upgraded flood emergency")


@pytest.mark.parametrize(
    ("raw", "now"),
    [
        pytest.param(rain(5, {}), 5, id="a lift"),
        pytest.param(rain(5, {T: "10"}), 5, id="a downgrade"),
        pytest.param(rain(5, {T: "33"}), 16, id="an old bulletin"),
        pytest.param(rain(20, {T: "33"}), 5, id="one that is ahead too, as on a slow clock"),
        pytest.param(rain(46, {T: "33"}), 46, id="once the clock has nearly caught up"),
        pytest.param(summary(5, {T: "33"}, since=4), 5, id="a summary"),
    ],
)
def test_nothing_else_takes_over(raw, now):
    assert after(rain(50, {T: "03"})).take(raw, at(now)) == []


def test_a_replay_that_sets_the_clock_back_revives_nothing():
    assert State(rain(50, {})).take(rain(5, {T: "33"})) == []
