"""What a channel is given, and what it must do."""

from typing import NamedTuple, Protocol, TypeVar

from pipeline.matching.destination import Destination, Style
from pipeline.matching.notification import Notification

Content = TypeVar("Content")


class Message(NamedTuple):
    """One notification, addressed to one destination."""

    id: str  # The same on every attempt.
    destination: Destination
    notification: Notification
    late: bool  # It is going out well after JMA sent the bulletin, and says so.
    thread: str | None  # The id of the first message on this topic.


class Channel(Protocol[Content]):
    """A way of sending messages. `Content` is whatever `prepare` makes for `send`.

    A channel may also have `most_unrecorded`: how many messages may be under way, or sent and not yet recorded.
    """

    name: str
    window: int  # How many sends may be under way, not counting slow ones.
    slow_threshold: float  # Seconds after which a send is slow.
    limit: int  # How many may be under way in all.

    async def open(self) -> None:
        """Does any set-up that speeds up the first message. It must not fail, and `send` must work without it."""

    def prepare(self, notification: Notification, style: Style) -> Content:
        """Renders the part of a message that all its recipients share. Called once for them all, off the event loop."""

    async def send(self, message: Message, content: Content) -> float | None:
        """Returns once the receiver has accepted the message, or raises SendError.

        The result is the seconds to wait before the next message to this destination, or None for no wait.
        """

    async def close(self) -> None: ...
