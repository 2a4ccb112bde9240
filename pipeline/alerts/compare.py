"""The comparison of a bulletin with what is in force."""

import hashlib
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from pipeline.alerts.model import Alert, Change, worst_first
from pipeline.alerts.scales import ChangeKind
from pipeline.alerts.state import Reading, Standing, Word, Wording, instant

# Drills are often left without an ending, and a forgotten one would silence the next.
DRILL_LIFETIME = timedelta(hours=24)


class Comparison(NamedTuple):
    standings: list[Standing]  # The slots to write.
    changes: list[Change]  # Worst first.


def compare(reading: Reading, standings: Mapping[str, Standing], now: datetime) -> Comparison:
    """`standings` must hold each slot that the reading speaks of and, for a withdrawal, each slot of its unit."""
    written, changes = [], []
    for word in _words(reading, standings):
        stamp = _stamp(reading, word)
        before = standings.get(word.slot)
        if before is not None and stamp <= before.stamp:
            continue
        found = list(_differences(reading, before, word, now))
        told = {alert.key: before.told[alert.key] for alert in word.alerts if before and alert.key in before.told}
        told |= {change.alert.key: _wording(change.alert) for change in found if not change.ends}
        written.append(Standing(slot=word.slot, stamp=stamp, unit=reading.unit, alerts=word.alerts, told=told))
        changes += found
    return Comparison(written, sorted(changes, key=worst_first))


def _words(reading: Reading, standings: Mapping[str, Standing]) -> list[Word]:
    if reading.withdraws:
        slots = {word.slot for word in reading.words}
        slots |= {slot for slot, standing in standings.items() if standing.unit == reading.unit}
        return [Word(slot=slot) for slot in sorted(slots)]
    if reading.drill:
        end = reading.sent_at + DRILL_LIFETIME
        return [Word(slot=w.slot, alerts=tuple(_ending_by(alert, end) for alert in w.alerts)) for w in reading.words]
    return list(reading.words)


def _ending_by(alert: Alert, end: datetime) -> Alert:
    return alert.model_copy(update={"expires_at": min(alert.expires_at or end, end)})


def _stamp(reading: Reading, word: Word) -> str:
    """Later wins. Within one second a correction wins, then the graver word, then an arbitrary but fixed one."""
    amends = int(reading.corrects or reading.withdraws)
    gravity = max((alert.severity.rank for alert in word.alerts), default=0)
    content = _fingerprint(word.model_dump_json()) if word.alerts else ""
    return f"{instant(reading.dated)} {instant(reading.sent_at)} {amends}{gravity}{content}"


def _differences(reading: Reading, before: Standing | None, word: Word, now: datetime) -> Iterator[Change]:
    old = {alert.key: alert for alert in before.alerts if alert.live(now)} if before else {}
    for alert in word.alerts:
        previous = old.pop(alert.key, None)
        if not alert.live(now):
            continue
        if previous is None or before is None:
            yield Change(kind=ChangeKind.ISSUED, alert=alert)
        elif kind := _difference(previous, alert, before.told.get(alert.key) if reading.corrects else None):
            yield Change(kind=kind, alert=alert, previous=previous.brief())
    for previous in old.values():
        yield Change(
            kind=ChangeKind.CANCELLED if reading.withdraws else ChangeKind.LIFTED,
            alert=previous.model_copy(update={"details": None, "source": reading.source}),
            previous=previous.brief(),
        )


def _difference(previous: Alert, alert: Alert, correctable: Wording | None) -> ChangeKind | None:
    if alert.severity != previous.severity:
        return ChangeKind.UPGRADED if alert.severity.rank > previous.severity.rank else ChangeKind.DOWNGRADED
    if not set(alert.news) <= set(previous.news):
        return ChangeKind.UPDATED
    if correctable:
        # Text that a silent follow-up has replaced since was never sent, so mending it corrects nobody.
        was, now = _wording(previous), _wording(alert)
        if correctable.headline == was.headline != now.headline or correctable.details == was.details != now.details:
            return ChangeKind.CORRECTED
    return None


def _wording(alert: Alert) -> Wording:
    details = alert.details.model_dump_json(exclude_defaults=True) if alert.details else ""
    return Wording(headline=_fingerprint(alert.source.headline), details=_fingerprint(details))


def _fingerprint(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()
