"""Why one subscription was, or was not, sent a message for one bulletin."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import AlertSummary, Change
from pipeline.alerts.scales import ChangeKind
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import iso_time
from pipeline.matching.audience import Interest
from pipeline.matching.index import ChangeIndex
from pipeline.processing.intake import Intake, Verdict
from pipeline.store.bulletins import journal
from pipeline.store.bulletins.journal import BulletinRecord
from pipeline.store.database import database_time
from pipeline.store.messages import history, queues
from pipeline.store.operations import outages
from pipeline.store.subscribers import lost_areas
from pipeline.store.subscribers.subscriptions import Stored, keys_of, mail_blocked

_VERDICTS = {
    Verdict.IGNORED: "is of a type that sends nothing",
    Verdict.STALE: "was older than KEIHO_MAX_AGE, so it changed nothing",
    Verdict.FUTURE: "was dated more than an hour ahead, so it changed nothing",
    Verdict.UNREADABLE: "could not be read, so it changed nothing",
}
_OUTCOMES = {
    "sent": "was accepted by the other side",
    "merged": "went as part of a later message",
    "waiting": "is still waiting",
    "failed": "was not delivered, and Keiho has stopped trying to send it",
    "skipped": "was skipped, because it had no news for this destination",
    "dropped": "was dropped, because the destination was removed, disabled or changed before it got through",
}


class Finding(NamedTuple):
    """One line of an explanation. `passed` is False if it is a reason why no message arrived."""

    step: str  # bulletin, match or delivery
    passed: bool
    text: str


def touched(
    named: list[Stored], changed: Sequence[AlertSummary], intake: Intake | None, catalogue: Catalogue
) -> list[Stored]:
    """Of several subscriptions, those in whose areas the bulletin says something. If there are none, the first."""
    alerts = [*changed, *(intake.classified.alerts if intake and intake.classified else ())]
    near = catalogue.overlapping({ref for alert in alerts for ref in alert.reach})
    return [each for each in named if not near.isdisjoint(each.subscription.areas)] or named[:1]


async def explain_stored(
    db: AsyncConnection, stored: Stored, record: BulletinRecord, intake: Intake | None, catalogue: Catalogue
) -> list[Finding]:
    """Explains a bulletin that the service has received. `intake` is it parsed again, if its bytes are available."""
    arrived = f"{record.title or 'The bulletin'} arrived at {iso_time(record.received_at)} and"
    if record.outcome != Verdict.APPLIED:
        cause = f": {record.reason}" if record.reason else ""
        return [Finding("bulletin", False, f"{arrived} {_VERDICTS[Verdict(record.outcome)]}{cause}")]
    changes, keys = await journal.changes_of(db, record.digest), keys_of(stored.subscription)
    findings = [Finding("bulletin", True, f"{arrived} was applied. Changes in all: {len(changes):,}.")]
    classified = intake.classified if intake else None
    lost = await lost_areas.read(db)
    interest = Interest.of(lost_areas.followed(stored.subscription, lost))
    findings += _matches(interest, changes, classified, record.drill, catalogue)
    matched = any(finding.passed for finding in findings[1:])
    findings += (Finding("match", True, lost.describe(ref)) for ref in stored.subscription.areas if ref in lost.by_ref)
    if edited := stored.changed_at > record.received_at:
        text = (
            f"The subscription was added or edited later, at {iso_time(stored.changed_at)}, and is judged as it is now."
        )
        findings.append(Finding("match", False, text))
    if stored.subscription.paused or any(await mail_blocked(db, [stored])):
        state = "is paused" if stored.subscription.paused else "has an address that is unconfirmed or has unsubscribed"
        findings.append(Finding("match", False, f"The subscription {state}."))
    sent: list[history.Delivery] = []
    for key in keys:  # One at a time, because a destination and its fallback can have the same channel.
        deliveries = await history.find_deliveries(db, history.Filter(keys=[key], bulletin=record.digest), 10)
        coming = next(iter(await queues.next_sends(db, [key])), None)
        findings += (_delivery(delivery, coming, matched) for delivery in deliveries)
        sent += deliveries
    for channel in sorted({delivery.channel for delivery in sent if delivery.outcome == history.WAITING}):
        if outage := await outages.current(db, channel, await database_time(db)):
            findings.append(Finding("delivery", False, f"All {channel} is paused. Last failure: {outage.cause}."))
    if not sent:
        then = " When the bulletin arrived, the subscription may have been paused, narrower or not yet added."
        findings.append(Finding("delivery", False, "No message was queued." + (then if edited else "")))
    if not sent or any(delivery.outcome in ("failed", "dropped") for delivery in sent):
        findings += await _catch_ups(db, keys, record, changes)
    for failing in await history.failing_destinations(db, keys):
        if failing.disabled:
            text = f"Its {failing.destination.channel} is disabled ({failing.disabled}). See `keiho retry --disabled`."
            findings.append(Finding("delivery", False, text))
    return findings


def _delivery(delivery: history.Delivery, coming: queues.NextSend | None, matched: bool) -> Finding:
    """What became of one message, and what its destination is sent next."""
    text = f"The {delivery.channel} {delivery.id} {_OUTCOMES[delivery.outcome]}."
    if delivery.outcome == history.WAITING and coming and coming.due_at is not None:
        cause = "Quiet hours hold it until" if coming.held else "Its queue is next tried at"
        text += f" {cause} {iso_time(coming.due_at)}."
    text += f" Attempts: {len(delivery.attempts)}."
    if (parts := sum(attempt.outcome == "sent" for attempt in delivery.attempts)) > 1:
        refused = parts < len(delivery.attempts)
        text += (
            f" It was refused whole, and {parts} smaller parts were accepted." if refused else " It went in two parts."
        )
    if failures := [attempt.detail for attempt in delivery.attempts if attempt.detail]:
        text += f" Last failure: {failures[-1]}."
    if delivery.outcome == "failed" and coming and coming.catch_up_at is not None:
        text += f" A catch-up at {iso_time(coming.catch_up_at)} will bring this destination up to date."
    text += "" if matched else " Another subscription of this destination asked for it."
    return Finding("delivery", delivery.outcome in ("sent", "merged"), text)


async def _catch_ups(
    db: AsyncConnection, keys: Sequence[str], record: BulletinRecord, changes: Sequence[Change]
) -> list[Finding]:
    """The first later catch-up, for each channel, that tells of any of this bulletin's alerts."""
    subjects, first = {change.alert.subject for change in changes}, dict[str, history.Delivery]()
    for delivery in await history.find_deliveries(db, history.Filter(keys=keys, since=record.received_at), 200):
        said = delivery.notification
        covers = said.catch_up and any(change.alert.subject in subjects for change in said.changes)
        if covers and delivery.outcome in ("sent", "merged", history.WAITING):
            first[delivery.channel] = delivery
    return [
        Finding(
            "delivery",
            each.outcome != history.WAITING,
            f"The {each.channel} {each.id}, a catch-up of {iso_time(each.created_at)}, says how this stood by then. "
            f"It {_OUTCOMES[each.outcome]}.",
        )
        for each in first.values()
    ]


