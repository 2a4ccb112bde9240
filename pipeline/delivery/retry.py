"""What follows a failed attempt."""

import random
from dataclasses import dataclass

from pipeline.channels.failure import Failure, SendError
from pipeline.matching.notification import Notification
from pipeline.store.messages.claims import Attempt, AttemptResult, Claim
from pipeline.store.messages.outbox import Outcome

DAY = 24 * 3600


@dataclass(frozen=True)
class RetryPolicy:
    """The retry schedule, and when to give up. Durations are in seconds."""

    delays: tuple[float, ...] = (1, 2, 5, 10, 20, 30, 60, 60, 120, 120, 300)  # Seconds; the last one repeats.
    jitter: float = 0.25
    # The longest delay after a fault on our side, so that mail goes soon after a relay is back.
    longest_when_ours: float = 30
    longest_retry_after: float = 3600
    give_up_after: float = DAY
    disable_after: float = 5 * DAY
    most_attempts: int | None = None  # For a command that cannot wait a day.

    def after_failure(
        self, claim: Claim, notification: Notification, attempt: Attempt, error: SendError
    ) -> AttemptResult:
        """Decides whether to retry, to give the message up, or also to disable the destination.

        A message is given up only on a failed attempt, so a long outage on our side loses nothing untried. A
        destination is disabled when it says that it is gone, or after days of unbroken failure. The limit is a time and
        not a count of failures, because one storm's messages would use up a count.
        """
        now, failure = attempt.at + attempt.seconds, error.failure
        since = claim.failing_since if failure.ours else claim.failing_since or attempt.at
        tried_for = now - claim.created_at
        exhausted = self.most_attempts is not None and claim.attempts + 1 >= self.most_attempts
        expired = not failure.ours and tried_for >= self.give_up_after
        if failure in (Failure.GONE, Failure.REJECTED) or expired or exhausted:
            dead = failure is Failure.GONE or (expired and since is not None and now - since >= self.disable_after)
            memory = claim.memory.after_losing(notification)
            return AttemptResult(
                claim, attempt, Outcome.FAILED, now, memory, since, disable=error.detail if dead else None
            )
        delay = self.delays[min(claim.attempts, len(self.delays) - 1)]
        if failure.ours:
            delay = min(delay, self.longest_when_ours)
        delay *= random.uniform(1 - self.jitter, 1 + self.jitter)
        asked = min(error.retry_after or 0, self.longest_retry_after)
        return AttemptResult(claim, attempt, None, now + max(delay, asked), claim.memory, since, deferred=asked > 0)
