"""Volcanic warnings. Each volcano has one slot, which remembers the newest warning and the newest report of its level.

Only a warning (VFVO50) names towns. A later report (VFVO51) with another level shows that a warning was missed, and
changes the alerts of the towns that are known. With no town known, it is only remembered, for the pages to show.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from pipeline.alerts.classified import ClassifiedBulletin, Lift, Unknown
from pipeline.alerts.compare import DRILL_LIFETIME
from pipeline.alerts.model import Alert, Place, Source
from pipeline.alerts.order import NEVER, StoredOrderKey
from pipeline.alerts.scales import Hazard, Severity
from pipeline.alerts.state import Context, SlotState, Statement, Transition
from pipeline.areas.catalogue import Catalogue
from pipeline.base.errors import BulletinError
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Coded
from pipeline.bulletins.envelope import Envelope
from pipeline.products.places import Places
from pipeline.products.series import unit_of
from pipeline.products.volcano.model import Item, VolcanoBody, VolcanoDetails


class Status(NamedTuple):
    """What one of JMA's codes for a volcano means."""

    step: int  # The level, or the level that a volcano without levels is coloured as. 1 is no warning.
    english: str
    level: int | None = None


STATUSES = {
    "11": Status(1, "Level 1, potential for increased activity", 1),
    "12": Status(2, "Level 2, do not approach the crater", 2),
    "13": Status(3, "Level 3, do not approach the volcano", 3),
    "14": Status(4, "Level 4, evacuation of the elderly", 4),
    "15": Status(5, "Level 5, evacuation", 5),
    "21": Status(1, "potential for increased activity"),
    "22": Status(2, "danger around the crater"),
    "23": Status(3, "danger on the mountain"),
    "24": Status(5, "extreme caution at the foot of the mountain"),
    "25": Status(5, "extreme caution in residential areas"),
    "35": Status(1, "potential for increased activity"),
    "36": Status(2, "danger in the sea around it"),
}
_INHABITED, _AT_SEA, _CLEAR = ("41", "46", "47"), ("44", "03"), ("45", "04", "05")
_TOWN_CODES = (*_INHABITED, *_AT_SEA, *_CLEAR, "42", "43", "48", "49", "01", "02")
# A report may have been written before a warning that was sent shortly before it. It cannot lower that one.
_REPORT_LAG = timedelta(minutes=30)


def status_of(kind: Coded | None) -> Status:
    """An unknown code counts as level 3."""
    return STATUSES.get((kind and kind.code) or "", Status(3, (kind and kind.name) or ""))


def slot_of(code: str) -> str:
    return f"volcano/warning/{code}"


class Town(Frozen):
    place: Place
    kind: Coded


class Said(Frozen):
    """What one bulletin says of one volcano. Stored as JSON."""

    order: StoredOrderKey = NEVER
    details: VolcanoDetails
    english: str  # The volcano's name.
    source: Source
    towns: tuple[Town, ...] = ()  # Those that are warned.
    expires_at: datetime | None = None

    @property
    def step(self) -> int:
        return status_of(self.details.status).step


class VolcanoMemory(Frozen):
    """The memory of a volcano's slot."""

    warning: Said | None = None
    report: Said | None = None
    withdrawn: bool = False  # The warning was, at the time that is now its `order`. Its towns are kept for a report.

    @property
    def current(self) -> Said | None:
        """The one that gives the volcano's level."""
        warning, report = self.warning, self.report
        if warning and self.withdrawn:
            return report if report and report.order > warning.order else None
        if not (warning and report):
            return warning or report
        lag = _REPORT_LAG if report.step < warning.step else timedelta()
        differs = report.details.status != warning.details.status
        return report if differs and report.order.sent_at - lag > warning.order.sent_at else warning

    @property
    def towns_known(self) -> bool:
        """False if the volcano has a warning whose towns, or some of them, Keiho has not been told."""
        current = self.current
        return current is not None and current.step <= (self.warning.step if self.warning else 1)

    def alerts(self) -> tuple[Alert, ...]:
        current, towns = self.current, self.warning.towns if self.warning else ()
        if current is None or (current.step == 1 and current is self.report):
            return ()
        unplaced = current.step >= 4 and not self.towns_known
        return tuple(_alert(current, town, current is self.warning, unplaced) for town in towns)


def _alert(said: Said, town: Town, named: bool, may_evacuate: bool = False) -> Alert:
    """`named` is whether the bulletin that gave the level also gave the town's kind.

    `may_evacuate` is for level 4 or 5 when the warning that says which towns must evacuate was missed.
    """
    status, code, details = status_of(said.details.status), town.kind.code, said.details
    if may_evacuate or (named and code in _INHABITED) or (status.step >= 4 and code in (*_INHABITED, "01")):
        severity, step = Severity.EMERGENCY, max(status.step, 4)
    elif status.step >= 3 and code not in _AT_SEA:
        severity, step = Severity.WARNING, 3
    else:
        severity, step = Severity.ADVISORY, 2
    name = (details.status and details.status.name) or ""
    return Alert(
        key=f"volcano/{details.volcano.code}/{town.place.code}",
        product="volcano",
        hazard=Hazard.VOLCANO,
        severity=severity,
        name=f"{details.volcano.name} 噴火警戒{name}" if status.level else f"{details.volcano.name} 噴火警報（{name}）",
        name_en=f"Volcanic Warning, {said.english} ({status.english})",
        area=town.place,
        reach=(town.place.ref,),
        expires_at=said.expires_at,
        grade=f"volcano-{step}",
        news=(f"{details.status and details.status.code} {code}",),
        details=details.model_copy(update={"town_kinds": (town.kind,) if named else ()}),
        source=said.source,
    )


