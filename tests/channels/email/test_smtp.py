import pytest

from pipeline.channels.email.smtp import data_error, data_failure, recipient_failure


@pytest.mark.parametrize(
    ("code", "text", "failure"),
    [
        (550, "5.1.1 <a@example.test>: User unknown", "unknown_recipient"),
        (550, "Unknown user block@docomo.ne.jp", "unknown_recipient"),
        (450, "4.1.1 User unknown", "refused"),
        (552, "5.2.2 Mailbox full", "refused"),
        (550, "No.", "refused"),
        (554, "5.7.1 Relay access denied", "relay"),
        (550, "5.1.1 Sender address rejected: User unknown", "relay"),
        (530, "Authentication required", "relay"),
    ],
)
def test_only_a_bad_mailbox_is_an_unknown_recipient(code, text, failure):
    assert recipient_failure(code, text) == failure


def test_only_a_mail_that_can_never_pass_is_given_up_at_once():
    assert (data_failure(552, "5.3.4 Too big"), data_failure(554, "5.7.1 Spam")) == ("rejected", "relay")


@pytest.mark.parametrize(
    ("code", "text", "failure", "too_large"),
    [
        (552, "Mailbox full, exceeded storage allocation", "refused", False),
        (552, "5.2.2 Over quota", "refused", False),
        (554, "5.2.2 The mailbox is full", "refused", False),
        (552, "5.2.2 Mailbox size limit exceeded", "refused", False),
        (552, "No.", "refused", False),
        (552, "Message size exceeds fixed maximum", "rejected", True),
        (554, "5.6.0 Malformed content", "rejected", False),
        (452, "4.3.1 Insufficient system storage", "relay", False),
    ],
)
def test_a_full_mailbox_is_retried_and_a_large_mail_is_split(code, text, failure, too_large):
    error = data_error(code, text)
    assert (error.failure, error.too_large) == (failure, too_large)
