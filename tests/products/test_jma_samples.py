"""What JMA's own samples of each product say, and how that reads in both languages."""

from datetime import timedelta

import pytest

from pipeline.feed.first_start import quiet_order
from tests.support.core import State, briefly, read

# By sample: a place, what it is told, and a line of the Japanese and of the English mail.
CASES = {
    "live/20260729165015_*": ("秋田市", "flood warning", "1.73 m レベル3 30日01:40", "Level 3 1.70 m; Level 4 2.20 m"),
    "samples/16_11_02_*": ("戸沢村", "flood emergency", "地区：戸沢村（蔵岡）", "10.33 m Level 5 26 Jul 04:10 JST"),
    "samples/91_01_01_*": ("大衡村", "flood advisory", "氾濫注意水位 2.60 m", "At risk of flooding: Ohira Village"),
    "samples/69_01_01_*": ("高松市", "rain outlook", "18日(金)  高  なし  高  高  －", "Wind: Thu 17 Oct (Mid); Fri"),
    "samples/90_01_01_*": ("高松市", "rain outlook", "土砂災害：21日12:00～22日12:00［中］", "Sun 22, 06-12h  Mid"),
    "samples/72_05_01_*": (
        "青森市",
        "low_temperature outlook",
        "５日平均地域気温平年差－２．４℃以下となる確率が３０％以上です",
        "is -2.4 °C or less: 30% or more",
    ),
    "retired/53_05_01_*": ("富山市", "snow outlook", "１月９日頃からの約１週間", "is 120% or more"),
    "samples/29_01_01_*": ("大阪市", "climate info", "■ 今後の見通し\nこの状態は", "Difference from normal +1.6 °C"),
    "samples/30_01_01_*": (
        "千代田区",
        "climate info",
        "関東甲信地方の梅雨明け：7月19日ごろ、平年 7月20日ごろ、昨年 8月1日ごろ",
        "around 19 Jul; normal: around 20 Jul; last year: around 1 Aug",
    ),
    "samples/30_02_01_*": ("青森市", "climate info", "昨年の梅雨明けは特定しませんでした。", "132.5 mm"),
    "retired/31_01_01_*": ("盛岡市", "climate info", "22.4 h（準正常）", "33.0 h (insufficient data)"),
    "live/20260727102401_0_VPBS50_*": ("伊那市", "rain warning", "約100 mm 27日19:10", "about 100 mm"),
    "samples/82_01_01_*": ("千葉市", "rain warning", "線状降水帯発生 （8日10:10時点）", "linear rainband formed"),
    "samples/82_01_03_*": ("長浜市", "snow warning", "６時間の降雪深さ 37 cm", "Snow in 6 hours 37 cm"),
    "samples/19_04_01_*": ("港区", "tornado warning", "目撃情報：東京都東京地方", "Valid until 12 Feb 14:30 JST"),
    "samples/57_03_01_*": ("熊谷市", "high_temperature advisory", "対象日：11日(日)", "(WBGT) forecast: 33"),
    "samples/85_01_01_*": ("大島町", "rain info", "4 m（うねり）", "Most rain in 24 hours 250 mm"),
}


def edited(raw, *replacements):
    for old, new in replacements:
        assert old.encode() in raw
        raw = raw.replace(old.encode(), new.encode())
    return raw


@pytest.mark.parametrize("pattern", CASES)
def test_a_sample_reaches_its_town_with_its_own_content(sample, pattern):
    place, told, japanese, english = CASES[pattern]
    state = State(sample(pattern))
    assert state.told(place, drills=True)[0].startswith(f"issued {told} ")
    assert japanese in state.mail(place).text
    assert english in state.mail(place, "en").text


def test_every_river_sample_has_the_level_of_its_name(jma):
    levels = {"注意報解除": None, "注意": 2, "特別": 5, "発生": 5, "氾濫水": 5, "危険": 4, "警戒": 3, "警報": 3}
    for file in [*jma.glob("*/*VXKO*.xml"), *jma.glob("*/*VXSU*.xml")]:
        classified = read(file.read_bytes())
        expected = next(level for word, level in levels.items() if word in classified.source.title)
        assert next((alert.level for alert in classified.alerts), None) == expected, file.name


@pytest.mark.parametrize("pair", [("19_08_01", "19_08_02"), ("19_10_02", "19_10_01"), ("19_10_03", "19_10_04")])
def test_the_two_forms_of_a_tornado_advisory_make_one_message(sample, pair):
    state = State()
    assert [len(state.take(sample(f"samples/{name}_*"))) for name in pair] == [58, 0]
    assert state.in_force(state.in_force()[0].details.valid_until) == []


def test_both_forms_of_a_tornado_advisory_say_where_it_was_seen_and_make_one_correction(sample):
    pair = [sample(f"samples/{name}_*") for name in ("19_10_03", "19_10_04")]
    state = State(pair[0])
    assert "Sighted in: Southern Region, Saitama Prefecture" in state.mail("熊谷市", "en", drills=True).text
    mended = [
        edited(raw, ("<InfoType>発表", "<InfoType>訂正"), ("突風が発生した", "突風が複数発生した")) for raw in pair
    ]
    assert sorted(len(state.take(raw)) for raw in (pair[1], *mended)) == [0, 0, 58]


