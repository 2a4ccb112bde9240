"""Volcanoes, on made-up bulletins that put Mount Fuji in Kagawa."""

import itertools

import pytest

from pipeline.products.volcano.warning import VolcanoMemory
from tests.support.bulletins import MARUGAME as M
from tests.support.bulletins import TAKAMATSU as T
from tests.support.bulletins import at
from tests.support.core import State, read
from tests.support.geohazards import ash, eruption, volcano, volcano_report


def heard(*bulletins, town=T):
    state = State()
    return [", ".join(state.told(town)).replace(f" {town}", "") for _ in map(state.take, bulletins)]


@pytest.mark.parametrize(
    ("level", "kind", "severities"),
    [
        ("11", "45", []),
        ("12", "43", ["advisory"]),
        ("13", "43", ["warning"]),
        ("14", "41", ["emergency"]),
        ("15", "43", ["warning"]),
        ("15", "43 41", ["emergency"]),
        ("36", "44", ["advisory"]),
        ("19", "40", ["warning"]),
    ],
)
def test_severity_follows_from_the_volcanos_level_and_the_towns_kind(level, kind, severities):
    alerts = read(volcano(0, level, {T: kind})).alerts
    assert [alert.severity for alert in alerts] == severities and all(alert.level is None for alert in alerts)


def test_each_change_of_level_is_sent_and_a_town_that_was_never_warned_hears_no_lift():
    steps = [("12", "43"), ("12", "43"), ("13", "43"), ("14", "41"), ("15", "41"), ("11", "45")]
    bulletins = [volcano(n, level, {T: kind, M: "45"}) for n, (level, kind) in enumerate(steps)]
    kinds = [said.partition(" ")[0] for said in heard(*bulletins)]
    assert kinds == ["issued", "", "upgraded", "upgraded", "updated", "lifted"]
    assert heard(*bulletins, town=M) == [""] * 6


def test_a_report_heals_a_missed_warning_but_cannot_lower_one_that_was_just_sent():
    bulletins = volcano(0, "12", {T: "43"}), volcano_report(5, "12"), volcano_report(10, "11")
    bulletins += volcano_report(60, "13"), volcano_report(120, "11")
    assert heard(*bulletins)[1:] == ["", "", "upgraded volcano warning", "lifted volcano -"]


def test_a_report_alone_sends_nothing_and_is_remembered_as_a_warning_for_unknown_towns():
    state = State()
    assert state.take(volcano_report(0, "13")) == []
    memory = VolcanoMemory.model_validate(state.written[0].memory)
    assert (memory.current.details.alert_level, memory.towns_known) == (3, False)


def test_a_warning_that_arrives_after_a_later_report_still_adds_its_towns():
    bulletins = volcano(0, "12", {T: "43"}), volcano(50, "13", {T: "43", M: "43"}), volcano_report(55, "13")
    for order in itertools.permutations(bulletins):
        assert [(alert.area.code, alert.severity) for alert in State(*order).in_force()] == [
            (T, "warning"),
            (M, "warning"),
        ]


def test_a_withdrawn_rise_is_cancelled_and_the_next_report_brings_back_what_stands():
    rise = volcano(10, "13", {T: "43"})
    bulletins = volcano(0, "12", {T: "43"}), rise, volcano(15, "13", {}, info_type="取消"), rise
    late, later = volcano_report(12, "13"), volcano_report(20, "12")
    assert heard(*bulletins, late, later)[2:] == ["cancelled volcano -", "", "", "issued volcano advisory"]


def test_level_5_from_a_report_is_an_emergency_until_the_warning_says_which_towns():
    bulletins = volcano(0, "13", {T: "43"}), volcano_report(60, "15"), volcano(55, "15", {T: "43", M: "41"})
    assert heard(*bulletins)[1:] == ["upgraded volcano emergency", "downgraded volcano warning"]


def test_a_withdrawal_of_a_flash_beats_a_correction_of_the_same_second():
    amendments = eruption(9, T, info_type="訂正"), eruption(9, info_type="取消")
    assert all(State(eruption(0, T), *order).in_force() == [] for order in itertools.permutations(amendments))


def test_a_drill_does_not_stand_for_months():
    assert State(volcano(0, "13", {T: "43"}, status="訓練")).in_force(at(25 * 60)) == []


def test_after_a_resync_a_lift_reaches_only_the_towns_that_were_warned():
    state = State()
    state.resynced = True
    assert state.take(volcano(0, "11", {T: "45", M: "45"}, last={"314": "13", T: "43", M: "45"})) == [
        f"lifted volcano - {T}"
    ]


def test_every_eruption_is_an_alert_of_its_own():
    assert heard(eruption(0, T, event_id="one"), eruption(9, T, event_id="two")) == ["issued volcano urgent"] * 2


def test_ash_is_sent_when_a_towns_kind_changes_and_ends_in_silence():
    bulletins = ash(0, {T: "71"}, valid_until=at(60)), ash(10, {T: "71"}, True, valid_until=at(360))
    bulletins += (ash(20, {T: "71 75 72"}, valid_until=at(80)),)
    assert heard(*bulletins) == ["issued volcano info", "", "upgraded volcano advisory"]
    state = State(*bulletins)
    assert state.mail(T, "en").subject.startswith("[Ash Fall Forecast, Fujisan (small stones, moderate ash)] Takamatsu")
    assert state.in_force(at(80)) == []
