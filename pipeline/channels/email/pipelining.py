"""Sending to a relay that offers PIPELINING (RFC 2920), at one round trip for each mail.

MAIL, RCPT and DATA go in one write. Once the relay has said 354, the text goes, and the next mail's three commands
follow it without waiting. The relay answers in the order of the commands, so a queue matches each reply to its own.
"""

import asyncio
import re
import time
from collections import deque
from typing import cast

import aiosmtplib

from pipeline.channels.email.connection import Connection, Owner, Submission, accepts
from pipeline.channels.email.replies import CLOSING, Refusal, Step

_LAST_LINE = re.compile(rb"^([2-5]\d\d)(?: [^\n]*)?\r?\n", re.M)  # Earlier lines of a reply have a hyphen.
_LONGEST_REPLY = 32 * 1024
_QUICK_SECONDS = 1  # No mail is put behind a text on a connection where the last text took longer than this.


class PipelinedConnection(Connection, asyncio.Protocol):
    """Takes the socket over from aiosmtplib, which cannot have more than one command unanswered."""

    def __init__(self, client: aiosmtplib.SMTP, owner: Owner) -> None:
        super().__init__(client, owner)
        self._transport = cast(asyncio.Transport, client.transport)
        self._transport.set_protocol(self)
        self._unanswered: deque[Step | None] = deque()  # None is for a reply that concerns no mail, as to RSET.
        self._refusal: Refusal | None = None  # The first one in the current envelope.
        self._received, self._unwritten = b"", list[bytes]()
        self._reading = self._needs_reset = self._quick = False

    @property
    def can_overlap(self) -> bool:
        return self._quick and not (self.addressing or self.retiring)

    def take(self, submission: Submission) -> None:
        if not self.sending:
            self.active_at, self.answering = time.monotonic(), False
        self.addressing, self._refusal = submission, None
        if self._needs_reset:
            self._needs_reset = False
            self._write(b"RSET\r\n", None)
        envelope = f"MAIL FROM:<{submission.sender}>\r\nRCPT TO:<{submission.recipient}>\r\nDATA\r\n"
        self._write(envelope.encode("ascii"), Step.MAIL, Step.RCPT, Step.DATA)
        if not self._reading:
            self._flush()

    def _write(self, data: bytes, *steps: Step | None) -> None:
        self._unwritten.append(data)
        self._unanswered += steps

    def _flush(self) -> None:
        if self._unwritten and not self._transport.is_closing():
            self._transport.write(b"".join(self._unwritten))
        self._unwritten.clear()

    def data_received(self, data: bytes) -> None:
        self._reading, received, start = True, self._received + data, 0
        while not self.closed and (last := _LAST_LINE.search(received, start)):
            self._on_reply(int(last[1]), received[start : last.end()])
            start = last.end()
        self._received = received[start:]
        if len(self._received) > _LONGEST_REPLY:
            self.abort("the relay's reply is not SMTP")
        self._owner.changed()  # The next mail, if one is waiting, then goes in the same write as this one's text.
        self._reading = False
        self._flush()

    def _on_reply(self, code: int, reply: bytes) -> None:
        if not self._unanswered:
            self.abort(f"the relay said {code} unasked")
            return
        step, waited = self._unanswered.popleft(), time.monotonic() - self.active_at
        self._heard()
        refusal = Refusal(step, code, _text_of(reply)) if step and not accepts(step, code) else None
        if step is Step.TEXT and self.sending:
            sent, self.sending, self._quick = self.sending, None, waited < _QUICK_SECONDS
            self._end(sent, refusal)
        elif step and self.addressing:
            self._refusal = self._refusal or refusal
            if step is Step.DATA or code == CLOSING:
                self._after_envelope(self.addressing, expects_text=code == 354)
        if code == CLOSING:
            self.abort("the relay closed the connection")

    def _after_envelope(self, submission: Submission, expects_text: bool) -> None:
        self.addressing = None
        if self._refusal is None:
            self.sending, submission.text_sent = submission, True
            self._write(submission.text, Step.TEXT)
            return
        if expects_text and self._refusal.step is Step.RCPT:
            self._write(b".\r\n", None)  # RFC 2920: a relay may say 354 although it has no recipient.
        elif expects_text:
            self.retiring = True  # It took the recipient and not the sender, so even an empty text could be delivered.
        self._needs_reset = True
        self._end(submission, self._refusal)

    def connection_lost(self, exc: Exception | None) -> None:
        if not self.closed:
            self.abort(f"the connection was lost: {exc}" if exc else "the relay closed the connection")
            self._owner.changed()


def _text_of(reply: bytes) -> str:
    return "\n".join(line[4:] for line in reply.decode(errors="replace").splitlines())
