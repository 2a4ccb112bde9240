"""Takes a made-up bulletin of every title to a mail and a webhook payload. A new title needs a line in BULLETINS."""

import itertools
import json
import re

import pytest
from jsonschema import Draft202012Validator

from pipeline.base.errors import BulletinError
from pipeline.products import PRODUCTS, parse_bulletin
from pipeline.rendering.payload import encode
from pipeline.rendering.renderer import Renderer
from pipeline.rendering.schema import webhook_schema
from pipeline.subscriptions.model import Language
from tests.support import geohazards
from tests.support.bulletins import KAGAWA, TAKAMATSU, commentary, flash, issue, near, river, summary, warning, weekly
from tests.support.core import CATALOGUE, State, read, subscription
from tests.support.forecasts import typhoon
from tests.support.needs import ROOT
from tests.support.other_bulletins import (
    GAUGED_RIVER,
    NATION,
    RETIRED_EARLY_WEATHER,
    SHIKOKU,
    TORNADO_WITH_SIGHTING,
    climate,
    early_weather,
    explanation,
    heat,
    outlook,
    river_report,
    tornado,
    without_body,
)
from tests.support.released import fit_for_released_receivers

T = TAKAMATSU
HOT = outlook("かなりの高温", SHIKOKU)

# Each bulletin, after the product, hazard and severity that it must give in Takamatsu.
BULLETINS = [
    ("warning rain urgent", warning("rain", 0, {T: "43"})),
    ("warning landslide warning", warning("landslide", 0, {T: "09"})),
    ("warning storm_surge emergency", warning("storm_surge", 0, {T: "38"})),
    ("warning wind warning", warning("wind", 0, {T: "05"})),
    ("warning wave advisory", warning("wave", 0, {T: "16"})),
    ("warning snow warning", warning("snow", 0, {T: "06"})),
    ("warning thunder advisory", warning("other", 0, {T: "14"})),
    ("warning rain warning", summary(0, {T: "03"})),
    ("flood flood warning", river(0, "30", T)),
    ("flood flood advisory", river_report(0, "21", "レベル２氾濫注意報", title=GAUGED_RIVER)),
    ("likelihood wind outlook", weekly(0, "高-")),
    ("likelihood wind outlook", near(0, "中-")),
    ("early_weather high_temperature outlook", early_weather(0, HOT)),
    ("early_weather high_temperature outlook", early_weather(0, HOT, title=RETIRED_EARLY_WEATHER)),
    ("climate climate info", climate(0, "少雨", title="全般天候情報", target=NATION)),
    ("climate climate info", climate(0, "少雨", title="地方天候情報", target=SHIKOKU)),
    ("climate climate info", climate(0, "少雨")),
    ("flash rain warning", flash(0, "記録的短時間大雨", T)),
    ("tornado tornado advisory", tornado(0, T)),
    ("tornado tornado warning", tornado(0, T, title=TORNADO_WITH_SIGHTING, sighted=True)),
    ("heat high_temperature advisory", heat(0, "今日（１０日）")),
    ("commentary snow info", explanation(0, "全般気象解説情報", "大雪", NATION)),
    ("commentary wave info", explanation(0, "地方気象解説情報", "高波", SHIKOKU)),
    ("commentary rain info", commentary(0, "大雨", KAGAWA)),
    ("commentary storm_surge info", explanation(0, "全般気象解説情報（潮位）", "大潮", NATION)),
    ("commentary storm_surge info", explanation(0, "地方気象解説情報（潮位）", "異常潮位", SHIKOKU)),
    ("commentary storm_surge info", explanation(0, "府県気象解説情報（潮位）", "副振動", KAGAWA)),
    ("typhoon wind outlook", typhoon(0, 45)),
    ("earthquake earthquake urgent", geohazards.quake_flash(0, {geohazards.EAST: "5+"})),
    ("earthquake earthquake advisory", geohazards.quake(0, {T: "4"})),
    ("tsunami tsunami urgent", geohazards.tsunami(0, {geohazards.COAST: "51 ３ｍ"})),
    ("tsunami tsunami warning", geohazards.tsunami(0, {geohazards.COAST: "62"}, information=True)),
    ("volcano volcano warning", geohazards.volcano(0, "13", {T: "43"})),
    ("volcano volcano urgent", geohazards.eruption(0, T)),
    ("volcano volcano info", geohazards.ash(0, {T: "71"})),
    ("volcano volcano advisory", geohazards.ash(0, {T: "72"}, detailed=True)),
    ("megaquake earthquake warning", geohazards.megaquake(0, "130")),
]
BY_TITLE = {parse_bulletin(raw).envelope.title: (expected, raw) for expected, raw in BULLETINS}
SCHEMA = Draft202012Validator(webhook_schema())
# The renderer hides a broken template behind a plain fallback, which must not pass for a mail here.
RENDERER = Renderer(CATALOGUE, "Test Relay", on_failure=lambda: pytest.fail("a template failed"))

