"""JMA's own files and the acceptance cases, read from ../shared."""

import json
import re
import subprocess
import sys
from html import unescape
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from pydantic import BaseModel

from pipeline.alerts.model import Change
from pipeline.areas.catalogue import DATA
from pipeline.bulletins.elements import Quantity, Text
from pipeline.matching.notification import Notification
from pipeline.products import parse_bulletin
from pipeline.rendering.payload import encode
from pipeline.rendering.schema import webhook_schema
from pipeline.subscriptions.model import Language
from tests.support.command import KEIHO, environment, keiho, write
from tests.support.core import RENDERER, State, read
from tests.support.released import fit_for_released_receivers

EXHAUSTIVE = ("climate", "flash", "commentary")
TYPES = {
    "warning": "VPWW(5[5-9]|6[01])|VPWS50",
    "flood": "VXKO|VXSU",
    "likelihood": "VPFW60|VPFD61",
    "early_weather": "VPAW5[01]",
    "climate": "VP[ZCF]I50",
    "flash": "VPBS50",
    "tornado": "VPHW5[01]",
    "heat": "VPFT50",
    "commentary": "VP[ZCF]J51|VMCJ5[345]",
    "typhoon": "VPTA5",
    "earthquake": "VXSE5[13]",
    "tsunami": "VTSE[45]1",
    "volcano": "VFVO5[01456]",
    "megaquake": "VYSE(5[01]|60)",
}
GEOHAZARDS = {"earthquake", "tsunami", "volcano", "megaquake"}  # test_real_geohazards.py renders these.


@pytest.fixture(scope="module")
def files(jma):
    return sorted(file for folder in ("samples", "retired", "live") for file in (jma / folder).glob("*.xml"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "cases", ["warnings.yaml", "products.yaml", "doubt.yaml", "geohazards.yaml", "more-weather.yaml"]
)
def test_the_acceptance_cases_pass(jma, cases):
    command = [sys.executable, "-B", jma.parent / "cases" / "check.py", jma.parent / "cases" / cases]
    done = subprocess.run(command, env=environment() | {"KEIHO": KEIHO}, capture_output=True, text=True)
    assert done.returncode == 0 and re.search(r"[1-9]\d* passed, 0 failed", done.stdout), done.stdout + done.stderr


def test_every_file_is_read_and_only_the_handled_types_have_a_product(files):
    done = keiho("parse", *files)
    assert (done.returncode, done.stderr) == (0, "") and len(done.records) == len(files) > 500
    for record in done.records:
        expected = next((name for name, types in TYPES.items() if re.search(types, record["file"])), None)
        assert record["product"] == expected, record["file"]


def test_every_bulletin_with_an_alert_renders_in_every_language_and_as_the_published_json(files):
    rendered, schema = set(), Draft202012Validator(webhook_schema())
    for file in files:
        if (classified := read(file.read_bytes())) and classified.product not in GEOHAZARDS and classified.alerts:
            slips = {"0000000", "990000", "132100"}  # JMA's own.
            assert {code for _, code in classified.unknown} <= slips, file.name
            changes = tuple(Change(kind="issued", alert=alert) for alert in classified.alerts)
            notification = Notification(drill=classified.drill, since=classified.sent_at, changes=changes, in_force=())
            some = notification.model_copy(
                update={"changes": changes[:5], "in_force": (classified.alerts[0].summary(),)}
            )
            schema.validate(payload := json.loads(encode(RENDERER.payload(some, False))))
            fit_for_released_receivers(payload)
            assert "すること（めやす）" in RENDERER.mail(some, Language.EASY, False).text, file.name
            for language in (Language.JA, Language.EN):
                mail = RENDERER.mail(notification, language, False)
                assert mail.html.startswith("<!DOCTYPE") and classified.source.headline in mail.text, file.name
                assert not re.search("None|False|Undefined", mail.text), file.name
                for figure in figures(classified.alerts[0].details) if classified.product in EXHAUSTIVE else ():
                    assert figure in mail.text and figure in unescape(mail.html), (file.name, figure)
            rendered.add(classified.product)
    assert rendered == set(TYPES) - GEOHAZARDS


def figures(value):
    """Every figure and piece of prose in a model."""
    if isinstance(value, Quantity | Text):
        yield from [value.text] if value.type != "時系列解説" and value.type != "風向" else ()
    elif isinstance(value, BaseModel | tuple):
        for inner in dict(value).values() if isinstance(value, BaseModel) else value:
            yield from figures(inner)


def test_no_figure_of_a_warning_is_dropped(files):
    for file in files:
        raw = file.read_bytes()
        _, product, body = parse_bulletin(raw)
        if product and product.name == "warning":
            parsed = body.model_dump_json()
            assert parsed.count('"description"') == raw.count(b"<jmx_eb:"), file.name
            assert parsed.count('危険度"}') == raw.count(b"<Significancy "), file.name


def test_a_real_typhoon_gives_each_areas_chance_and_likeliest_hours(sample):
    state = State(sample("samples/76_01_01_*"))
    assert len(state.in_force()) == 142 and state.told("福井市") == []
    mail = state.mail("小浜市", "en")
    assert mail.subject.startswith("[Typhoon No. 1 (Damrey), 30% or higher")
    assert "five days: 34%" in mail.text and "Likeliest: Sat 3, 09-15h" in mail.text


def test_a_real_timeline_keeps_every_risk_and_amount(jma):
    for file in (jma / "samples").glob("*VPWP50*"):
        towns, raw = parse_bulletin(file.read_bytes()).body.towns, file.read_bytes()
        assert sum(len(series.steps) for town in towns for series in town.risks) == raw.count(b"<Significancy ")
        amounts = raw.count(b"<jmx_eb:") - raw.count(b"<jmx_eb:WindDirection")
        assert sum(len(series.steps) for town in towns for series in town.amounts) == amounts > 0


def test_a_real_storm_surge_shows_its_tide_and_its_time(sample):
    text = State(sample("samples/15_16_08_*")).mail("稚内市").text
    assert "潮位（ピーク時）：オホーツク海側 1.8 m（1日01:00）" in text


def test_the_importer_makes_the_shipped_catalogue(jma):
    done = keiho("import-areas", jma / "codes", "--english", jma / "codes" / "area.json", "-o", "areas.tsv")
    assert (done.returncode, done.records) == (0, [])
    assert Path("areas.tsv").read_bytes() == (DATA / "catalogue.tsv").read_bytes()


def test_an_operator_can_import_jmas_workbook_and_use_it(jma):
    done = keiho("import-areas", next((jma / "codes").glob("*.xls")), "-o", "areas.tsv")
    assert {"change": "removed", "code": "2920101", "name": "奈良市西部"} in done.records
    assert keiho("areas", "2920100", areas="areas.tsv").records[0]["tier"] == "town"


def test_a_file_that_is_no_workbook_is_refused():
    done = keiho("import-areas", write("tables.xls", "text"), "-o", "areas.tsv")
    assert done.returncode == 2 and "tables.xls: not a workbook" in done.stderr
