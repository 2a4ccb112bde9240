import pytest

from pipeline.channels.failure import Failure, SendError
from pipeline.delivery.retry import DAY, RetryPolicy
from pipeline.matching.send_state import SendState
from pipeline.store.messages.claims import Attempt, Claim
from tests.support.bulletins import TAKAMATSU, rain
from tests.support.core import State, subscription

NOTIFICATION = State(rain(0, {TAKAMATSU: "03"})).notification(subscription(TAKAMATSU))


def fail(failure=Failure.REFUSED, attempts=0, now=0, failing_since=None, retry_after=None):
    claim = Claim(1, 1, 0, attempts, 1, None, SendState(), failing_since)
    error = SendError(failure, "detail", retry_after)
    return RetryPolicy().after_failure(claim, NOTIFICATION, Attempt(now, 0, failure, "detail"), error)


def test_retries_begin_within_seconds_and_slow_to_minutes_with_jitter():
    first = {fail().due_at for _ in range(20)}
    assert len(first) > 10 and all(0.75 <= delay <= 1.25 for delay in first)
    assert 225 <= fail(attempts=1000).due_at <= 375


def test_retry_after_is_honoured_up_to_an_hour():
    assert (fail(retry_after=90).due_at, fail(retry_after=1e9).due_at) == (90, 3600)


def test_a_message_is_given_up_after_a_day_and_a_destination_after_five():
    assert fail(attempts=10_000, now=DAY - 1, failing_since=1).outcome is None
    given_up = fail(now=DAY, failing_since=1)
    assert (given_up.outcome, given_up.disable) == ("failed", None)
    assert fail(now=5 * DAY + 1, failing_since=1).disable


@pytest.mark.parametrize("failure", [Failure.RELAY, Failure.INTERNAL])
def test_our_own_faults_lose_nothing_and_count_against_nobody(failure):
    result = fail(failure, attempts=1000, now=30 * DAY)
    assert (result.outcome, result.failing_since) == (None, None)
    assert result.due_at < 30 * DAY + 40
