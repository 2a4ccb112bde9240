"""Turns a river bulletin into a statement about its section of the river."""

import re
from datetime import timedelta

from pipeline.alerts.classified import ClassifiedBulletin, Lift, Unknown
from pipeline.alerts.model import OVERFLOW, Alert, Change, Place, Source
from pipeline.alerts.order import OrderKey
from pipeline.alerts.scales import ChangeKind, Hazard, Severity, warning_level
from pipeline.alerts.state import Context, SlotState, Statement, Transition
from pipeline.areas.catalogue import Catalogue
from pipeline.base.errors import BulletinError
from pipeline.bulletins.elements import Area, Coded
from pipeline.bulletins.envelope import Envelope
from pipeline.products.flood.model import Flood
from pipeline.products.places import Places

# No national summary covers rivers. So alerts expire: otherwise a missed lift would leave one in force for ever, and
# the next flood would not be announced.
LIFETIME = timedelta(days=14)
_NEW_FLOOD_AFTER = timedelta(hours=24)

_LIFTED = "10"
_FLOODWATER = "53"  # 氾濫水の予報, which follows a breach.
_IMMINENT, _FEARED = "氾濫切迫", "氾濫しているおそれ"
_SITES = re.compile(r"氾濫発生箇所[：:](.+?)(?=\s+\S+：|$)", re.MULTILINE)
_SEVERITIES = {
    **dict.fromkeys(("20", "21", "22"), Severity.ADVISORY),  # 22 is in force, though its name holds 警報解除.
    **dict.fromkeys(("30", "31"), Severity.WARNING),
    **dict.fromkeys(("40", "41"), Severity.URGENT),
    **dict.fromkeys(("51", "53"), Severity.EMERGENCY),
}
_BY_WORD = {"特別": Severity.EMERGENCY, "発生": Severity.EMERGENCY, "危険": Severity.URGENT, "注意": Severity.ADVISORY}
_GRADES = {
    Severity.ADVISORY: "Advisory",
    Severity.WARNING: "Warning",
    Severity.URGENT: "Urgent Warning",
    Severity.EMERGENCY: "Emergency Warning",
}


class SectionStatement(Statement):
    """A statement about one river section.

    Its alert keeps every town that any bulletin of the same flood has named, because a follow-up can name fewer.
    """

    # The refs of the municipalities at risk. Empty if none is known, and the alert covers the whole prefecture.
    named: tuple[str, ...] = ()
    first: bool = False  # The bulletin has Serial 1, so it may begin a new flood.

    def apply(self, before: SlotState, context: Context) -> Transition | None:
        old = next((alert for alert in before.alerts if alert.live(context.now)), None)
        if context.order <= before.order:
            return self._late(before, old, context)
        anew = old and self.first and context.source.reported_at - old.source.reported_at > _NEW_FLOOD_AFTER
        if old and anew and self.alerts and _would_mislead(old.severity, self.alerts[0].severity):
            return self._restart(before, old, context)
        reach = {"reach": _joined(old.reach, self.named)} if old else {}
        alerts = tuple(alert.model_copy(update=reach) for alert in self.alerts)
        transition = Statement(slot=self.slot, alerts=alerts).apply(before, context)
        assert transition
        memory = before.memory if old else {"began_after": str(before.order)}
        changes = transition.changes
        if old and alerts and not changes:
            changes = _spread(old, alerts[0])
        return Transition(transition.state.model_copy(update={"memory": memory}), changes)

    def _restart(self, before: SlotState, old: Alert, context: Context) -> Transition:
        """Issues a new flood in place of an alert whose lift was missed.

        The old alert's towns stay in the reach. Otherwise their readers would believe the old alert for good.
        """
        alert = self.alerts[0].model_copy(update={"reach": _joined(old.reach, self.alerts[0].reach)})
        transition = Statement(slot=self.slot, alerts=(alert,)).apply(SlotState(slot=self.slot), context)
        assert transition
        changes = [each.model_copy(update={"previous": old.summary(), "restarts": True}) for each in transition.changes]
        return Transition(transition.state.model_copy(update={"memory": {"began_after": str(before.order)}}), changes)

    def _late(self, before: SlotState, old: Alert | None, context: Context) -> Transition | None:
        """Applies a bulletin that arrives after a newer one. It can only add towns, and only to the same flood."""
        if old is None or not self.alerts or context.order <= OrderKey.parse(before.memory.get("began_after", "")):
            return None
        alert = old.model_copy(update={"reach": _joined(old.reach, self.named)})
        changes = _spread(old, alert)
        return Transition(before.model_copy(update={"alerts": (alert,)}), changes) if changes else None


def _would_mislead(old: Severity, new: Severity) -> bool:
    """Whether it would mislead to compare a new flood with an old alert whose lift was missed.

    At the same severity no message would be sent. At a lower one, a warning for a rising river would read as a
    downgrade.
    """
    return new is old or Severity.WARNING.rank <= new.rank < old.rank


