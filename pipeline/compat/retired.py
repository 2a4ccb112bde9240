"""Released classes, methods and functions that Keiho itself no longer uses. They are kept only for programs that do."""

from collections.abc import Iterable

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Change
from pipeline.alerts.scales import ChangeKind
from pipeline.matching.audience import Audience
from pipeline.matching.notification import Notification
from pipeline.matching.plan import Planner
from pipeline.matching.send_state import SendState, scoped
from pipeline.store.database import batches
from pipeline.store.subscribers.recipients import find_audiences
from pipeline.store.tables import audience_areas


async def audiences_at(db: AsyncConnection, refs: Iterable[str]) -> list[Audience]:
    """Returns the audiences that follow any of these exact areas."""
    ids: set[str] = set()
    for batch in batches(sorted(refs)):
        ids.update(await db.scalars(select(audience_areas.c.audience_id).where(audience_areas.c.area.in_(batch))))
    return list((await find_audiences(db, ids)).values())


def welcome(planner: Planner, audience: Audience, formerly: Audience) -> Notification | None:
    """Returns the alerts in force that `audience` wants and `formerly` did not, or None if there are none."""
    known = [change.alert for change in planner.snapshot(formerly, 0).changes]
    keys = {alert.key for alert in known}
    new = [change for change in planner.snapshot(audience, 0).changes if change.alert.key not in keys]
    return planner.catch_up(new, audience, tuple(sorted({alert.topic for alert in known}))) if new else None


class Memory(SendState):
    """One destination's mail threads, the alerts that it missed, and any pause that its chat service needs."""

    untold: frozenset[str] = frozenset()  # The keys of alerts whose first message was given up.

    def unheard_endings(self, notification: Notification) -> frozenset[str]:
        """The keys of alerts that end here, and that this destination never heard of."""
        if not self.untold:
            return frozenset()
        ending = (change for change in notification.changes if change.ends)
        return frozenset(change.alert.key for change in ending if _key(notification, change) in self.untold)

    def after_sending(self, notification: Notification, message_id: str | None) -> "Memory":
        """Returns the memory after a successful send. `message_id` is None on a channel without threads."""
        if notification.notice or (message_id is None and not self.untold):
            return self
        threads = self._threads_after(notification, message_id)
        named = (*notification.in_force, *(change.alert for change in notification.changes))
        return Memory(threads=threads, untold=self.untold - {scoped(notification, alert.key) for alert in named})

    def after_losing(self, notification: Notification) -> "Memory":
        """Returns the memory after a message is given up. The alerts that it would have introduced become `untold`."""
        over = {_key(notification, change) for change in notification.changes if change.ends}
        first = [
            change
            for change in notification.changes
            if change.kind is ChangeKind.ISSUED or change.alert.topic not in notification.continues
        ]
        stale = {scoped(notification, c.alert.topic) for c in first if c.alert.topic not in notification.continues}
        return Memory(
            threads={topic: root for topic, root in self.threads.items() if topic not in stale},
            untold=(self.untold | {_key(notification, change) for change in first}) - over,
        )


def _key(notification: Notification, change: Change) -> str:
    return scoped(notification, change.alert.key)
