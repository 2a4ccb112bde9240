"""What one attempt is about: a whole message, several that are merged, or a part of either."""

from typing import NamedTuple

from pipeline.channels.failure import Failure, SendError
from pipeline.delivery.composer import Draft
from pipeline.matching.knowledge import Knowledge
from pipeline.matching.notification import Notification
from pipeline.matching.split import Split
from pipeline.store.messages.claims import Claim, QueuedMessage, Sent


class Probe(NamedTuple):
    """Marks an attempt that is made out of turn, after the first message has been refused."""

    smallest: bool  # Only one change is sent.
    number: int  # Which one.


class Turn(NamedTuple):
    """The message whose turn it is, and what its destination knows before it."""

    claim: Claim
    before: Knowledge
    draft: Draft
    whole: Notification
    merged: tuple[QueuedMessage, ...] = ()  # The later messages that go with the claim's.
    needless: tuple[int, ...] = ()  # Of those, the catch-ups that had nothing to say.
    probe: Probe | None = None

    @property
    def last(self) -> Claim | QueuedMessage:
        """The message whose id it takes."""
        return self.merged[-1] if self.merged else self.claim

    @property
    def notification_ids(self) -> list[int]:
        return self.claim.notification_ids[: 1 + len(self.merged)]

    @property
    def split(self) -> Split | None:
        split = self.claim.memory.split
        if not (split and split.delivery_id == self.last.delivery_id and split.remaining(self.whole)):
            split = None
        if self.whole.mixed and not self.claim.destination.personal:
            families = Split(delivery_id=self.last.delivery_id, size=len(self.whole.changes), refused=False)
            split = (split or families).model_copy(update={"by_family": True})
        if self.probe and self.probe.smallest:
            return (split or Split(delivery_id=self.last.delivery_id, size=1)).probe(self.whole, self.probe.number)
        return split


def smaller_part(turn: Turn, failure: SendError) -> Split | None:
    """The next part to try after a refusal, if a smaller message could pass.

    A rejected catch-up is split too. Otherwise one alert that the receiver chokes on would keep the others from it.
    """
    split = turn.split or Split(delivery_id=turn.last.delivery_id, size=len(turn.whole.changes))
    if not turn.whole.changes or not (failure.failure is Failure.REJECTED or (split.proven and failure.maybe_content)):
        return None
    if failure.too_large:
        return split.after_too_large(turn.whole)
    return split.after_rejection(turn.whole) if turn.whole.catch_up or split.proven else None


def can_shrink(whole: Notification) -> bool:
    return len(whole.changes) > 1 or bool(whole.changes and len(whole.in_force) > (not whole.changes[0].ends))


def as_sent(turn: Turn) -> Sent | None:
    """For the history. A message that goes in parts is recorded as it was before the first part was accepted."""
    return Sent(turn.draft.sent_id, turn.whole) if turn.draft.sent_id and not (turn.split and turn.split.done) else None
