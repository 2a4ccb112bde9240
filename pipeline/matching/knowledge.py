"""What one destination knows: the alerts that its accepted messages say are in force. Stored as JSON.

Many destinations know the same things, so a `Knowledge` is stored once under a digest of its content.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cached_property

from pipeline.alerts.model import AlertSummary, Change
from pipeline.areas.catalogue import Catalogue
from pipeline.base.frozen import Frozen
from pipeline.matching.audience import digest


class KnownAlert(Frozen):
    """An alert as the destination last heard of it. Its `reach` is the areas for which it heard."""

    alert: AlertSummary
    reported_at: datetime
    news: tuple[str, ...] = ()
    issue: str | None = None
    # False if the destination may or may not know, for example because the reply to a message was lost. It is then sent
    # the alert again if that is in force, and its ending if it is not.
    certain: bool = True

    @classmethod
    def of(cls, change: Change, certain: bool = True) -> "KnownAlert":
        alert = change.alert
        return cls(
            alert=alert.summary(),
            reported_at=alert.source.reported_at,
            news=alert.news,
            issue=alert.issue,
            certain=certain,
        )

    def in_doubt(self) -> "KnownAlert":
        return self.model_copy(update={"certain": False})


class Knowledge(Frozen):
    real: tuple[KnownAlert, ...] = ()
    drills: tuple[KnownAlert, ...] = ()

    @cached_property
    def id(self) -> str | None:
        """None if the destination knows of nothing."""
        return digest(self.stored) if self.real or self.drills else None

    @cached_property
    def stored(self) -> str:
        return self.model_dump_json(exclude_defaults=True)

    def alerts(self, drill: bool) -> tuple[KnownAlert, ...]:
        return self.drills if drill else self.real

    def with_alerts(self, drill: bool, alerts: Iterable[KnownAlert]) -> "Knowledge":
        ordered = tuple(sorted(alerts, key=lambda known: (known.alert.key, known.alert.reach)))
        return Knowledge(real=self.real if drill else ordered, drills=ordered if drill else self.drills)

    def inheriting(self, other: "Knowledge") -> "Knowledge":
        """What a URL knows when it replaces another. The receiver may be a new one, so nothing is certain."""
        real, drills = (
            tuple(dict.fromkeys(known.in_doubt() for known in (*self.alerts(drill), *other.alerts(drill))))
            for drill in (False, True)
        )
        return Knowledge(real=real, drills=drills)

    def joined_by(self, other: "Knowledge") -> "Knowledge":
        """What a URL that is in use knows when it also takes over from another. What it knew itself stays as it is."""
        joined = self
        for drill in (False, True):
            own = {known.alert.key for known in self.alerts(drill)}
            added = (known.in_doubt() for known in other.alerts(drill) if known.alert.key not in own)
            joined = joined.with_alerts(drill, (*self.alerts(drill), *added))
        return joined


class KnownIndex:
    """A working copy of some known alerts, which finds them by subject and town.

    Towns matter because one destination can know a river's flood for some towns and not for others, and because an
    outlook can end for a part of its area.
    """

    def __init__(self, alerts: Iterable[KnownAlert], catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._by_subject: dict[str, list[KnownAlert]] = {}
        for known in alerts:
            self.add(known)

    def __iter__(self) -> Iterator[KnownAlert]:
        return (known for same in self._by_subject.values() for known in same)

    def towns(self, alert: AlertSummary) -> frozenset[str]:
        return self._catalogue.towns_of(alert.reach) or frozenset(alert.reach)

    def about(self, alert: AlertSummary) -> list[KnownAlert]:
        """What is known of this alert in any of its towns, most severe first."""
        if not (same := self._by_subject.get(alert.subject)):
            return []
        towns = self.towns(alert)
        found = (known for known in same if not towns.isdisjoint(self.towns(known.alert)))
        return sorted(found, key=lambda known: -known.alert.severity.rank)

    def add(self, known: KnownAlert) -> None:
        self._by_subject.setdefault(known.alert.subject, []).append(known)

    def forget(self, alert: AlertSummary) -> list[KnownAlert]:
        """Removes what is known of this alert in its towns, and returns that."""
        removed, towns = self.about(alert), self.towns(alert)
        for known in removed:
            self._by_subject[alert.subject].remove(known)
            if rest := self.towns(known.alert) - towns:
                self.add(known.model_copy(update={"alert": within(known.alert, rest)}))
        return removed


def within(alert: AlertSummary, towns: Iterable[str]) -> AlertSummary:
    return alert.model_copy(update={"reach": tuple(sorted(towns))})
