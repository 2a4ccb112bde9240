"""Fits each message to what its destination knows, and works out what the destination knows afterwards.

A message is planned once for a whole audience, on the assumption that each member has had all the earlier ones.
Nearly always that holds, and the message goes as it was planned. For a destination that has missed something:

- an ending is left out if the destination never heard of the alert;
- a change is reworded, so that a missed "issued" followed by "upgraded" becomes "issued";
- what the destination knows already is left out, and so is what it no longer asks for.

After a gap, such as a pause or a message that was given up, the destination is queued a *catch-up*: a snapshot of
what is in force. That is sent as the difference between the snapshot and what the destination knows.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime

from pipeline.alerts.model import Alert, AlertSummary, Change, Source, worst_first
from pipeline.alerts.scales import ChangeKind
from pipeline.areas.catalogue import Catalogue
from pipeline.matching.audience import Audience
from pipeline.matching.knowledge import Knowledge, KnownAlert, KnownIndex, within
from pipeline.matching.notification import Notification
from pipeline.matching.plan import Planner

_AGENCY = "気象庁"


class Reader:
    """One destination's view of one message: what it knows, and what it asks for.

    A destination that is not `personal` is sent only the part of `in_force` that is of the message's own family.
    """

    def __init__(
        self,
        knowledge: Knowledge,
        audience: Audience,
        planned: Notification,
        catalogue: Catalogue,
        personal: bool = True,
    ) -> None:
        self._knowledge, self._planned, self._catalogue, self._personal = knowledge, planned, catalogue, personal
        # A snapshot covers only what was asked for when it was taken, so it is judged by that.
        self._audience = planned.snapshot.audience if planned.snapshot else audience
        self._interests = [
            (interest, catalogue.towns_of(interest.areas))
            for interest in self._audience.interests
            if interest.drills or not planned.drill
        ]
        self._known = KnownIndex(knowledge.alerts(planned.drill), catalogue)

    def difference(self, endings: Sequence[Change] = (), in_hindsight: bool = False) -> Notification | None:
        """The message to send, or None if it has nothing new. It is the planned object itself if that fits.

        A catch-up needs `endings`: the recorded endings of the known alerts up to its snapshot, oldest first.
        With `in_hindsight`, the result is what may have been sent earlier, whatever the destination asks for now.
        """
        planned = self._planned
        if planned.snapshot:
            return self._catch_up([*(change.alert for change in planned.changes), *planned.snapshot.others], endings)
        fitted = [
            self._fitted(each) if in_hindsight or not self._no_longer_wanted(each) else None for each in planned.changes
        ]
        if all(one is other for one, other in zip(fitted, planned.changes, strict=True)):
            return planned
        changes = tuple(sorted(filter(None, fitted), key=worst_first))
        return planned.model_copy(update={"changes": changes, "continues": self._topics()}) if changes else None

    def after(self, sent: Notification, certain: bool = True) -> Knowledge:
        """What the destination knows once it has accepted `sent`. If not `certain`, it may not have received it."""
        if sent.notice:
            return self._knowledge
        listed = {alert.key: alert for alert in self._planned.in_force}
        known = KnownIndex(self._unexpired(listed), self._catalogue)
        for change in sorted(sent.changes, key=lambda change: not change.ends):
            before = known.forget(change.alert)
            # A merged message can say that an alert is over before its ending has been queued. That must still follow.
            new = [] if change.ends else [KnownAlert.of(change, certain and not change.past)]
            if not certain:  # Either could be what it believes. The more severe decides whether it hears the ending.
                towns = known.towns(change.alert)
                old = (each.model_copy(update={"alert": self._cut(each.alert, towns)}) for each in before)
                new = sorted((each.in_doubt() for each in (*new, *old)), key=_rank)[-1:]
            for each in new:
                known.add(each)
        # A reader who has only seen an alert listed must still hear that it has ended.
        for alert in sent.in_force if self._personal else sent.in_force_of_family:
            if not known.about(alert) and self._wants(alert):
                known.add(KnownAlert(alert=alert, reported_at=sent.since, certain=False))
        return self._knowledge.with_alerts(self._planned.drill, known)

    def _unexpired(self, listed: dict[str, AlertSummary]) -> Iterator[KnownAlert]:
        """An expiry can be extended without a message, so the list of what is in force decides."""
        subjects = {alert.subject for alert in listed.values()}
        for known in self._known:
            current = listed.get(known.alert.key)
            if known.alert.layered:
                if known.alert.live(self._planned.since) or known.alert.subject in subjects:
                    yield known
            elif current and current.expires_at != known.alert.expires_at:
                extended = known.alert.model_copy(update={"expires_at": current.expires_at})
                yield known.model_copy(update={"alert": extended})
            elif current or known.alert.live(self._planned.since):
                yield known

    def _no_longer_wanted(self, change: Change) -> bool:
        """Whether the destination has stopped asking for it while the message waited.

        It must not be the destination's last word on the alert, because no later change would correct it.
        """
        if change.for_all_readers or not all(ref in self._catalogue for ref in change.alert.reach):
            return False
        return bool(self._interests) and not self._asks_for(change)

    def _fitted(self, change: Change) -> Change | None:
        """One change of an ordinary message."""
        alert, previous = change.alert, change.previous
        known = next(iter(self._known.about(alert)), None)
        if change.ends:
            if change.for_all_readers or (known and previous and known.alert.severity is previous.severity):
                return change
            return _ending(known.alert, change.kind, alert.source, alert.reach, change) if known else None
        if known is None or (previous is None and not self._would_hear_ending(known)):
            if previous is None or not self._wants(previous):
                return change
            return _issued(alert) if self._wants(alert) else None
        if change.restarts or (previous is None and not known.certain):
            return change
        if previous and known.certain and known.alert.severity is previous.severity:
            return change
        if previous and not self._wants(previous) and not self._would_hear_ending(known):
            return change
        return self._change_from(known, alert)

    def _would_hear_ending(self, known: KnownAlert) -> bool:
        """Whether the destination would have been sent the ending. If not, the alert may have ended unannounced."""
        ending = Change(kind=ChangeKind.LIFTED, alert=_alert(known.alert, _no_bulletin(known.reported_at)))
        return known.alert.live(self._planned.since) and self._asks_for(ending)

    def _change_from(self, known: KnownAlert, alert: Alert) -> Change | None:
        """The change that takes a reader from what it knows to this alert."""
        old = known.alert
        if alert.severity.rank < old.severity.rank:
            change = Change(kind=ChangeKind.DOWNGRADED, alert=alert, previous=old)
        elif not known.certain:
            change = _issued(alert)
        elif alert.severity.rank > old.severity.rank:
            change = Change(kind=ChangeKind.UPGRADED, alert=alert, previous=old)
        elif _has_news(known, alert):
            change = Change(kind=ChangeKind.UPDATED, alert=alert, previous=old)
        else:
            return None
        return change if self._asks_for(change) else None

    def _catch_up(self, in_force: Sequence[Alert], endings: Sequence[Change]) -> Notification | None:
        planned, ended = self._planned, dict[str, list[Change]]()
        for ending in endings:
            ended.setdefault(ending.alert.subject, []).append(ending)

        def last_ending(known: KnownAlert) -> Change | None:
            towns = self._known.towns(known.alert)
            since = (
                each
                for each in ended.get(known.alert.subject, ())
                if each.alert.source.reported_at >= known.reported_at
            )
            there = [each for each in since if not towns.isdisjoint(self._known.towns(each.alert))]
            return there[-1] if there else None

        changes: list[Change | None] = []
        over = KnownIndex((known for known in self._known if known.alert.live(planned.since)), self._catalogue)
        for alert in in_force:
            over.forget(alert)
            live = [known for known in self._known.about(alert) if known.alert.live(planned.since)]
            if live and (self._would_hear_ending(live[0]) or not last_ending(live[0])):
                certain = all(known.certain for known in live)
                changes.append(self._change_from(live[0] if certain else live[0].in_doubt(), alert))
            elif self._wants(alert):
                changes.append(_issued(alert))
        changes += (self._missed_ending(known, last_ending(known)) for known in over)
        if not (said := list(filter(None, changes))):
            return None
        planner = Planner(self._catalogue, in_force, planned.drill, planned.since)
        return planner.catch_up(_distinct(said), self._audience, self._topics())

    def _missed_ending(self, known: KnownAlert, recorded: Change | None) -> Change | None:
        if recorded is None and known.alert.expires_at:
            return None  # It ran out early, and that needs no message.
        if recorded is None and not any(ref in self._catalogue for ref in known.alert.reach):
            return None  # JMA has dropped its area's code, and Keiho let it run out. It may go on under the new code.
        # A withdrawal must stay a withdrawal, because it is no all-clear.
        kind = recorded.kind if recorded else ChangeKind.LIFTED
        source = recorded.alert.source if recorded else _no_bulletin(self._planned.since)
        ending = _ending(known.alert, kind, source, known.alert.reach, recorded)
        if recorded and known.alert.layered:
            towns = self._known.towns(recorded.alert)
            ending = ending.model_copy(update={"alert": self._cut(ending.alert, towns)})
        return ending if self._asks_for(ending) else None

    def _cut(self, alert: AlertSummary, towns: frozenset[str]) -> AlertSummary:
        own = self._known.towns(alert)
        return alert if own <= towns else within(alert, own & towns)

    def _wants(self, alert: AlertSummary) -> bool:
        towns = self._known.towns(alert)
        return any(interest.wants(alert) and not towns.isdisjoint(followed) for interest, followed in self._interests)

    def _asks_for(self, change: Change) -> bool:
        towns = self._known.towns(change.alert)
        return any(each.wants_change(change) and not towns.isdisjoint(followed) for each, followed in self._interests)

    def _topics(self) -> tuple[str, ...]:
        return tuple(sorted({known.alert.topic for known in self._known}))


def without_stray_endings(
    waited: Sequence[Notification], knowledge: Knowledge, catalogue: Catalogue
) -> Iterator[Notification]:
    """Prepares messages for merging. Their lists of what was in force will not be sent.

    So an ending is left out if the reader would have known of its alert only from such a list.
    """
    known = KnownIndex(knowledge.alerts(waited[0].drill), catalogue)
    for each in waited:
        kept = tuple(c for c in each.changes if not c.ends or c.for_all_readers or known.about(c.alert))
        for change in kept:
            if not (change.ends or known.about(change.alert)):
                known.add(KnownAlert.of(change))
        if kept:
            yield each.model_copy(update={"changes": kept})


def _rank(known: KnownAlert) -> int:
    return known.alert.severity.rank


def _has_news(known: KnownAlert, alert: Alert) -> bool:
    old = known.alert
    if alert.layered:
        longer = bool(alert.expires_at and old.expires_at and alert.expires_at > old.expires_at)
        return longer or alert.likelihood is not old.likelihood
    return not set(alert.news) <= set(known.news) or alert.issue != known.issue


def _issued(alert: Alert) -> Change:
    return Change(kind=ChangeKind.ISSUED, alert=alert)


def _ending(
    known: AlertSummary, kind: ChangeKind, source: Source, reach: tuple[str, ...], original: Change | None
) -> Change:
    """The ending of an alert, under the name by which the destination knows it."""
    details = original.alert.details if original and known.geohazard else None
    alert = _alert(known, source).model_copy(update={"reach": reach, "details": details})
    return Change(kind=kind, alert=alert, previous=known)


def _alert(summary: AlertSummary, source: Source) -> Alert:
    return Alert(**dict(summary), source=source)


def _no_bulletin(moment: datetime) -> Source:
    """For an ending whose bulletin is no longer on record. Its title says "what is in force now"."""
    return Source(title="現在の発表状況", office=_AGENCY, reported_at=moment, headline="")


def _distinct(changes: Sequence[Change]) -> list[Change]:
    """An alert that was known in several pieces, such as a river that spread to more towns, ends once."""
    joined: dict[tuple[str, ChangeKind], Change] = {}
    for change in changes:
        first = joined.setdefault((change.alert.key, change.kind), change)
        if first is not change:
            alert = within(first.alert, {*first.alert.reach, *change.alert.reach})
            joined[change.alert.key, change.kind] = first.model_copy(update={"alert": alert})
    return list(joined.values())
