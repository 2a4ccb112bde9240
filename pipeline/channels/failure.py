"""How a channel says that it failed."""

import errno
import os
from enum import StrEnum


class Failure(StrEnum):
    """The kind of a failed attempt. `RetryPolicy` decides from it what happens next."""

    UNREACHABLE = "unreachable"
    TIMEOUT = "timeout"
    REFUSED = "refused"  # The destination answered, and may accept later.
    THROTTLED = "throttled"
    REJECTED = "rejected"  # It will never accept this message, but may accept the next.
    UNKNOWN_RECIPIENT = "unknown_recipient"  # "No such user", or a chat service's 404. Either can be a passing fault.
    GONE = "gone"  # It will never accept any message.
    RELAY = "relay"  # The operator's mail relay is down or will not serve us.
    INTERNAL = "internal"

    @property
    def ours(self) -> bool:
        """Whether the fault is on Keiho's side.

        Such a fault loses no message, and never counts against a destination.
        """
        return self in (Failure.RELAY, Failure.INTERNAL)


class SendError(Exception):
    """A failed attempt to send. `detail` is logged and stored, so it must hold no URL, secret or address.

    - `too_large`: a REJECTED message was refused for its size, so smaller parts may pass.
    - `maybe_content`: the cause could be this message, although the reply does not say so.
    - `maybe_received`: the message left and no reply came, so the receiver may have it.
    """

    def __init__(
        self,
        failure: Failure,
        detail: str,
        retry_after: float | None = None,
        too_large: bool = False,
        maybe_content: bool = False,
        maybe_received: bool = False,
    ) -> None:
        super().__init__(f"{failure}: {detail}")
        self.failure, self.detail, self.retry_after = failure, detail, retry_after
        self.too_large, self.maybe_content, self.maybe_received = too_large, maybe_content, maybe_received

    def __reduce__(self) -> tuple[object, ...]:
        flags = self.too_large, self.maybe_content, self.maybe_received
        return SendError, (self.failure, self.detail, self.retry_after, *flags)


class NotAttemptedError(SendError):
    """The channel had no room for the message in time. It goes back to its place in the outbox, as if never claimed."""

    def __init__(self) -> None:
        super().__init__(Failure.RELAY, "the relay had no room for it")


def exhausted(number: int | None) -> SendError | None:
    """Returns an INTERNAL error if the errno says that this machine is out of sockets or memory, or else None.

    Such a failure must not count against the receiver.
    """
    if number not in (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM):
        return None
    return SendError(Failure.INTERNAL, f"cannot open a socket: {os.strerror(number)}")