every_title = pytest.mark.parametrize("title", BY_TITLE)


def notification(title):
    _, raw = BY_TITLE[title]
    return State(raw).notification(subscription(T, min_severity="info"))


def test_every_title_of_every_product_has_a_made_up_bulletin():
    made_up = {(expected.split()[0], title) for title, (expected, _) in BY_TITLE.items()}
    # These issue nothing in Takamatsu by themselves, and have tests of their own.
    made_up |= {("volcano", "火山の状況に関する解説情報"), ("megaquake", "南海トラフ地震関連解説情報")}
    made_up |= {("megaquake", "北海道・三陸沖後発地震注意情報")}
    assert made_up == {(product.name, title) for product in PRODUCTS for title in product.titles}


@every_title
def test_a_bulletin_becomes_a_payload_that_fits_the_webhook_schema(title):
    payload = json.loads(encode(RENDERER.payload(notification(title), late=False)))
    SCHEMA.validate(payload)
    fit_for_released_receivers(payload)
    (change,) = payload["data"]["changes"]
    expected, _ = BY_TITLE[title]
    assert [change[field] for field in ("change", "product", "hazard", "severity")] == ["issued", *expected.split()]


@every_title
@pytest.mark.parametrize(
    ("language", "name"),
    [
        (Language.JA, "警報|警戒|注意|情報|速報|予報|アラート|震度|台風"),
        (Language.EN, r"^\[[A-Z][ -~]+\] "),
        (Language.EASY, "^[^【]*[ぁ-ん]+[^【]* 【"),
    ],
)
def test_a_bulletin_becomes_a_mail_in_each_language(title, language, name):
    mail = RENDERER.mail(notification(title), language, late=False)
    assert re.search(name, mail.subject)
    assert mail.html.startswith("<!DOCTYPE") and "架空気象台" in mail.html and "架空気象台" in mail.text
    assert not re.search("None|False|Undefined", mail.subject + mail.text)


@every_title
def test_a_message_opens_with_what_where_when_and_what_it_means(title):
    told = notification(title)
    for language in Language:
        theme, text = RENDERER.theme(language), RENDERER.mail(told, language, late=False).text
        alert, words = told.changes[0].alert, theme.wording.words
        order = [theme.wording.name([alert]), theme.wording.place(alert), "10:00"]
        order += [] if alert.product in ("tsunami", "megaquake") else [theme.guidance.general(alert)]
        card = text[text.index("■") :].partition(words["links"]["jma"])[0]
        assert re.search(".*".join(map(re.escape, order)), card, re.DOTALL), language


def test_the_templates_of_the_first_release_still_render_every_product():
    folder = ROOT / "tests/compat/released/0001/templates"
    renderer = Renderer(CATALOGUE, "Test Relay", folder, lambda: pytest.fail("a template failed"))
    for told, language in itertools.product(map(notification, BY_TITLE), Language):
        assert "架空気象台" in renderer.mail(told, language, late=False).text


@every_title
def test_a_bulletin_that_arrives_twice_sends_nothing_the_second_time(title):
    state, (_, raw) = State(), BY_TITLE[title]
    assert state.take(raw) and len(state.told(T)) == 1 and state.take(raw) == []


@every_title
def test_a_bulletin_with_no_body_element_is_refused(title):
    _, raw = BY_TITLE[title]
    with pytest.raises(BulletinError, match="Report has no Body"):
        read(re.sub(rb"<Body.*</Body>", b"", raw, flags=re.DOTALL))


@pytest.mark.parametrize("raw", [warning("rain", 0, {T: "03"}), weekly(0, "高")], ids=["warning", "likelihood"])
def test_a_warning_or_a_likelihood_with_an_empty_body_is_refused_and_not_taken_for_a_lift(raw):
    with pytest.raises(BulletinError):
        read(without_body(raw))


def test_a_title_that_no_product_handles_is_read_and_gives_no_alert():
    raw = issue(0).report("震源に関する情報", "震源に関する情報", "")
    assert (parse_bulletin(raw).product, read(raw)) == (None, None)
