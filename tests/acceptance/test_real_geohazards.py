"""Every sample and real bulletin of the geohazards in ../shared, against values that are read from its XML here."""

import csv
import json
import re
from collections import defaultdict
from html import unescape

import pytest
from jsonschema import Draft202012Validator
from lxml import etree

from pipeline.alerts.model import Change
from pipeline.channels.webhooks.chat import SERVICES
from pipeline.matching.notification import Notification
from pipeline.rendering.payload import encode
from pipeline.rendering.renderer import Renderer
from pipeline.rendering.schema import webhook_schema
from pipeline.subscriptions.model import Language
from tests.support.core import CATALOGUE, GAZETTEER, State, read, subscription

RENDERER = Renderer(CATALOGUE, "Test Relay", on_failure=lambda: pytest.fail("a template failed"))
SCHEMA = Draft202012Validator(webhook_schema())
INTENSITIES = ["1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"]


def table(jma, name):
    with (jma / "codes" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def bulletins(jma, types):
    """Yields each file's name, its XML without namespaces, and its alerts. It renders them in both languages first."""
    for file in sorted(file for file in jma.rglob("*.xml") if re.search(types, file.name)):
        raw = file.read_bytes()
        root = etree.fromstring(raw)
        for element in root.iter("{*}*"):
            element.tag = etree.QName(element).localname
        classified = read(raw)
        alerts = classified.alerts if classified else []
        if alerts:
            render(classified, list({(alert.name, alert.height): alert for alert in alerts}.values()), file.name)
        yield file.name, root, alerts


def render(classified, alerts, name):
    changes = tuple(Change(kind="issued", alert=alert) for alert in alerts)
    message = Notification(drill=classified.drill, since=classified.sent_at, changes=changes, in_force=alerts[:1])
    payload = json.loads(encode(RENDERER.payload(message, False)))
    SCHEMA.validate(payload)
    assert payload["type"] == "geohazards.changed"
    ja, en, easy = (RENDERER.mail(message, language, False) for language in Language)
    assert alerts[0].name in ja.subject and (alerts[0].height or "") in ja.subject, name
    assert alerts[0].name_en in en.subject and en.subject.isascii(), (name, en.subject)
    for mail in (ja, en, easy):
        assert classified.source.headline in mail.text and classified.source.headline in unescape(mail.html), name
        assert not re.search("None|False|Undefined|nan", mail.text.replace("Konan", "")), name


def test_the_catalogue_agrees_with_the_derived_tables(jma):
    by_subdivision, by_coast = defaultdict(set), defaultdict(set)
    for row in table(jma, "derived_seismic_city_town.csv"):
        assert CATALOGUE.towns(f"seismic_city:{row['seismic_city']}") == set(row["towns"].split()), row
        by_subdivision[f"seismic_subdivision:{row['seismic_area']}"].update(row["towns"].split())
    for row in table(jma, "derived_town_tsunami.csv"):
        by_coast[f"coast:{row['tsunami_area']}"].add(row["town"])
    assert (len(by_subdivision), len(by_coast)) == (188, 66)
    assert all(CATALOGUE.towns(ref) == towns for ref, towns in (by_subdivision | by_coast).items())


def test_every_town_of_every_quake_has_jmas_value(jma):
    cities, compared = table(jma, "derived_seismic_city_town.csv"), 0
    of_city = {row["seismic_city"]: row["towns"].split() for row in cities}
    of_subdivision = defaultdict(list)
    for row in cities:
        of_subdivision[row["seismic_area"]] += row["towns"].split()
    for name, root, alerts in bulletins(jma, "VXSE5[13]"):
        expected, flash = {}, "VXSE51" in name
        for area in root.findall(".//Pref/Area" if flash else ".//City"):
            values = [area.findtext("MaxInt", "").strip(), area.findtext("Condition") and "5-"]
            code = area.findtext("Code")
            # An old bulletin can name a city as a whole that has since been given wards.
            towns = (
                of_subdivision[code]
                if flash
                else of_city.get(code) or CATALOGUE.towns(code)
                if code in of_city or code in CATALOGUE or flash
                else ()
            )
            for town in towns:
                expected[town] = max(filter(None, [*values, expected.get(town)]), key=INTENSITIES.index)
        assert {alert.area.code: alert.intensity for alert in alerts} == expected, name
        magnitude = root.findtext(".//Magnitude")
        for alert in alerts[:1] if magnitude else ():
            quake = alert.details.hypocentre
            assert (quake.name, str(quake.magnitude or "NaN")) == (root.findtext(".//Hypocenter/Area/Name"), magnitude)
        compared += len(expected)
    assert compared > 14_000


def test_every_coast_of_every_tsunami_has_jmas_grade_height_and_arrival(jma):
    severities, compared = {"52": "emergency", "53": "emergency", "51": "urgent", "62": "warning", "71": "info"}, 0
    for name, root, alerts in bulletins(jma, "VTSE[45]1"):
        expected = {}
        for item in root.findall(".//Forecast/Item"):
            if severity := severities.get(item.findtext("Category/Kind/Code")):
                height = item.find("MaxHeight/TsunamiHeight") if severity != "info" else None
                first = item.findtext("FirstHeight/ArrivalTime"), item.findtext("FirstHeight/Condition")
                expected[item.findtext("Area/Code")] = (
                    severity,
                    height is not None and height.get("description"),
                    *first,
                )
        got = {}
        for alert in alerts:
            at, condition = (first.at, first.condition) if (first := alert.details.arrival) else (None, None)
            got[alert.area.code] = alert.severity, alert.height, at and at.isoformat(), condition
        assert got == {code: (grade, height or None, *rest) for code, (grade, height, *rest) in expected.items()}, name
        compared += len(got)
    assert compared > 1000


def test_the_volcanoes_and_the_notices_of_great_quakes(jma):
    found = {
        name[:8]: (alerts[0].name, alerts[0].severity, len(alerts))
        for name, _, alerts in bulletins(jma, "VFVO5[01456]|VYSE(5[01]|60)")
        if alerts and "0808" not in name
    }
    nankai = "南海トラフ地震臨時情報"
    assert found == {
        "20260727": ("口永良部島 噴火警戒レベル２（火口周辺規制）", "advisory", 1),
        "45_01_01": ("浅間山 噴火警戒レベル３（入山規制）", "warning", 4),
        "45_02_01": ("箱根山 噴火警戒レベル５（避難）", "emergency", 1),
        "66_01_02": ("降灰予報 桜島（小さな噴石の落下・やや多量の降灰）", "advisory", 1),
        "66_01_03": ("降灰予報 桜島（やや多量の降灰）", "advisory", 8),
        **dict.fromkeys(("67_01_01", "67_01_02", "67_01_03"), ("噴火速報 御嶽山", "urgent", 4)),
        **dict.fromkeys(("74_01_01", "74_01_02", "74_01_03"), (f"{nankai}（調査中）", "advisory", 1)),
        "74_01_04": (f"{nankai}（巨大地震警戒）", "urgent", 1),
        **dict.fromkeys(("74_01_05", "74_01_06"), (f"{nankai}（巨大地震注意）", "warning", 1)),
        "80_01_01": ("北海道・三陸沖後発地震注意情報", "warning", 1),
    }


def test_the_noto_tsunami_opens_with_the_instruction_and_then_the_readers_coast(sample):
    mail = State(sample("events/noto*/*072233*")).mail("輪島市")
    assert mail.subject == "【大津波警報 ５ｍ】石川県能登 発表"
    lines = [line.strip() for line in mail.text.splitlines() if line]
    assert lines[1] == "沿岸部や川沿いにいる人はただちに高台や避難ビルなど安全な場所へ避難してください。"
    assert lines[4:8] == ["石川県能登", "1日16:22 発表", "予想される津波の高さ：５ｍ", "到達予想：津波到達中と推測"]
    assert "#C800FF" in mail.html
    advisory = State(sample("events/noto*/*072233*")).mail("隠岐の島町").text
    assert advisory.startswith("海の中や海岸付近は危険です。") and "警報が発表された沿岸部" not in advisory


def test_the_aomori_quake_in_english(sample):
    mail = State(sample("events/aomori*/*VXSE53*")).mail("八戸市", "en")
    assert mail.subject == "[Earthquake, Intensity 6 Upper] Hachinohe City, Aomori Prefecture: at 8 Dec 23:15 JST"
    assert "Hypocentre: Off the east of Aomori; 50 km deep; magnitude 7.6" in mail.text
    assert "Tsunami: Tsunami warnings or advisories are in force." in mail.text and "緊急地震速報" not in mail.text


def test_a_gauge_without_a_figure_is_not_shown_as_zero_and_a_bound_is_kept(sample):
    text = State(sample("samples/32-39_11_08_*")).mail("宮古市", "en").text
    assert re.search("大船渡 +still being observed", text) and "magnitude over 8" in text
    text = State(sample("samples/38_01_01_*VTSE51*")).mail("全国", "en").text
    assert "missing" in text and " m or more" in text


def test_a_chat_message_that_is_cut_keeps_the_hypocentre_and_what_jma_says_of_tsunami(sample):
    message = State(sample("events/noto*/*VXSE53*")).notification(subscription("全国", min_severity="info"))
    body = RENDERER.chat(message, Language.EN, False, SERVICES["discord"].body).decode()
    assert "Shortened to fit" in body and "Hypocentre" in body and "Tsunami warnings or advisories" in body


def test_two_quakes_whose_ids_interleave_stay_apart(jma):
    state = State(*(file.read_bytes() for file in sorted(jma.glob("samples/32-35_08_0[1-578]*"))))
    assert {alert.details.event_id for alert in state.in_force()} == {"20100705065511", "20100705065610"}


def test_every_coast_can_be_followed_by_name():
    for coast in CATALOGUE.of_tier("coast"):
        assert GAZETTEER.resolve(f"coast:{coast.name}") == coast
        assert CATALOGUE.overlaps([coast.ref], [GAZETTEER.resolve(coast.name).ref]), coast.name
