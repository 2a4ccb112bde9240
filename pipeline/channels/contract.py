"""What a channel is given, and what it must do."""

from typing import NamedTuple, Protocol, TypeVar

from pipeline.matching.destination import Destination, Style
from pipeline.matching.notification import Notification

Content = TypeVar("Content")


class Message(NamedTuple):
    id: str  # The same on every attempt.
    destination: Destination
    notification: Notification
    late: bool
    thread: str | None  # The id of the first message on this topic.


class Channel(Protocol[Content]):
    name: str
    window: int  # How many sends may be under way, not counting slow ones.
    slow_threshold: float  # Seconds after which a send is slow.
    limit: int  # How many may be under way in all.

    async def open(self) -> None:
        """Get ready, if that would hasten the first message. It never fails, and sending does not depend on it."""

    def prepare(self, notification: Notification, style: Style) -> Content:
        """The part of a message that all its recipients share. Called once for them all, off the event loop."""

    async def send(self, message: Message, content: Content) -> float | None:
        """Return, once the other side has accepted it, how long that needs before the next. Or raise SendError."""

    async def close(self) -> None: ...
