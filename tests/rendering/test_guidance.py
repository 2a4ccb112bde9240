"""What a message says that an alert means, its links, and an operator's own lines."""

import re
import tomllib
from pathlib import Path

import pytest

from pipeline.base.errors import ConfigurationError
from pipeline.rendering.renderer import Renderer
from pipeline.rendering.theme import BUILT_IN
from pipeline.subscriptions.model import Language
from tests.support.bulletins import KAGAWA, MARUGAME, flash, rain, warning
from tests.support.bulletins import TAKAMATSU as T
from tests.support.command import write
from tests.support.core import CATALOGUE, State, subscription

OWN = """
[rain]
urgent = "言い換えです。"

[[own]]
text = "避難所は<作例小学校>です。"
areas = ["高松市"]
hazards = ["大雨"]
min_severity = "レベル４"
"""


def operators(content):
    write("own/ja/guidance.toml", content)
    return Renderer(CATALOGUE, "Test Relay", Path("own"))


def test_every_language_has_the_same_guidance_and_none_of_it_reads_as_an_order():
    tables = [tomllib.loads((BUILT_IN / language / "guidance.toml").read_text("utf-8")) for language in Language]
    assert len({tuple((name, *table) for name, table in each.items()) for each in tables}) == 1
    for text in (text for each in tables for table in each.values() for text in table.values()):
        assert not re.search("避難指示|避難してください|緊急安全確保|order|Evacuate", text), text


def test_an_operator_rewords_one_sentence_and_adds_lines_for_one_town_hazard_and_severity():
    renderer = operators(OWN.encode("cp932"))
    state = State(rain(0, {T: "43", MARUGAME: "43"}))
    mail = state.mail(T, renderer=renderer)
    assert (
        "目安：言い換えです。\nTest Relayから：避難所は<作例小学校>です。" in mail.text
        and "&lt;作例小学校" in mail.html
    )
    assert all("作例小学校" in state.mail(T, language, renderer).text for language in Language)
    others = [(state, MARUGAME), (State(rain(0, {T: "03"})), T), (State(warning("wind", 0, {T: "35"})), T)]
    others += [(State(rain(0, {T: "43"}), rain(1, {})), T)]
    assert not any("作例小学校" in each.mail(town, renderer=renderer).text for each, town in others)


def test_a_line_for_one_town_names_it_when_the_alert_is_wider():
    renderer = operators('[[own]]\ntext = "避難所です。"\nareas = "丸亀市"')
    assert "：[香川県丸亀市] 避難所です。" in State(flash(0, "線状降水帯発生", KAGAWA)).mail(T, renderer=renderer).text


@pytest.mark.parametrize(
    ("group", "code", "said"),
    [("other", "21", "戻ってください"), ("wind", "05", "戻ってください"), ("landslide", "49", "がけや沢")],
)
def test_after_a_lift_the_guidance_is_for_what_stands_only_if_that_is_as_grave(group, code, said):
    text = State(rain(0, {T: "43"}), warning(group, 1, {T: code}), rain(10, {})).mail(T).text
    assert re.search(f"は継続中です。\n一般的な行動の目安：.*{said}", text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('[[own]]\ntext = "a"\n[[own]]\ntext = "b"\nareas = "高末市"', r"\[\[own\]\] number 2: areas: .*高末市"),
        ('[[own]]\ntxet = "a"', "number 1: text: is missing"),
        ('[own]\ntext = "a"', "double brackets"),
        ('[rain]\nsevere = "a"', "severe is not in the built-in guidance.toml"),
        ("[rain", "not valid TOML"),
    ],
)
def test_a_mistake_in_the_file_is_named(content, cause):
    with pytest.raises(ConfigurationError, match=f"guidance.toml.*{cause}"):
        operators(content)


def test_the_list_of_what_is_in_force_leaves_out_what_the_message_has_just_said():
    state = State(warning("wind", 0, {T: "05"}), rain(1, {T: "43"}))
    listed = state.mail(T).text.partition("このほかに現在発表中")[2]
    assert "暴風警報" in listed and "大雨危険警報" not in listed


def test_a_long_list_of_towns_does_not_push_the_guidance_down():
    text = State(rain(0, dict.fromkeys(sorted(CATALOGUE.towns(KAGAWA))[1:], "33"))).mail(KAGAWA).text
    assert text.index("命の危険") < 80 < text.index("まんのう町")


@pytest.mark.parametrize(
    ("towns", "page", "jma", "view"),
    [
        ([T], T, f"class20s&area_code={T}", "zoom:11/lat:34.3"),
        ([T, MARUGAME], KAGAWA, f"offices&area_code={KAGAWA}", "zoom:9/"),
    ],
)
def test_the_links_lead_to_the_place(towns, page, jma, view):
    renderer = Renderer(CATALOGUE, "Test Relay", public_url="https://keiho.example/")
    text = State(warning("landslide", 0, dict.fromkeys(towns, "49"))).mail(KAGAWA, "en", renderer).text
    own, official, risk = re.findall(r"https://\S+", text)
    assert own == f"https://keiho.example/areas/{page}?lang=en" and jma in official
    assert view in risk and risk.endswith("elements:land")


@pytest.mark.parametrize("spelling", ["ja-easy", "やさしい日本語", "Easy Japanese"])
def test_a_subscription_can_ask_for_easy_japanese(spelling):
    assert subscription(T, language=spelling).language is Language.EASY
