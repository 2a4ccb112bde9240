"""Models that mirror the Body of a warning in JMA's R06 format, element for element."""

import re
from collections.abc import Container
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple, Protocol, Self

from pydantic import PrivateAttr, SerializationInfo, model_serializer

from pipeline.alerts.scales import Hazard
from pipeline.base.frozen import Frozen, Lazy
from pipeline.bulletins.elements import Area, Coded, Gauge, Office, Period, Quantity, Text
from pipeline.bulletins.node import Node
from pipeline.products.warning.kinds import Meaning, meaning

LIFTED = "解除"
_NOT_IN_FORCE = (LIFTED, "発表警報・注意報はなし")
_PERIOD_SENTENCE = re.compile(r"[\d日時分からまで]+、警戒レベル\d(相当)?。?")
_QUANTITIES = {"WindDirection", "WindSpeed", "Visibility", "WaveHeight", "SnowfallDepth", "Humidity", "TidalLevel"}
_PARTS = {"SignificancyPart", "CriteriaPeriod", "EventPart", *(f"{name}Part" for name in _QUANTITIES)}


class Tier(StrEnum):
    DISTRICT = "府県予報区等"
    SUBDIVISION = "一次細分区域等"
    GROUP = "市町村等をまとめた地域等"
    TOWN = "市町村等"
    COAST = "高潮予報区間"


class Outline(Protocol):
    """The fields of a Kind that are enough to tell what is in force."""

    @property
    def code(self) -> str | None: ...
    @property
    def name(self) -> str | None: ...
    @property
    def status(self) -> str | None: ...


def in_force(kind: Outline) -> bool:
    return kind.status not in _NOT_IN_FORCE and kind.code != "00"


def items_of(body: Node, tier: Tier) -> list[Node]:
    # The manual spells the coastal tier's type both with and without the 気象警報・注意報（…） around it.
    warnings = body.typed("Warning", f"気象警報・注意報（{tier}）", tier.value)
    return [item for node in warnings for item in node.all("Item")]


class PeakTime(Frozen):
    date: str | None = None
    term: str | None = None


class Event(Frozen):
    """Something that has happened, such as water over a sea wall."""

    type: str | None = None
    name: str | None = None
    time: datetime | None = None


class Part(Frozen):
    """What one …Part or CriteriaPeriod says of the whole area, or of one `local` piece such as 陸上 or 海上."""

    element: str
    local: str | None = None
    significancies: tuple[Coded, ...] = ()  # 危険度
    peak_times: tuple[PeakTime, ...] = ()
    attentions: tuple[str, ...] = ()
    additions: tuple[str, ...] = ()
    sentence: str | None = None
    criteria_class: Coded | None = None
    quantities: tuple[Quantity, ...] = ()
    time: datetime | None = None
    duration: str | None = None
    location: str | None = None
    events: tuple[Event, ...] = ()
    condition: str | None = None  # At a gauge: 氾濫発生.

    @property
    def notes(self) -> list[str]:
        """What JMA singles out here. The manual has it both as a Condition and as an Attention."""
        return list(dict.fromkeys(filter(None, (self.condition, *self.attentions))))

    @property
    def sentence_is_period(self) -> bool:
        """Whether its sentence says no more than its class and its period do."""
        return bool(self.criteria_class and self.time and _PERIOD_SENTENCE.fullmatch(self.sentence or ""))

    @property
    def says_anything(self) -> bool:
        """Whether any field other than `element` has a value."""
        return sum(map(bool, vars(self).values())) > 1

    @classmethod
    def read(cls, element: str, node: Node) -> Self:
        criteria_class = node.first("CriteriaClass")
        return cls(
            element=element,
            local=node.text("AreaName"),
            significancies=tuple(map(Coded.read, node.all("Significancy"))),
            peak_times=tuple(PeakTime(date=peak.text("Date"), term=peak.text("Term")) for peak in node.all("PeakTime")),
            attentions=node.texts("Attention", "Note"),
            additions=node.texts("Addition", "Note"),
            sentence=node.text("Sentence"),
            criteria_class=Coded.read(criteria_class) if criteria_class else None,
            quantities=tuple(Quantity.read(child) for child in node if child.name in _QUANTITIES),
            time=node.time("Time"),
            duration=node.text("Duration"),
            location=node.text("Location"),
            condition=node.text("Condition"),
            events=tuple(
                Event(type=event.attribute("type"), name=event.text("EventName"), time=event.time("Time"))
                for event in node.all("Event")
            ),
        )


class Figure(NamedTuple):
    local: str | None
    quantity: Quantity
    time: datetime | None


class Property(Frozen):
    """量的予想事項: the figures for one element, such as 風 or 高潮ピーク."""

    type: str | None = None
    parts: tuple[Part, ...] = ()

    @property
    def figures(self) -> dict[str, list[Figure]]:
        """Each type of quantity (最大風速), with its value in each local piece."""
        figures: dict[str, list[Figure]] = {}
        for part in self.parts:
            for quantity in part.quantities:
                figures.setdefault(quantity.type or quantity.element, []).append(
                    Figure(part.local, quantity, part.time)
                )
        return figures

    @classmethod
    def read(cls, node: Node) -> Self:
        parts = (
            Part.read(child.name, scope)
            for child in node
            if child.name in _PARTS
            for base in (child, *child.all("Base"))
            for scope in (base, *base.all("Local"))
            if not scope.names <= {"Base", "Local"}
        )
        return cls(type=node.text("Type"), parts=tuple(part for part in parts if part.says_anything))


