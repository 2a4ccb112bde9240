"""What is remembered of bulletins, and how one word moves it on.

State is divided into *slots*. A slot is the smallest thing of which one bulletin gives the whole state: for
warnings, one hazard group in one town. Each slot keeps the word with the greatest stamp, so any order of
arrival ends in the same state.
"""

import hashlib
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple, Self

from pipeline.alerts.model import Alert, Brief, Change, Source
from pipeline.alerts.scales import ChangeKind
from pipeline.frozen import Frozen


def fingerprint(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


class Told(Frozen):
    """Fingerprints of an alert's text, from which a correction (訂正) can tell whether it matters."""

    headline: str
    details: str

    @classmethod
    def of(cls, alert: Alert) -> Self:
        details = alert.details.model_dump_json(exclude_defaults=True) if alert.details else ""
        return cls(headline=fingerprint(alert.source.headline), details=fingerprint(details))


class Standing(Frozen):
    """A slot as it is remembered. An empty one is the dated record that keeps a late bulletin out."""

    slot: str
    stamp: str = ""
    mended: str = ""  # A correction's stamp by its sending time, which is what a summary must beat.
    beneath: str | None = None  # Where a summary had the last word, the stamp of the last bulletin before it.
    unit: str = ""
    alerts: tuple[Alert, ...] = ()
    told: dict[str, Told] = {}  # noqa: RUF012 - pydantic copies defaults. By alert key, as of its last change.
    lifted: tuple[Brief, ...] = ()  # What its last word ended. If that is withdrawn, so is the all-clear.
    memory: dict[str, Any] = {}  # noqa: RUF012 - whatever else a subclass of Word needs next time.

    @property
    def gist(self) -> str:
        """Enough to see that a summary repeats it. Empty if it can expire, which only a full comparison sees."""
        lasting = all(alert.expires_at is None for alert in self.alerts)
        return " ".join(sorted(fact for alert in self.alerts for fact in alert.news)) if lasting else ""


class Occasion(NamedTuple):
    """The circumstances in which a word is applied."""

    stamp: str
    unit: str
    source: Source
    corrects: bool
    withdraws: bool
    now: datetime


class Step(NamedTuple):
    standing: Standing
    changes: list[Change]


class Word(Frozen):
    """The whole state of one slot according to one bulletin. No alerts means that nothing is in force.

    A product whose bulletins add to a slot, and do not replace it, overrides `apply`.
    """

    slot: str
    alerts: tuple[Alert, ...] = ()
    dated: datetime | None = None  # Where it speaks for a later moment than its bulletin does.

    def apply(self, before: Standing, on: Occasion) -> Step | None:
        """None if it changes nothing, not even a date."""
        if on.stamp <= before.stamp:
            return None
        changes = list(self._differences(before, on))
        told = {alert.key: before.told[alert.key] for alert in self.alerts if alert.key in before.told}
        told |= {change.alert.key: Told.of(change.alert) for change in changes if not change.ends}
        lifted = tuple(change.alert.brief() for change in changes if change.kind is ChangeKind.LIFTED)
        standing = Standing(slot=self.slot, stamp=on.stamp, unit=on.unit, alerts=self.alerts, told=told, lifted=lifted)
        return Step(standing, changes)

    def _differences(self, before: Standing, on: Occasion) -> Iterator[Change]:
        old = {alert.key: alert for alert in before.alerts if alert.live(on.now)}
        for alert in self.alerts:
            previous = old.pop(alert.key, None)
            if not alert.live(on.now):
                continue
            if previous is None:
                yield Change(kind=ChangeKind.ISSUED, alert=alert)
            elif kind := _difference(previous, alert, before.told.get(alert.key) if on.corrects else None):
                yield Change(kind=kind, alert=alert, previous=previous.brief())
        for previous in old.values():
            yield ending(previous, on)
        for ended in before.lifted if on.withdraws and before.unit == on.unit else ():
            yield ending(Alert(**dict(ended), source=on.source), on).model_copy(update={"of_lift": True})


def ending(alert: Alert, on: Occasion) -> Change:
    return Change(
        kind=ChangeKind.CANCELLED if on.withdraws else ChangeKind.LIFTED,
        alert=alert.model_copy(update={"details": None, "source": on.source}),
        previous=alert.brief(),
    )


def _difference(previous: Alert, alert: Alert, correctable: Told | None) -> ChangeKind | None:
    if alert.severity != previous.severity:
        return ChangeKind.UPGRADED if alert.severity.rank > previous.severity.rank else ChangeKind.DOWNGRADED
    if not set(alert.news) <= set(previous.news):
        return ChangeKind.UPDATED
    if correctable is None:
        return ChangeKind.UPDATED if alert.issue != previous.issue else None
    # Text that a silent follow-up has replaced since was never sent, so mending it corrects nobody.
    was, now = Told.of(previous), Told.of(alert)
    mended = correctable.headline == was.headline != now.headline or correctable.details == was.details != now.details
    return ChangeKind.CORRECTED if mended else None
