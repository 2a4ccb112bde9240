"""The Body of a tsunami bulletin, and what an alert says beyond its grade."""

from datetime import datetime
from enum import StrEnum
from typing import Self

from pipeline.alerts.model import Details
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Area, Coded, number
from pipeline.bulletins.node import Node
from pipeline.products.seismic import Comment, Hypocentre, tidy

WARNING = "津波警報・注意報・予報a"
INFORMATION = "津波情報a"


class Grade(StrEnum):
    MAJOR = "major"  # 大津波警報
    WARNING = "warning"  # 津波警報
    ADVISORY = "advisory"  # 津波注意報
    FORECAST = "forecast"  # 津波予報（若干の海面変動）


class Arrival(Frozen):
    """FirstHeight: when the first wave comes. It has a time, or words such as 津波到達中と推測."""

    at: datetime | None = None
    condition: str | None = None

    @classmethod
    def within(cls, node: Node) -> Self | None:
        first = node.first("FirstHeight")
        at, condition = (first.time("ArrivalTime"), first.text("Condition")) if first else (None, None)
        return cls(at=at, condition=condition) if at or condition else None


class Height(Frozen):
    """MaxHeight. Show `text`, because `metres` is 10 for １０ｍ超 and is missing for 巨大."""

    text: str | None = None
    metres: float | None = None
    at: datetime | None = None
    conditions: tuple[str, ...] = ()  # 観測中, 欠測, 微弱, 上昇中

    @classmethod
    def within(cls, node: Node) -> Self | None:
        if (highest := node.first("MaxHeight")) is None:
            return None
        height = highest.first("TsunamiHeight")
        said = (*highest.words("Condition"), *((height and height.attribute("condition")) or "").split())
        return cls(
            text=((height and height.attribute("description")) or "").strip() or None,
            metres=number(height.value) if height else None,
            at=highest.time("DateTime"),
            conditions=tuple(word for word in said if word not in ("重要", "不明")),
        )


class Station(Frozen):
    """A tide gauge: what is forecast there, or what it has observed."""

    name: str
    arrival: Arrival | None = None
    high_tide_at: datetime | None = None
    height: Height | None = None

    @classmethod
    def all_in(cls, item: Node) -> tuple[Self, ...]:
        return tuple(
            cls(
                name=node.text("Name") or "",
                arrival=Arrival.within(node),
                high_tide_at=node.time("HighTideDateTime"),
                height=Height.within(node),
            )
            for node in item.all("Station")
        )


class Coast(Frozen):
    """What the bulletin says of one coast (津波予報区)."""

    area: Area
    kind: Coded
    arrival: Arrival | None = None
    height: Height | None = None
    stations: tuple[Station, ...] = ()

    @classmethod
    def read(cls, item: Node) -> Self:
        return cls(
            area=next(iter(Area.all_in(item)), Area()),
            kind=next(map(Coded.read, item.all("Category", "Kind")), Coded()),
            arrival=Arrival.within(item),
            height=Height.within(item),
            stations=Station.all_in(item),
        )


class TsunamiBody(Frozen):
    coasts: tuple[Coast, ...] = ()
    observed: dict[str, tuple[Station, ...]] = {}  # noqa: RUF012 - pydantic copies defaults. By the coast's code.
    quakes: tuple[Hypocentre, ...] = ()
    comments: tuple[Comment, ...] = ()
    text: str | None = None

    @classmethod
    def read(cls, body: Node) -> Self:
        observed = body.all("Tsunami", "Observation", "Item")
        return cls(
            coasts=tuple(map(Coast.read, body.all("Tsunami", "Forecast", "Item"))),
            observed={area.code or "": Station.all_in(item) for item in observed for area in Area.all_in(item)},
            quakes=tuple(map(Hypocentre.read, body.all("Earthquake"))),
            comments=Comment.all_in(body, "WarningComment"),
            text=tidy(body.text("Text") or "") or None,
        )


class TsunamiDetails(Details):
    product = "tsunami"

    grade: Grade | None = None  # None once it is lifted.
    instruction: str | None = None  # JMA's own for this grade, if the bulletin has it.
    height: Height | None = None
    arrival: Arrival | None = None
    stations: tuple[Station, ...] = ()
    observed: tuple[Station, ...] = ()
    sea_level_changes: bool = False  # It is lifted, but slight changes of the sea level go on.
    valid_until: datetime | None = None
    quakes: tuple[Hypocentre, ...] = ()
    comments: tuple[Comment, ...] = ()
    text: str | None = None