class NextKind(Frozen):
    """JMA's notice that a more severe kind is likely to follow."""

    name: str | None = None
    code: str | None = None
    time: datetime | None = None
    significant: str | None = None
    precision: str | None = None
    sentence: str | None = None

    @property
    def meaning(self) -> Meaning:
        return meaning(self.code, self.name, Hazard.OTHER)

    @property
    def by(self) -> datetime | None:
        """The end of the hours by which it is likely."""
        return Period(start=self.time, duration=self.precision).end or self.time

    @classmethod
    def read(cls, node: Node) -> Self:
        time = node.first("DateTime")
        return cls(
            name=node.text("Name"),
            code=node.code(),
            time=node.time("DateTime"),
            significant=time.attribute("significant") if time else None,
            precision=time.attribute("precision") if time else None,
            sentence=node.text("Sentence"),
        )


class Kind(Frozen):
    """One warning or advisory in one area, with its status and figures."""

    name: str | None = None
    code: str | None = None
    status: str | None = None
    condition: str | None = None
    last_kind: Coded | None = None
    next_kinds: tuple[NextKind, ...] = ()
    attentions: tuple[str, ...] = ()
    additions: tuple[str, ...] = ()
    time: datetime | None = None  # Only in the national summary.
    properties: tuple[Property, ...] = ()

    @classmethod
    def read(cls, node: Node) -> Self:
        last_kind = node.first("LastKind")
        return cls(
            name=node.text("Name"),
            code=node.code(),
            status=node.text("Status"),
            condition=node.text("Condition"),
            last_kind=Coded.read(last_kind) if last_kind else None,
            next_kinds=tuple(map(NextKind.read, node.all("NextKinds", "NextKind"))),
            attentions=node.texts("Attention", "Note"),
            additions=node.texts("Addition", "Note"),
            time=node.time("DateTime"),
            properties=tuple(map(Property.read, node.all("Property"))),
        )


def kinds_of(item: Node, seen: dict[bytes, Kind]) -> tuple[Kind, ...]:
    """Returns an item's kinds. Neighbouring towns mostly have identical ones, so `seen` caches them by their XML."""
    return tuple([seen.get(text := kind.markup) or seen.setdefault(text, Kind.read(kind)) for kind in item.all("Kind")])


class Item(Frozen):
    area: Area
    kinds: tuple[Kind, ...]
    change_status: str | None = None
    full_status: str | None = None
    editing_mark: bool | None = None

    @classmethod
    def read(cls, node: Node, seen: dict[bytes, Kind]) -> Self:
        area, mark = node.first("Area"), node.code("EditingMark")
        return cls(
            area=Area.read(area) if area else Area(),
            kinds=kinds_of(node, seen),
            change_status=node.text("ChangeStatus"),
            full_status=node.text("FullStatus"),
            editing_mark=mark in ("1", "true") if mark else None,
        )


class TidalAddition(Frozen):
    area: Area
    charge_sections: tuple[str, ...] = ()
    stations: tuple[Gauge, ...] = ()

    @classmethod
    def read(cls, node: Node) -> Self:
        areas = node.all("TidalAreaPart", "Area")
        return cls(
            area=Area.read(areas[0]) if areas else Area(),
            charge_sections=node.texts("TidalAreaPart", "ChargeSection"),
            stations=tuple(map(Gauge.read, node.all("HydrometricStationPart"))),
        )


class WarningBody(Frozen):
    notices: tuple[str, ...] = ()
    districts: tuple[Item, ...] = ()
    subdivisions: tuple[Item, ...] = ()
    groups: tuple[Item, ...] = ()
    towns: tuple[Item, ...] = ()
    coasts: tuple[Item, ...] = ()
    tidal_additions: tuple[TidalAddition, ...] = ()
    comments: tuple[Text, ...] = ()
    offices: tuple[Office, ...] = ()

    @classmethod
    def read(cls, body: Node, tiers: Container[Tier] = tuple(Tier)) -> Self:
        """Parses a Body. The items of tiers that are not in `tiers` are left out."""
        seen: dict[bytes, Kind] = {}

        def items(tier: Tier) -> tuple[Item, ...]:
            return tuple(Item.read(item, seen) for item in items_of(body, tier)) if tier in tiers else ()

        return cls(
            notices=body.texts("Notice"),
            districts=items(Tier.DISTRICT),
            subdivisions=items(Tier.SUBDIVISION),
            groups=items(Tier.GROUP),
            towns=items(Tier.TOWN),
            coasts=items(Tier.COAST),
            tidal_additions=tuple(map(TidalAddition.read, body.all("AdditionalInfo", "TidalWarningAddition"))),
            comments=Text.all_in(body, "Comment"),
            offices=tuple(map(Office.read, body.all("OfficeInfo", "Office"))),
        )


class DeferredBody(Lazy):
    """A Body that is kept as XML, so that classifying parses only what it needs. It is dumped as a WarningBody."""

    _node: Node = PrivateAttr()

    @classmethod
    def read(cls, body: Node) -> Self:
        deferred = cls()
        deferred._node = body
        return deferred

    @property
    def node(self) -> Node:
        return self._node

    def whole(self) -> WarningBody:
        return WarningBody.read(self._node)

    @model_serializer
    def _in_full(self, info: SerializationInfo) -> dict[str, Any]:
        return self.whole().model_dump(mode=info.mode, exclude_defaults=info.exclude_defaults)
