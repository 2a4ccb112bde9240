"""The Body that volcano bulletins share, and what an alert says beyond its name."""

from datetime import datetime
from typing import Literal, Self

from pipeline.alerts.model import Details, Place
from pipeline.areas.catalogue import Catalogue, Tier, ref_of
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Area, Coded
from pipeline.bulletins.node import Node
from pipeline.products.places import Places
from pipeline.products.seismic import tidy


class Item(Frozen):
    """One kind, and the volcanoes or towns that have it."""

    kind: Coded
    last_kind: Coded | None = None
    areas: tuple[Area, ...]
    occurred_at: datetime | None = None

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(
            kind=next(map(Coded.read, node.all("Kind")), Coded()),
            last_kind=next(map(Coded.read, node.all("LastKind")), None),
            areas=Area.all_in(node),
            occurred_at=next((each.time("EventDateTime") for each in node.all("EventTime")), None),
        )

    def towns(self, places: Places) -> list[Place]:
        """Under the catalogue's names. JMA's have the prefecture in front."""
        known = places.catalogue.get
        return [
            place.model_copy(update={"name": area.name}) if (area := known(place.ref)) else place
            for place in places.of(*self.areas)
        ]


class VolcanoBody(Frozen):
    notices: tuple[str, ...] = ()
    volcanoes: tuple[Item, ...] = ()
    towns: tuple[Item, ...] = ()  # 対象市町村等
    responses: tuple[Item, ...] = ()  # 対象市町村の防災対応等
    activity: str | None = None
    prevention: str | None = None
    text: str | None = None

    @classmethod
    def read(cls, body: Node) -> Self:
        def items(*endings: str) -> tuple[Item, ...]:
            infos = (info for info in body.all("VolcanoInfo") if (info.attribute("type") or "").endswith(endings))
            return tuple(Item.read(item) for info in infos for item in info.all("Item"))

        def prose(name: str) -> str | None:
            return tidy("\n".join(body.texts("VolcanoInfoContent", name))) or None

        return cls(
            notices=body.texts("Notice"),
            volcanoes=items("（対象火山）", "噴火速報"),
            towns=items("（対象市町村等）"),
            responses=items("防災対応等）"),
            activity=prose("VolcanoActivity"),
            prevention=prose("VolcanoPrevention"),
            text=prose("Text"),
        )


class Volcano(Frozen):
    code: str
    name: str

    def english(self, catalogue: Catalogue) -> str:
        area = catalogue.get(self.ref)
        return area.english if area else self.name

    @property
    def ref(self) -> str:
        return ref_of(Tier.VOLCANO, self.code)


class VolcanoDetails(Details):
    product = "volcano"

    kind: Literal["warning", "flash", "ash"]
    volcano: Volcano
    status: Coded | None = None  # The volcano's own: レベル３（入山規制）, or 噴火 for a flash.
    alert_level: int | None = None  # 噴火警戒レベル, which is not 警戒レベル. Not every volcano has one.
    town_kinds: tuple[Coded, ...] = ()  # What applies to this town, worst first.
    valid_until: datetime | None = None
    activity: str | None = None
    prevention: str | None = None
    text: str | None = None

    @classmethod
    def of(cls, kind: Literal["warning", "flash", "ash"], volcano: Area, status: Coded, body: VolcanoBody) -> Self:
        return cls(
            kind=kind,
            volcano=Volcano(code=volcano.code or "", name=volcano.name or ""),
            status=Coded(name=status.name, code=status.code),
            activity=body.activity,
            prevention=body.prevention,
            text=body.text,
        )
