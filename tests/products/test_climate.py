"""Climate information (天候情報): long spells of unusual weather, and the rainy season."""

import pytest

from pipeline.base.errors import BulletinError
from pipeline.products import parse_bulletin
from tests.support.bulletins import KAGAWA, MARUGAME, TAKAMATSU, at, day
from tests.support.core import State, read
from tests.support.other_bulletins import (
    DAY,
    NATION,
    SHIKOKU,
    climate,
    quantity,
    rainy_season,
    station_table,
    without_body,
)

T = TAKAMATSU
DULL = "日照不足"
ENDED = rainy_season("梅雨明け", Date="07-23", Normal="07-16", LastYear="08-02")


def sunshine(hours="41.7"):
    ratio = "日照時間合計平年比"
    stations = {
        "架空台": [quantity("Sunshine", "日照時間", hours, "h"), quantity("Comparison", ratio, 38, "％")],
        "見本浜": [quantity("Sunshine", "日照時間", "18.6", "h", condition="準正常")],
        "試験山": [
            quantity("Sunshine", "日照時間", "9.2", "h", condition="資料不足"),
            quantity("Comparison", ratio, "", "％", condition="値なし"),
        ],
    }
    return [station_table("日の照った時間", stations)]


def season(*seasons):
    return climate(0, "梅雨の時期", SHIKOKU, title="地方天候情報", target=SHIKOKU, seasons=seasons)


def test_the_body_gives_the_prose_and_each_stations_values():
    body = parse_bulletin(climate(0, DULL, KAGAWA, tables=sunshine())).body
    (table,) = body.tables
    assert [section.type for section in body.sections] == ["概況", "今後の見通し"]
    assert (table.network, table.title, table.period.end) == ("アメダス", "日の照った時間", day(0))
    assert table.columns == ["日照時間", "日照時間合計平年比"]
    values = {row.station.name: [each.value for each in row.values] for row in table.rows}
    assert values == {"架空台": [41.7, 38], "見本浜": [18.6], "試験山": [9.2, None]}


@pytest.mark.parametrize(
    ("title", "target", "code", "reached"),
    [
        ("府県天候情報", KAGAWA, KAGAWA, [T]),
        ("地方天候情報", SHIKOKU, "010800", [T, "高知市"]),
        ("全般天候情報", NATION, "010000", [T, "高知市", "秋田市"]),
    ],
)
def test_a_bulletin_that_names_only_its_target_reaches_all_of_it(title, target, code, reached):
    state = State(climate(0, DULL, title=title, target=target))
    assert state.told(T) == [f"issued climate info {code}"]
    assert [town for town in (T, "高知市", "秋田市") if state.told(town)] == reached


def test_the_areas_of_the_main_text_count_before_the_target():
    state = State(climate(0, DULL, SHIKOKU, title="全般天候情報", target=NATION))
    assert (state.told(T), state.told("秋田市")) == (["issued climate info 010800"], [])


def test_a_region_code_without_its_leading_zero_is_understood():
    assert State(season(ENDED).replace(b">010800<", b">10800<")).told(T) == ["issued climate info 010800"]


def test_the_hazard_is_climate_and_those_in_the_title_are_related():
    state = State(climate(0, "低温と日照不足", KAGAWA))
    (alert,) = state.in_force()
    assert (alert.hazard, alert.related) == ("climate", ("low_temperature",))
    assert alert.name_en == "Climate Information (Low Temperature, Lack of Sunshine)"
    assert state.told(T, hazards="low_temperature") == [f"issued climate info {KAGAWA}"]


def test_it_expires_at_its_valid_time_and_the_rainy_season_after_seven_days():
    assert read(climate(0, DULL, KAGAWA, valid_until=day(12))).alerts[0].expires_at == day(12)
    assert read(season(ENDED)).alerts[0].expires_at == at(7 * DAY)


def test_a_repeat_sends_nothing_and_the_next_issue_is_an_update():
    first = climate(0, DULL, KAGAWA, event_id="a", serial="1")
    state = State(first)
    assert state.take(first) == []
    assert state.take(climate(DAY, DULL, KAGAWA, event_id="a", serial="2")) == [f"updated climate info {KAGAWA}"]


def test_a_correction_of_one_figure_is_sent_as_corrected():
    correction = climate(0, DULL, KAGAWA, tables=sunshine("47.1"), sent_at=at(5), info_type="訂正")
    assert State(climate(0, DULL, KAGAWA, tables=sunshine())).take(correction) == [f"corrected climate info {KAGAWA}"]


def test_a_correction_cancels_the_area_that_it_leaves_out():
    state = State(climate(0, DULL, T, MARUGAME, event_id="a"))
    state.take(climate(0, DULL, T, event_id="a", sent_at=at(5), info_type="訂正"))
    assert state.told(MARUGAME) == [f"cancelled climate - {MARUGAME}"]


def test_a_withdrawal_cancels_only_its_own_series():
    state = State(climate(0, DULL, KAGAWA, event_id="a"), climate(1, "少雨", KAGAWA, event_id="b"))
    withdrawal = without_body(climate(0, DULL, event_id="a", sent_at=at(5), info_type="取消"))
    assert state.take(withdrawal) == [f"cancelled climate - {KAGAWA}"]
    assert [alert.name for alert in state.in_force()] == ["天候情報（少雨）"]


def test_a_bulletin_that_names_no_area_is_refused():
    with pytest.raises(BulletinError, match="names no area"):
        read(without_body(climate(0, DULL)))


@pytest.mark.parametrize(
    ("language", "shown"),
    [
        ("ja", ["41.7 h", "18.6 h（準正常）", "9.2 h（資料不足）", "■ 今後の見通し\n来週には持ち直すでしょう。"]),
        ("en", ["41.7 h", "38%", "18.6 h (quasi-normal)", "9.2 h (insufficient data)", "Ratio to normal", "no value"]),
    ],
)
def test_the_mail_has_the_station_table_with_its_quality_flags_and_all_the_prose(language, shown):
    text = State(climate(0, DULL, KAGAWA, tables=sunshine())).mail(T, language).text
    prose = ["日の照った時間", "曇りの日が重なりました。", "数値は作り物です。", "続報は来週です。"]
    assert [part for part in shown + prose if part not in text] == []


def test_the_mail_of_the_rainy_season_compares_its_date_with_the_normal_and_last_year():
    state = State(season(ENDED))
    assert "四国地方の梅雨明け：7月23日ごろ、平年 7月16日ごろ、昨年 8月2日ごろ" in state.mail(T).text
    english = "End of the rainy season in Shikoku: around 23 Jul; normal: around 16 Jul; last year: around 2 Aug"
    assert english in state.mail(T, "en").text
    assert "天候情報（梅雨明け）" in state.mail(T).subject


def test_a_rainy_season_with_no_date_is_not_announced_as_having_ended():
    state = State(season(rainy_season("梅雨明け", Normal="07-16", remark="今年は日を定めません。")))
    assert "梅雨明け" not in state.mail(T).subject
    assert "not announced; normal: around 16 Jul; 今年は日を定めません。" in state.mail(T, "en").text
