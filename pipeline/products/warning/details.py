"""What a warning says beyond its name, and which of those facts are worth a message of their own."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from pipeline.alerts.model import OVERFLOW, Details, Place
from pipeline.alerts.scales import Hazard, Severity
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Gauge, Office, Quantity
from pipeline.products.warning.kinds import meaning
from pipeline.products.warning.model import Item, Kind, NextKind, Part, Property, TidalAddition, WarningBody, in_force

EMERGENCY_LIKELY = "特別警報に切り替える可能性が高い"
_LEVEL_5 = "51"  # As a code of 危険度.


class Coast(Frozen):
    """A designated stretch of coast (高潮予報区間) that borders the town."""

    name: str
    kind: str | None = None
    condition: str | None = None
    properties: tuple[Property, ...] = ()
    code: str | None = None  # That of its `kind`.
    additions: tuple[str, ...] = ()
    charge_sections: tuple[str, ...] = ()  # 受け持ち区間: where the stretch begins and ends.
    gauges: tuple[Gauge, ...] = ()  # With the height of the sea wall, in their `criteria`.

    @property
    def kind_en(self) -> str:
        return meaning(self.code, self.kind, Hazard.STORM_SURGE).name_en

    @property
    def level(self) -> int:
        return meaning(self.code, self.kind, Hazard.STORM_SURGE).level or 0


class WarningDetails(Details):
    """The figures and notes of one kind of warning in one town."""

    product = "warning"

    code: str | None = None
    issued_at: datetime | None = None  # Set only if the alert was learned from the national summary.
    condition: str | None = None
    attentions: tuple[str, ...] = ()
    additions: tuple[str, ...] = ()
    next_kinds: tuple[NextKind, ...] = ()
    properties: tuple[Property, ...] = ()
    coasts: tuple[Coast, ...] = ()
    comments: tuple[str, ...] = ()
    offices: tuple[Office, ...] = ()

    @property
    def overflows(self) -> list[Part]:
        """The parts that report water over a sea wall, in the town or on one of its coasts."""
        properties = (*self.properties, *(each for coast in self.coasts for each in coast.properties))
        return list(dict.fromkeys(part for part in _parts(properties) if part.events))

    @property
    def general_additions(self) -> list[str]:
        """The 付加事項 of the whole town. JMA repeats there those of its pieces, such as 海上, which are left out."""
        parts = list(_parts(self.properties))
        local = {note for part in parts if part.local for note in part.additions}
        notes = (*self.additions, *(note for part in parts for note in part.additions))
        return [note for note in dict.fromkeys(notes) if note not in local]


class Described(NamedTuple):
    """The fields of an alert that follow from its Kind."""

    details: WarningDetails | None = None
    news: tuple[str, ...] = ()
    condition: str | None = None


_EXAMPLE_FIGURE = Quantity(element="WindSpeed", type="最大風速", text="25", value=25, unit="m/s")
EXAMPLE = WarningDetails(
    code="05",
    properties=(Property(type="風", parts=(Part(element="WindSpeedPart", quantities=(_EXAMPLE_FIGURE,)),)),),
)


def describe(kind: Kind, name: str, coasts: tuple[Coast, ...], body: WarningBody) -> Described:
    details = WarningDetails(
        code=kind.code,
        issued_at=kind.time,
        condition=kind.condition,
        attentions=kind.attentions,
        additions=kind.additions,
        next_kinds=kind.next_kinds,
        properties=kind.properties,
        coasts=coasts,
        # A comment whose type names a kind, such as レベル４土砂災害危険警報の補足情報, is only for towns with that
        # kind.
        comments=tuple(c.text for c in body.comments if name in (c.type or "") or not _names_a_kind(c.type)),
        offices=body.offices,
    )
    news = {kind.code or name, *_news(details)}
    overflows = details.overflows or any(fact.startswith(OVERFLOW) for fact in news)
    condition = OVERFLOW if overflows else EMERGENCY_LIKELY if EMERGENCY_LIKELY in news else None
    return Described(details, tuple(sorted(news)), condition)


def _names_a_kind(text: str | None) -> bool:
    return text is not None and ("警報" in text or "注意報" in text)


def coasts_of(body: WarningBody, place: Place) -> Iterator[Coast]:
    """The town's coasts that have a warning or an advisory, the highest level first."""
    additions = {addition.area.name: addition for addition in body.tidal_additions}
    found = (
        _coast(item, kind, addition)
        for item in body.coasts
        for addition in [additions.get(item.area.name) or TidalAddition(area=item.area)]
        if place.name in item.area.town_names or place.code in (*item.area.town_codes, *addition.area.town_codes)
        for kind in filter(in_force, item.kinds)
    )
    yield from sorted(found, key=lambda coast: -coast.level)


def _coast(item: Item, kind: Kind, addition: TidalAddition) -> Coast:
    return Coast(
        name=item.area.name or "",
        kind=kind.name,
        condition=kind.condition,
        properties=kind.properties,
        code=kind.code,
        additions=kind.additions,
        charge_sections=addition.charge_sections,
        gauges=addition.stations,
    )


def _parts(properties: Iterable[Property]) -> Iterator[Part]:
    return (part for each in properties for part in each.parts)


def _news(details: WarningDetails) -> Iterator[str]:
    """Yields the facts that are worth an update, each with its place if it has one.

    So flooding (氾濫発生) is announced once for the town, and again for each further coast, gauge and overflow. A coast
    has a fact for each level up to its own, so that a rise is news and a fall is not.
    """
    yield from filter(None, (details.condition, *details.attentions))
    yield from _notes(details.properties)
    if any(each.meaning.severity is Severity.EMERGENCY for each in details.next_kinds):
        yield EMERGENCY_LIKELY
    for coast in details.coasts:
        facts = (coast.condition, *_notes(coast.properties), *(f"level{n}" for n in range(2, coast.level + 1)))
        yield from (f"{fact}@{coast.name}" for fact in facts if fact)
        for part in _parts(coast.properties):
            if part.local and any(
                each and each.code == _LEVEL_5 for each in (*part.significancies, part.criteria_class)
            ):
                yield f"level5@{part.local}@{coast.name}"


def _notes(properties: Iterable[Property]) -> Iterator[str]:
    for part in _parts(properties):
        yield from (f"{note}@{part.local}" if part.local else note for note in part.notes)
        for event in part.events:
            yield (fact := f"{event.name}@{part.local or part.location}")
            yield from [f"{fact}@{event.time.timestamp():.0f}"] if event.time else ()
