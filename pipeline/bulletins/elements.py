"""Models of the XML elements that mean the same in every product."""

import math
from datetime import datetime, timedelta
from typing import Self

from pydantic import TypeAdapter, ValidationError

from pipeline.base.frozen import Frozen
from pipeline.bulletins.node import Node, half_width

_DURATION = TypeAdapter(timedelta)
_LONGEST = timedelta(days=3660)


class Coded(Frozen):
    """A name and its code: a Kind, a LastKind, a Significancy, a CriteriaClass."""

    name: str | None = None
    code: str | None = None
    condition: str | None = None
    type: str | None = None

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(
            name=node.text("Name"), code=node.code(), condition=node.text("Condition"), type=node.attribute("type")
        )


class Area(Frozen):
    """An Area element as the bulletin gives it. Its code has not been checked against the catalogue."""

    name: str | None = None
    code: str | None = None
    code_type: str | None = None
    location: str | None = None
    town_names: tuple[str, ...] = ()
    town_codes: tuple[str, ...] = ()
    codes: tuple[str, ...] = ()  # The codes of its parts, if it is made of several areas.
    status: str | None = None  # 付近

    @classmethod
    def read(cls, node: Node, code_type: str | None = None) -> Self:
        return cls(
            name=node.text("Name"),
            code=node.code(),
            code_type=node.attribute("codeType") or code_type,
            location=node.text("Location"),
            town_names=node.words("SubCityList"),
            town_codes=node.words("SubCityCodeList"),
            codes=node.words("CodeList"),
            status=node.text("Status"),
        )

    @classmethod
    def all_in(cls, item: Node) -> tuple[Self, ...]:
        """An Item's areas, whether it has one Area or a list of them."""
        listed = (
            cls.read(area, areas.attribute("codeType")) for areas in item.all("Areas") for area in areas.all("Area")
        )
        return (*map(cls.read, item.all("Area")), *listed)


class Station(Frozen):
    name: str | None = None
    code: str | None = None
    location: str | None = None

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(name=node.text("Name"), code=node.code(), location=node.text("Location"))


class Period(Frozen):
    """A TimeDefine, or the time of a MeteorologicalInfo. A value refers to a period by its `id`, as `ref`."""

    id: str | None = None
    start: datetime | None = None
    duration: str | None = None
    name: str | None = None
    precision: str | None = None  # How uncertain the start is, as a duration.

    @property
    def end(self) -> datetime | None:
        try:
            length = _DURATION.validate_python(self.duration)
        except ValidationError:
            return None
        return self.start + length if self.start and timedelta() < length < _LONGEST else None

    @classmethod
    def between(cls, start: datetime, end: datetime) -> Self:
        return cls(start=start, duration=f"PT{(end - start).total_seconds():.0f}S")

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(
            id=node.attribute("timeId"),
            start=node.time("DateTime"),
            duration=node.code("Duration"),
            name=node.text("Name"),
            precision=start.attribute("precision") if (start := node.first("DateTime")) else None,
        )

    @classmethod
    def all_in(cls, series: Node) -> tuple[Self, ...]:
        return tuple(map(cls.read, series.all("TimeDefines", "TimeDefine")))


class Quantity(Frozen):
    """One of JMA's basic elements (jmx_eb): a wind speed, a direction, a wave height, a water level."""

    element: str
    type: str | None = None
    text: str = ""
    value: float | None = None  # None for a direction, and where JMA gives no value (値なし).
    unit: str | None = None
    condition: str | None = None
    description: str | None = None
    bound: str | None = None  # 以上, 以下 or 未満
    ref: str | None = None

    @classmethod
    def read(cls, node: Node) -> Self:
        text = node.value
        return cls(
            element=node.name,
            type=node.attribute("type"),
            text=text,
            value=number(text),
            unit=node.attribute("unit"),
            condition=node.attribute("condition"),
            description=node.attribute("description"),
            bound=node.attribute("bound"),
            ref=node.attribute("refID"),
        )


class Gauge(Frozen):
    """HydrometricStationPart: a point on a river or a coast, and the levels that matter there."""

    area: Area
    charge_sections: tuple[str, ...] = ()
    criteria: tuple[Quantity, ...] = ()

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(
            area=next(iter(Area.all_in(node)), Area()),
            charge_sections=node.texts("ChargeSection"),
            criteria=tuple(Quantity.read(level) for criteria in node.all("Criteria") for level in criteria),
        )


class Text(Frozen):
    type: str | None = None
    text: str
    ref: str | None = None

    @classmethod
    def all_in(cls, node: Node, *path: str) -> tuple[Self, ...]:
        """The Text elements at the end of a path, without the empty ones."""
        texts = (text for text in node.all(*path, "Text") if text.value.strip())
        return tuple(cls(type=text.attribute("type"), text=text.value, ref=text.attribute("refID")) for text in texts)


class Office(Frozen):
    """An organisation that takes part in issuing the bulletin (OfficeInfo)."""

    type: str | None = None
    name: str | None = None
    code: str | None = None
    contact: str | None = None
    uri: str | None = None

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(
            type=node.attribute("type"),
            name=node.text("Name"),
            code=node.code(),
            contact=node.text("ContactInfo"),
            uri=node.text("URI"),
        )


def number(text: str) -> float | None:
    try:
        value = float(half_width(text))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
