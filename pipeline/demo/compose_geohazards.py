"""Writes made-up bulletins of earthquakes and tsunami in JMA's format."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from pipeline.alerts.scales import Intensity
from pipeline.areas.catalogue import Tier, load_catalogue, ref_of
from pipeline.demo.markup import Issue, element, jst, leaves
from pipeline.products.earthquake.model import BY_SUBDIVISION, BY_TOWN
from pipeline.products.tsunami.model import INFORMATION, WARNING

_KIND = "seismology1"
_GRADES = {"00": "津波なし", "50": "警報解除", "51": "津波警報", "52": "大津波警報", "53": "大津波警報：発表"}
_GRADES |= {
    "60": "津波注意報解除",
    "62": "津波注意報",
    **dict.fromkeys(("71", "72", "73"), "津波予報（若干の海面変動）"),
}
_COMMENTS = {
    "0211": "津波警報等（大津波警報・津波警報あるいは津波注意報）を発表中です。",
    "0215": "この地震による津波の心配はありません。",
}
PRESUMED = "震度５弱以上未入電"


class Wave(NamedTuple):
    """What a tsunami bulletin says of one coast."""

    code: str  # Of its grade.
    height: str = ""
    arrives_at: datetime | None = None


def _named(tier: Tier, code: str) -> str:
    known = load_catalogue().get(ref_of(tier, code))
    return leaves(Name=known.name if known else "架空地域", Code=code)


def _strongest(values: list[str]) -> str | None:
    return max((value for value in values if value != PRESUMED), key=lambda value: Intensity(value).rank, default=None)


def _quake(occurred_at: datetime, magnitude: float) -> str:
    area = element("Area", leaves(Name="架空沖", Code="000"), element("eb:Coordinate", "+32.5+134.0-20000/"))
    size = element("eb:Magnitude", str(magnitude), type="Mj")
    times = leaves(OriginTime=jst(occurred_at), ArrivalTime=jst(occurred_at))
    return element("Earthquake", times, element("Hypocenter", area), size)


def _observation(areas: str, values: list[str]) -> str:
    return element("Intensity", element("Observation", leaves(MaxInt=_strongest(values)), element("Pref", areas)))


def intensity_flash(issue: Issue, occurred_at: datetime, subdivisions: Mapping[str, str]) -> bytes:
    areas = "".join(
        element("Area", _named(Tier.SEISMIC_SUBDIVISION, code), leaves(MaxInt=value))
        for code, value in subdivisions.items()
    )
    body = _observation(areas, list(subdivisions.values())) if areas else ""
    return replace(issue, target_at=occurred_at).report(BY_SUBDIVISION, BY_SUBDIVISION, body, kind=_KIND)


def intensities(
    issue: Issue,
    occurred_at: datetime,
    subdivisions: Mapping[str, Mapping[str, str]],
    comment: str = "0215",
    magnitude: float = 6.1,
) -> bytes:
    """`subdivisions` has each one's seismic cities, with their intensities."""

    def city(code: str, value: str) -> str:
        said = leaves(Condition=value) if value == PRESUMED else leaves(MaxInt=value)
        return element("City", _named(Tier.SEISMIC_CITY, code), said)

    areas = "".join(
        element(
            "Area",
            _named(Tier.SEISMIC_SUBDIVISION, code),
            leaves(MaxInt=_strongest(list(cities.values()))),
            *map(city, cities, cities.values()),
        )
        for code, cities in subdivisions.items()
    )
    values = [value for cities in subdivisions.values() for value in cities.values()]
    comments = element("Comments", element("ForecastComment", leaves(Text=_COMMENTS[comment], Code=comment)))
    body = _quake(occurred_at, magnitude) + _observation(areas, values) + comments if areas else ""
    return issue.report(BY_TOWN, "震源・震度情報", body, kind=_KIND)


def tsunami(issue: Issue, coasts: Mapping[str, Wave], information: bool = False) -> bytes:
    """A warning (VTSE41), or the information that repeats it (VTSE51)."""
    items = (
        element(
            "Item",
            element("Area", _named(Tier.COAST, code)),
            element("Category", element("Kind", leaves(Name=_GRADES.get(wave.code), Code=wave.code))),
            element("FirstHeight", leaves(ArrivalTime=jst(wave.arrives_at))) if wave.arrives_at else "",
            element("MaxHeight", element("eb:TsunamiHeight", "NaN", description=wave.height)) if wave.height else "",
        )
        for code, wave in coasts.items()
    )
    title, body = INFORMATION if information else WARNING, element("Tsunami", element("Forecast", *items))
    return issue.report(title, title.removesuffix("a"), body, kind=_KIND)
