"""From a warning's Body to what is in force in each town."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Protocol, TypeVar

from pipeline.alerts.model import Alert, Details, Place, Source
from pipeline.alerts.reading import Reading, Unknown
from pipeline.alerts.scales import Hazard
from pipeline.alerts.state import Word
from pipeline.areas.catalogue import Catalogue
from pipeline.bulletins.elements import Area, Quantity
from pipeline.bulletins.envelope import Envelope
from pipeline.errors import BulletinError
from pipeline.frozen import Frozen
from pipeline.products.warning.kinds import GROUP_BY_TITLE, NAMES, meaning
from pipeline.products.warning.model import Kind, NextKind, Part, Property, WarningBody

_NOT_IN_FORCE = ("解除", "発表警報・注意報はなし")
_AREA_CODE = re.compile(r"[0-9]{6,12}")


class Outline(Protocol):
    """As much of a Kind as says what is in force."""

    @property
    def code(self) -> str | None: ...
    @property
    def name(self) -> str | None: ...
    @property
    def status(self) -> str | None: ...


K = TypeVar("K", bound=Outline)


class Coast(Frozen):
    """A designated stretch of coast (高潮予報区間) that borders the town."""

    name: str
    kind: str | None = None
    condition: str | None = None
    properties: tuple[Property, ...] = ()


class WarningDetails(Details):
    product = "warning"

    code: str | None = None
    issued_at: datetime | None = None  # Where the national summary brought the news.
    condition: str | None = None
    attentions: tuple[str, ...] = ()
    additions: tuple[str, ...] = ()
    next_kinds: tuple[NextKind, ...] = ()
    properties: tuple[Property, ...] = ()
    coasts: tuple[Coast, ...] = ()
    comments: tuple[str, ...] = ()


_EXAMPLE_FIGURE = Quantity(element="WindSpeed", type="最大風速", text="25", value=25, unit="m/s")
EXAMPLE = WarningDetails(
    code="05",
    properties=(Property(type="風", parts=(Part(element="WindSpeedPart", quantities=(_EXAMPLE_FIGURE,)),)),),
)


def classify(envelope: Envelope, body: WarningBody, catalogue: Catalogue) -> Reading:
    """Only the municipal tier is read: the tiers above it show the worst of their towns, not each town.

    A town that the bulletin leaves out, or of which it says nothing readable, stays as it was.
    """
    group = GROUP_BY_TITLE[envelope.title]
    source = Source.of(envelope, body.notices)
    towns, unknown = kinds_by_town(((item.area, item.kinds) for item in body.towns), catalogue, envelope)
    words = (
        Word(slot=slot_of(group, place), alerts=alerts_of(kinds, group, place, body, source))
        for place, kinds in towns.items()
    )
    reading = Reading.of(envelope, "warning", f"{group}/{envelope.editorial_office}", source, words, unknown)
    return reading._replace(dated=envelope.reported_at)


def slot_of(group: Hazard, place: Place) -> str:
    """The office is no part of it, because another office may stand in."""
    return f"warning/{group}/{place.code}"


def in_force(kind: Outline) -> bool:
    return kind.status not in _NOT_IN_FORCE and kind.code != "00"


def kinds_by_town(
    items: Iterable[tuple[Area, Sequence[K]]], catalogue: Catalogue, envelope: Envelope
) -> tuple[dict[Place, list[K]], tuple[tuple[Unknown, str], ...]]:
    places: dict[str, Place] = {}
    towns: dict[Place, list[K]] = {}
    unknown: list[tuple[Unknown, str]] = []
    for area, kinds in items:
        code = area.code or ""
        active = [kind for kind in kinds if in_force(kind)]
        if not (_AREA_CODE.fullmatch(code) and kinds and all(kind.code or kind.name for kind in active)):
            unknown.append((Unknown.ITEM, code or area.name or ""))
            continue
        known = catalogue.get(code)
        if known is None:
            unknown.append((Unknown.AREA_CODE, code))
        unknown += [(Unknown.WARNING_CODE, kind.code or "") for kind in active if kind.code not in NAMES]
        place = places.setdefault(code, Place(code=code, name=area.name or (known.name if known else code)))
        towns.setdefault(place, []).extend(kinds)
    if not towns and not envelope.withdraws:
        raise BulletinError("the Body has no readable Item in 気象警報・注意報（市町村等）")
    return towns, tuple(dict.fromkeys(unknown))


def alerts_of(kinds: list[Kind], group: Hazard, place: Place, body: WarningBody, source: Source) -> tuple[Alert, ...]:
    """The gravest kind of each phenomenon. Wind with and without snow are one."""
    alerts: dict[str, Alert] = {}
    for kind in filter(in_force, kinds):
        meant = meaning(kind.code, kind.name, group)
        key = f"warning/{meant.phenomenon}/{place.code}"
        if key in alerts and alerts[key].severity.rank >= meant.severity.rank:
            continue
        details = WarningDetails(
            code=kind.code,
            issued_at=kind.time,
            condition=kind.condition,
            attentions=kind.attentions,
            additions=kind.additions,
            next_kinds=kind.next_kinds,
            properties=kind.properties,
            coasts=tuple(_coasts(body, place)) if meant.hazard is Hazard.STORM_SURGE else (),
            # A comment is addressed to the towns under one kind: レベル４土砂災害危険警報の補足情報.
            comments=tuple(c.text for c in body.comments if meant.name in (c.type or "") or not _names_a_kind(c.type)),
        )
        alerts[key] = Alert(
            key=key,
            product="warning",
            hazard=meant.hazard,
            severity=meant.severity,
            level=meant.level,
            name=meant.name,
            name_en=meant.name_en,
            area=place,
            reach=(place.code,),
            news=tuple(sorted({kind.code or meant.name, *_conditions(details)})),
            details=details,
            source=source,
        )
    return tuple(alerts[key] for key in sorted(alerts))


def _names_a_kind(text: str | None) -> bool:
    return text is not None and ("警報" in text or "注意報" in text)


def _coasts(body: WarningBody, place: Place) -> Iterator[Coast]:
    codes = {addition.area.name: addition.area.town_codes for addition in body.tidal_additions}
    for item in body.coasts:
        if place.name in item.area.town_names or place.code in (*item.area.town_codes, *codes.get(item.area.name, ())):
            for kind in filter(in_force, item.kinds):
                yield Coast(
                    name=item.area.name or "", kind=kind.name, condition=kind.condition, properties=kind.properties
                )


def _conditions(details: WarningDetails) -> Iterator[str]:
    """氾濫発生 is news for the town, and again for each further stretch of its coast."""
    yield from filter(None, (details.condition, *details.attentions))
    for part in (part for figure in details.properties for part in figure.parts):
        yield from (f"{note}@{part.local}" if part.local else note for note in part.attentions)
    yield from (f"{coast.condition}@{coast.name}" for coast in details.coasts if coast.condition)
