"""What a worker takes out of the outbox, and what it hands back."""

from typing import NamedTuple

from pipeline.matching.audience import Audience
from pipeline.matching.destination import Destination
from pipeline.matching.knowledge import Knowledge
from pipeline.matching.notification import Notification
from pipeline.matching.send_state import SendState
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
    memory: SendState
    failing_since: float | None
    audience_id: str | None = None
    needs_fallback: bool = False
    held: bool = False  # Quiet hours have held it.
    urgency: int = 0  # Minus the highest waiting priority, so lower goes first.
    newest: int = 0  # The id of the destination's last waiting delivery.
    # The later messages. For mail and chat they may be merged with it. A JSON webhook has some once it keeps failing.
    behind: tuple[QueuedMessage, ...] = ()
    audience: Audience = Audience()
    knowledge: Knowledge = Knowledge()
    # Notifications that the destination may have received without our knowing: a reply was lost, or a worker died.
    unconfirmed: tuple[int, ...] = ()
    catch_up_at: float | None = None

    @property
    def notification_ids(self) -> list[int]:
        return [self.notification_id, *[each.notification_id for each in self.behind]]

    @property
    def maybe_sent(self) -> list[int]:
        """The notifications that an interrupted attempt may have sent. For a person, it may have merged them all."""
        return self.notification_ids if self.destination.personal else [self.notification_id]

    @property
    def message_id(self) -> str:
        return message_id(self.notification_id, self.destination_id)

    def starting_at(self, position: int) -> "Claim":
        """The same queue, as if it began at this position of `behind`."""
        return self._replace(**self.behind[position]._asdict(), behind=self.behind[position + 1 :])


def message_id(notification_id: int, destination_id: int) -> str:
    """Returns the id that the receiver sees. It is the same on every attempt, so duplicates can be dropped."""
    return f"msg_{notification_id:016x}_{destination_id}"


class Attempt(NamedTuple):
    """One try at sending, as the history keeps it."""

    at: float
    seconds: float
    outcome: str
    detail: str | None


class Sent(NamedTuple):
    """A message that differs from the planned one, for the history."""

    id: int
    notification: Notification


class Asked(NamedTuple):
    """A mail that was sent with a link to acknowledge it."""

    message_id: str
    notification_ids: tuple[int, ...]  # Several if it is a merged one.
    notification: Notification  # With its sites.


class AttemptResult(NamedTuple):
    """What a worker hands back for a claim: what happened, and the new state of the queue and the destination."""

    claim: Claim
    attempt: Attempt | None  # None where nothing was tried.
    outcome: Outcome | None  # None where the message goes on waiting.
    due_at: float  # When the queue's next attempt may be.
    memory: SendState
    failing_since: float | None
    deferred: bool = False  # The receiver asked us to wait until `due_at`.
    disable: str | None = None  # If set, the destination is disabled, for this reason.
    held: bool = False  # Quiet hours are holding the queue.
    # Later messages that were merged with the claim's. The result has the id of the last.
    merged: tuple[QueuedMessage, ...] = ()
    knowledge: Knowledge | None = None  # None if it has not changed.
    unconfirmed: tuple[int, ...] | None = None  # The same.
    catch_up_at: float | None = None  # The same.
    sent: Sent | None = None
    needless: tuple[int, ...] = ()  # Deliveries of catch-ups that had nothing to say. They are left out of the history.
    in_parts: bool = False  # The message goes on at once with its next part. This counts as no failure.
    suspect: bool = False  # The receiver keeps refusing, and the cause may be this message.
    other_attempt: tuple[int, Attempt] | None = None  # At another delivery of the queue, to find out whether it is.
    sets_earlier_aside: bool = False  # The messages before this one in the queue are given up.
    sent_link: Notification | None = None  # A notice with a link, which has been sent.
    asked: Asked | None = None

    @classmethod
    def untried(cls, claim: Claim) -> "AttemptResult":
        """Hands the queue back as it was. It is due at once, ahead of the others that are as urgent."""
        return cls(claim, None, None, 0, claim.memory, claim.failing_since, held=claim.held)

    @property
    def attempts(self) -> list[tuple[int, Attempt]]:
        """Each with the id of its delivery."""
        own = [(self.delivery_id, self.attempt)] if self.attempt else []
        return [*own, self.other_attempt] if self.other_attempt else own

    @property
    def still_unconfirmed(self) -> tuple[int, ...]:
        return self.claim.unconfirmed if self.unconfirmed is None else self.unconfirmed

    @property
    def delivery_id(self) -> int:
        return self.merged[-1].delivery_id if self.merged else self.claim.delivery_id

    @property
    def needs_fallback(self) -> bool:
        """Whether the destination has a fallback, and has failed badly enough to need it."""
        claim = self.claim
        if self.outcome is Outcome.SENT or not claim.destination.has_fallback:
            return False
        if self.attempt is None or self.in_parts:
            return claim.needs_fallback
        long_wait = self.due_at - self.attempt.at - self.attempt.seconds > _FALLBACK_SECONDS
        return (
            claim.needs_fallback or claim.attempts + 1 >= _FALLBACK_TRIES or self.outcome is Outcome.FAILED or long_wait
        )
