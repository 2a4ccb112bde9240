import pytest

from pipeline.demo.compose import issued, kind, wind
from pipeline.products import parse_bulletin
from tests.support.bulletins import MARUGAME, RIVER, TAKAMATSU, at, rain, river, summary, warning
from tests.support.core import State, read

T = TAKAMATSU


def test_it_heals_a_missed_issue_rise_and_lift():
    state = State(rain(0, {T: "03"}), warning("wind", 0, {T: "05"}))
    assert state.take(summary(40, {T: "43", MARUGAME: "14"}, since=15)) == [
        f"upgraded rain urgent {T}",
        f"issued thunder advisory {MARUGAME}",
        f"lifted wind - {T}",
    ]
    assert "10日10:15の発表です（全国の集約通報で確認しました）" in state.mail(T).text


def test_it_speaks_for_thirty_minutes_before_its_own_time():
    assert State(rain(0, {T: "03"})).take(summary(30, {})) == []
    assert State(rain(0, {T: "03"})).take(summary(31, {})) == [f"lifted rain - {T}"]


def test_an_entry_speaks_for_its_own_time_where_that_is_later():
    assert State(rain(3, {T: "03"})).take(summary(10, {T: "43"}, since=5)) == [f"upgraded rain urgent {T}"]
    assert State(rain(3, {T: "03"})).take(summary(10, {}, since=5)) == [f"lifted rain - {T}"]
    assert State(rain(6, {T: "03"})).take(summary(10, {}, since=5)) == []


def test_a_bulletin_that_follows_its_own_entry_is_no_repeat():
    assert State(summary(10, {T: "43"}, since=9)).take(rain(9, {T: "43"})) == []


def test_a_late_bulletin_cannot_revive_what_it_omitted():
    assert State(summary(60, {})).take(rain(0, {T: "33"})) == []


def test_a_hazard_that_it_has_no_kind_for_does_not_end_at_the_time_of_another_hazards_kind():
    assert State(rain(9, {T: "33"})).take(summary(20, {T: "14"}, since=15)) == [f"issued thunder advisory {T}"]


def test_a_bulletin_that_was_sent_after_it_always_wins():
    late, made_before = rain(-40, {T: "43"}, sent_at=at(12)), summary(10, {}, since=5)
    assert State(made_before).take(late) == [f"issued rain urgent {T}"]
    assert State(late).take(made_before, at(13)) == []
    assert State(late).take(summary(20, {}, since=15)) == [f"lifted rain - {T}"]


def elsewhere(minute):
    """A summary that fails to list Kagawa."""
    return summary(minute, {}, within="390000")


def test_a_town_that_it_does_not_list_keeps_its_alerts_until_one_lists_it():
    state = State(rain(0, {T: "33"}))
    assert state.take(elsewhere(60)) == [] and T in state.classified.unlisted
    assert state.take(summary(70, {})) == [f"lifted rain - {T}"]


