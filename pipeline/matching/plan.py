"""Builds the notification that each audience gets: for a bulletin, for a catch-up, or for a backlog."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import cast

from pipeline.alerts.model import Alert, AlertSummary, Change, gravest_first, worst_first
from pipeline.alerts.scales import ChangeKind, Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.matching.audience import Audience, Interest
from pipeline.matching.index import AreaIndex, ChangeIndex
from pipeline.matching.merge import merge
from pipeline.matching.notification import Notice, Notification, Snapshot


class Planner:
    """Plans messages against one set of alerts in force, which are either all real or all drills.

    `in_force` is the state after the changes. For `snapshot` it must hold whole `Alert`s, and not only summaries.
    """

    def __init__(self, catalogue: Catalogue, in_force: Iterable[AlertSummary], drill: bool, since: datetime) -> None:
        self._catalogue, self._drill, self._since = catalogue, drill, since
        self._alerts = sorted(in_force, key=gravest_first)
        self._index = AreaIndex((alert.reach for alert in self._alerts), catalogue)
        self._summaries: dict[int, AlertSummary] = {}
        self._issued: dict[int, Change] = {}

    def announce(
        self, changes: Sequence[Change] | ChangeIndex, audiences: Iterable[Audience]
    ) -> list[tuple[Notification, list[str]]]:
        """Returns each distinct notification with the ids of its audiences. `changes` must be worst first."""
        index = changes if isinstance(changes, ChangeIndex) else ChangeIndex(changes, self._catalogue)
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
            topics = tuple(sorted({alert.topic for alert in known + [index.changes[n].alert for n in told_before]}))
            listed = self._listed(interests, own)
            fallback = any(interest.fallback for interest in interests)
            said = tuple((change.kind, change.alert.reach) for change in own)
            if (identity := (tuple(chosen), said, listed, topics, fallback)) not in planned:
                planned[identity] = self._notification(own, listed, topics, fallback, initial=False), []
            planned[identity][1].append(audience.id)
        return list(planned.values())

    def snapshot(self, audience: Audience, last_change: int) -> Notification:
        """Returns a catch-up as it is queued. Its changes are what a destination that knows nothing would be sent."""
        interests = self._interests(audience)
        wanted, near = self._wanted(interests), self._index.at(ref for each in interests for ref in each.areas)
        alerts = cast(list[Alert], self._alerts)
        changes = [self._narrowed(self._issued_at(n), interests) for n in wanted]
        others = tuple(alerts[n].model_copy(update={"details": None}) for n in sorted(near - wanted))
        queued = {
            "snapshot": Snapshot(audience=audience, others=others, last_change=last_change),
            "notice": None if changes else Notice(kind="catch_up"),  # So that the history has something to show.
        }
        return self.catch_up(changes, audience, ()).model_copy(update=queued)

    def catch_up(self, changes: Sequence[Change], audience: Audience, topics: tuple[str, ...]) -> Notification:
        """Returns a catch-up with these changes. `topics` are those that the destination has heard of."""
        interests = self._interests(audience)
        own = [self._narrowed(change, interests) for change in changes]
        fallback = any(interest.fallback for interest in interests)
        initial = all(change.kind is ChangeKind.ISSUED for change in own)
        notification = self._notification(own, self._listed(interests, own), topics, fallback, initial)
        return notification.model_copy(update={"catch_up": True})

    def digest(self, waited: Sequence[Notification], audience: Audience) -> Notification:
        """Returns one message in place of those that waited, with what is in force by now."""
        changes, interests = [change for each in waited for change in each.changes], self._interests(audience)
        # A place may have been unsubscribed while its messages waited. The merged message still mentions it, so it also
        # lists what is in force there.
        followed = self._catalogue.overlapping(ref for interest in interests for ref in interest.areas)
        dropped = {ref for change in changes for ref in change.alert.reach} - followed
        listed = {*self._listed(interests, changes), *self._advisories_and_worse(self._index.at(dropped))}
        live = self._successors(changes) | {alert.key: alert for alert in self._alerts}
        return merge(waited, list(self._summaries_at(sorted(listed))), live)

    def _successors(self, changes: Iterable[Change]) -> dict[str, AlertSummary]:
        """Maps the key of each outlook in `changes` to the alert in force that continues it.

        An outlook can continue under another area's name, and so under another key, without a message.
        """
        outlooks = (change.alert for change in changes if change.alert.layered)
        pairs = ((old, self._alerts[n]) for old in outlooks for n in self._index.at(old.reach))
        return {old.key: new for old, new in pairs if new.topic == old.topic}

    def warns(self, audience: Audience) -> bool:
        """Whether the audience wants any alert in force that is a warning or worse."""
        wanted = self._wanted(self._interests(audience))
        return any(self._alerts[n].severity.rank >= Severity.WARNING.rank for n in wanted)

    def _interests(self, audience: Audience) -> list[Interest]:
        return [interest for interest in audience.interests if interest.drills or not self._drill]

    def _wanted(self, interests: list[Interest]) -> set[int]:
        return self._index.wanted(interests, lambda interest, n: interest.wants(self._alerts[n]))

    def _narrowed(self, change: Change, interests: list[Interest]) -> Change:
        """Cuts the change's reach down to the areas that these interests follow. A river can reach many towns."""
        if len(change.alert.reach) == 1 and not change.scope:
            return change
        towns = self._catalogue.towns
        followed = [towns(ref) for interest in interests for ref in interest.areas]
        reach = tuple(ref for ref in change.concerns if not all(map(towns(ref).isdisjoint, followed)))
        return change.model_copy(update={"alert": change.alert.model_copy(update={"reach": reach}), "scope": ()})

    def _listed(self, interests: list[Interest], changes: list[Change]) -> tuple[int, ...]:
        """Returns the positions of the alerts that a message lists as in force.

        These are all that the interests want and, in the places where something changed, every other advisory and
        warning too. Someone who follows only rain must not read "lifted" and assume that the landslide warning is over.
        """
        theirs = self._index.at(ref for interest in interests for ref in interest.areas)
        there = self._index.at(ref for change in changes for ref in change.alert.reach)
        return tuple(sorted(self._wanted(interests) | self._advisories_and_worse(theirs & there)))

    def _advisories_and_worse(self, positions: set[int]) -> set[int]:
        """Keeps the positions of advisories and worse."""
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

    def _issued_at(self, position: int) -> Change:
        if position not in self._issued:
            self._issued[position] = Change(kind=ChangeKind.ISSUED, alert=cast(Alert, self._alerts[position]))
        return self._issued[position]

    def _summaries_at(self, positions: Iterable[int]) -> Iterator[AlertSummary]:
        for position in positions:
            if position not in self._summaries:
                self._summaries[position] = self._alerts[position].summary()
            yield self._summaries[position]
