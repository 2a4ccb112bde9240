"""Elements that mean the same in every product."""

import math
from typing import Self

from pipeline.bulletins.node import Node, half_width
from pipeline.frozen import Frozen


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
    name: str | None = None
    code: str | None = None
    code_type: str | None = None
    location: str | None = None
    town_names: tuple[str, ...] = ()
    town_codes: tuple[str, ...] = ()

    @classmethod
    def read(cls, node: Node, code_type: str | None = None) -> Self:
        return cls(
            name=node.text("Name"),
            code=node.code(),
            code_type=node.attribute("codeType") or code_type,
            location=node.text("Location"),
            town_names=node.words("SubCityList"),
            town_codes=node.words("SubCityCodeList"),
        )


class Quantity(Frozen):
    """One of JMA's basic elements (jmx_eb): a wind speed, a direction, a wave height, a water level."""

    element: str
    type: str | None = None
    text: str = ""
    value: float | None = None  # None for a direction, and where JMA gives no value (値なし).
    unit: str | None = None
    condition: str | None = None
    description: str | None = None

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
        )


class Text(Frozen):
    type: str | None = None
    text: str

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(type=node.attribute("type"), text=node.value)


class Office(Frozen):
    """A body that shares in the bulletin (OfficeInfo)."""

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
