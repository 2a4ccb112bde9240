"""Early weather information (早期天候情報): heat, cold or snow, one to two weeks ahead."""

import pytest

from pipeline.base.errors import BulletinError
from pipeline.feed.first_start import quiet_order
from pipeline.products import parse_bulletin
from tests.support.bulletins import at, day
from tests.support.core import State, read
from tests.support.other_bulletins import (
    DAY,
    EARLY_WEATHER,
    RETIRED_EARLY_WEATHER,
    TOHOKU_PACIFIC,
    TOHOKU_SEA_OF_JAPAN,
    early_weather,
    nothing_to_warn_of,
    outlook,
    without_body,
)

AKITA, HACHINOHE = "0520100", "0220300"  # On the Sea of Japan side of Tohoku, and on its Pacific side.
HOT, COLD, SNOW = outlook("かなりの高温"), outlook("かなりの低温"), outlook("大雪")


def test_the_body_gives_the_period_the_chance_and_the_threshold():
    body = parse_bulletin(early_weather(0, COLD)).body
    (cold,) = body.outlooks
    assert (cold.type, cold.element, cold.period.start, cold.period.end) == ("かなりの低温", "気温", day(6), day(11))
    assert [(q.value, q.bound) for q in (*cold.probabilities, *cold.thresholds)] == [(40, "以上"), (-3.1, "以下")]
    assert (body.target.code, body.texts) == ("010200", ("畑の備えを早めに。",))


@pytest.mark.parametrize("title", [EARLY_WEATHER, RETIRED_EARLY_WEATHER])
@pytest.mark.parametrize(
    ("type", "hazard", "subject"),
    [
        ("かなりの高温", "high_temperature", "高温"),
        ("かなりの低温", "low_temperature", "低温"),
        ("大雪", "snow", "大雪"),
    ],
)
def test_either_title_announces_an_outlook_for_its_hazard(title, type, hazard, subject):
    state = State(early_weather(0, outlook(type), title=title))
    assert state.told(AKITA) == [f"issued {hazard} outlook 010200"]
    assert [alert.name for alert in state.in_force()] == [f"{title}（{subject}）"]


def test_an_alert_reaches_only_the_sub_region_that_is_listed_under_its_hazard():
    state = State(early_weather(0, outlook("大雪", TOHOKU_SEA_OF_JAPAN)))
    assert (state.told(AKITA), state.told(HACHINOHE)) == (["issued snow outlook 010201"], [])


@pytest.mark.parametrize(
    ("region", "inside", "outside"),
    [
        ("010203", "盛岡市", "福島市"),
        ("010204", "山形市", "秋田市"),
        ("010401", "高山市 郡上市 関ケ原町", "岐阜市"),
        ("020210", "新潟市", "千代田区"),
        ("010603", "和歌山市", "津市"),  # 近畿北部 is defined nowhere, and so reaches all Kinki.
    ],
)
def test_a_sub_region_reaches_the_towns_that_it_may_hold(region, inside, outside):
    state = State(early_weather(0, outlook("大雪", f"region:{region}")))
    assert all(state.told(town) for town in inside.split()) and not state.told(outside)


@pytest.mark.parametrize(("about", "name"), [("低温と雪", "雪"), ("低温と大雪", "大雪")])
def test_snow_is_heavy_only_where_the_title_says_so(about, name):
    raw = early_weather(0, SNOW).replace("早期天候情報（".encode(), f"{about}に関する早期天候情報（".encode())
    ja, en = (State(raw).mail(AKITA, language) for language in ("ja", "en"))
    assert f"（{name}）" in ja.subject and f"  {name}の期間" in ja.text and ("Heavy" in en.subject) == (name == "大雪")


def test_the_uncertainty_of_the_period_is_shown():
    raw = early_weather(0, SNOW).replace(
        b"<MeteorologicalInfo><DateTime>", b'<MeteorologicalInfo><DateTime precision="P3D">'
    )
    assert "5日間（3日間ほどずれる" in State(raw).mail(AKITA).text


def test_it_expires_at_its_valid_time_or_else_after_five_days():
    assert State(early_weather(0, SNOW, valid_until=day(3))).in_force()[0].expires_at == day(3)
    assert State(early_weather(0, SNOW)).in_force()[0].expires_at == at(5 * DAY)


