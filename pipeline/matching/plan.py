"""Which audience is told what."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

from pipeline.alerts.model import Alert, Brief, Change, gravest_first, worst_first
from pipeline.alerts.scales import ChangeKind
from pipeline.areas.catalogue import Catalogue
from pipeline.matching.audience import Audience, Interest
from pipeline.matching.notification import Notification


class AreaIndex:
    """Finds, from an area, the positions of the alerts that overlap it."""

    def __init__(self, alerts: Iterable[Brief], catalogue: Catalogue) -> None:
        self._positions: dict[str, list[int]] = {}
        for position, alert in enumerate(alerts):
            for ref in catalogue.overlapping(alert.reach):
                self._positions.setdefault(ref, []).append(position)

    def at(self, refs: Iterable[str]) -> set[int]:
        return {position for ref in refs for position in self._positions.get(ref, ())}

    def wanted(self, interests: Iterable[Interest], wants: Callable[[Interest, int], bool]) -> set[int]:
        return {position for interest in interests for position in self.at(interest.areas) if wants(interest, position)}


class Planner:
    """Plans messages against one state: `in_force` is what stands, real or drill, after the changes."""

    def __init__(self, catalogue: Catalogue, in_force: Iterable[Alert], drill: bool, since: datetime) -> None:
        self._catalogue, self._drill, self._since = catalogue, drill, since
        self._alerts = sorted(in_force, key=gravest_first)
        self._index = AreaIndex(self._alerts, catalogue)
        self._briefs: dict[int, Brief] = {}

    def announce(
        self, changes: Sequence[Change], audiences: Iterable[Audience]
    ) -> list[tuple[Notification, list[str]]]:
        """Each distinct notification, with the ids of the audiences that get it. `changes` come worst first."""
        index = AreaIndex((change.alert for change in changes), self._catalogue)
        planned: dict[object, tuple[Notification, list[str]]] = {}
        for audience in audiences:
            interests = self._interests(audience)
            chosen = sorted(index.wanted(interests, lambda interest, n: interest.wants_change(changes[n])))
            if not chosen:
                continue
            own = [changes[n] for n in chosen]
            changed = {change.alert.key for change in own}
            known = [self._alerts[n] for n in self._wanted(interests) if self._alerts[n].key not in changed]
            told_before = index.wanted(interests, lambda interest, n: _wanted_before(interest, changes[n]))
            topics = tuple(sorted({alert.topic for alert in known + [changes[n].alert for n in told_before]}))
            listed = self._listed(interests, own)
            identity = (tuple(chosen), listed, topics)
            if identity not in planned:
                planned[identity] = self._notification(own, listed, topics, initial=False), []
            planned[identity][1].append(audience.id)
        return list(planned.values())

    def welcome(self, audience: Audience, formerly: Audience) -> Notification | None:
        """What a destination has not been told, now that it moves from one audience to another.

        Sent in the transaction that moves it, this keeps every destination told of all that it wants. That is
        why an ending needs no record of who heard the beginning.
        """
        interests = self._interests(audience)
        known = self._wanted(self._interests(formerly))
        new = [Change(kind=ChangeKind.ISSUED, alert=self._alerts[n]) for n in self._wanted(interests) - known]
        if not new:
            return None
        topics = tuple(sorted({self._alerts[n].topic for n in known}))
        return self._notification(sorted(new, key=worst_first), self._listed(interests, new), topics, initial=True)

    def _interests(self, audience: Audience) -> list[Interest]:
        return [interest for interest in audience.interests if interest.drills or not self._drill]

    def _wanted(self, interests: list[Interest]) -> set[int]:
        return self._index.wanted(interests, lambda interest, n: interest.wants(self._alerts[n]))

    def _listed(self, interests: list[Interest], changes: list[Change]) -> tuple[int, ...]:
        """All that they ask for and, where something changed, everything else too.

        Whoever follows only rain must not read "lifted" and take it that the landslide warning is over.
        """
        theirs = self._index.at(ref for interest in interests for ref in interest.areas)
        there = self._index.at(ref for change in changes for ref in change.alert.reach)
        return tuple(sorted(self._wanted(interests) | (theirs & there)))

    def _notification(
        self, changes: list[Change], listed: tuple[int, ...], topics: tuple[str, ...], initial: bool
    ) -> Notification:
        return Notification(
            drill=self._drill,
            initial=initial,
            since=self._since,
            changes=tuple(changes),
            in_force=tuple(self._brief(listed)),
            continues=topics,
        )

    def _brief(self, positions: Iterable[int]) -> Iterator[Brief]:
        for position in positions:
            if position not in self._briefs:
                self._briefs[position] = self._alerts[position].brief()
            yield self._briefs[position]


def _wanted_before(interest: Interest, change: Change) -> bool:
    return change.previous is not None and interest.wants(change.previous)
