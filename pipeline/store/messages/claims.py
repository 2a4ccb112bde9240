"""What a worker takes out of the outbox, and what it hands back."""

from typing import NamedTuple

from pipeline.matching.destination import Destination
from pipeline.matching.memory import Memory
from pipeline.store.messages.outbox import Outcome

# A fallback is needed after this many failed tries, or if the next try is over this many seconds away.
_FALLBACK_TRIES, _FALLBACK_SECONDS = 3, 60


class QueuedMessage(NamedTuple):
    """A message that waits behind the first in a destination's queue."""

    delivery_id: int
    notification_id: int
    created_at: float


class Claim(NamedTuple):
    """A leased queue: the oldest waiting message of one destination, and what a worker needs to send it."""

    delivery_id: int
    notification_id: int
    created_at: float
    attempts: int
    destination_id: int
    destination: Destination
    memory: Memory
    failing_since: float | None
    audience_id: str | None = None
    needs_fallback: bool = False
    held: bool = False  # Quiet hours have held it.
    urgency: int = 0  # Minus the highest waiting priority, so lower goes first.
    newest: int = 0  # The id of the destination's last waiting delivery.
    behind: tuple[QueuedMessage, ...] = ()  # The later messages, which may be merged with it. Only for mail and chat.

    @property
    def notification_ids(self) -> list[int]:
        return [self.notification_id, *[each.notification_id for each in self.behind]]

    @property
    def message_id(self) -> str:
        return message_id(self.notification_id, self.destination_id)


def message_id(notification_id: int, destination_id: int) -> str:
    """Returns the id that the receiver sees. It is the same on every attempt, so duplicates can be dropped."""
    return f"msg_{notification_id:016x}_{destination_id}"


class Attempt(NamedTuple):
    """One try at sending, as the history keeps it."""

    at: float
    seconds: float
    outcome: str
    detail: str | None


class AttemptResult(NamedTuple):
    """What a worker hands back for a claim: what happened, and the new state of the queue and the destination."""

    claim: Claim
    attempt: Attempt | None  # None where nothing was tried.
    outcome: Outcome | None  # None where the message goes on waiting.
    due_at: float  # When the queue's next attempt may be.
    memory: Memory
    failing_since: float | None
    deferred: bool = False  # The receiver asked us to wait until `due_at`.
    disable: str | None = None  # If set, the destination is disabled, for this reason.
    held: bool = False  # Quiet hours are holding the queue.
    # Later messages that were merged with the claim's. The result has the id of the last.
    merged: tuple[QueuedMessage, ...] = ()

    @property
    def delivery_id(self) -> int:
        return self.merged[-1].delivery_id if self.merged else self.claim.delivery_id

    @property
    def needs_fallback(self) -> bool:
        """Whether the destination has a fallback, and has failed badly enough to need it."""
        claim = self.claim
        if self.outcome is Outcome.SENT or not claim.destination.has_fallback:
            return False
        if self.attempt is None:
            return claim.needs_fallback
        long_wait = self.due_at - self.attempt.at - self.attempt.seconds > _FALLBACK_SECONDS
        return (
            claim.needs_fallback or claim.attempts + 1 >= _FALLBACK_TRIES or self.outcome is Outcome.FAILED or long_wait
        )
