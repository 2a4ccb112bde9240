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
    """The retry schedule, and when to give up. Durations are in seconds. In each list the last delay repeats."""

    delays: tuple[float, ...] = (1, 2, 5, 10, 20, 30, 60, 60, 120, 120, 300)
    jitter: float = 0.25
    # The longest delay after a fault on our side, so that mail goes soon after a relay is back.
    longest_when_ours: float = 30
    longest_retry_after: float = 3600
    give_up_after: float = DAY
    disable_after: float = 5 * DAY
    most_attempts: int | None = None  # For a command that cannot wait a day.
    # From giving a message up to its catch-up, and then from each catch-up that is given up to the next.
    catch_up_delays: tuple[float, ...] = (2, 30, 300, 900, 1800)
    # "No such recipient" gives a message up after a few tries. It disables once it has held for several messages and a
    # long time: one storm would use up a mere count, and a relay's directory can be broken for hours.
    tries_if_unknown: int = 3
    messages_if_unknown: int = 3
    disable_unknown_after: float = DAY
    # A refusal that could be about the message makes it suspect once it has been repeated this often, for this long.
    tries_before_suspecting: int = 4
    seconds_before_suspecting: float = 5

    def after_failure(
        self, claim: Claim, notification: Notification, attempt: Attempt, error: SendError
    ) -> AttemptResult:
        """Decides whether to retry, to give the message up, or also to disable the destination.

        A message is given up only on a failed attempt, so a long outage on our side loses nothing untried.
        """
        now, failure, tries = attempt.at + attempt.seconds, error.failure, claim.attempts + 1
        since = claim.failing_since if failure.ours else claim.failing_since or attempt.at
        waited, failing_for = now - claim.created_at, now - (since or now)
        unknown = failure is Failure.UNKNOWN_RECIPIENT
        final = (
            failure in (Failure.GONE, Failure.REJECTED)
            or (unknown and (tries >= self.tries_if_unknown or notification.catch_up))
            or (not failure.ours and waited >= self.give_up_after)
            or (self.most_attempts is not None and tries >= self.most_attempts)
        )
        if final:
            several = claim.memory.given_up + 1 >= self.messages_if_unknown
            dead = (
                failure is Failure.GONE
                or (unknown and several and failing_for >= self.disable_unknown_after)
                or (not failure.ours and failure is not Failure.REJECTED and failing_for >= self.disable_after)
            )
            result = AttemptResult(
                claim, attempt, None, now, claim.memory, since, disable=error.detail if dead else None
            )
            return self.giving_up(result, notification)
        delay = _nth(self.delays, claim.attempts)
        if failure.ours:
            delay = min(delay, self.longest_when_ours)
        delay *= random.uniform(1 - self.jitter, 1 + self.jitter)
        asked = min(error.retry_after or 0, self.longest_retry_after)
        suspect = (
            error.maybe_content and tries >= self.tries_before_suspecting and waited >= self.seconds_before_suspecting
        )
        return AttemptResult(
            claim,
            attempt,
            None,
            now + max(delay, asked),
            claim.memory,
            since,
            deferred=asked > 0,
            suspect=suspect and not asked,
        )

    def giving_up(self, result: AttemptResult, notification: Notification) -> AttemptResult:
        """The destination now has a gap, so a catch-up is scheduled."""
        if notification.notice and not notification.catch_up:
            return result._replace(outcome=Outcome.FAILED)
        memory = result.memory.after_giving_up(notification)
        catch_up_at = result.due_at + _nth(self.catch_up_delays, memory.failed_catch_ups)
        return result._replace(outcome=Outcome.FAILED, memory=memory, catch_up_at=catch_up_at, held=result.claim.held)

    def after_probe(self, failed: AttemptResult, refused: Notification, accepted: AttemptResult) -> AttemptResult:
        """The receiver has accepted something else, so the fault lies with the message that it keeps refusing."""
        assert failed.attempt
        if accepted.claim.delivery_id == failed.claim.delivery_id:  # That was a part of it, and the rest follows.
            return accepted._replace(other_attempt=(failed.delivery_id, failed.attempt))
        memory = accepted.memory.after_giving_up(refused).model_copy(
            update={"given_up": 0, "rest_until": accepted.memory.rest_until, "split": accepted.memory.split}
        )
        return accepted._replace(
            memory=memory,
            catch_up_at=accepted.due_at + _nth(self.catch_up_delays, memory.failed_catch_ups),
            other_attempt=(failed.delivery_id, failed.attempt),
            sets_earlier_aside=True,
        )


def _nth(delays: tuple[float, ...], number: int) -> float:
    return delays[min(number, len(delays) - 1)]