@pytest.mark.parametrize("garbled", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_a_late_bulletin_is_held_back_only_by_the_summaries_that_listed_its_town(order, garbled):
    newer = summary(90, {T: "<Kind><Status>継続</Status></Kind>"}) if garbled else elsewhere(90)
    state = State(*[summary(40, {}), newer][::order])
    assert state.take(rain(5, {T: "03"}), at(91)) == []
    assert state.take(rain(15, {T: "43"}), at(91)) == [f"issued rain urgent {T}"]


def test_an_older_summary_still_heals_a_town_that_a_newer_one_left_out():
    assert State(rain(0, {T: "03"}), elsewhere(90)).take(summary(40, {}), at(91)) == [f"lifted rain - {T}"]


def test_a_stored_watermark_that_names_no_towns_holds_for_all():
    state = State(summary(60, {}))
    state.states = {slot: each.model_copy(update={"memory": {}}) for slot, each in state.states.items()}
    state.take(elsewhere(70))
    assert state.take(rain(0, {T: "33"})) == []


@pytest.mark.parametrize("since", [-60, 45])
def test_one_that_is_dated_ahead_lifts_no_new_warning_and_silences_none(since):
    state = State(rain(-1, {T: "33"}))
    assert state.take(summary(50, {}, since=since), at(0)) == []
    assert state.take(warning("wind", -1, {T: "05"}), at(1)) == [f"issued wind warning {T}"]
    assert state.take(summary(10, {T: "43 05"}, since=5)) == [f"downgraded rain urgent {T}"]


def test_one_that_is_dated_ahead_still_heals_as_of_its_arrival():
    assert State(rain(-31, {T: "03"})).take(summary(50, {}), at(0)) == [f"lifted rain - {T}"]
    assert State(rain(-9, {T: "03"})).take(summary(50, {}, since=-5), at(0)) == [f"lifted rain - {T}"]
    state = State()
    assert state.take(summary(3, {T: "03"}, since=3), at(0)) == [f"issued rain warning {T}"]
    assert state.take(rain(0, {T: "43"})) == [f"upgraded rain urgent {T}"]


def test_an_unchanged_summary_writes_one_row_and_keeps_the_fuller_text():
    state = State(warning("wind", 0, {T: kind("05", wind("北", 陸上=20))}), summary(20, {T: "05"}, since=0))
    assert (state.take(summary(40, {T: "05"}, since=0)), len(state.written)) == ([], 1)
    assert state.in_force()[0].details.properties


def test_it_says_nothing_of_rivers_or_of_a_town_whose_entry_is_garbled():
    state = State(river(0, "40", T), rain(0, {T: "03"}))
    assert state.take(summary(40, {T: f"<Kind><Status>継続</Status>{issued(at(0))}</Kind>"})) == []
    assert [alert.area.code for alert in state.in_force()] == [RIVER, T]


def test_withdrawing_a_summary_says_nothing():
    assert read(summary(40, {}, info_type="取消")) is None


@pytest.mark.parametrize(("group", "name"), [("snow", "路面凍結注意報"), ("rain", "洪水警報")])
def test_an_unknown_kind_that_it_repeats_is_no_news_and_one_that_it_omits_is_lifted(group, name):
    strange = f"<Kind><Name>{name}</Name><Code>28</Code><Status>継続</Status></Kind>"
    state = State(warning(group, 0, {T: strange}))
    assert state.take(summary(40, {T: strange})) == state.take(warning(group, 45, {T: strange})) == []
    assert [change.split()[0] for change in state.take(summary(80, {}))] == ["lifted"]


def test_flooding_that_only_the_summary_brings_is_news():
    state = State(warning("storm_surge", 0, {T: "38"}))
    assert state.take(summary(40, {T: kind("38", condition="氾濫発生")})) == [f"updated storm_surge emergency {T}"]


def test_it_is_shown_with_every_element():
    body = parse_bulletin(summary(0, {T: kind("05", wind("北", 陸上=20))})).body.model_dump(mode="json")
    assert body["towns"][0]["kinds"][0]["properties"][0]["parts"][1]["quantities"][0]["value"] == 20


def correction(towns, sent=18, **envelope):
    return rain(0, towns, sent_at=at(sent), info_type="訂正", **envelope)


def test_one_that_lags_does_not_undo_a_correction_and_a_later_one_can():
    state = State(rain(0, {}), correction({T: "43"}))
    assert state.take(summary(40, {})) == []
    assert state.take(summary(50, {})) == [f"lifted rain - {T}"]
    assert state.take(correction({T: "43"})) == []


def test_a_correction_that_is_sent_after_its_moment_is_told():
    state = State(rain(0, {T: "43"}), summary(40, {T: "43"}))
    assert state.take(correction({T: "43"}, headline="正しい見出し")) == [f"corrected rain urgent {T}"]
    state = State(rain(0, {T: "43"}), summary(40, {T: "03"}))
    assert state.take(correction({T: "33"})) == [f"upgraded rain emergency {T}"]
    assert State(rain(0, {T: "43"}), summary(50, {})).take(correction({T: "33"})) == []


def test_a_correction_never_outranks_a_newer_bulletin():
    assert State(rain(5, {T: "03"}), summary(40, {T: "43"})).take(correction({})) == []
    assert State(correction({T: "43"})).take(rain(5, {})) == [f"lifted rain - {T}"]


def test_a_lift_that_it_has_confirmed_can_still_be_withdrawn():
    state = State(rain(0, {T: "43"}), rain(22, {}), summary(30, {}, since=25))
    assert state.take(rain(22, {}, sent_at=at(33), info_type="取消")) == [f"cancelled rain - {T}"]
