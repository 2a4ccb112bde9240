"""The elements that earthquake and tsunami bulletins share: the quake itself, and JMA's fixed comments."""

import re
from datetime import datetime
from typing import Self

from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import number
from pipeline.bulletins.node import Node

_POSITION = re.compile(r"([+-][\d.]+)([+-][\d.]+)([+-]\d+)?/")


class Hypocentre(Frozen):
    """Where and when a quake began, and its size (the Earthquake element)."""

    origin_at: datetime | None = None
    arrived_at: datetime | None = None  # When the first station felt it.
    name: str | None = None
    code: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None  # 0 is ごく浅い (very shallow).
    magnitude: float | None = None  # None if JMA gives only words.
    magnitude_text: str | None = None  # Ｍ７．６, Ｍ８を超える巨大地震 or Ｍ不明

    @classmethod
    def read(cls, node: Node) -> Self:
        area, size = next(iter(node.all("Hypocenter", "Area")), None), node.first("Magnitude")
        position = _POSITION.match((area and area.text("Coordinate")) or "")
        latitude, longitude, height = (number(part or "") for part in position.groups()) if position else (None,) * 3
        return cls(
            origin_at=node.time("OriginTime"),
            arrived_at=node.time("ArrivalTime"),
            name=area.text("Name") if area else None,
            code=area.code() if area else None,
            latitude=latitude,
            longitude=longitude,
            depth_km=None if height is None else abs(height) / 1000,
            magnitude=number(size.value) if size else None,
            magnitude_text=size.attribute("description") if size else None,
        )


class Comment(Frozen):
    """One of JMA's fixed comments (固定付加文). Messages translate it by its code."""

    code: str | None = None
    text: str

    @classmethod
    def all_in(cls, body: Node, name: str) -> tuple[Self, ...]:
        """JMA joins the comments, and lists their codes apart. They are paired again only if the counts agree."""
        found: list[Self] = []
        for node in body.all("Comments", name):
            codes, text = node.words("Code"), node.text("Text") or ""
            lines, paragraphs = ([tidy(each) for each in re.split(gap, text) if each.strip()] for gap in _GAPS)
            pieces = lines if len(lines) == len(codes) else paragraphs
            paired = len(pieces) == len(codes)
            found += (cls(code=codes[n] if paired else None, text=piece) for n, piece in enumerate(pieces))
        return tuple(found)


_GAPS = (r"\n", r"\n\s*\n")


def tidy(text: str) -> str:
    """Removes the indentation that depends on who wrote the XML out."""
    return "\n".join(line.strip() for line in text.strip().splitlines())