def _joined(one: tuple[str, ...], other: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(sorted({*one, *other}))


def _spread(old: Alert, alert: Alert) -> list[Change]:
    """Returns a change that issues the alert to the towns that it has gained, if there are any."""
    added = tuple(ref for ref in alert.reach if ref not in old.reach)
    return [Change(kind=ChangeKind.ISSUED, alert=alert, previous=old.summary(), scope=added)] if added else []


def classify(envelope: Envelope, body: Flood, catalogue: Catalogue) -> ClassifiedBulletin:
    """Makes the one statement of a river bulletin. Raises BulletinError if the Head names no section or kind."""
    places, source = Places(catalogue), Source.of(envelope, body.notices)
    items = envelope.headline_items("（予報区域）") or envelope.headline_items("（発表区間）")
    kind = next((kind for item in items for kind in item.kinds if kind.code or kind.name), None)
    area = next((area for item in items for area in item.areas), Area())
    section = (envelope.event_id or area.code or "")[:50]
    if not section or not (kind or envelope.withdraws):
        raise BulletinError("the Head names no river section, or no Kind for it")
    slot, place = f"flood/{section}", Place(code=area.code or section, name=area.name or section)
    name = (kind and kind.name) or envelope.head_title

    def lifts() -> list[Lift]:
        # A lift does not say how high the river was. It counts as a warning's, to reach the default threshold.
        alert = Alert(
            key=slot,
            product="flood",
            hazard=Hazard.FLOOD,
            severity=Severity.WARNING,
            name=name.removesuffix("解除"),
            name_en="River Flood",
            area=place,
            reach=_named(body, places) or _prefectures(envelope, places),
            source=source,
        )
        at = envelope.reported_at if envelope.corrects else envelope.sent_at.replace(microsecond=0)
        return [Lift((slot,), at, alert, severity_known=False)]

    if not (kind and (severity := _severity(kind, places))):
        ended = ClassifiedBulletin.of(envelope, "flood", section, source, [SectionStatement(slot=slot)], places.unknown)
        return ended._replace(read_lifts=lifts)
    named, level = _named(body, places), warning_level(Hazard.FLOOD, severity)
    alert = Alert(
        key=slot,
        product="flood",
        hazard=Hazard.FLOOD,
        severity=severity,
        level=level,
        name=name,
        name_en=f"Level {level} {_GRADES[severity]} (River Flood)",
        area=place,
        reach=named or _prefectures(envelope, places),
        expires_at=envelope.sent_at + LIFETIME,
        # At level 5 each follow-up tells of another breach, or of where the water goes.
        issue=f"{envelope.serial} {envelope.reported_at}" if severity is Severity.EMERGENCY else None,
        condition=_condition(envelope.headline, kind, body) if severity is Severity.EMERGENCY else None,
        details=body.model_copy(update={"overflow_sites": tuple(_SITES.findall(envelope.headline))}),
        source=source,
    )
    statement = SectionStatement(slot=slot, alerts=(alert,), named=named, first=envelope.serial == "1")
    return ClassifiedBulletin.of(envelope, "flood", section, source, [statement], places.unknown)


def _condition(headline: str, kind: Coded, body: Flood) -> str | None:
    """Level 5 also covers a river that may have overflowed, so only JMA's own marks count as an overflow."""
    if f"《{_IMMINENT}》" in headline:
        return _IMMINENT
    marked = f"《{OVERFLOW}》" in headline or OVERFLOW in (kind.name or "") or kind.code == _FLOODWATER
    if marked or any(entry.flooding for entry in body.at_risk):
        return OVERFLOW
    return _FEARED if re.search("氾濫(が発生)?しているおそれ", headline) else None


def _named(body: Flood, places: Places) -> tuple[str, ...]:
    cities = places.of(*(Area(code=entry.city_code, name=entry.city) for entry in body.at_risk))
    return tuple(sorted(city.ref for city in cities if places.towns(city)))


def _prefectures(envelope: Envelope, places: Places) -> tuple[str, ...]:
    areas = (area for item in envelope.headline_items("（府県予報区等）") for area in item.areas)
    return tuple(sorted(place.ref for place in places.of(*areas)))


def _severity(kind: Coded, places: Places) -> Severity | None:
    """Returns None for a lift. An unknown code is judged by its name, and counts as a warning if that does not help."""
    if kind.code == _LIFTED or kind.code in _SEVERITIES:
        return _SEVERITIES.get(kind.code)
    places.unknown.append((Unknown.WARNING_CODE, kind.code or ""))
    name = (kind.name or "").partition("（")[0]
    if name.endswith(("注意報解除", "注意情報解除")):
        return None
    return next((severity for word, severity in _BY_WORD.items() if word in name), Severity.WARNING)
