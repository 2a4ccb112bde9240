"""What is remembered of the messages that one destination did and did not get. Stored as JSON."""

from pipeline.alerts.model import Change
from pipeline.alerts.scales import ChangeKind
from pipeline.base.frozen import Frozen
from pipeline.matching.notification import Notification


class Memory(Frozen):
    """One destination's mail threads, the alerts that it missed, and any pause that its chat service needs."""

    threads: dict[str, str] = {}  # noqa: RUF012 - pydantic copies defaults. By topic, the id of its first message.
    untold: frozenset[str] = frozenset()  # The keys of alerts whose first message was given up.
    rest_until: float = 0  # A chat service takes no message before this, by the system clock.

    def unheard_endings(self, notification: Notification) -> frozenset[str]:
        """The keys of alerts that end here, and that this destination never heard of."""
        if not self.untold:
            return frozenset()
        ending = (change for change in notification.changes if change.ends)
        return frozenset(change.alert.key for change in ending if _key(notification, change) in self.untold)

    def thread(self, notification: Notification) -> str | None:
        """Returns the id of the earlier message to thread this one under, or None if it starts a thread."""
        topics = (change.alert.topic for change in notification.changes)
        known = (self.threads.get(_scoped(notification, topic)) for topic in topics if topic in notification.continues)
        return next(filter(None, known), None)

    def after_sending(self, notification: Notification, message_id: str | None) -> "Memory":
        """Returns the memory after a successful send. `message_id` is None on a channel without threads."""
        if notification.notice or (message_id is None and not self.untold):
            return self
        threads = dict(self.threads)
        if message_id:
            root = self.thread(notification) or message_id
            for topic in {change.alert.topic for change in notification.changes}:
                if topic not in notification.continues or _scoped(notification, topic) not in threads:
                    threads[_scoped(notification, topic)] = root
        named = (*notification.in_force, *(change.alert for change in notification.changes))
        return Memory(threads=threads, untold=self.untold - {_scoped(notification, alert.key) for alert in named})

    def after_losing(self, notification: Notification) -> "Memory":
        """Returns the memory after a message is given up. The alerts that it would have introduced become `untold`."""
        over = {_key(notification, change) for change in notification.changes if change.ends}
        first = [
            change
            for change in notification.changes
            if change.kind is ChangeKind.ISSUED or change.alert.topic not in notification.continues
        ]
        stale = {_scoped(notification, c.alert.topic) for c in first if c.alert.topic not in notification.continues}
        return Memory(
            threads={topic: root for topic, root in self.threads.items() if topic not in stale},
            untold=(self.untold | {_key(notification, change) for change in first}) - over,
        )


def _scoped(notification: Notification, name: str) -> str:
    return f"drill/{name}" if notification.drill else name


def _key(notification: Notification, change: Change) -> str:
    return _scoped(notification, change.alert.key)
