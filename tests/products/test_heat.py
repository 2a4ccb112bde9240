"""Heat stroke alerts (熱中症警戒アラート), whose place, day and figures are all read from prose."""

from datetime import timedelta

import pytest

from pipeline.base.errors import BulletinError
from pipeline.products import parse_bulletin
from tests.support.bulletins import KAGAWA, TAKAMATSU, day
from tests.support.core import State, read
from tests.support.other_bulletins import heat, without_body

T = TAKAMATSU
EVENING, MORNING = day(0).replace(hour=17), day(1).replace(hour=5)
SOON_AFTER = EVENING + timedelta(minutes=5)
TOMORROW, TODAY = "明日（１１日）", "今日（１１日）"
ISSUED = f"issued high_temperature advisory {KAGAWA}"


def test_the_body_gives_each_stations_heat_index_and_high():
    body = parse_bulletin(heat(EVENING, TOMORROW)).body
    assert (body.wbgt, body.highs) == ({"架空台": 34, "見本浜": 31}, {"架空台": 39, "試験山": 35})


def test_a_station_with_no_figure_is_left_out():
    assert parse_bulletin(heat(EVENING, TOMORROW, wbgt="架空台欠測、見本浜３３")).body.wbgt == {"見本浜": 33}


def test_it_reaches_the_prefecture_in_its_title():
    state = State(heat(EVENING, TOMORROW))
    assert (state.told(T), state.told("高知市")) == ([ISSUED], [])


@pytest.mark.parametrize(
    ("place", "inside", "outside"),
    [("奄美地方（鹿児島県）", "奄美市", "鹿児島市"), ("鹿児島県（奄美地方を除く）", "鹿児島市", "奄美市")],
)
def test_amami_and_the_rest_of_kagoshima_are_alerted_separately(place, inside, outside):
    state = State(heat(EVENING, TOMORROW, place))
    assert (len(state.told(inside)), state.told(outside), state.classified.unknown) == (1, [], ())


def test_an_unknown_part_of_a_prefecture_is_reported_and_alerts_all_of_it():
    state = State(heat(EVENING, TOMORROW, "香川県島しょ部"))
    assert state.told(T) == [ISSUED]
    assert [name for _, name in state.classified.unknown] == ["香川県島しょ部"]


def test_a_title_that_names_no_known_place_is_refused():
    with pytest.raises(BulletinError, match="names no prefecture or district"):
        read(heat(EVENING, TOMORROW, "架空県"))


@pytest.mark.parametrize(
    ("when", "named", "days_ahead"),
    [(EVENING, TOMORROW, 1), (MORNING, TODAY, 1), (EVENING, "今日（１０日）", 0), (MORNING, "明日（１２日）", 2)],
)
def test_the_day_is_the_one_that_the_text_names(when, named, days_ahead):
    assert [alert.day for alert in read(heat(when, named)).alerts] == [day(days_ahead)]


@pytest.mark.parametrize("when", [EVENING, MORNING])
def test_with_no_day_named_an_evening_alert_is_for_tomorrow_and_a_morning_one_for_today(when):
    assert [alert.day for alert in read(heat(when, "日中")).alerts] == [day(1)]


def test_the_mornings_repeat_sends_nothing_even_with_new_figures():
    assert State(heat(EVENING, TOMORROW)).take(heat(MORNING, TODAY, wbgt="架空台３５")) == []


def test_the_next_days_alert_is_new_and_leaves_todays_in_force():
    state = State(heat(MORNING, TODAY))
    assert state.take(heat(EVENING + timedelta(days=1), "明日（１２日）")) == [ISSUED]
    assert [alert.day for alert in state.in_force()] == [day(1), day(2)]


def test_it_ends_with_its_day():
    state = State(heat(EVENING, TOMORROW))
    assert (len(state.in_force(day(2) - timedelta(seconds=1))), state.in_force(day(2))) == (1, [])


def test_a_correction_of_a_figure_is_sent_as_corrected():
    correction = heat(EVENING, TOMORROW, wbgt="架空台３５", sent_at=SOON_AFTER, info_type="訂正")
    assert State(heat(EVENING, TOMORROW)).take(correction) == [f"corrected high_temperature advisory {KAGAWA}"]


def test_a_correction_of_the_place_cancels_the_wrong_one():
    state = State(heat(EVENING, TOMORROW, "高知県", event_id="a"))
    changes = state.take(heat(EVENING, TOMORROW, event_id="a", sent_at=SOON_AFTER, info_type="訂正"))
    assert changes == [ISSUED, "cancelled high_temperature - 390000"]


def test_a_withdrawal_needs_no_body_to_cancel_the_alert():
    state = State(heat(EVENING, TOMORROW))
    withdrawal = without_body(heat(EVENING, TOMORROW, sent_at=SOON_AFTER, info_type="取消"))
    assert (state.take(withdrawal), state.in_force()) == ([f"cancelled high_temperature - {KAGAWA}"], [])


def test_the_subject_names_the_day():
    state = State(heat(EVENING, TOMORROW))
    assert state.mail(T).subject == "【熱中症警戒アラート 11日(金)】香川県 発表"
    assert "Heat Stroke Alert for Fri 11 Sep" in state.mail(T, "en").subject


@pytest.mark.parametrize(("language", "summary"), [("ja", "対象日：11日(金)"), ("en", "(WBGT) forecast: 34")])
def test_the_mail_has_a_row_for_every_station_of_either_list(language, summary):
    text = State(heat(EVENING, TOMORROW)).mail(T, language).text
    rows = {" ".join(line.split()) for line in text.splitlines()}
    assert summary in text
    assert {"架空台 34 39 °C", "見本浜 31", "試験山 35 °C"} <= rows


def test_an_alert_with_no_figures_is_sent_with_its_prose_alone():
    text = State(heat(EVENING, TOMORROW, wbgt="", highs="")).mail(T, "en").text
    assert "For: Fri 11 Sep" in text and "厳しい暑さになりそうです。" in text
    assert "WBGT" not in text and "Forecast by station" not in text
