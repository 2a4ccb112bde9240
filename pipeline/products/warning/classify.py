"""Turns a warning bulletin into statements of what is in force in each town."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from typing import TypeVar

from pipeline.alerts.classified import ClassifiedBulletin, Lift, Unknown
from pipeline.alerts.model import Alert, Place, Source
from pipeline.alerts.scales import Hazard
from pipeline.alerts.state import Statement
from pipeline.areas.catalogue import Catalogue
from pipeline.base.errors import BulletinError
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.products.warning.details import Described, coasts_of, describe
from pipeline.products.warning.kinds import GROUP_BY_TITLE, NAMES, Meaning, meaning
from pipeline.products.warning.model import (
    LIFTED,
    DeferredBody,
    Kind,
    Outline,
    Tier,
    WarningBody,
    in_force,
    items_of,
    kinds_of,
)
from pipeline.products.warning.unsorted import ListedKind, SortingStatement, has_no_group, unsorted_slot

_AREA_CODE = re.compile(r"[0-9]{6,12}")


K = TypeVar("K", bound=Outline)


def classify(envelope: Envelope, deferred: DeferredBody, catalogue: Catalogue) -> ClassifiedBulletin:
    """Makes a statement for each town that the bulletin lists.

    Only the municipal tier is read, because a wider area shows just the worst of its towns. A town that the bulletin
    leaves out, or whose item is unreadable, stays as it was.
    """
    group = GROUP_BY_TITLE[envelope.title]
    body, seen = WarningBody.read(deferred.node, tiers=[Tier.COAST]), dict[bytes, Kind]()
    source = Source.of(envelope, body.notices)
    items = ((item, kinds_of(item, seen)) for item in items_of(deferred.node, Tier.TOWN))
    towns, unknown = kinds_by_town(items, catalogue, envelope)
    shared: dict[object, Described] = {}
    statements = (statement_of(kinds, group, place, body, source, shared) for place, kinds in towns)
    classified = ClassifiedBulletin.of(
        envelope, "warning", f"{group}/{envelope.editorial_office}", source, statements, unknown
    )
    issued_at = envelope.reported_at

    def lifts() -> Iterable[Lift]:
        return filter(
            None, (lift_of(kind, group, place, issued_at, source) for place, kinds in towns for kind in kinds)
        )

    return classified._replace(dated=issued_at, read_lifts=lifts)


def slot_of(group: Hazard, place: Place) -> str:
    """Returns the slot of a hazard group in a town. It omits the office, because a backup office may take over."""
    return f"warning/{group}/{place.code}"


def kinds_by_town(
    items: Iterable[tuple[Node, Sequence[K]]], catalogue: Catalogue, envelope: Envelope
) -> tuple[list[tuple[Place, list[K]]], tuple[tuple[Unknown, str], ...]]:
    """Returns each town with its kinds, and the unknown codes and unreadable items that were met.

    Raises BulletinError if no item is readable, unless the bulletin is a withdrawal.
    """
    towns: dict[str, tuple[Place, list[K]]] = {}
    unknown: list[tuple[Unknown, str]] = []
    for item, kinds in items:
        area = item.first("Area") or next(iter(item.all("Areas", "Area")), None)
        code, name = (area.code() or "", area.text("Name")) if area else ("", None)
        strange = [kind for kind in kinds if kind.code not in NAMES and in_force(kind)]
        known = catalogue.get(code)
        if not (_AREA_CODE.fullmatch(code) and kinds) or (strange and not all(k.code or k.name for k in strange)):
            unknown.append((Unknown.ITEM, code or name or ""))
            continue
        if known is None:
            unknown.append((Unknown.AREA_CODE, code))
        for kind in strange:
            unknown.append((Unknown.WARNING_CODE, kind.code or ""))
        towns.setdefault(code, (_place(code, name or (known.name if known else code)), []))[1].extend(kinds)
    if not towns and not envelope.withdraws:
        raise BulletinError("the Body has no readable Item in 気象警報・注意報（市町村等）")
    return list(towns.values()), tuple(dict.fromkeys(unknown))


@lru_cache(maxsize=4096)
def _place(code: str, name: str) -> Place:
    return Place(code=code, name=name)


def statement_of(
    kinds: list[Kind],
    group: Hazard,
    place: Place,
    body: WarningBody,
    source: Source,
    shared: dict[object, Described],
    dated: datetime | None = None,
) -> Statement:
    """Returns the statement that these kinds make about one group in one town."""
    slot, alerts = slot_of(group, place), alerts_of(kinds, group, place, body, source, shared)
    if not (strange := [kind for kind in kinds if has_no_group(kind.code, kind.name)]):
        return Statement(slot=slot, alerts=alerts, dated=dated)
    listed = tuple(
        ListedKind(
            code=kind.code or kind.name or "",
            unsorted_slot=unsorted_slot(kind.code, kind.name, place),
            unsorted_key=_key(meaning(kind.code, kind.name, Hazard.OTHER), place),
            alert=next(iter(alerts_of([kind], group, place, body, source, shared)), None),
        )
        for kind in strange
    )
    others = alerts_of([kind for kind in kinds if kind not in strange], group, place, body, source, shared)
    return SortingStatement(slot=slot, alerts=alerts, dated=dated, listed=listed, other_alerts=others)


def lift_of(kind: Outline, group: Hazard, place: Place, at: datetime, source: Source) -> Lift | None:
    """Returns the lift that a kind states, if it states one. A lift keeps the code of the warning that it ends."""
    if kind.status != LIFTED or kind.code in (None, "00"):
        return None
    unsorted = [unsorted_slot(kind.code, kind.name, place)] if has_no_group(kind.code, kind.name) else []
    return Lift((slot_of(group, place), *unsorted), at, _alert(meaning(kind.code, kind.name, group), place, source))


def alerts_of(
    kinds: list[Kind], group: Hazard, place: Place, body: WarningBody, source: Source, shared: dict[object, Described]
) -> tuple[Alert, ...]:
    """Returns a town's alerts: the most severe kind in force of each phenomenon.

    Wind with snow and wind without count as one phenomenon. `shared` is a cache, so that towns with the same Kind
    object also share one details object.
    """
    alerts: dict[str, Alert] = {}
    for kind in filter(in_force, kinds):
        meant = meaning(kind.code, kind.name, group)
        key = _key(meant, place)
        if key in alerts and alerts[key].severity.rank >= meant.severity.rank:
            continue
        coasts = tuple(coasts_of(body, place)) if meant.hazard is Hazard.STORM_SURGE else ()
        if (id(kind), coasts) not in shared:
            shared[id(kind), coasts] = describe(kind, meant.name, coasts, body)
        alerts[key] = _alert(meant, place, source, shared[id(kind), coasts])
    return tuple(map(alerts.__getitem__, sorted(alerts)))


def _key(meant: Meaning, place: Place) -> str:
    return f"warning/{meant.phenomenon}/{place.code}"


def _alert(meant: Meaning, place: Place, source: Source, described: Described | None = None) -> Alert:
    details, news, condition = described or Described()
    return Alert(
        key=_key(meant, place),
        product="warning",
        hazard=meant.hazard,
        severity=meant.severity,
        level=meant.level,
        name=meant.name,
        name_en=meant.name_en,
        area=place,
        reach=(place.code,),
        condition=condition,
        news=news,
        details=details,
        source=source,
    )
