"""The Body that flashes and commentaries share (InfoKind 気象解説情報): prose, and tables of figures."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Self

from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Area, Period, Quantity, Station, Text
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node

_SCOPES = ("Base", "Local", "Becoming", "Temporary", "Sequence")


class Figure(Frozen):
    """One observed or forecast value, or one event such as a linear rainband."""

    area: Area | None = None
    station: Station | None = None
    local: str | None = None
    ref: str | None = None
    quantity: Quantity | None = None
    event: str | None = None
    sentence: str | None = None  # When the event is expected.
    modifier: str | None = None  # のち
    time: datetime | None = None
    duration: str | None = None
    remark: str | None = None  # 観測史上１位

    @property
    def place(self) -> str:
        name = (self.area.name if self.area else self.station.name if self.station else None) or ""
        name += (self.area and self.area.status) or ""
        return f"{name} {self.local}".strip() if self.local and not name.endswith(self.local) else name

    @property
    def period(self) -> Period | None:
        """When an event is expected, which its `sentence` says in Japanese."""
        return Period(start=self.time, duration=self.duration) if self.time and self.duration else None

    @property
    def blank(self) -> bool:
        return not (self.event or self.tide_time or (self.quantity and self.quantity.text))

    @property
    def tide_time(self) -> bool:
        """Whether it gives only the time of a high or a low tide."""
        return bool(self.time and self.quantity and self.quantity.element == "TidalLevel" and not self.quantity.text)


class Section(Frozen):
    """One MeteorologicalInfo or TimeSeriesInfo."""

    type: str | None = None  # 概況, 観測実況, 予想, 防災事項 or 付加情報
    topic: str | None = None  # 雨の予想
    periods: tuple[Period, ...] = ()
    texts: tuple[Text, ...] = ()
    figures: tuple[Figure, ...] = ()

    @property
    def rows(self) -> dict[str, list[list[Figure]]]:
        """The figures as a table: a row for each place that has any value, and in it a cell for each period."""
        refs = [period.id for period in self.periods] or [None]
        rows: dict[str, list[list[Figure]]] = {}
        for figure in self.figures:
            if not figure.blank:
                cells = rows.setdefault(figure.place, [[] for _ in refs])
                cells[refs.index(figure.ref) if figure.ref in refs else 0].append(figure)
        return rows

    @classmethod
    def read(cls, type: str | None, info: Node) -> Self:
        figures: list[Figure] = []
        for item in info.all("Item"):
            station = item.first("Station")
            at = Figure(area=next(iter(Area.all_in(item)), None), station=Station.read(station) if station else None)
            parts = (part for found in item.all("Kind", "Property") for part in found if part.name.endswith("Part"))
            figures += (figure for part in parts for figure in _figures(part, at))
        return cls(
            type=type,
            topic=next(iter(info.texts("Item", "Kind", "Property", "Type")), None),
            periods=Period.all_in(info),
            texts=Text.all_in(info, "Item", "Kind", "Property"),
            figures=tuple(figures),
        )


def _figures(scope: Node, around: Figure) -> Iterator[Figure]:
    given = {
        "local": scope.text("AreaName"),
        "modifier": scope.text("TimeModifier"),
        "time": scope.time("Time"),
        "remark": scope.text("Remark"),
        "ref": scope.attribute("refID"),
    }
    around = around.model_copy(update={name: value for name, value in given.items() if value})
    for child in scope:
        ref = child.attribute("refID") or around.ref
        if child.name in _SCOPES:
            yield from _figures(child, around)
        elif child.name == "Event":
            event = {"event": child.text("EventName"), "sentence": child.text("Sentence"), "ref": ref}
            yield around.model_copy(update={**event, "time": child.time("Time"), "duration": child.text("Duration")})
        elif child.attribute("unit"):
            yield around.model_copy(update={"quantity": Quantity.read(child), "ref": ref})


class Explanation(Frozen):
    """The parsed Body of a flash or a commentary."""

    notices: tuple[str, ...] = ()
    sections: tuple[Section, ...] = ()
    comments: tuple[Text, ...] = ()

    @property
    def figures(self) -> list[Figure]:
        return [figure for section in self.sections for figure in section.figures]

    @classmethod
    def read(cls, body: Node) -> Self:
        sections = (
            Section.read(infos.attribute("type"), info)
            for infos in body.all("MeteorologicalInfos")
            for info in infos
            if info.name in ("MeteorologicalInfo", "TimeSeriesInfo")
        )
        return cls(notices=body.texts("Notice"), sections=tuple(sections), comments=Text.all_in(body, "Comment"))


def tagged_areas(envelope: Envelope) -> list[Area]:
    """Returns the areas that the headline lists under its tags (情報タグ)."""
    return [area for item in envelope.headline_items("情報タグ") for area in item.areas]


def tags(envelope: Envelope) -> str:
    """Returns the headline's tags (情報タグ), joined by spaces."""
    kinds = (kind for item in envelope.headline_items("情報タグ") for kind in item.kinds)
    return " ".join(kind.condition or "" for kind in kinds if kind.name == "情報タグ")


def topic_of(envelope: Envelope) -> str:
    """Returns the text in brackets at the end of the title, such as 線状降水帯発生, or else the tags."""
    found = re.search(r"(?:情報|速報)（(.+)）$", envelope.head_title)
    return found[1] if found else tags(envelope)


EXAMPLE = (Section(type="概況", texts=(Text(type="本文", text="本文"),)),)
