"""Flashes and commentaries, whose every issue is news and which are never lifted."""

from tests.support.bulletins import KAGAWA, MARUGAME, TAKAMATSU, at, commentary, flash
from tests.support.core import State
from tests.support.other_bulletins import climate, explanation

T = TAKAMATSU
RECORD = "記録的短時間大雨"


def test_a_flash_leaves_the_list_after_three_hours_without_a_message():
    state = State(flash(0, RECORD, T))
    assert (len(state.in_force(at(179))), state.in_force(at(180))) == (1, [])
    assert state.take(flash(200, RECORD, T)) == [f"issued rain warning {T}"]


def test_the_next_flash_is_news_only_where_it_falls():
    state = State(flash(0, RECORD, T, MARUGAME, event_id="a"))
    assert state.take(flash(20, RECORD, T, event_id="b")) == [f"updated rain warning {T}"]
    assert len(state.in_force()) == 2


def test_a_series_is_updated_corrected_and_withdrawn_by_its_event_id():
    state = State(commentary(0, "大雨", KAGAWA, event_id="a", serial="1"), commentary(1, "高波", KAGAWA, event_id="b"))
    second = {"event_id": "a", "serial": "2"}
    assert state.take(commentary(60, "大雨", KAGAWA, **second)) == [f"updated rain info {KAGAWA}"]
    mended = commentary(60, "大雨", KAGAWA, text="正しい本文。", sent_at=at(61), info_type="訂正", **second)
    assert state.take(mended) == [f"corrected rain info {KAGAWA}"]
    withdrawal = commentary(60, "大雨", KAGAWA, sent_at=at(62), info_type="取消", **second)
    assert state.take(withdrawal) == [f"cancelled rain - {KAGAWA}"]
    assert [alert.hazard for alert in state.in_force()] == ["wave"]


def test_a_commentary_reaches_those_who_follow_any_of_its_hazards():
    state = State(commentary(0, "大雪・高波", KAGAWA))
    assert (state.told(T, hazards="wave"), state.told(T, hazards="rain")) == ([f"issued snow info {KAGAWA}"], [])


def test_prose_stays_text():
    assert "&lt;img&gt;" in State(commentary(0, "大雨", KAGAWA, text="&lt;img&gt;")).mail(T).html


def test_a_correction_of_the_place_is_told_to_both_places():
    wrong = flash(0, RECORD, T, event_id="a")
    mended = flash(0, RECORD, MARUGAME, event_id="a", sent_at=at(5), info_type="訂正")
    assert State(wrong).take(mended) == [f"issued rain warning {MARUGAME}", f"cancelled rain - {T}"]
    assert State(mended).take(wrong) == []


def test_a_rainband_that_has_formed_ends_its_forecast_without_a_lift_in_either_order():
    forecast, formed = flash(0, "線状降水帯直前予測", KAGAWA), flash(10, "線状降水帯発生", KAGAWA)
    assert State(forecast).take(formed) == [f"issued rain warning {KAGAWA}"]
    for state in (State(forecast, formed), State(formed, forecast)):
        assert [alert.name for alert in state.in_force()] == ["気象防災速報（線状降水帯発生）"]


def test_a_tide_commentary_reaches_only_towns_on_a_coast():
    state = State(explanation(0, "全般気象解説情報（潮位）", "大潮", "region:010000"))
    assert state.told("高松市") and not state.told("長野市")


def test_climate_information_shows_its_serial_number():
    assert "第3号" in State(climate(0, "少雨", serial="3")).mail(KAGAWA).text
