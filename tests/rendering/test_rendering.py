import pytest

from pipeline.demo.compose import kind, wind
from tests.support.bulletins import FIXTURES, KAGAWA, MARUGAME, TAKAMATSU, rain, warning
from tests.support.core import CATALOGUE, RENDERER, State, subscription

T = TAKAMATSU
EVERY_ELEMENT = State((FIXTURES / "every-element.xml").read_bytes())


@pytest.mark.parametrize(
    ("before", "now", "japanese", "english"),
    [
        ("", "43", "【レベル４大雨危険警報】香川県高松市 発表", "issued"),
        ("03", "43", "【レベル４大雨危険警報】香川県高松市 引き上げ", "upgraded"),
        ("33", "43", "【レベル４大雨危険警報】香川県高松市 引き下げ", "downgraded"),
        ("43", "", "【レベル４大雨危険警報】香川県高松市 解除", "lifted"),
    ],
)
def test_the_subject_alone_gives_the_alert_the_place_and_what_happened(before, now, japanese, english):
    state = State(rain(0, {T: before}), rain(5, {T: now}))
    assert state.mail(T).subject == japanese
    assert state.mail(T, "en").subject == (
        f"[Level 4 Urgent Warning (Heavy Rain)] Takamatsu City, Kagawa Prefecture: {english}"
    )


@pytest.mark.parametrize("language", ["ja", "en"])
def test_both_bodies_credit_jma_and_name_the_relay(language):
    mail = EVERY_ELEMENT.mail(T, language)
    for body in (mail.text, mail.html):
        for text in (
            "架空県 架空気象台",
            "10:00",
            "作例①：高﨑の浜では、高潮に最大級の警戒をしてください。",
            "Test Relay",
        ):
            assert text in body
        assert {"ja": "出典：気象庁", "en": "Japan Meteorological Agency"}[language] in body


def test_a_town_gets_its_own_figures_and_timing_and_not_its_neighbours():
    takamatsu, marugame = EVERY_ELEMENT.mail(T).text, EVERY_ELEMENT.mail(MARUGAME).text
    for line in (
        "レベル５高潮特別警報 氾濫発生",
        "ピーク：10日 昼過ぎ",
        "１０日９時から１５時まで、警戒レベル４相当",
        "潮位（ピーク時）：作例湾 3.1 m（10日13:00）",
        "越流：作例桟橋で海水が堤防を越えました。 作例町地先 10日09:50",
        "受け持ち区間：作例岬から作例港まで",
        "作例観測所：堤防天端高 2.8 m",
        "作例の補足です。",
    ):
        assert line in takamatsu and line not in marugame
    for line in ("最大風速：陸上 13 m/s、海上 18 m/s", "視程：200 m以下", "最小湿度：値なし", "見通し：作例：夕方まで"):
        assert line in marugame and line not in takamatsu


def test_english_translates_fixed_terms_and_leaves_free_text():
    text = EVERY_ELEMENT.mail(KAGAWA, "en").text
    for line in (
        "Maximum wind: 13 m/s (on land); 18 m/s (at sea)",
        "from 10 Sep 09:00 JST for 6 h",
        "作例の補足です。",
    ):
        assert line in text


def test_a_whole_prefecture_is_one_block_with_the_differences_under_it():
    gale = {town: kind("05", wind("北", 海上=30 if town == T else 25)) for town in CATALOGUE.towns(KAGAWA)}
    mail = State(warning("wind", 0, gale)).mail(KAGAWA)
    assert mail.subject == "【暴風警報】香川県 全域 発表"
    assert [mail.text.count(text) for text in ("■ 暴風警報", "風向：北", "海上 25 m/s")] == [1, 1, 1]
    assert "[高松市]\n  最大風速：海上 30 m/s" in mail.text


def test_a_lift_says_what_goes_on_even_to_those_who_follow_one_hazard():
    state = State(warning("landslide", 0, {T: "49"}), rain(0, {T: "03"}), rain(5, {}))
    mail = state.mail(T, hazards=["rain"])
    assert mail.subject == "【レベル３大雨警報】香川県高松市 解除（レベル４土砂災害危険警報は継続中）"
    assert "■ 現在発表中\nレベル４土砂災害危険警報：香川県 高松市" in mail.text


def test_a_withdrawal_is_not_worded_as_an_all_clear():
    mail = State(rain(0, {T: "03"}), rain(5, {}, info_type="取消")).mail(T)
    assert mail.subject.endswith("取消") and "解除" not in mail.text
    assert "危険がなくなったという意味ではありません" in mail.text


def test_a_drill_is_marked_in_the_subject_the_bodies_and_the_payload():
    state = State(rain(0, {T: "03"}, status="訓練"))
    mail = state.mail(T)
    assert mail.subject.startswith("【訓練】") and "これは訓練です" in mail.text and "これは訓練です" in mail.html
    assert RENDERER.payload(state.notification(subscription(T, drills=True)), False)["data"]["drill"] is True


@pytest.mark.parametrize(
    ("code", "colour"), [("10", "#F2E700"), ("03", "#FF2800"), ("43", "#AA00AA"), ("33", "#0C000C")]
)
def test_each_level_has_jmas_colour(code, colour):
    assert f"background:{colour}" in State(rain(0, {T: code})).mail(T).html


def test_text_from_a_bulletin_stays_text():
    hostile = "<img src=x>{{ 7 * 7 }}\nBcc: a@example.test"
    mail = State(rain(0, {T: kind("77", name=hostile + "警報")}, headline=hostile)).mail(T)
    assert "<img" not in mail.html and "&lt;img src=x&gt;{{ 7 * 7 }}" in mail.html
    assert hostile in mail.text and "\n" not in mail.subject


def test_the_payload_is_that_of_the_design():
    state = State(rain(0, {T: "33"}), rain(100, {T: "43"}))
    payload = RENDERER.payload(state.notification(subscription(T)), False)
    data, (change,) = payload["data"], payload["data"]["changes"]
    assert (payload["type"], payload["timestamp"]) == ("alerts.changed", "2026-09-10T11:40:00+09:00")
    assert (data["drill"], data["headline"], data["office"]) == (False, "警戒してください。", "架空気象台")
    alert = {
        "product": "warning",
        "hazard": "rain",
        "severity": "urgent",
        "level": 4,
        "name": "レベル４大雨危険警報",
        "area": {"code": T, "name": "高松市"},
    }
    assert change.items() >= (alert | {"change": "downgraded", "previous_severity": "emergency"}).items()
    assert data["in_force"][0].items() >= alert.items()


def test_an_advisory_in_the_same_town_does_not_keep_a_graver_warning_elsewhere_out_of_the_subject():
    state = State(rain(0, {T: "43", MARUGAME: "33"}), warning("other", 0, {T: "14"}), rain(5, {MARUGAME: "33"}))
    assert state.mail([T, MARUGAME]).subject.endswith("解除（香川県丸亀市のレベル５大雨特別警報は継続中）")
    assert state.mail(T).subject.endswith("解除（雷注意報は継続中）")


def test_the_end_of_a_drill_says_nothing_of_real_warnings():
    mail = State(rain(0, {T: "03"}, status="訓練"), rain(5, {}, status="訓練")).mail(T, "en")
    assert all("Real warnings are not in it" in body and "No warning" not in body for body in (mail.text, mail.html))
