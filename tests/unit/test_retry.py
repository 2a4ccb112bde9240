import pytest

from pipeline.channels.failure import Failure, SendError
from pipeline.channels.smtp import data_failure, recipient_failure
from pipeline.matching.memory import Memory
from pipeline.store.claims import Attempt, Claim
from pipeline.workers.retry import DAY, RetryPolicy
from tests.support.bulletins import TAKAMATSU, rain
from tests.support.core import State, subscription

NOTIFICATION = State(rain(0, {TAKAMATSU: "03"})).notification(subscription(TAKAMATSU))


def fail(failure=Failure.REFUSED, attempts=0, now=0, failing_since=None, retry_after=None):
    claim = Claim(1, 1, 0, attempts, 1, None, Memory(), failing_since)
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
    settlement = fail(failure, attempts=1000, now=30 * DAY)
    assert (settlement.outcome, settlement.failing_since) == (None, None)
    assert settlement.due_at < 30 * DAY + 40


@pytest.mark.parametrize(
    ("code", "text", "failure"),
    [
        (550, "5.1.1 <a@example.test>: User unknown", "gone"),
        (550, "Unknown user block@docomo.ne.jp", "gone"),
        (450, "4.1.1 User unknown", "refused"),
        (552, "5.2.2 Mailbox full", "refused"),
        (550, "No.", "refused"),
        (554, "5.7.1 Relay access denied", "relay"),
        (550, "5.1.1 Sender address rejected: User unknown", "relay"),
        (530, "Authentication required", "relay"),
    ],
)
def test_only_a_bad_mailbox_ends_an_address(code, text, failure):
    assert recipient_failure(code, text) == failure


def test_only_a_mail_that_can_never_pass_is_given_up_at_once():
    assert (data_failure(552, "5.3.4 Too big"), data_failure(554, "5.7.1 Spam")) == ("rejected", "relay")
