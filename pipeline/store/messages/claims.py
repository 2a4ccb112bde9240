"""What a worker takes out of the outbox, and what it hands back."""

from typing import NamedTuple

from pipeline.matching.destination import Destination
from pipeline.matching.memory import Memory
from pipeline.store.messages.outbox import Outcome

_FALLBACK_TRIES, _FALLBACK_SECONDS = 3, 60


class QueuedMessage(NamedTuple):
    delivery_id: int
    notification_id: int
    created_at: float


class Claim(NamedTuple):
    """The oldest waiting message of one destination."""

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
    urgency: int = 0
    newest: int = 0  # The destination's last waiting delivery.
    behind: tuple[QueuedMessage, ...] = ()  # The messages after it, if a person reads them.

    @property
    def notification_ids(self) -> list[int]:
        return [self.notification_id, *[each.notification_id for each in self.behind]]

    @property
    def message_id(self) -> str:
        return message_id(self.notification_id, self.destination_id)


def message_id(notification_id: int, destination_id: int) -> str:
    return f"msg_{notification_id:016x}_{destination_id}"


class Attempt(NamedTuple):
    at: float
    seconds: float
    outcome: str
    detail: str | None


class AttemptResult(NamedTuple):
    claim: Claim
    attempt: Attempt | None  # None where nothing was tried.
    outcome: Outcome | None  # None where the message goes on waiting.
    due_at: float  # When the queue's next attempt may be.
    memory: Memory
    failing_since: float | None
    deferred: bool = False
    disable: str | None = None
    held: bool = False
    merged: tuple[QueuedMessage, ...] = ()  # They went with it, under the id of the last.

    @property
    def delivery_id(self) -> int:
        return self.merged[-1].delivery_id if self.merged else self.claim.delivery_id

    @property
    def needs_fallback(self) -> bool:
        """Whether the destination's fallback should be ready to stand in."""
        claim = self.claim
        if self.outcome is Outcome.SENT or not claim.destination.has_fallback:
            return False
        if self.attempt is None:
            return claim.needs_fallback
        long_wait = self.due_at - self.attempt.at - self.attempt.seconds > _FALLBACK_SECONDS
        return (
            claim.needs_fallback or claim.attempts + 1 >= _FALLBACK_TRIES or self.outcome is Outcome.FAILED or long_wait
        )
