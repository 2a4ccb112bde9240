"""What the deliverer remembers about sending to one destination, apart from what that knows. Stored as JSON."""

from pipeline.base.frozen import Frozen
from pipeline.matching.notification import Notification
from pipeline.matching.split import Split


class SendState(Frozen):
    threads: dict[str, str] = {}  # noqa: RUF012 - pydantic copies defaults. By topic, the id of its first mail.
    rest_until: float = 0  # A chat service takes no message before this, by the system clock.
    given_up: int = 0  # How many messages have been given up since one was accepted.
    failed_catch_ups: int = 0  # How many catch-ups in a row have been given up.
    split: Split | None = None  # Set while a message is being sent in parts.

    def thread(self, notification: Notification) -> str | None:
        """Returns the id of the earlier mail to thread this one under, or None if it starts a thread."""
        topics = (change.alert.topic for change in notification.changes)
        known = (self.threads.get(scoped(notification, topic)) for topic in topics if topic in notification.continues)
        return next(filter(None, known), None)

    def after_sending(self, notification: Notification, message_id: str | None) -> "SendState":
        """Returns the state after a message is accepted. `message_id` is None on a channel without threads."""
        if notification.notice or not (message_id or self.given_up or self.failed_catch_ups or self.split):
            return self
        threads = self._threads_after(notification, message_id)
        return SendState(threads=threads, failed_catch_ups=0 if notification.catch_up else self.failed_catch_ups)

    def _threads_after(self, notification: Notification, message_id: str | None) -> dict[str, str]:
        threads = dict(self.threads)
        if message_id:
            root = self.thread(notification) or message_id
            for topic in {change.alert.topic for change in notification.changes}:
                if topic not in notification.continues or scoped(notification, topic) not in threads:
                    threads[scoped(notification, topic)] = root
        return threads

    def after_giving_up(self, notification: Notification) -> "SendState":
        failed_catch_ups = self.failed_catch_ups + 1 if notification.catch_up else 0
        return SendState(threads=self.threads, given_up=self.given_up + 1, failed_catch_ups=failed_catch_ups)


def scoped(notification: Notification, name: str) -> str:
    """The stored name of a topic or an alert. Drills are kept apart from real alerts."""
    return f"drill/{name}" if notification.drill else name