def explain_unseen(stored: Stored, intake: Intake, catalogue: Catalogue) -> list[Finding]:
    """Explains a bulletin that the service never received, as if nothing had been in force before it."""
    unseen = "The service has no record of this bulletin."
    if intake.classified is None:
        verdict = _VERDICTS[Verdict.UNREADABLE if intake.problem else Verdict.IGNORED]
        return [Finding("bulletin", False, f"{unseen} It {verdict}{f': {intake.problem}' if intake.problem else ''}.")]
    changes = [Change(kind=ChangeKind.ISSUED, alert=alert) for alert in intake.classified.alerts]
    matches = _matches(Interest.of(stored.subscription), changes, None, intake.classified.drill, catalogue)
    return [Finding("bulletin", False, f"{unseen} With nothing in force before it, this would follow."), *matches]


def _matches(
    interest: Interest,
    changes: Sequence[Change],
    classified: ClassifiedBulletin | None,
    drill: bool,
    catalogue: Catalogue,
) -> Iterator[Finding]:
    if drill and not interest.drills:
        yield Finding("match", False, "It is a drill, and the subscription does not have `drills: true`.")
        return
    seen = ChangeIndex(changes, catalogue).seen_by([interest])

    def near(alert: AlertSummary) -> bool:
        return catalogue.overlaps(alert.reach, interest.areas)

    reasons: dict[tuple[bool, str, str], list[str]] = {}

    def note(alert: AlertSummary, what: str, passed: bool, reason: str) -> None:
        reasons.setdefault((passed, f"{alert.name} {what}", reason), []).append(alert.area.name)

    for number, change in enumerate(changes):
        if number in seen:
            note(change.alert, seen[number].kind, True, "the subscription asks for this")
        elif near(change.alert):
            declined = "all_clear" if change.kind is ChangeKind.LIFTED else "min_likelihood"
            field = interest.objection(change.alert) or (not interest.wants_change(change) and declined)
            note(change.alert, change.kind, False, f"ruled out by `{field}`" if field else "news only in other towns")
    changed = {change.alert.key for change in changes}
    for alert in classified.alerts if classified else ():
        if near(alert) and alert.key not in changed:
            note(alert, "unchanged", False, "it was known already, had expired, or a newer bulletin had overtaken it")
    for (passed, what, reason), places in reasons.items():
        where = "、".join(places[:3]) + (f" and {len(places) - 3} more" if len(places) > 3 else "")
        yield Finding("match", passed, f"{what} in {where}: {reason}.")
    if not reasons:
        yield Finding("match", False, "Nothing changed in the subscription's `areas`.")
