"""What a river bulletin says besides its level, in both of its titles."""

import pytest

from pipeline.base.errors import BulletinError
from pipeline.demo.markup import element, leaves
from pipeline.products import parse_bulletin
from tests.support.bulletins import MARUGAME, RIVER, SAKAIDE, TAKAMATSU, at, river
from tests.support.core import State, read
from tests.support.other_bulletins import (
    FORECAST_RIVER,
    GAUGED_RIVER,
    at_risk,
    inundation,
    item,
    quantity,
    river_report,
    river_series,
    station,
)

T, M = TAKAMATSU, MARUGAME
WARNING, EMERGENCY = ("30", "レベル３氾濫警報"), ("51", "レベル５氾濫特別警報")


@pytest.mark.parametrize("title", [FORECAST_RIVER, GAUGED_RIVER])
def test_each_code_gives_its_level_whatever_the_name_says(title):
    levels = {"20": 2, "21": 2, "22": 2, "30": 3, "31": 3, "40": 4, "41": 4, "51": 5, "53": 5}
    assert {code: read(river_report(0, code, "情報", title=title)).alerts[0].level for code in levels} == levels


def test_a_gauged_river_reaches_its_towns_and_is_lifted():
    state = State(river_report(0, "21", "レベル２氾濫注意報", at_risk(T, "-"), title=GAUGED_RIVER))
    assert (state.told(T), state.told(M)) == ([f"issued flood advisory {RIVER}"], [])
    assert "At risk of flooding: Takamatsu City\n" in state.mail(T, "en").text
    assert state.take(river_report(5, "10", "レベル２氾濫注意報解除", title=GAUGED_RIVER)) == [
        f"lifted flood - {RIVER}"
    ]


def test_without_an_event_id_the_section_is_known_by_its_code():
    assert State(river(0, "30", T)).take(river_report(5, *WARNING, at_risk(T, "-"), event_id="")) == []


def test_an_unknown_code_lifts_if_its_name_says_that_the_advisory_is_lifted():
    assert State(river(0, "20", T)).take(river_report(5, "77", "氾濫注意情報解除")) == [f"lifted flood - {RIVER}"]


def test_a_bulletin_with_no_kind_for_its_section_is_refused():
    with pytest.raises(BulletinError, match="no Kind"):
        read(river_report(0, "", ""))


def test_an_overtaken_bulletin_adds_its_town_at_the_level_now_in_force():
    state = State(river(10, "40", T), river(5, "30", M))
    assert (state.told(M), state.told(T)) == ([f"issued flood urgent {RIVER}"], [])


def test_an_overtaken_bulletin_of_an_earlier_flood_adds_no_town():
    state = State(river(0, "30", T), river(10, "10"), river(20, "30", M))
    assert state.take(river(5, "30", SAKAIDE)) == []


def test_the_main_text_is_kept_with_its_gauge_and_shown():
    main = element(
        "Warning", item("主文", leaves(Text="水かさが増しています。"), element("Stations", station("架空橋")))
    )
    raw = river_report(0, *WARNING, main)
    (statement,) = parse_bulletin(raw).body.statements
    assert [gauge.name for gauge in statement.stations] == ["架空橋"]
    assert "水かさが増しています。" in State(raw).mail(T).text


def test_the_mail_has_the_observed_and_the_highest_forecast_water_with_their_levels():
    values = (
        quantity("WaterLevel", "水位", metres, "m", refID=ref) + quantity("WaterLevel", "レベル", level, "", refID=ref)
        for ref, metres, level in [("1", "4.12", 3), ("2", "4.87", 4), ("3", "4.31", 3)]
    )
    water = river_series("水位・流量情報", item("水位", element("WaterLevelPart", *values), station("架空橋")))
    state = State(river_report(0, *WARNING, water))
    assert "4.12 m レベル3 10日10:00  4.87 m レベル4 10日11:00" in state.mail(T).text
    assert "4.87 m Level 4 10 Sep 11:00 JST" in state.mail(T, "en").text


def test_the_mail_has_the_rainfall_in_the_basin():
    rain = element("PrecipitationPart", quantity("Precipitation", "雨量", 64, "ミリ", refID="1"))
    basin = element("Area", leaves(Name="架空川流域"))
    state = State(river_report(0, *WARNING, river_series("雨量情報", item("雨量", rain, basin))))
    assert "架空川流域：10日10時から 64" in state.mail(T).text
    assert "架空川流域: Observed Thu 10, 10-11h 64 mm" in state.mail(T, "en").text


def test_the_mail_tells_districts_in_the_path_of_a_breach_from_those_at_risk():
    body = at_risk(T, "川端", "浸水想定地区（氾濫発生情報）"), at_risk(T, "中島")
    text = State(river_report(0, *EMERGENCY, *body)).mail(T, "en").text
    assert "In the path of the flood: Takamatsu City (川端)" in text
    assert "At risk of flooding: Takamatsu City (中島)" in text


@pytest.mark.parametrize(
    ("language", "row"),
    [
        ("ja", "架空駅前 10日11:30 10日13:30 1.5 m以上、2.5 m未満"),
        ("en", "Arrives 10 Sep 11:30 JST; Deepest at 10 Sep 13:30 JST; Greatest depth 1.5 m or more; under 2.5 m"),
    ],
)
def test_the_mail_says_when_the_floodwater_arrives_and_how_deep_it_gets(language, row):
    text = State(river_report(0, *EMERGENCY, inundation("架空駅前", 90, 1.5, 2.5))).mail(T, language).text
    assert row in " ".join(text.split())


def test_a_correction_and_a_withdrawal_reach_the_rivers_towns():
    state = State(river(0, "30", T))
    state.take(river(0, "30", T, headline="正しい見出し。", sent_at=at(5), info_type="訂正"))
    assert state.told(T) == [f"corrected flood warning {RIVER}"]
    state.take(river_report(0, "", "", sent_at=at(10), info_type="取消"))
    assert state.told(T) == [f"cancelled flood - {RIVER}"]
