"""Merges the messages that waited for one person into one, which says what happened and what is in force now."""

from collections.abc import Iterator, Mapping, Sequence

from pipeline.alerts.model import AlertSummary, Change, worst_first
from pipeline.alerts.scales import ChangeKind
from pipeline.matching.notification import Notification


def net_changes(waited: Sequence[Notification]) -> list[Change]:
    """Returns, for each alert, the difference between what the reader was last sent and its newest state.

    For example, an advisory that was issued and then upgraded while the messages waited becomes one issued warning.
    """
    by_key: dict[str, list[Change]] = {}
    for change in (change for notification in waited for change in notification.changes):
        earlier = by_key.get(change.alert.key, [])
        overtaken = [each for each in earlier if not set(each.alert.reach).isdisjoint(change.alert.reach)]
        by_key[change.alert.key] = [*_elsewhere(earlier, change), _net(overtaken[0], change) if overtaken else change]
    return [change for changes in by_key.values() for change in changes]


def _elsewhere(earlier: list[Change], change: Change) -> Iterator[Change]:
    """Yields the earlier changes, cut down to the areas that `change` does not reach.

    A change to a river's alert can apply to only some of its towns. What was said of the others is still true.
    """
    for each in earlier:
        if reach := tuple(ref for ref in each.alert.reach if ref not in change.alert.reach):
            yield each.model_copy(update={"alert": each.alert.model_copy(update={"reach": reach})})


def _net(first: Change, last: Change) -> Change:
    heard = first.previous
    if last.ends:
        return last.model_copy(update={"previous": heard})
    if heard is None or last.restarts or first.restarts:
        kind = ChangeKind.ISSUED
    elif heard.severity is last.alert.severity:
        return last
    else:
        kind = ChangeKind.UPGRADED if last.rank > heard.severity.rank else ChangeKind.DOWNGRADED
    return last.model_copy(update={"kind": kind, "previous": heard, "restarts": last.restarts or first.restarts})


def _as_of_now(change: Change, current: AlertSummary | None) -> Change:
    """Marks the change as past if its alert is no longer in force at that severity. An event stays true."""
    if change.ends or change.alert.occurred_at or (current and current.severity.rank >= change.rank):
        return change
    heard = dict(change.previous) if change.previous and change.previous_rank > change.rank else {}
    return change.model_copy(update={"past": True, "alert": change.alert.model_copy(update=heard)})


def merge(
    waited: Sequence[Notification], in_force: Sequence[AlertSummary], live: Mapping[str, AlertSummary]
) -> Notification:
    """Returns one notification in place of `waited`, which is oldest first.

    `in_force` is what the message lists as in force now. `live` has every alert in force, by its key.

    An alert can end without a message: it expires, or is lifted for a reader who declined all-clears. A waiting change
    to such an alert is reported as past.
    """
    changes = sorted(
        (_as_of_now(change, live.get(change.alert.key)) for change in net_changes(waited)), key=worst_first
    )
    lead = changes[0].alert.key
    return Notification(
        drill=waited[0].drill,
        initial=all(each.initial for each in waited),
        catch_up=any(each.catch_up for each in waited),
        overdue=any(each.overdue for each in waited),
        fallback=waited[-1].fallback,
        since=next(each.since for each in reversed(waited) if any(c.alert.key == lead for c in each.changes)),
        changes=tuple(changes),
        in_force=tuple(in_force),
        continues=waited[0].continues,
        history=tuple(change for each in waited for change in each.changes) if len(waited) > 1 else (),
        merged=len(waited),
    )
