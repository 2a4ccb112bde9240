"""Makes a statement about each coast. A coast has one slot, whatever the EventID, because an EventID can change."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import NamedTuple

from pipeline.alerts.classified import ClassifiedBulletin, Lift, Unknown
from pipeline.alerts.model import Alert, Change, Place, Source
from pipeline.alerts.order import OrderKey
from pipeline.alerts.scales import ChangeKind, Hazard, Severity
from pipeline.alerts.state import Context, SlotState, Statement, Transition
from pipeline.areas.catalogue import COAST, Catalogue, Tier
from pipeline.base.errors import BulletinError
from pipeline.bulletins.elements import Coded
from pipeline.bulletins.envelope import Envelope
from pipeline.products.seismic import Comment
from pipeline.products.tsunami.model import WARNING, Coast, Grade, TsunamiBody, TsunamiDetails


class _Meaning(NamedTuple):
    severity: Severity
    name: str
    name_en: str


_MEANINGS = {
    Grade.MAJOR: _Meaning(Severity.EMERGENCY, "大津波警報", "Major Tsunami Warning"),
    Grade.WARNING: _Meaning(Severity.URGENT, "津波警報", "Tsunami Warning"),
    Grade.ADVISORY: _Meaning(Severity.WARNING, "津波注意報", "Tsunami Advisory"),
    Grade.FORECAST: _Meaning(
        Severity.INFO, "津波予報（若干の海面変動）", "Tsunami Forecast (slight sea-level changes)"
    ),
}
_GRADES = {"52": Grade.MAJOR, "53": Grade.MAJOR, "51": Grade.WARNING, "62": Grade.ADVISORY, "71": Grade.FORECAST}
# The only codes that lift, each with the least that it can have lifted.
_LIFTS = {"00": None, "50": Grade.WARNING, "73": Grade.WARNING, "60": Grade.ADVISORY, "72": Grade.ADVISORY}
_SEA_LEVEL_CHANGES = ("72", "73")
# Codes of fixed comments. The instruction has _EVACUATE already.
_ABOUT_SEA_LEVEL = ("0101", "0102", "0103", "0104", "0105", "0107")
_ABOUT_WARNINGS = ("0131", *(f"014{n}" for n in range(1, 9)))
_EVACUATE = "0149"
_ANOTHER_TSUNAMI_AFTER = timedelta(hours=12)  # Without a bulletin for the coast, and under another EventID.
_FORECAST_LIFETIME = timedelta(hours=24)  # For a forecast without a ValidDateTime. JMA never lifts a forecast.


class CoastStatement(Statement):
    """A coast that the bulletin lists."""

    closing: TsunamiDetails | None = None  # What the message says, if this lifts an alert.
    repeats: bool = False  # It is from tsunami information, which never has a forecast's time of expiry.

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        alerts = tuple(self._continued(alert, before) for alert in self.alerts)
        left_out = context.order < OrderKey.parse(before.memory.get("left_out", ""))
        if left_out and not before.alerts:  # A later warning has ended the forecast already.
            alerts = tuple(alert for alert in alerts if alert.immediate)
        if not (transition := Statement(slot=self.slot, alerts=alerts).apply(before, context)):
            return None
        if before.unit != context.unit and context.order.sent_at - before.order.sent_at > _ANOTHER_TSUNAMI_AFTER:
            transition = transition._replace(changes=list(_anew(alerts, before)) or transition.changes)
        changes = [
            each.model_copy(update={"alert": each.alert.model_copy(update={"details": self.closing})})
            if each.ends
            else each
            for each in transition.changes
        ]
        return Transition(transition.state.model_copy(update={"memory": before.memory}), changes)

    def _continued(self, alert: Alert, before: SlotState) -> Alert:
        """A bulletin that repeats a grade without its height or expiry says nothing new about them."""
        old = next((each for each in before.alerts if each.severity is alert.severity), None)
        if old and not alert.height:
            alert = alert.model_copy(update={"height": old.height, "news": old.news})
        if old and self.repeats and not alert.immediate:
            alert = alert.model_copy(update={"expires_at": old.expires_at})
        return alert


def _anew(alerts: Iterable[Alert], before: SlotState) -> Iterator[Change]:
    """The lift of an earlier tsunami was missed. This one is announced, even with the same grade and height."""
    for alert, old in zip(alerts, before.alerts, strict=False):
        if alert.immediate and old.immediate:
            yield Change(kind=ChangeKind.ISSUED, alert=alert, previous=old.summary(), restarts=True)


class UnlistedCoast(Statement):
    """A coast that a warning leaves out. That ends a forecast without a message, and ends nothing else."""

    @property
    def ends_earlier(self) -> bool:
        return False

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        if context.order <= max(before.order, OrderKey.parse(before.memory.get("left_out", ""))):
            return None
        alerts = tuple(alert for alert in before.alerts if alert.immediate)
        return Transition(before.model_copy(update={"alerts": alerts, "memory": {"left_out": str(context.order)}}), [])


def classify(envelope: Envelope, body: TsunamiBody, catalogue: Catalogue) -> ClassifiedBulletin | None:
    """Returns None for tsunami information that has no grades, and for its withdrawal, which changes nothing."""
    is_warning, source = envelope.title == WARNING, Source.of(envelope)
    if not is_warning and (envelope.withdraws or not body.coasts):
        return None
    unit = next(iter((envelope.event_id or "").split()), "")[:40]  # A second quake adds its id to the first.
    if envelope.withdraws:
        return ClassifiedBulletin.of(envelope, "tsunami", unit, source, ())
    if not body.coasts:
        raise BulletinError("the Body names no coast")
    coasts = _Coasts(envelope, body, catalogue)
    listed = {statement.slot: statement for statement in coasts.statements()}
    slots = (_slot(area.code) for area in catalogue.of_tier(Tier.COAST) if is_warning)
    statements = [*listed.values(), *(UnlistedCoast(slot=slot) for slot in slots if slot not in listed)]
    classified = ClassifiedBulletin.of(envelope, "tsunami", unit, source, statements, coasts.unknown)
    return classified._replace(read_lifts=coasts.lifts if is_warning else None)


def _slot(code: str) -> str:
    return f"tsunami/warning/{code}"


class _Coasts:
    """Reads the coasts of one bulletin, and collects in `unknown` the codes that it cannot find."""

    def __init__(self, envelope: Envelope, body: TsunamiBody, catalogue: Catalogue) -> None:
        self._envelope, self._body, self._catalogue = envelope, body, catalogue
        self.unknown: list[tuple[Unknown, str]] = []

    def statements(self) -> Iterator[Statement]:
        envelope, body = self._envelope, self._body
        for coast in body.coasts:
            if not (coast.area.code and (coast.kind.code or coast.kind.name)):
                self.unknown.append((Unknown.ITEM, coast.area.code or coast.area.name or ""))
            elif coast.kind.code in _LIFTS:
                going_on = coast.kind.code in _SEA_LEVEL_CHANGES
                closing = TsunamiDetails(
                    sea_level_changes=going_on,
                    valid_until=envelope.valid_until if going_on else None,
                    comments=self._remarks(None),
                    text=body.text,
                )
                yield CoastStatement(slot=_slot(coast.area.code), closing=closing)
            elif grade := self._grade(coast.kind):
                alerts = (self._alert(coast, grade),)
                yield CoastStatement(slot=_slot(coast.area.code), alerts=alerts, repeats=envelope.title != WARNING)

    def lifts(self) -> Iterator[Lift]:
        for coast in self._body.coasts:
            if coast.area.code and (grade := _LIFTS.get(coast.kind.code or "")):
                alert = self._alert(coast, grade).model_copy(update={"details": None, "height": None})
                yield Lift((_slot(coast.area.code),), self._envelope.sent_at, alert)

    def _remarks(self, grade: Grade | None) -> tuple[Comment, ...]:
        """The bulletin has one set of comments for all its coasts. These are the ones for a coast of this grade."""
        remarks = (each for each in self._body.comments if not each.text.startswith("＜"))
        if grade in (None, Grade.FORECAST):
            return tuple(each for each in remarks if each.code in _ABOUT_SEA_LEVEL)
        others = (*_ABOUT_SEA_LEVEL, *(_ABOUT_WARNINGS if grade is Grade.ADVISORY else ()), _EVACUATE)
        return tuple(each for each in remarks if each.code not in others)

    def _grade(self, kind: Coded) -> Grade | None:
        """An unknown code is judged by its name. It never lifts, and it is a warning if its name says nothing."""
        if kind.code in _GRADES:
            return _GRADES[kind.code]
        self.unknown.append((Unknown.WARNING_CODE, f"tsunami {kind.code}"))
        name = kind.name or ""
        if "解除" in name or "なし" in name:
            return None
        words = (("大津波", Grade.MAJOR), ("警報", Grade.WARNING), ("注意報", Grade.ADVISORY), ("予報", Grade.FORECAST))
        return next((grade for word, grade in words if word in name), Grade.WARNING)

    def _alert(self, coast: Coast, grade: Grade) -> Alert:
        envelope, body, meaning, code = self._envelope, self._body, _MEANINGS[grade], coast.area.code or ""
        forecast, known = grade is Grade.FORECAST, self._catalogue.get(COAST + code)
        height = coast.height.text if coast.height and not forecast else None
        heading = f"＜{meaning.name}＞"
        said = (each.text.removeprefix(heading).strip() for each in body.comments if each.text.startswith(heading))
        name = coast.area.name or (known.name if known else code)
        return Alert(
            key=f"tsunami/{code}",
            product="tsunami",
            hazard=Hazard.TSUNAMI,
            severity=meaning.severity,
            name=meaning.name,
            name_en=meaning.name_en,
            area=Place(code=code, name=name, coast=True, name_en=None if known else name),
            reach=(known.ref,) if known else self._nearest(code, name),
            expires_at=(envelope.valid_until or envelope.sent_at + _FORECAST_LIFETIME) if forecast else None,
            height=height,
            grade=f"tsunami-{grade}",
            news=(height,) if height else (),
            details=TsunamiDetails(
                grade=grade,
                instruction=next(said, None),
                height=coast.height,
                arrival=coast.arrival,
                stations=coast.stations,
                observed=body.observed.get(code, ()),
                valid_until=envelope.valid_until if forecast else None,
                quakes=body.quakes,
                comments=self._remarks(grade),
                text=body.text,
            ),
            source=Source.of(envelope),
        )

    def _nearest(self, code: str, name: str) -> tuple[str, ...]:
        """An unknown coast reaches its namesake, else the coasts of its prefecture, else those of its region."""
        self.unknown.append((Unknown.AREA_CODE, COAST + code))
        catalogue = self._catalogue
        coasts = catalogue.of_tier(Tier.COAST)
        prefectures = [area.ref for area in catalogue.of_tier(Tier.PREFECTURE) if name.startswith(area.name)]
        found = (
            [area for area in coasts if area.name == name]
            or catalogue.coasts_of(prefectures)
            or [area for area in coasts if area.code[:1] == code[:1]]
        )
        return tuple(area.ref for area in found)
