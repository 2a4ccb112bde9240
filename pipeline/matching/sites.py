"""Which of a destination's sites a message concerns. A *site* is a subscription with a name.

A message is planned for a whole audience, and knows no names. They are added for each destination as it is sent.
"""

from collections.abc import Sequence

from pipeline.alerts.model import Change
from pipeline.alerts.scales import ChangeKind, Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.matching.audience import Interest
from pipeline.matching.destination import FollowedSite
from pipeline.matching.index import AreaIndex
from pipeline.matching.notification import ConcernedSite, Notification


class ChangeFinder:
    """Finds the changes of one message that a subscription asked for."""

    def __init__(self, notification: Notification, catalogue: Catalogue) -> None:
        self._notification = notification
        self._index = AreaIndex((change.alert.reach for change in notification.changes), catalogue)
        self._steps: dict[str, list[Change]] = {}
        for step in notification.history:
            self._steps.setdefault(step.alert.key, []).append(step)

    def positions(self, interest: Interest) -> list[int]:
        """In a merged message, it is enough that one of an alert's steps was asked for."""
        if self._notification.drill and not interest.drills:
            return []
        changes = self._notification.changes
        return [
            n
            for n in sorted(self._index.at(interest.areas))
            if any(map(interest.wants_change, (changes[n], *self._steps.get(changes[n].alert.key, ()))))
        ]


def concerned_sites(notification: Notification, sites: Sequence[FollowedSite], catalogue: Catalogue) -> Notification:
    """Returns the notification with those of the sites that it concerns. Keiho's own messages have theirs already."""
    if notification.notice or not sites:
        return notification
    finder, concerned = ChangeFinder(notification, catalogue), []
    for site in sites:
        if positions := finder.positions(site.interest):
            asked = any(_asks(notification.changes[n], site.acknowledge_from) for n in positions)
            concerned.append(
                ConcernedSite(
                    subscription=site.subscription,
                    name=site.name,
                    tags=site.tags,
                    changes=tuple(positions),
                    asked=asked,
                )
            )
    return notification.model_copy(update={"sites": tuple(concerned)})


def _asks(change: Change, least: Severity | None) -> bool:
    """An answer is asked for when an alert begins or rises, and not for each update of it."""
    return least is not None and change.kind in (ChangeKind.ISSUED, ChangeKind.UPGRADED) and change.rank >= least.rank