def test_a_gauge_is_not_taken_to_be_in_a_town_that_shares_only_its_first_letter(sample):
    towns = ("<Name>美幌町<", "<Name>大町市<"), ("0154300", "2021200"), ("013010", "200010")
    raw = edited(sample("samples/82_01_02_*"), *towns, ("<Name>美幌<", "<Name>大岡<"))
    assert State(raw).told("長野市", drills=True) == ["issued rain warning 200010"]


def test_the_mornings_heat_alert_repeats_the_evenings_and_ends_with_the_day(sample):
    morning = sample("samples/57_03_01_*")
    classified = read(morning)
    evening = edited(
        morning,
        (f"{classified.sent_at:%Y-%m-%dT%H}", "2024-08-10T08"),
        ("2024-08-11T05", "2024-08-10T17"),
        ("今日（１１日）", "明日（１１日）"),
    )
    state = State(evening)
    assert briefly(state.changes) == ["issued high_temperature advisory 110000"]
    assert state.mail("熊谷市").subject == "【熱中症警戒アラート 11日(日)】埼玉県 発表"
    assert "Heat Stroke Alert for Sun 11 Aug" in state.mail("熊谷市", "en").subject
    assert state.take(morning) == []
    assert state.in_force()[0].expires_at.isoformat() == "2024-08-12T00:00:00+09:00"


def test_early_weather_expires_at_its_valid_time_and_the_rainy_season_after_a_week(sample):
    (early,), (season,) = read(sample("samples/72_01_01_*")).alerts, read(sample("samples/30_01_01_*")).alerts
    assert early.expires_at.isoformat().encode() in sample("samples/72_01_01_*").partition(b"<ValidDateTime>")[2][:30]
    assert (season.expires_at - season.source.reported_at).days == 7


LATER = ("2012-01-03T", "2012-01-06T"), ("2012-01-08T14", "2012-01-11T14")


def test_standing_down_one_element_leaves_the_other(sample):
    state = State(sample("retired/53_05_01_*"))
    assert state.take(edited(sample("retired/53_07_01_*"), *LATER)) == ["lifted snow - 010500"]
    assert [alert.hazard for alert in state.in_force()] == ["low_temperature"]
    assert "早期警戒事項なしの期間：１月８日から１月１７日まで" in state.mail("富山市").text
    assert "■ 本文" in state.mail("富山市").text


def test_a_correction_of_the_hazard_cancels_the_wrong_one(sample):
    state = State(sample("retired/53_05_01_*"))
    mended = edited(sample("retired/53_04_01_*"), ("T05:15", "T05:45"), ("<InfoType>発表", "<InfoType>訂正"))
    assert "cancelled low_temperature - 010500" in state.take(mended)


def test_standing_down_one_sub_region_leaves_the_rest_of_the_region(sample):
    tohoku = ("010500", "010200"), ("北陸地方", "東北地方")
    state = State(edited(sample("retired/53_04_01_*"), *tohoku))
    state.take(edited(sample("retired/53_07_01_*"), *LATER, ("010500", "010202"), ("北陸地方", "東北太平洋側")))
    assert (state.told("八戸市", drills=True), state.told("秋田市", drills=True)) == (["lifted snow - 010202"], [])
    (rest,) = state.in_force()
    assert "0520100" in rest.reach and "0220300" not in rest.reach


def test_the_same_early_weather_again_is_no_news_and_a_longer_period_is(sample):
    raw = sample("retired/53_04_01_*")
    state = State(raw)
    assert state.take(edited(raw, *LATER)) == []
    longer = edited(raw, ("2012-01-03T", "2012-01-07T"), ("2012-01-08T14", "2012-01-12T14"), ("01-09T", "01-12T"))
    assert state.take(longer) == ["updated snow outlook 010500"]


def test_climate_information_is_a_series_that_can_be_corrected_and_withdrawn(sample):
    raw = sample("retired/31_01_01_*")
    state, sent = State(raw), f"{read(raw).sent_at:%Y-%m-%dT%H:%M:%S}"

    def next_one(second, info_type, *more):
        later = read(raw).sent_at + timedelta(seconds=second)
        return state.take(edited(raw, (sent, f"{later:%Y-%m-%dT%H:%M:%S}"), ("<InfoType>発表", info_type), *more))

    assert next_one(1, "<InfoType>訂正", (">45.2<", ">54.2<")) == ["corrected climate info 030000"]
    assert next_one(2, "<InfoType>発表", ("<Serial>", "<Serial>1")) == ["updated climate info 030000"]
    assert next_one(3, "<InfoType>取消") == ["cancelled climate - 030000"]


def test_a_first_start_does_not_announce_early_weather_that_has_been_stood_down(sample):
    readings = [read(sample("retired/53_04_01_*")), read(edited(sample("retired/53_07_01_*"), *LATER))]
    state, ordered = State(), quiet_order([(classified, classified) for classified in readings])
    assert [state.take(classified, readings[1].sent_at) for classified in ordered] == [[], []]
