"""Parses the Body of a river bulletin, in JMA's wording both before and since May 2026."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Self

from pipeline.alerts.model import Details
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Area, Gauge, Office, Period, Quantity, Station
from pipeline.bulletins.node import Node

_AT_RISK = "浸水想定地区"
_LEVEL = re.compile(r"\s*【警戒レベル([1-5１-５])")


class MainText(Frozen):
    """主文: what is happening at one gauge."""

    text: str
    rivers: tuple[Area, ...] = ()
    stations: tuple[Station, ...] = ()

    @property
    def level(self) -> int:
        """The level with which the text begins, or 0."""
        return int(found[1]) if (found := _LEVEL.match(self.text)) else 0


class AtRisk(Frozen):
    """浸水想定地区: the districts of one municipality that a breach would flood."""

    city: str | None = None
    city_code: str | None = None
    prefecture: str | None = None
    districts: tuple[str, ...] = ()
    flooding: bool = False  # The breach has happened.


class Value(Frozen):
    period: Period
    quantity: Quantity
    level: int | None = None  # 水位危険度レベル

    @property
    def forecast(self) -> bool:
        """For rainfall, whose period's name says so."""
        return any(word in (self.period.name or "") for word in ("見込", "予測", "予想"))


class Series(Frozen):
    """Water level, discharge, rainfall or a runoff index at one place. The first value is observed."""

    type: str | None = None
    place: str | None = None
    code: str | None = None
    values: tuple[Value, ...] = ()

    @property
    def peak(self) -> Value | None:
        """The highest forecast, if there is any."""
        forecasts = [value for value in self.values[1:] if value.quantity.value is not None]
        return max(forecasts, key=lambda value: value.quantity.value or 0, default=None)


class Inundation(Frozen):
    """氾濫水の予報: when the water reaches a place, and how deep it gets."""

    place: str | None = None
    arrives_at: datetime | None = None
    deepest_at: datetime | None = None
    depths: tuple[Quantity, ...] = ()


class Flood(Details):
    """The whole Body of a river bulletin. It also serves as the details of the bulletin's alert."""

    product = "flood"

    notices: tuple[str, ...] = ()
    statements: tuple[MainText, ...] = ()
    at_risk: tuple[AtRisk, ...] = ()
    levels: tuple[Series, ...] = ()
    rainfall: tuple[Series, ...] = ()
    rain_texts: tuple[str, ...] = ()
    inundation_texts: tuple[str, ...] = ()
    inundations: tuple[Inundation, ...] = ()
    gauges: tuple[Gauge, ...] = ()
    offices: tuple[Office, ...] = ()
    overflow_sites: tuple[str, ...] = ()  # 氾濫発生箇所, from the headline.

    @property
    def gravest_statements(self) -> list[MainText]:
        """JMA lists the gauges in the river's order, which can put a breach last."""
        return sorted(self.statements, key=lambda statement: -statement.level)

    @property
    def gravest_levels(self) -> list[Series]:
        return sorted((each for each in self.levels if each.values), key=lambda each: -(each.values[0].level or 0))

    @classmethod
    def read(cls, body: Node) -> Self:
        def properties(type: str) -> list[Node]:
            infos = body.typed("MeteorologicalInfos", type)
            return [found for info in infos for found in info.all("MeteorologicalInfo", "Item", "Kind", "Property")]

        items, spreading = body.all("Warning", "Item"), properties("氾濫水の予報")
        return cls(
            notices=body.texts("Notice"),
            statements=tuple(statement for item in items for statement in _statements(item)),
            at_risk=tuple(entry for item in items for entry in _at_risk(item)),
            levels=tuple(_series(body, "水位・流量情報")),
            rainfall=tuple(_series(body, "雨量情報")),
            rain_texts=tuple(text for found in properties("雨量情報") for text in found.texts("Text")),
            inundation_texts=tuple(text for found in spreading for text in found.texts("Text")),
            inundations=tuple(
                Inundation(
                    place=part.text("FloodAssumptionArea"),
                    arrives_at=part.time("AttainmentTime"),
                    deepest_at=part.time("AttainmentDeepestTime"),
                    depths=tuple(map(Quantity.read, part.all("FloodDepth"))),
                )
                for found in spreading
                for part in found.all("FloodAssumptionTable", "FloodAssumptionPart")
            ),
            gauges=tuple(
                map(Gauge.read, body.all("AdditionalInfo", "FloodForecastAddition", "HydrometricStationPart"))
            ),
            offices=tuple(map(Office.read, body.all("OfficeInfo", "Office"))),
        )


def _statements(item: Node) -> Iterator[MainText]:
    for found in item.all("Kind", "Property"):
        if not (found.text("Type") or "").startswith(_AT_RISK):
            stations = tuple(map(Station.read, item.all("Stations", "Station")))
            yield from (
                MainText(text=text, rivers=Area.all_in(item), stations=stations) for text in found.texts("Text")
            )


def _at_risk(item: Node) -> Iterator[AtRisk]:
    flooding = any("氾濫発生" in type for type in item.texts("Kind", "Property", "Type"))
    for area in item.all("Areas", "Area"):
        if area.first("CityCode"):
            yield AtRisk(
                city=area.text("City"),
                city_code=area.code("CityCode"),
                prefecture=area.text("Prefecture"),
                districts=tuple(name for name in area.words("SubCityList") if name != "-"),
                flooding=flooding,
            )


def _series(body: Node, type: str) -> Iterator[Series]:
    for series in (node for infos in body.typed("MeteorologicalInfos", type) for node in infos.all("TimeSeriesInfo")):
        periods = {period.id: period for period in Period.all_in(series)}
        for item in series.all("Item"):
            place = item.first("Station") or item.first("Area")
            for found in item.all("Kind", "Property"):
                quantities = [Quantity.read(value) for part in found if part.name.endswith("Part") for value in part]
                levels = {q.ref: int(q.value or 0) for q in quantities if q.type == "レベル" and q.value in range(6)}
                yield Series(
                    type=found.text("Type"),
                    place=place.text("Name") if place else None,
                    code=place.code() if place else None,
                    values=tuple(
                        Value(period=periods[q.ref], quantity=q, level=levels.get(q.ref))
                        for q in quantities
                        if q.type != "レベル" and q.ref in periods
                    ),
                )
