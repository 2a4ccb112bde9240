"""Chooses what a message about a lift or a downgrade must say is still in force."""

from pipeline.alerts.model import AlertSummary
from pipeline.alerts.scales import Severity
from pipeline.matching.notification import Notification
from pipeline.rendering.wording import Wording


def still_standing(notification: Notification, wording: Wording) -> list[AlertSummary]:
    """After a lift or a downgrade, returns the alerts of one name that still stand, so that none reads an all-clear.

    That is the most severe one in the same towns. But if those have only a minor one or none, an alert elsewhere is
    chosen if it is at least as severe as the one that eased.
    """
    lead = notification.changes[0]
    if lead.rank >= lead.peak_rank:
        return []
    eased = {change.alert.key for change in notification.changes if not (change.past or change.ends)}
    least = max(lead.rank, Severity.ADVISORY.rank)
    others = [alert for alert in notification.in_force if alert.severity.rank >= least and alert.key not in eased]
    others = [alert for alert in others if not alert.occurred_at]  # An event is over, and so does not "remain".
    there = wording.towns(change.alert for change in notification.changes)
    near = [alert for alert in others if not there.isdisjoint(wording.towns([alert]))]
    as_grave = [alert for alert in others if alert.severity.rank >= lead.peak_rank]
    serious = near and near[0].severity.rank >= min(lead.peak_rank, Severity.WARNING.rank)
    chosen = near if serious else as_grave or near
    return [alert for alert in chosen if wording.name([alert]) == wording.name(chosen[:1])]


def needs_no_place(standing: list[AlertSummary], notification: Notification, wording: Wording) -> bool:
    """Whether the subject may leave out where they stand, because that is all the towns of the changes.

    Two rivers can run through one town. Unless each is named, the subject would contradict itself.
    """
    namesake = standing[0].name in {(change.previous or change.alert).name for change in notification.changes}
    there = wording.towns(change.alert for change in notification.changes)
    return standing[0].product != "flood" and not namesake and there <= wording.towns(standing)
