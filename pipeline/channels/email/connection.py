"""An open connection to a relay, and the form of it that waits for each reply before the next command."""

import asyncio
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Protocol, cast

import aiosmtplib

from pipeline.channels.email.replies import CLOSING, NO_REPLY, Refusal, Step


@dataclass(order=True, slots=True)
class Submission:
    """One mail on its way to the relay. Submissions sort in the order in which they should go."""

    urgency: int  # Lower goes first.
    number: int
    sender: str = field(compare=False)
    recipient: str = field(compare=False)
    mail: bytes = field(compare=False, repr=False)  # Every line of it ends in CRLF.
    result: asyncio.Future[None] = field(compare=False)
    since: float = field(compare=False)  # When it began to wait or, once a connection has it, when that took it.
    text_sent: bool = field(default=False, compare=False)  # The relay may have it, so it must not be sent again.
    retries: int = field(default=0, compare=False)

    @property
    def text(self) -> bytes:
        return self.mail.replace(b"\n.", b"\n..") + b".\r\n"


class Owner(Protocol):
    """The pool, as a connection sees it."""

    def ended(self, connection: "Connection", submission: Submission, refusal: Refusal | None) -> None:
        """With no refusal, the relay has accepted the mail."""

    def changed(self) -> None:
        """The connection may now take another mail, or it has closed."""


class Connection(ABC):
    """It carries a mail in each of two places: `addressing` is at its envelope, and `sending` is at its text."""

    def __init__(self, client: aiosmtplib.SMTP, owner: Owner) -> None:
        self._client, self._owner = client, owner
        self.addressing: Submission | None = None
        self.sending: Submission | None = None
        self.closed = False
        self.retiring = False  # It takes no more mail, and closes once it has none.
        self.used = False  # A mail has come to an end on it before.
        self.spare = False  # No mail needed it when it opened, so it may have been idle for long without being used.
        self.answering = True  # A reply has come since the last envelope began.
        self.active_at = time.monotonic()  # When it last began to wait, for a reply or for a mail.
        self.longest_wait = 0.0  # For a reply to an envelope.

    @property
    def idle(self) -> bool:
        return not (self.addressing or self.sending or self.retiring)

    @property
    def can_overlap(self) -> bool:
        """Whether it can begin another mail while it waits for the reply to a text."""
        return False

    @abstractmethod
    def take(self, submission: Submission) -> None: ...

    def withdraw(self) -> Submission | None:
        """Takes back the mail whose text has not left. DATA cannot be undone, so the connection is retired."""
        submission, self.addressing = self.addressing, None
        self.retire()
        return submission

    def retire(self) -> None:
        self.retiring = True
        if not (self.addressing or self.sending):
            self._close(politely=False)

    def quit(self) -> None:
        """For an idle connection."""
        self._close(politely=True)

    def abort(self, cause: str) -> None:
        """Closes it, and ends its mails as unanswered."""
        carried = (self.sending, Step.TEXT), (self.addressing, Step.RCPT)
        self.sending = self.addressing = None
        self._close(politely=False)
        for submission, step in carried:
            if submission:
                self._owner.ended(self, submission, Refusal(step, NO_REPLY, cause))

    def _heard(self) -> None:
        now = time.monotonic()
        if not self.sending:
            self.longest_wait = max(self.longest_wait, now - self.active_at)
        self.active_at, self.answering = now, True

    def _end(self, submission: Submission, refusal: Refusal | None) -> None:
        self.retiring |= bool(refusal and refusal.code == CLOSING)
        self._owner.ended(self, submission, refusal)
        self.used = True
        if self.retiring:
            self.retire()

    def _close(self, politely: bool) -> None:
        if transport := cast(asyncio.Transport | None, self._client.transport):
            if politely and not transport.is_closing():
                transport.write(b"QUIT\r\n")
            elif not self.closed:
                transport.abort()
        self.closed = self.retiring = True
        self._client.close()


class LockstepConnection(Connection):
    """Sends with aiosmtplib, for a relay that does not offer PIPELINING."""

    _task: asyncio.Task[None] | None = None
    _needs_reset = False

    def take(self, submission: Submission) -> None:
        self.addressing, self.active_at, self.answering = submission, time.monotonic(), False
        self._task = asyncio.create_task(self._send(submission))

    async def _send(self, submission: Submission) -> None:
        try:
            refusal = await self._exchange(submission)
        except (aiosmtplib.SMTPException, OSError) as error:
            self._task = None
            self.abort(f"{type(error).__name__}: {error}")
        else:
            self.addressing = self.sending = self._task = None
            self._needs_reset = bool(refusal and refusal.step is not Step.TEXT)
            self._end(submission, refusal)
        self._owner.changed()

    async def _exchange(self, submission: Submission) -> Refusal | None:
        """It does not use `sendmail`, which would parse the addresses and normalise the line ends again."""
        client = self._client
        if self._needs_reset:
            await client.execute_command(b"RSET", timeout=None)
        commands = {
            Step.MAIL: f"MAIL FROM:<{submission.sender}>",
            Step.RCPT: f"RCPT TO:<{submission.recipient}>",
            Step.DATA: "DATA",
        }
        for step, command in commands.items():
            reply = await client.execute_command(command.encode("ascii"), timeout=None)
            self._heard()
            if not accepts(step, reply.code):
                return Refusal(step, *reply)
        if client.protocol is None:
            raise aiosmtplib.SMTPServerDisconnected("Connection lost")
        client.protocol.write(submission.text)
        self.addressing, self.sending, submission.text_sent = None, submission, True
        reply = await client.protocol.read_response()
        self._heard()
        return None if accepts(Step.TEXT, reply.code) else Refusal(Step.TEXT, *reply)

    def _close(self, politely: bool) -> None:
        if self._task:
            self._task.cancel()
        super()._close(politely)


def accepts(step: Step, code: int) -> bool:
    return code == 354 if step is Step.DATA else 200 <= code < 300
