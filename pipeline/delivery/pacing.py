"""Decides, for mail and chat, whether waiting messages go now and how many of them are merged into one."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import takewhile
from typing import NamedTuple

from pipeline.areas.catalogue import Catalogue
from pipeline.matching.destination import QuietRule
from pipeline.matching.notification import Notification
from pipeline.store.messages.claims import Claim
from pipeline.subscriptions.quiet_hours import quiet_until

LATE_AFTER = timedelta(minutes=10)
_OUTAGE_SECONDS = 60  # A message that has waited this long is taken to have been delayed by an outage.
_CATCH_UP_SECONDS = 5  # After an outage, old bulletins arrive in a burst. A gap this long means that it is over.
_CATCH_UP_SPAN = timedelta(days=1)  # An older bulletin is being replayed on purpose.


class Pace(NamedTuple):
    """What to do with a queue now."""

    taking: int = 1  # How many messages to take from its front.
    merging: bool = False
    wait_until: float | None = None  # If set, nothing is sent before this time.
    quiet: bool = False  # The wait is for quiet hours.


def pace(
    claim: Claim, waiting: Sequence[Notification], now: datetime, catalogue: Catalogue, paused_at: float = 0
) -> Pace:
    """Decides whether to wait, to send the oldest message as it is, or to merge several.

    Messages wait during quiet hours, and while a burst of late bulletins is still arriving. They are merged once they
    have been held, have failed, or are late, and when several have waited for a channel that was last `paused_at`.
    A tsunami advisory or worse never waits, and takes the waiting messages with it.
    """
    first, moment = waiting[0], now.timestamp()
    if first.notice:
        return Pace()
    last = claim.behind[-1] if claim.behind else claim
    may_wait = not any(change.immediate for each in waiting for change in each.changes)
    # Hold only if the claim has the whole queue. A message beyond it might be severe enough to break through.
    if may_wait and claim.destination.quiet and last.delivery_id == claim.newest:
        earliest = min(_may_go_at(claim.destination.quiet, waiting, now, catalogue))
        if earliest > now:
            return Pace(wait_until=earliest.timestamp(), quiet=True)
    overdue = moment - claim.created_at > _OUTAGE_SECONDS
    catching_up = LATE_AFTER < now - first.since < _CATCH_UP_SPAN
    if may_wait and catching_up and not overdue and 0 <= moment - last.created_at < _CATCH_UP_SECONDS:
        return Pace(wait_until=last.created_at + _CATCH_UP_SECONDS)
    piled_up = len(waiting) > 1 and claim.created_at <= paused_at
    if not (claim.held or claim.attempts or overdue or catching_up or piled_up):
        return Pace()
    count = len(list(takewhile(lambda each: each.drill == first.drill, waiting)))
    return Pace(count, merging=True)  # Even a single message, because its list of what is in force is out of date.


def _may_go_at(
    rules: Sequence[QuietRule], waiting: Sequence[Notification], now: datetime, catalogue: Catalogue
) -> Iterator[datetime]:
    """Yields the earliest time at which each change may be sent, once for each subscription that wants it."""
    ends = [quiet_until(rule.hours, now) if rule.hours else None for rule in rules]
    if not any(ends):
        yield now
        return
    for change in (change for notification in waiting for change in notification.changes):
        near = catalogue.overlapping(change.alert.reach)
        asking = [
            n
            for n, rule in enumerate(rules)
            if not near.isdisjoint(rule.interest.areas) and rule.interest.wants_change(change)
        ]
        for n in asking or range(len(rules)):
            yield now if change.peak_rank >= rules[n].breakthrough.rank else ends[n] or now
