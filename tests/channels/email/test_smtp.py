import pytest

from pipeline.channels.email.smtp import data_failure, recipient_failure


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
