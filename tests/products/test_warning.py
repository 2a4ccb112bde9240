import pydantic
import pytest

from pipeline.alerts.classified import Unknown
from pipeline.base.errors import BulletinError
from pipeline.demo.compose import kind
from pipeline.products import parse_bulletin
from tests.support.bulletins import FIXTURES, MARUGAME, SAKAIDE, TAKAMATSU, at, rain, warning
from tests.support.core import read

RAW = (FIXTURES / "every-element.xml").read_bytes()
ENVELOPE, _, DEFERRED = parse_bulletin(RAW)
BODY = DEFERRED.whole()


def test_the_envelope_keeps_both_times_and_both_offices():
    assert (ENVELOPE.reported_at, (at(0) - ENVELOPE.sent_at).seconds) == (at(0), 19)
    assert (ENVELOPE.editorial_office, ENVELOPE.publishing_office) == ("架空気象台", "架空県 架空気象台")
    (item,) = ENVELOPE.information[0].items
    assert (item.kinds[0].condition, item.areas[0].code) == ("氾濫発生", TAKAMATSU)


def test_models_are_frozen():
    with pytest.raises(pydantic.ValidationError):
        BODY.towns[0].kinds[0].code = "00"


def test_all_five_tiers_are_read():
    tiers = (BODY.districts, BODY.subdivisions, BODY.groups, BODY.towns, BODY.coasts)
    assert [tier[0].area.code for tier in tiers] == ["370000", "370000", "370001", TAKAMATSU, "379901"]
    assert (BODY.districts[0].full_status, BODY.districts[0].editing_mark) == ("一部", True)


def test_a_kind_has_its_past_its_future_and_its_notes():
    surge, gale = BODY.towns[0].kinds[0], BODY.towns[1].kinds[0]
    assert (surge.status, surge.last_kind.code, gale.additions) == ("発表", "48", ("突風", "うねり"))
    assert [(n.code, n.time, n.precision) for n in gale.next_kinds] == [("05", at(300), "PT3H")]


def test_risk_has_its_peak_and_its_period():
    risk, period = BODY.towns[0].kinds[0].properties[0].parts
    assert (risk.significancies[0].code, risk.peak_times[0].term) == ("51", "昼過ぎ")
    assert (period.criteria_class.code, period.time, period.duration) == ("41", at(-60), "PT6H")


def test_every_quantity_is_read_with_its_local_split():
    figures = [
        (name, figure.local, figure.quantity.value, figure.quantity.condition)
        for town in BODY.towns
        for found in town.kinds[0].properties
        for name, listed in found.figures.items()
        for figure in listed
    ]
    assert figures == [
        ("潮位", "作例湾", 3.1, None),
        ("風向", None, None, "風雪"),
        ("最大風速", "陸上", 13, None),
        ("最大風速", "海上", 18, None),
        ("波高", None, 2.5, None),
        ("１２時間最大降雪量", None, 30, None),
        ("実効湿度", None, 55, None),
        ("最小湿度", None, None, "値なし"),
        ("視程", None, 200, "以下"),
    ]


def test_a_coast_has_its_events_and_its_stations():
    (part,) = BODY.coasts[0].kinds[0].properties[0].parts
    assert (part.location, part.events[0].name, part.events[0].time) == ("作例町地先", "越流", at(-10))
    (addition,) = BODY.tidal_additions
    assert (addition.area.town_codes, addition.charge_sections) == ((TAKAMATSU, "3736400"), ("作例岬から作例港まで",))
    assert addition.stations[0].criteria[0].value == 2.8


def test_the_notice_the_comment_and_the_offices_are_read():
    assert (BODY.notices, BODY.comments[0].text) == (("これは作例のお知らせです。",), "作例の補足です。")
    assert (BODY.offices[0].name, BODY.offices[0].contact) == ("架空県河川課", "内線１２３")


def test_upper_tiers_are_never_pushed_down_to_towns():
    classified = read(RAW)
    assert [(a.area.code, a.severity) for a in classified.alerts] == [(TAKAMATSU, "emergency"), (MARUGAME, "advisory")]
    assert (classified.statements[-1].slot, classified.statements[-1].alerts) == (f"warning/storm_surge/{SAKAIDE}", ())


GRADED = {
    "rain": "10 03 43 33",
    "landslide": "29 09 49 39",
    "storm_surge": "19 08 48 38",
    "wind": "15 05 - 35 13 02 - 32",
    "wave": "16 07 - 37",
    "snow": "12 06 - 36",
}


@pytest.mark.parametrize("hazard", GRADED)
def test_each_code_has_its_severity_and_only_three_hazards_have_levels(hazard):
    for position, code in enumerate(GRADED[hazard].split()):
        if code != "-":
            (alert,) = read(warning(hazard, 0, {TAKAMATSU: code})).alerts
            level = position + 2 if hazard in ("rain", "landslide", "storm_surge") else None
            severity = ["advisory", "warning", "urgent", "emergency"][position % 4]
            assert (alert.hazard, alert.severity, alert.level) == (hazard, severity, level)


def test_the_other_advisories_stand_side_by_side():
    alerts = read(warning("other", 0, {TAKAMATSU: "14 17 20 21 22 23 24 25 26 27"})).alerts
    assert " ".join(sorted(alert.hazard for alert in alerts)) == (
        "avalanche dry_air fog frost ice_accretion low_temperature other snow_accretion snowmelt thunder"
    )


@pytest.mark.parametrize(
    ("name", "hazard", "severity"),
    [("暴風危険警報", "wind", "urgent"), ("降灰注意報", "other", "advisory"), ("未知の情報", "other", "warning")],
)
def test_an_unknown_code_is_classified_from_its_name_and_noted(name, hazard, severity):
    classified = read(warning("other", 0, {TAKAMATSU: kind("77", name=name)}))
    assert [(alert.name, alert.hazard, alert.severity) for alert in classified.alerts] == [(name, hazard, severity)]
    assert classified.unknown == ((Unknown.WARNING_CODE, "77"),)


@pytest.mark.parametrize("status", ["継続", "警報から注意報", "聞いたことのない状態"])
def test_every_status_but_a_lift_is_in_force(status):
    assert read(rain(0, {TAKAMATSU: kind("10", status=status)})).alerts
    assert not read(rain(0, {TAKAMATSU: kind("10", status="解除")})).alerts


def test_a_body_without_towns_is_an_error_and_not_an_all_clear():
    with pytest.raises(BulletinError, match="no readable Item"):
        read(rain(0, {}).replace("（市町村等）".encode(), "（府県予報区等）".encode()))
