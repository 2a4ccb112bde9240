"""What each of a relay's refusals means, and whose fault it is."""

import re
from enum import Enum, auto
from typing import NamedTuple

from pipeline.channels.failure import Failure, SendError

NO_REPLY = 0  # In place of a reply's code, when the connection was lost or timed out.
CLOSING = 421

_ENHANCED_CODE = re.compile(r"\b[45]\.\d{1,3}\.\d{1,3}\b(?!\.\d)")
_ADDRESS = re.compile(r"\S+@\S+")
_BAD_MAILBOX_CODES = ("5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1")
_BAD_MAILBOX = re.compile(
    r"(user|recipient|mailbox) (unknown|not found|does not exist)|(unknown|no such) (user|recipient|mailbox)", re.I
)
_FULL = re.compile(r"\b[45]\.2\.2\b|mailbox.{0,10}(full|size)|quota", re.I)
_TOO_LARGE = re.compile(r"\b[45]\.(3\.4|2\.3)\b|too (large|big|long)|\bsize\b|too much", re.I)
_ABOUT_US = re.compile(
    r"\b4\.3\.\d|\b[45]\.1\.[78]\b|\brelay(ing)?\b(?![.-]\w)|auth|sender|client host|[he]{2}lo", re.I
)
_POLICY = re.compile(r"\b5\.7\.\d|spam|block|polic", re.I)
_OUR_QUOTA = re.compile(r"\b5\.4\.5\b|daily .{0,20}(quota|limit)|(sending|submission) ?quota", re.I)
_THROTTLING = re.compile(
    r"throttl|\brate\b|ratelimit|slow down|too (fast|quick|much mail|many (e?mail|mess|recip))", re.I
)
_NOT_OUR_RATE = re.compile(r"\b4\.2\.[12]\b|(per|this|one|single|a) (connection|session)", re.I)
_CONNECTIONS = re.compile(r"too many (\w+ ){0,2}(connections|sessions)|concurrent|connections? limit", re.I)


class Step(Enum):
    """The steps of one mail, in order. The first three are its *envelope*."""

    MAIL = auto()
    RCPT = auto()
    DATA = auto()
    TEXT = auto()


class Refusal(NamedTuple):
    """The reply, or the lack of one, that ended a mail without its being accepted."""

    step: Step
    code: int
    text: str

    @property
    def _words(self) -> str:
        return _ADDRESS.sub("", self.text)

    @property
    def too_many_connections(self) -> bool:
        return 400 <= self.code < 500 and bool(_CONNECTIONS.search(self._words))

    @property
    def too_fast(self) -> bool:
        """Whether the relay is throttling us. One busy mailbox, or a limit for each connection, is not that."""
        if not 400 <= self.code < 500 or _NOT_OUR_RATE.search(self._words) or _OUR_QUOTA.search(self._words):
            return False
        return bool(_THROTTLING.search(self._words))

    @property
    def about_every_mail(self) -> bool:
        """Whether another recipient would surely get the same answer."""
        return self.step is Step.MAIL or self.code == 530 or bool(_OUR_QUOTA.search(self._words))

    @property
    def by_policy(self) -> bool:
        """Whether a rule refused the recipient. The reply does not show if the rule is about us or about them."""
        if self.step is not Step.RCPT or self.code in (NO_REPLY, CLOSING) or self.about_every_mail:
            return False
        return not _ABOUT_US.search(self._words) and recipient_failure(self.code, self.text) is Failure.RELAY

    def error(self) -> SendError:
        if self.code == NO_REPLY:
            return SendError(Failure.RELAY, self.text[:200], maybe_received=self.step is Step.TEXT)
        if self.step in (Step.DATA, Step.TEXT):
            return data_error(self.code, self.text)
        failure = Failure.RELAY if self.step is Step.MAIL else recipient_failure(self.code, self.text)
        return reply_error(failure, self.code, self.text)


def recipient_failure(code: int, text: str) -> Failure:
    """Classifies a refusal of RCPT TO.

    Only a reply that plainly says "no such mailbox" is UNKNOWN_RECIPIENT. If that goes on, it disables the address, so
    a wrong guess would cut someone off from warnings.
    """
    enhanced = _ENHANCED_CODE.search(text)
    text = _ADDRESS.sub("", text)
    if code >= 500 and enhanced and enhanced[0] in _BAD_MAILBOX_CODES and "sender" not in text.lower():
        return Failure.UNKNOWN_RECIPIENT
    if code in (CLOSING, 530) or any(words.search(text) for words in (_ABOUT_US, _POLICY, _OUR_QUOTA)):
        return Failure.RELAY
    return Failure.UNKNOWN_RECIPIENT if code >= 500 and _BAD_MAILBOX.search(text) else Failure.REFUSED


def data_failure(code: int, text: str) -> Failure:
    """Classifies a refusal of DATA.

    A mail that is refused for its size or form is REJECTED, because the same mail can never pass. A full mailbox may
    be emptied, and so is retried. Any other refusal counts as the relay's fault.
    """
    if _OUR_QUOTA.search(text):
        return Failure.RELAY
    if code >= 500 and _FULL.search(text):
        return Failure.REFUSED
    if code >= 500 and (_TOO_LARGE.search(text) or re.search(r"\b5\.6\.\d", text)):
        return Failure.REJECTED
    return Failure.REFUSED if code == 552 or (code >= 500 and "storage" in text.lower()) else Failure.RELAY


def data_error(code: int, text: str) -> SendError:
    error = reply_error(data_failure(code, text), code, text)
    if not (_FULL.search(text) or _OUR_QUOTA.search(text)):
        large = bool(_TOO_LARGE.search(text))
        error.too_large, error.maybe_content = large and code >= 500, large or code >= 500
    return error


def reply_error(failure: Failure, code: int, reply: str) -> SendError:
    text = _ADDRESS.sub("<address>", " ".join(reply.split()))
    return SendError(failure, "".join(filter(str.isprintable, f"SMTP {code} {text}"))[:200])