def test_a_repeat_sends_nothing_and_a_longer_period_is_an_update():
    state = State(early_weather(0, SNOW))
    assert state.take(early_weather(DAY, SNOW, prose="言い回しだけ変えました。")) == []
    assert state.take(early_weather(2 * DAY, SNOW, days=8)) == ["updated snow outlook 010200"]


@pytest.mark.parametrize("period", [{"days": 0}, {"first": -30}, {"first": 400}])
def test_a_period_that_makes_no_sense_does_not_cost_the_alert(period):
    assert State().take(early_weather(0, SNOW, **period)) == ["issued snow outlook 010200"]


def test_a_hazard_that_the_next_bulletin_leaves_out_stays_in_force():
    state = State(early_weather(0, COLD, SNOW))
    assert state.take(early_weather(DAY, COLD)) == []
    assert [alert.hazard for alert in state.in_force()] == ["low_temperature", "snow"]


@pytest.mark.parametrize(
    ("element", "lifted", "left"), [("降雪量", "snow", "low_temperature"), ("気温", "low_temperature", "snow")]
)
def test_nothing_to_warn_of_lifts_only_the_element_that_it_names(element, lifted, left):
    state = State(early_weather(0, COLD, SNOW))
    assert state.take(early_weather(DAY, nothing_to_warn_of(element))) == [f"lifted {lifted} - 010200"]
    assert [alert.hazard for alert in state.in_force()] == [left]


def test_lifting_one_sub_region_leaves_the_rest_of_the_region():
    state = State(early_weather(0, SNOW), early_weather(DAY, nothing_to_warn_of("降雪量", TOHOKU_PACIFIC)))
    assert (state.told(HACHINOHE), state.told(AKITA)) == (["lifted snow - 010202"], [])
    (rest,) = state.in_force()
    assert AKITA in rest.reach and HACHINOHE not in rest.reach


def test_a_correction_of_the_text_is_sent_as_corrected():
    correction = early_weather(0, SNOW, prose="屋根の備えを早めに。", sent_at=at(5), info_type="訂正")
    assert State(early_weather(0, SNOW)).take(correction) == ["corrected snow outlook 010200"]


def test_a_correction_of_the_hazard_cancels_the_wrong_one():
    changes = State(early_weather(0, HOT)).take(early_weather(0, COLD, sent_at=at(5), info_type="訂正"))
    assert sorted(changes) == ["cancelled high_temperature - 010200", "issued low_temperature outlook 010200"]


def test_a_withdrawal_needs_no_body_to_cancel_the_alert():
    state = State(early_weather(0, SNOW))
    assert state.take(without_body(early_weather(0, sent_at=at(5), info_type="取消"))) == ["cancelled snow - 010200"]
    assert state.in_force() == []


def test_a_bulletin_with_no_outlook_is_refused():
    with pytest.raises(BulletinError, match="no SignificantClimateElement"):
        read(early_weather(0))


def test_a_first_start_does_not_announce_what_has_since_been_lifted():
    backlog = [read(early_weather(0, SNOW)), read(early_weather(DAY, nothing_to_warn_of("降雪量")))]
    state, ordered = State(), quiet_order([(classified, classified) for classified in backlog])
    assert [state.take(classified, at(DAY)) for classified in ordered] == [[], []]


def test_the_japanese_mail_has_jmas_own_period_and_sentences():
    text = State(early_weather(0, COLD)).mail(AKITA).text
    assert "16日頃から5日間" in text
    assert "気温の目安は-3.1℃以下、見込みは40%です" in text
    assert "■ 本文\n畑の備えを早めに。" in text


def test_the_english_mail_words_the_period_and_the_chance_from_the_figures():
    text = State(early_weather(0, COLD)).mail(AKITA, "en").text
    assert "Very low temperature, around: Wed 16 Sep to Sun 20 Sep" in text
    assert "is -3.1 °C or less: 40% or more" in text


def test_the_mail_of_a_lift_has_the_period_and_the_text_of_the_lifting_bulletin():
    lift = early_weather(DAY, nothing_to_warn_of("降雪量"), first=7, days=9, prose="雪の心配は消えました。")
    text = State(early_weather(0, SNOW), lift).mail(AKITA).text
    assert "早期警戒事項なしの期間：17日頃から9日間" in text and "雪の心配は消えました。" in text
