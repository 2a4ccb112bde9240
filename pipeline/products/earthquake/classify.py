"""Adds a bulletin to the record of its quake, and compares the towns' intensities with what they were.

A quake has three kinds of slot. One holds its reports, under its EventID. One for each prefecture holds its alerts. One
for each minute lists the quakes of that minute, so that a quake whose EventID has changed can be found.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

from pipeline.alerts.classified import ClassifiedBulletin, Unknown
from pipeline.alerts.model import Alert, Change, Place, Source
from pipeline.alerts.scales import ChangeKind, Hazard, Intensity, Severity
from pipeline.alerts.state import Context, SlotState, Transition, ending
from pipeline.areas.catalogue import Catalogue, Tier, ref_of
from pipeline.base.errors import BulletinError
from pipeline.base.frozen import Frozen
from pipeline.bulletins.envelope import Envelope
from pipeline.products.earthquake.model import BY_TOWN, EarthquakeBody, EarthquakeDetails, NamedSubdivision
from pipeline.products.earthquake.reports import Reading, Report, Shaking, may_be_one_quake, readings

LISTED_FOR = timedelta(hours=6)  # From the bulletin that gave a town its value. Then it leaves without a message.
_SEVERITIES = {
    "4": Severity.ADVISORY,
    "5-": Severity.WARNING,
    "5+": Severity.URGENT,
    **dict.fromkeys(("6-", "6+", "7"), Severity.EMERGENCY),
}
_JAPANESE = str.maketrans("1234567-+", "１２３４５６７弱強")
_SEA_LEVEL = ("津波", "海面")


def classify(envelope: Envelope, body: EarthquakeBody, catalogue: Catalogue) -> ClassifiedBulletin | None:
    """Returns None for a quake that was not felt in Japan, such as a foreign one."""
    by_town, quake = envelope.title == BY_TOWN, body.hypocentre
    if not (body.subdivisions or envelope.withdraws):
        if by_town:
            return None
        raise BulletinError("the Body names no area")
    occurred_at = (quake and (quake.arrived_at or quake.origin_at)) or envelope.target_at or envelope.reported_at
    details = EarthquakeDetails(
        event_id=(envelope.event_id or f"{occurred_at:%Y%m%d%H%M}")[:40],
        occurred_at=occurred_at,
        strongest=body.strongest,
        hypocentre=quake,
        tsunami=tuple(each for each in body.comments if any(word in each.text for word in _SEA_LEVEL)),
        text=body.text,
    )
    unknown: list[tuple[Unknown, str]] = []
    report = Report(
        by_town=by_town,
        sent_at=envelope.sent_at,
        corrects=envelope.corrects,
        withdraws=envelope.withdraws,
        source=Source.of(envelope),
        details=details,
        subdivisions={} if envelope.withdraws else _subdivisions(body, catalogue, unknown),
        towns={} if envelope.withdraws else _towns(body, catalogue, unknown),
    )
    unit = f"{envelope.title}/{details.event_id}"
    classified = ClassifiedBulletin.of(envelope, "earthquake", unit, report.source, (), unknown)
    return classified._replace(contribution=_NewReport(report, catalogue))


def _subdivisions(
    body: EarthquakeBody, catalogue: Catalogue, unknown: list[tuple[Unknown, str]]
) -> dict[str, Intensity]:
    found = {}
    for area in body.subdivisions:
        if (ref := ref_of(Tier.SEISMIC_SUBDIVISION, area.code)) not in catalogue:
            unknown.append((Unknown.AREA_CODE, ref))
        elif area.intensity:
            found[area.code] = area.intensity
        elif not area.cities:
            unknown.append((Unknown.ITEM, area.code))
    return found


def _towns(body: EarthquakeBody, catalogue: Catalogue, unknown: list[tuple[Unknown, str]]) -> dict[str, Shaking]:
    """A town takes the worst of its wards. An unknown code reaches nobody, not even its prefecture."""
    found: dict[str, Shaking] = {}
    for city in (city for area in body.subdivisions for city in area.cities):
        values = [Shaking(city.intensity)] if city.intensity else []
        values += [Shaking(Intensity.FIVE_LOWER, presumed=True)] * city.presumed
        known = catalogue.get(ref_of(Tier.SEISMIC_CITY, city.code)) or (
            len(city.code) == 7 and catalogue.get(city.code)
        )
        if not (known and values):
            unknown.append((Unknown.AREA_CODE if values else Unknown.ITEM, city.code))
            continue
        for town in catalogue.towns(known.ref):
            found[town] = max([*values, found.get(town, values[0])], key=lambda shaking: shaking.order)
    return found


class _Record(Frozen):
    """The memory of a quake's own slot."""

    reports: tuple[Report, ...] = ()
    same_as: str | None = None  # The reports of this EventID are kept under that one.

    def of_type(self, by_town: bool) -> list[Report]:
        return [report for report in self.reports if report.by_town == by_town]


def _slot(*names: str) -> str:
    return "/".join(("earthquake", *names))


def _record(states: Mapping[str, SlotState], quake: str) -> _Record:
    return _Record.model_validate(state.memory if (state := states.get(_slot(quake))) else {})


def _holding(slot: str, record: _Record) -> Transition:
    return Transition(SlotState(slot=slot, memory=record.model_dump(mode="json", exclude_defaults=True)), [])


