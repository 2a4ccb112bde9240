"""The figures in flashes and commentaries, and the areas that are read from them."""

import pytest

from pipeline.base.errors import BulletinError
from pipeline.demo.markup import element, jst, leaves
from pipeline.products import parse_bulletin
from tests.support.bulletins import KAGAWA, MARUGAME, SAKAIDE, TAKAMATSU, at, day
from tests.support.core import State, read
from tests.support.other_bulletins import (
    DAY,
    SHIKOKU,
    area,
    explanation,
    forecast,
    item,
    observed,
    quantity,
    station,
    text,
    without_body,
)

T, M = TAKAMATSU, MARUGAME
FLASH, COMMENTARY = "府県気象防災速報", "府県気象解説情報"


def rainfall(where, type="前１時間解析雨量", remark=None, **attributes):
    amount = quantity("Precipitation", type, 115, "mm", **attributes)
    return item("雨の実況", element("PrecipitationPart", amount, leaves(Time=jst(at(-10)), Remark=remark)), where)


def record_rain(*items):
    return explanation(0, FLASH, "記録的短時間大雨", KAGAWA, observed(*items))


def rain_forecast(town, *amounts):
    """An empty amount is JMA's 値なし (no value)."""
    values = (
        quantity("Precipitation", "２４時間最大雨量", mm, "mm", refID=str(n), **{} if mm else {"condition": "値なし"})
        for n, mm in enumerate(amounts, 1)
    )
    prose = text("時系列解説", "見込まれる雨量は、") + text("気象要素", "一日の雨量")
    return item("雨の予想", prose + element("PrecipitationPart", element("Base", *values)), area(town))


def test_a_flash_reaches_only_the_towns_of_its_figures():
    state = State(record_rain(rainfall(area(T))))
    assert (state.told(T), state.told(M)) == ([f"issued rain warning {T}"], [])


def test_a_flash_that_names_only_a_gauge_reaches_the_tagged_area():
    assert State(record_rain(rainfall(station("架空台")))).told(M) == [f"issued rain warning {KAGAWA}"]


@pytest.mark.parametrize(("gauge", "reached"), [("高松", T), ("高松空港", T), ("高原", KAGAWA)])
def test_a_gauge_counts_as_in_a_named_town_only_if_it_bears_the_towns_name(gauge, reached):
    assert State().take(record_rain(rainfall(area(T)), rainfall(station(gauge)))) == [f"issued rain warning {reached}"]


def test_the_mail_of_a_flash_has_the_amount_and_its_time():
    state = State(record_rain(rainfall(area(T), condition="約")))
    assert "約115 mm 10日09:50" in state.mail(T).text
    assert (
        "Takamatsu City: Observed Rain in 1 hour (analysed) about 115 mm 10 Sep 09:50 JST" in state.mail(T, "en").text
    )


def test_the_mail_of_a_flash_names_the_gauge_and_says_that_it_set_a_record():
    state = State(record_rain(rainfall(station("架空台"), "前１時間降水量", remark="観測史上１位")))
    assert "架空台：１時間雨量 115 mm 10日09:50 観測史上１位" in state.mail(T).text
    assert "架空台: Observed Rain in 1 hour 115 mm 10 Sep 09:50 JST a record" in state.mail(T, "en").text


def test_sudden_heavy_snow_is_a_snow_warning_with_its_depth():
    depth = element("SnowfallDepthPart", quantity("SnowfallDepth", "６時間の降雪深さ", 42, "cm"))
    state = State(explanation(0, FLASH, "短時間大雪", KAGAWA, observed(item("雪の実況", depth, station("試験山")))))
    assert state.told(T) == [f"issued snow warning {KAGAWA}"]
    assert "６時間の降雪深さ 42 cm" in state.mail(T).text and "Snow in 6 hours 42 cm" in state.mail(T, "en").text


def test_the_mail_of_a_linear_rainband_says_when_it_formed():
    event = element("EventPart", element("Event", leaves(EventName="線状降水帯発生", Time=jst(at(-10)))))
    state = State(explanation(0, FLASH, "線状降水帯発生", KAGAWA, observed(item("気象現象の実況", event, area(T)))))
    assert "線状降水帯発生 （10日09:50時点）" in state.mail(T).text
    assert "linear rainband formed (as of 10 Sep 09:50 JST)" in state.mail(T, "en").text


def test_a_table_has_a_cell_for_each_period_and_no_row_for_a_place_without_values():
    table = forecast(rain_forecast(T, 180, 60), rain_forecast(M, "", 90), rain_forecast(SAKAIDE, "", ""))
    (section,) = parse_bulletin(explanation(0, COMMENTARY, "大雨", KAGAWA, table)).body.sections
    rows = {place: [[it.quantity.value for it in cell] for cell in cells] for place, cells in section.rows.items()}
    assert rows == {"高松市": [[180], [60]], "丸亀市": [[], [90]]}


def test_the_mail_of_a_commentary_has_its_table_in_place_of_the_half_sentence_that_leads_to_it():
    state = State(explanation(0, COMMENTARY, "大雨", KAGAWA, forecast(rain_forecast(T, 180, 60)), serial="3"))
    japanese, english = state.mail(T).text, state.mail(T, "en").text
    assert [part for part in ("11日0時から", "180 mm", "60 mm", "一日の雨量") if part not in japanese] == []
    assert [part for part in ("Issue 3", "Sat 12 Sep", "Most rain in 24 hours 180 mm") if part not in english] == []
    assert "見込まれる雨量は、" not in japanese


def test_a_figure_keeps_its_local_area_its_condition_and_the_change_that_follows():
    first = quantity("WaveHeight", "波高", 3, "m", refID="1", condition="うねり")
    later = element("Becoming", leaves(TimeModifier="のち"), quantity("WaveHeight", "波高", 6, "m", refID="1"))
    waves = element("WaveHeightPart", element("Local", leaves(AreaName="沖合"), first, later))
    state = State(explanation(0, COMMENTARY, "高波", KAGAWA, forecast(item("波の予想", waves, area(T)))))
    assert "高松市 沖合" in state.mail(T).text and "3 m（うねり）、のち 6 m" in state.mail(T).text
    assert "Wave height 3 m (swell); then Wave height 6 m" in state.mail(T, "en").text


def test_a_commentary_with_no_tag_reaches_the_areas_of_its_figures():
    raw = explanation(0, COMMENTARY, "大雨", None, forecast(rain_forecast(T, 180)))
    assert State().take(raw) == [f"issued rain info {T}"]


def test_a_regional_commentary_reaches_every_prefecture_of_its_region():
    state = State(explanation(0, "地方気象解説情報", "大雨", SHIKOKU))
    assert state.told(T) == state.told("高知市") == ["issued rain info 010800"]


def test_a_commentary_that_names_no_hazard_is_other():
    assert State().take(explanation(0, COMMENTARY, "黄砂", KAGAWA)) == [f"issued other info {KAGAWA}"]


def test_a_commentary_expires_at_its_valid_time_or_else_after_a_day():
    assert read(explanation(0, COMMENTARY, "大雨", KAGAWA, valid_until=day(3))).alerts[0].expires_at == day(3)
    assert read(explanation(0, COMMENTARY, "大雨", KAGAWA)).alerts[0].expires_at == at(DAY)


@pytest.mark.parametrize("title", [FLASH, COMMENTARY])
def test_a_bulletin_that_names_no_area_is_refused(title):
    with pytest.raises(BulletinError, match="names no area"):
        read(without_body(explanation(0, title, "大雨", None)))
