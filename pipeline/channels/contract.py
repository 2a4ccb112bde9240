"""What a channel is given, and how it says that it failed."""

from enum import StrEnum
from typing import NamedTuple, Protocol, TypeVar

from pipeline.matching.destination import Destination, Style
from pipeline.matching.notification import Notification

Content = TypeVar("Content")


class Failure(StrEnum):
    UNREACHABLE = "unreachable"
    TIMEOUT = "timeout"
    REFUSED = "refused"  # The destination answered, and may accept later.
    THROTTLED = "throttled"
    REJECTED = "rejected"  # It will never accept this message, but may accept the next.
    GONE = "gone"  # It will never accept any.
    RELAY = "relay"  # The operator's mail relay is down or will not serve us.
    INTERNAL = "internal"

    @property
    def ours(self) -> bool:
        """Our own faults lose no message and never count against a destination."""
        return self in (Failure.RELAY, Failure.INTERNAL)


class SendError(Exception):
    """`detail` is logged and stored, so it must hold no URL, secret or address."""

    def __init__(self, failure: Failure, detail: str, retry_after: float | None = None) -> None:
        super().__init__(f"{failure}: {detail}")
        self.failure, self.detail, self.retry_after = failure, detail, retry_after


class Message(NamedTuple):
    id: str  # The same on every attempt.
    destination: Destination
    notification: Notification
    late: bool
    thread: str | None  # The id of the first message on this topic.


class Channel(Protocol[Content]):
    name: str
    window: int  # How many sends may be under way, not counting slow ones.
    patience: float  # Seconds after which a send is slow.
    limit: int  # How many may be under way in all.

    def prepare(self, notification: Notification, style: Style) -> Content:
        """The part of a message that all its recipients share. Called once for them all, off the event loop."""

    async def send(self, message: Message, content: Content) -> float | None:
        """Return, once the other side has accepted it, how long that needs before the next. Or raise SendError."""

    async def close(self) -> None: ...
