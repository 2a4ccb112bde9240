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
    priority: int = 0  # The highest priority among this and the destination's later messages.


class Outage(NamedTuple):
    """A channel can send nothing, for a fault that is no destination's. Times are from `time.monotonic`."""

    cause: str
    since: float
    probe_at: float  # From then on, it should be offered a message to see whether the fault is over.
    maybe_partial: bool = False  # The evidence is only a run of refusals, so some messages might pass.


class Channel(Protocol[Content]):
    """A way of sending messages. `Content` is whatever `prepare` makes for `send`.

    A channel may also have:

    - `most_unrecorded`: how many messages may be under way, or sent and not yet recorded;
    - `outage`: an `Outage` while it cannot send, and otherwise None. Its messages then stay in the outbox;
    - `saturated`: true while sends are slow because the channel itself is busy. None then counts as slow;
    - `opens_on_demand`: true if `open` is costly, so that it is called only if the store has a destination for it;
    - `prepares_quickly`: true if `prepare` does no I/O, so that a short message may be prepared on the event loop.
    """

    name: str
    slow_threshold: float  # Seconds after which a send is slow.
    limit: int  # How many may be under way in all.

    @property
    def window(self) -> int:
        """How many sends may be under way, not counting slow ones. It may change at any time."""

    async def open(self) -> None:
        """Does any set-up that speeds up the first message. It must not fail, and `send` must work without it."""

    def prepare(self, notification: Notification, style: Style) -> Content:
        """Renders the part of a message that all its recipients share. Called once for them all, off the event loop."""

    async def send(self, message: Message, content: Content) -> float | None:
        """Returns once the receiver has accepted the message, or raises SendError.

        The result is the seconds to wait before the next message to this destination, or None for no wait.
        """

    async def close(self) -> None: ...
