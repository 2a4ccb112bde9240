"""Which audience is told what."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import cast

from pipeline.alerts.model import Alert, AlertSummary, Change, gravest_first, worst_first
from pipeline.alerts.scales import ChangeKind, Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.matching.audience import Audience, Interest
from pipeline.matching.index import AreaIndex, ChangeIndex
from pipeline.matching.merge import merge
from pipeline.matching.notification import Notification


class Planner:
    """Plans messages against one state: `in_force` is what stands, real or drill, after the changes.

    For `welcome` they must be whole alerts.
    """

    def __init__(self, catalogue: Catalogue, in_force: Iterable[AlertSummary], drill: bool, since: datetime) -> None:
        self._catalogue, self._drill, self._since = catalogue, drill, since
        self._alerts = sorted(in_force, key=gravest_first)
        self._index = AreaIndex((alert.reach for alert in self._alerts), catalogue)
        self._summaries: dict[int, AlertSummary] = {}

    def announce(
        self, changes: Sequence[Change], audiences: Iterable[Audience]
    ) -> list[tuple[Notification, list[str]]]:
        """Each distinct notification, with the ids of the audiences that get it. `changes` come worst first."""
        index = ChangeIndex(changes, self._catalogue)
        planned: dict[object, tuple[Notification, list[str]]] = {}
        for audience in audiences:
            interests = self._interests(audience)
            chosen = index.seen_by(interests)
            if not chosen:
                continue
            own = [self._narrowed(change, interests) for change in chosen.values()]
            changed = {change.alert.key for change in own}
            known = [self._alerts[n] for n in self._wanted(interests) if self._alerts[n].key not in changed]
            told_before = index.told_before(interests)
            topics = tuple(sorted({alert.topic for alert in known + [changes[n].alert for n in told_before]}))
            listed = self._listed(interests, own)
            fallback = any(interest.fallback for interest in interests)
            said = tuple((change.kind, change.alert.reach) for change in own)
            if (identity := (tuple(chosen), said, listed, topics, fallback)) not in planned:
                planned[identity] = self._notification(own, listed, topics, fallback, initial=False), []
            planned[identity][1].append(audience.id)
        return list(planned.values())

    def welcome(self, audience: Audience, formerly: Audience) -> Notification | None:
        """What a destination has not been told, now that it moves from one audience to another.

        Sent in the transaction that moves it, this keeps every destination told of all that it wants. That is
        why an ending needs no record of who heard the beginning.
        """
        interests = self._interests(audience)
        known = self._wanted(self._interests(formerly))
        unknown = (cast(Alert, self._alerts[n]) for n in self._wanted(interests) - known)
        new = [Change(kind=ChangeKind.ISSUED, alert=alert) for alert in unknown]
        if not new:
            return None
        new = [self._narrowed(change, interests) for change in new]
        topics = tuple(sorted({self._alerts[n].topic for n in known}))
        fallback = any(interest.fallback for interest in interests)
        return self._notification(new, self._listed(interests, new), topics, fallback, initial=True)

    def digest(self, waited: Sequence[Notification], audience: Audience) -> Notification:
        """One message in place of those that waited, with what is in force by now."""
        changes, interests = [change for each in waited for change in each.changes], self._interests(audience)
        # A place that was dropped while its news waited is still spoken of, so what stands there is listed too.
        followed = self._catalogue.overlapping(ref for interest in interests for ref in interest.areas)
        dropped = {ref for change in changes for ref in change.alert.reach} - followed
        listed = {*self._listed(interests, changes), *self._grave(self._index.at(dropped))}
        live = self._successors(changes) | {alert.key: alert for alert in self._alerts}
        return merge(waited, list(self._summaries_at(sorted(listed))), live)

    def _successors(self, changes: Iterable[Change]) -> dict[str, AlertSummary]:
        """An outlook can go on under another area's name, and so another key, without a message."""
        outlooks = (change.alert for change in changes if change.alert.severity is Severity.OUTLOOK)
        pairs = ((old, self._alerts[n]) for old in outlooks for n in self._index.at(old.reach))
        return {old.key: new for old, new in pairs if new.topic == old.topic}

    def warns(self, audience: Audience) -> bool:
        """Whether a warning or worse that it asks for is in force."""
        wanted = self._wanted(self._interests(audience))
        return any(self._alerts[n].severity.rank >= Severity.WARNING.rank for n in wanted)

    def _interests(self, audience: Audience) -> list[Interest]:
        return [interest for interest in audience.interests if interest.drills or not self._drill]

    def _wanted(self, interests: list[Interest]) -> set[int]:
        return self._index.wanted(interests, lambda interest, n: interest.wants(self._alerts[n]))

    def _narrowed(self, change: Change, interests: list[Interest]) -> Change:
        """A river reaches many towns. A message is about those of them that its readers follow."""
        if len(change.alert.reach) == 1 and not change.scope:
            return change
        towns = self._catalogue.towns
        followed = [towns(ref) for interest in interests for ref in interest.areas]
        reach = tuple(ref for ref in change.concerns if not all(map(towns(ref).isdisjoint, followed)))
        return change.model_copy(update={"alert": change.alert.model_copy(update={"reach": reach}), "scope": ()})

    def _listed(self, interests: list[Interest], changes: list[Change]) -> tuple[int, ...]:
        """All that they ask for and, where something changed, every other advisory and warning too.

        Whoever follows only rain must not read "lifted" and take it that the landslide warning is over.
        """
        theirs = self._index.at(ref for interest in interests for ref in interest.areas)
        there = self._index.at(ref for change in changes for ref in change.alert.reach)
        return tuple(sorted(self._wanted(interests) | self._grave(theirs & there)))

    def _grave(self, positions: set[int]) -> set[int]:
        return {n for n in positions if self._alerts[n].severity.rank >= Severity.ADVISORY.rank}

    def _notification(
        self, changes: list[Change], listed: tuple[int, ...], topics: tuple[str, ...], fallback: bool, initial: bool
    ) -> Notification:
        return Notification(
            drill=self._drill,
            initial=initial,
            fallback=fallback,
            since=self._since,
            changes=tuple(sorted(changes, key=worst_first)),
            in_force=tuple(self._summaries_at(listed)),
            continues=topics,
        )

    def _summaries_at(self, positions: Iterable[int]) -> Iterator[AlertSummary]:
        for position in positions:
            if position not in self._summaries:
                self._summaries[position] = self._alerts[position].summary()
            yield self._summaries[position]