class VolcanoStatement(Statement):
    said: Said
    is_report: bool = False

    @property
    def ends_earlier(self) -> bool:
        return not (self.alerts or self.is_report)

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        memory = VolcanoMemory.model_validate(before.memory)
        last = memory.report if self.is_report else memory.warning
        if context.order <= (last.order if last else NEVER if self.is_report else before.order):
            return None
        said = self.said.model_copy(update={"order": context.order})
        memory = memory.model_copy(update={"report": said} if self.is_report else {"warning": said, "withdrawn": False})
        # The slot's order and unit are those of its warning, so that a late warning or its withdrawal still applies.
        transition = Statement(slot=self.slot, alerts=memory.alerts()).apply(
            before.model_copy(update={"order": NEVER}), context
        )
        assert transition
        kept = {"order": before.order, "unit": before.unit} if self.is_report else {}
        dumped = memory.model_dump(mode="json", exclude_defaults=True)
        return transition._replace(state=transition.state.model_copy(update={"memory": dumped, **kept}))


class _Withdrawal(Statement):
    """If it withdraws a rise, the earlier warning stands. The next report then brings that back for the known towns."""

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        memory, transition = VolcanoMemory.model_validate(before.memory), super().apply(before, context)
        if not (transition and memory.warning):
            return transition
        kept = VolcanoMemory(warning=memory.warning.model_copy(update={"order": context.order}), withdrawn=True)
        dumped = kept.model_dump(mode="json", exclude_defaults=True)
        return transition._replace(state=transition.state.model_copy(update={"memory": dumped}))


def _said(envelope: Envelope, body: VolcanoBody, places: Places) -> Iterator[Said]:
    for item in body.volcanoes:
        if item.kind.code not in STATUSES:
            places.unknown.append((Unknown.WARNING_CODE, f"volcano {item.kind.code}"))
        for area in (area for area in item.areas if area.code):
            details = VolcanoDetails.of("warning", area, item.kind, body)
            yield Said(
                details=details.model_copy(update={"alert_level": status_of(item.kind).level}),
                english=details.volcano.english(places.catalogue),
                source=Source.of(envelope, body.notices),
                expires_at=envelope.sent_at + DRILL_LIFETIME if envelope.drill else None,
            )


def _towns(items: tuple[Item, ...], places: Places) -> dict[Place, Coded]:
    """A town that is listed twice takes its worst kind."""
    found: dict[Place, Coded] = {}
    for item in sorted(items, key=lambda item: (item.kind.code not in _CLEAR, item.kind.code in _INHABITED)):
        if item.kind.code not in _TOWN_CODES:
            places.unknown.append((Unknown.WARNING_CODE, f"volcano {item.kind.code}"))
        found |= dict.fromkeys(item.towns(places), Coded(name=item.kind.name, code=item.kind.code))
    return found


def classify_warning(envelope: Envelope, body: VolcanoBody, catalogue: Catalogue) -> ClassifiedBulletin:
    """A warning lists all the warned towns of its volcano, so one that it leaves out is no longer warned."""
    places, source = Places(catalogue), Source.of(envelope, body.notices)
    if envelope.withdraws:
        return ClassifiedBulletin.of(envelope, "volcano", unit_of(envelope), source, ())._replace(emptying=_Withdrawal)
    if (said := next(_said(envelope, body, places), None)) is None:
        raise BulletinError("the Body names no volcano")
    kinds = _towns(body.towns, places) | _towns(body.responses, places)
    warned = tuple(Town(place=place, kind=kind) for place, kind in kinds.items() if kind.code not in _CLEAR)
    slot, said = slot_of(said.details.volcano.code), said.model_copy(update={"towns": warned})
    # One that names no town at all says only as much as a report does.
    statement = VolcanoStatement(
        slot=slot, alerts=VolcanoMemory(warning=said).alerts(), said=said, is_report=not kinds and said.step > 1
    )

    def lifts() -> Iterator[Lift]:
        former = said.details.model_copy(update={"status": body.volcanoes[0].last_kind})
        for item in body.responses:
            if item.kind.code in _CLEAR and item.last_kind and item.last_kind.code not in _CLEAR:
                for place in item.towns(places):
                    alert = _alert(
                        said.model_copy(update={"details": former}), Town(place=place, kind=item.last_kind), True
                    )
                    yield Lift((slot,), envelope.sent_at, alert.model_copy(update={"details": None}))

    classified = ClassifiedBulletin.of(envelope, "volcano", unit_of(envelope), source, [statement], places.unknown)
    return classified._replace(read_lifts=lifts)


def classify_levels(envelope: Envelope, body: VolcanoBody, catalogue: Catalogue) -> ClassifiedBulletin | None:
    """Returns None for a withdrawal. A report about many volcanoes has prose about them all, which is left out."""
    if envelope.withdraws:
        return None
    places = Places(catalogue)
    if sum(len(item.areas) for item in body.volcanoes) > 1:
        body = body.model_copy(update={"activity": None, "prevention": None, "text": None})
    statements = [
        VolcanoStatement(slot=slot_of(said.details.volcano.code), said=said, is_report=True)
        for said in _said(envelope, body, places)
        if said.details.status and said.details.status.code in STATUSES
    ]
    return ClassifiedBulletin.of(
        envelope, "volcano", unit_of(envelope), Source.of(envelope), statements, places.unknown
    )