@dataclass
class _NewReport:
    """The `Contribution` of one bulletin."""

    report: Report
    catalogue: Catalogue

    def __post_init__(self) -> None:
        self._event = self.report.details.event_id
        self._minute = _slot("minute", str(int(self.report.details.occurred_at.timestamp() // 60)))

    def slots(self, states: Mapping[str, SlotState]) -> set[str]:
        quake = self._quake(states)
        records = map(_slot, (self._event, quake, *self._same_minute(states)))
        return {self._minute, *records, *self._prefecture_slots(quake)}

    def _prefecture_slots(self, quake: str) -> list[str]:
        return [_slot(quake, area.ref[:2]) for area in self.catalogue.of_tier(Tier.PREFECTURE)]

    def _same_minute(self, states: Mapping[str, SlotState]) -> list[str]:
        return states[self._minute].memory["quakes"] if self._minute in states else []

    def _quake(self, states: Mapping[str, SlotState]) -> str:
        """The name under which this quake's reports and alerts are kept."""
        own, new = _record(states, self._event), self.report
        if own.same_as or own.reports:
            # Two EventIDs that were taken for one quake's were two quakes after all, if each has a report by town.
            quake = own.same_as or self._event
            taken = any(each.details.event_id != self._event for each in _record(states, quake).of_type(by_town=True))
            return f"{self._event}+" if taken and new.by_town and not new.withdraws else quake
        for quake in self._same_minute(states):
            reports = _record(states, quake).reports
            if all(each.by_town != new.by_town for each in reports) and (
                may_be_one_quake(reports, [new]) if new.by_town else may_be_one_quake([new], reports)
            ):
                return quake
        return self._event

    def apply(self, states: Mapping[str, SlotState], context: Context) -> list[Transition]:
        quake = self._quake(states)
        record = _record(states, quake)
        if any(_is_copy(self.report, each) for each in record.reports):
            return []
        record = record.model_copy(update={"reports": (*record.reports, self.report)})
        written = [_holding(_slot(quake), record)]
        if quake != self._event:
            written.append(
                _holding(_slot(self._event), _record(states, self._event).model_copy(update={"same_as": quake}))
            )
        if not self.report.withdraws and quake not in (listed := self._same_minute(states)):
            written.append(Transition(SlotState(slot=self._minute, memory={"quakes": [*listed, quake]}), []))
        by_slot: dict[str, list[Alert]] = {}
        for alert in _alerts(quake, readings(record.reports, self.catalogue), self.catalogue):
            by_slot.setdefault(_slot(quake, alert.area.code[:2]), []).append(alert)
        for slot in self._prefecture_slots(quake):
            before, alerts = states[slot].alerts if slot in states else (), tuple(by_slot.get(slot, ()))
            if alerts != before:
                written.append(Transition(SlotState(slot=slot, alerts=alerts), list(_changes(before, alerts, context))))
        return written


def _is_copy(one: Report, other: Report) -> bool:
    return (one.identity, one.subdivisions, one.towns) == (other.identity, other.subdivisions, other.towns)


def _alerts(quake: str, by_town: Mapping[str, Reading], catalogue: Catalogue) -> Iterator[Alert]:
    """Towns with the same reading share one pattern, because a great quake has over a thousand."""
    patterns: dict[object, Alert] = {}
    for town, reading in sorted(by_town.items()):
        if (alike := (reading.shaking, id(reading.report), reading.subdivision)) not in patterns:
            patterns[alike] = _pattern(reading, catalogue)
        if area := catalogue.get(town):
            own = {"key": _slot(quake, town), "area": Place(code=town, name=area.name), "reach": (town,)}
            yield patterns[alike].model_copy(update=own)


def _pattern(reading: Reading, catalogue: Catalogue) -> Alert:
    (intensity, presumed), report, code = reading
    name = f"震度{intensity.translate(_JAPANESE)}"
    name_en = f"Earthquake, Intensity {intensity.replace('-', ' Lower').replace('+', ' Upper')}"
    subdivision = None
    if presumed:
        name, name_en = f"{name}以上と推定", f"{name_en} or more (presumed)"
    elif code:
        name, name_en = f"{name}（地域の最大）", f"{name_en} (highest in the region)"
        subdivision = NamedSubdivision(code=code, name=catalogue[ref_of(Tier.SEISMIC_SUBDIVISION, code)].name)
    return Alert(
        key="",
        product="earthquake",
        hazard=Hazard.EARTHQUAKE,
        severity=_SEVERITIES.get(intensity, Severity.INFO),
        name=name,
        name_en=name_en,
        area=Place(code="", name=""),
        reach=(),
        expires_at=report.sent_at + LISTED_FOR,
        occurred_at=report.details.occurred_at,
        intensity=intensity,
        grade=f"intensity-{intensity}",
        issue=name,
        details=report.details.model_copy(update={"subdivision": subdivision, "presumed": presumed}),
        source=report.source,
    )


def _changes(before: Sequence[Alert], after: Sequence[Alert], context: Context) -> Iterator[Change]:
    """An alert that has left the list is still compared, so that a late repeat does not announce the quake again."""
    old = {alert.key: alert for alert in before}
    for alert in after:
        previous = old.pop(alert.key, None)
        if not alert.live(context.now) or not (kind := _difference(previous, alert, context.corrects)):
            continue
        if previous and previous.live(context.now):
            yield Change(kind=kind, alert=alert, previous=previous.summary())
        else:
            yield Change(kind=ChangeKind.ISSUED, alert=alert)
    for previous in old.values():
        if previous.live(context.now):
            yield ending(previous, context._replace(withdraws=True))  # A quake is never lifted.


def _difference(previous: Alert | None, alert: Alert, corrects: bool) -> ChangeKind | None:
    if previous is None:
        return ChangeKind.ISSUED
    if alert.severity is not previous.severity:
        return ChangeKind.UPGRADED if alert.severity.rank > previous.severity.rank else ChangeKind.DOWNGRADED
    if alert.issue != previous.issue:
        return ChangeKind.UPDATED
    return ChangeKind.CORRECTED if corrects and alert.details != previous.details else None
