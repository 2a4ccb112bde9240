"""One conformance suite for every chat format. The limits are the services' own, written out again here."""

import json
import re

import pytest

from pipeline.alerts.scales import Hazard
from pipeline.channels.webhooks.channel import WebhookChannel
from pipeline.matching.destination import Style
from pipeline.rendering.renderer import Renderer
from pipeline.store import tables
from pipeline.subscriptions.model import Language
from tests.support.bulletins import TAKAMATSU, rain, summary
from tests.support.command import write
from tests.support.core import CATALOGUE, RENDERER, State, subscription
from tests.support.waiting import eventually

T = TAKAMATSU
HOSTILE = "@everyone @here <!channel> <@U123> <users/all> <at>x</at> <https://a.invalid|b> [c](https://d.invalid) *e*"


def slack(body):
    header, *sections = body["blocks"]
    assert header["type"] == "header" and len(header["text"]["text"]) <= 150 and len(sections) < 50 and body["text"]
    assert all(block["text"]["type"] == "plain_text" and 0 < len(block["text"]["text"]) <= 3000 for block in sections)
    return "".join(block["text"]["text"] for block in body["blocks"])


def discord(body):
    (embed,) = body["embeds"]
    assert len(body["content"]) <= 2000 and len(embed["description"]) <= 4096
    assert body["allowed_mentions"] == {"parse": []} and not re.search(r"(?<!\\)[*\[<]", embed["description"])
    return re.sub(r"\\<", "", body["content"] + embed["description"]).replace("\\", "")


def teams(body):
    (attachment,) = body["attachments"]
    assert (body["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    assert len(json.dumps(body, ensure_ascii=False, separators=(",", ":")).encode()) < 20_000
    runs = [run for block in attachment["content"]["body"] for run in block["inlines"]]
    assert {run["type"] for run in runs} == {"TextRun"}
    return "\n".join(run["text"] for run in runs)


def google_chat(body):
    assert len(body["text"]) <= 4000 and body["text"].count("*") == 2
    return body["text"]


@pytest.fixture(params=[slack, discord, teams, google_chat])
def read(request):
    """Checks a body against its service's limits, and returns its text."""
    return request.param


def posted(read, notification, language="ja", renderer=RENDERER):
    style = Style(Language(language), read.__name__, late=False)
    return read(json.loads(WebhookChannel(renderer, 1, 1).prepare(notification, style)))


def told(raw, areas=T):
    return State(raw).notification(subscription(areas, min_severity="info", drills=True))


@pytest.mark.parametrize(
    ("language", "words"), [("ja", ["レベル３大雨警報", "高松市", "訓練"]), ("en", ["Level 3", "Takamatsu", "DRILL"])]
)
def test_it_gives_the_alert_the_place_the_source_and_the_drill_mark(read, language, words):
    text = posted(read, told(rain(0, {T: "03"}, status="訓練")), language)
    assert all(word in text for word in [*words, "警戒してください。", "架空気象台", "10:00", "Test Relay"])


def test_the_links_escape_nothing_that_would_break_them(read):
    renderer = Renderer(CATALOGUE, "Test Relay", public_url="https://keiho.example/")
    body = WebhookChannel(renderer, 1, 1).prepare(told(rain(0, {T: "03"})), Style(Language.JA, read.__name__, False))
    links = re.findall(r"https://[^\s\"|)\\]+", body.decode().replace("&amp;", "&"))
    assert len(links) == 3 and links[0] == f"https://keiho.example/areas/{T}?lang=ja"
    assert f"&area_type=class20s&area_code={T}&" in links[1]


def test_text_from_a_bulletin_mentions_nobody(read):
    text = posted(read, told(rain(0, {T: "03"}, headline=HOSTILE)))
    assert "everyone" in text and not re.search("@everyone|@here|<", text)


@pytest.fixture(scope="module")
def whole_country():
    codes = ["03 05 14", "43 07", "10 15 16", "09 12"]
    towns = {town: codes[n % 4] for n, town in enumerate(sorted(CATALOGUE.towns("region:010000")))}
    return told(summary(0, towns | {"4738200": "33"}, within="region:010000"), "region:010000")


@pytest.mark.parametrize("language", ["ja", "en"])
def test_a_long_message_is_cut_keeps_the_worst_news_and_says_so(read, whole_country, language):
    assert len(whole_country.changes) > 4000 and Hazard.WIND in {c.alert.hazard for c in whole_country.changes}
    text = posted(read, whole_country, language)
    assert "レベル５大雨特別警報" in text and re.search("与那国町|Yonaguni", text) and "架空気象台" in text
    assert re.search(r"省略：変化\d+件|Left out: \d+ changes", text)


@pytest.mark.parametrize("filler", ["警", "<&", "𠮷\n"])
def test_an_endless_headline_is_cut_and_never_dropped(read, filler):
    text = posted(read, told(rain(0, {T: "33"}, headline=filler * 30_000)))
    assert "レベル５大雨特別警報" in text and "…" in text and "Test Relay" in text


def test_the_text_comes_from_a_template_and_one_that_cannot_fit_falls_back(read, tmp_path):
    notification = told(rain(0, {T: "03"}))
    for prefix, shown in (("防災課より", True), ("防災課より{{ 'x' * 50000 }}", False)):
        write("own/chat.txt", prefix + '\n{% include "body.txt" %}')
        text = posted(read, notification, renderer=Renderer(CATALOGUE, "Test Relay", tmp_path / "own"))
        assert ("防災課より" in text) == shown and "レベル３大雨警報" in text


async def test_it_keeps_to_the_services_rate_and_outlasts_one_404(read, make_rig, hooks):
    rig = await make_rig()
    await rig.subscribe(rig.hook("chat", T, webhook={"url": hooks.url("chat?key=1"), "format": read.__name__}))
    spent = (200, {"X-RateLimit-Remaining": "0", "X-RateLimit-Reset-After": "0.95"})
    hooks.replies["chat"] = [spent if read is discord else 200, 404]
    await rig.play(rain(0, {T: "03"}), rain(1, {}), rain(2, {T: "03"}))
    assert hooks.calls[1].at - hooks.calls[0].at > 0.9 and len(hooks.accepted()) == 3
    assert hooks.calls[0].query == {"key": "1"} | ({"wait": "true"} if read is discord else {})
    assert await rig.column(tables.destinations.c.disabled) == [None]


async def test_what_waited_through_a_429_goes_as_one(read, make_rig, hooks):
    rig = await make_rig()
    await rig.subscribe(rig.hook("chat", T, webhook={"url": hooks.url("chat"), "format": read.__name__}))
    hooks.replies["chat"] = [(429, {"Retry-After": "0.5"})]
    await rig.process(rain(0, {T: "03"}), rain(0.1, {T: "43"}))
    async with rig.delivering():
        await eventually(rig.idle)
    refused, accepted = hooks.calls
    assert accepted.at - refused.at > 0.45 and "まとめ" in read(json.loads(accepted.body))
