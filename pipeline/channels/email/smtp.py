"""A pool of SMTP connections, and what each of the relay's refusals means."""

import asyncio
import contextlib
import re
import socket
import ssl

import aiosmtplib

from pipeline.base.waiting import uninterruptible
from pipeline.channels.contract import Message
from pipeline.channels.failure import Failure, SendError
from pipeline.settings.values import Relay

# A relay that is slow to acknowledge already has the mail. Giving up early and retrying would send it twice.
_DATA_SECONDS = 180
_ENHANCED_CODE = re.compile(r"\b[45]\.\d{1,3}\.\d{1,3}\b(?!\.\d)")
_BAD_MAILBOX_CODES = ("5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1")
_BAD_MAILBOX = re.compile(
    r"(user|recipient|mailbox) (unknown|not found|does not exist)|(unknown|no such) (user|recipient|mailbox)", re.I
)
_FULL = re.compile(r"\b[45]\.2\.2\b|mailbox.{0,10}(full|size)|quota", re.I)
_TOO_LARGE = re.compile(r"\b[45]\.(3\.4|2\.3)\b|too (large|big|long)|\bsize\b|too much", re.I)
_ABOUT_US = re.compile(r"\b5\.7\.\d|\b5\.1\.[78]\b|relay|auth|sender|spam|block|polic", re.I)


class SmtpPool:
    """The transport that submits mail to the operator's relay, reusing connections."""

    def __init__(self, relay: Relay, connections: int, timeout: float) -> None:
        self.connections = connections
        self._relay, self._timeout = relay, timeout
        self._tls = None if relay.scheme == "smtp" else ssl.create_default_context()
        self._hostname = socket.gethostname()
        self._idle: list[aiosmtplib.SMTP] = []

    async def submit(self, message: Message, sender: str, recipient: str, mail: bytes) -> None:
        try:
            await self._submit(sender, recipient, mail)
        except aiosmtplib.SMTPRecipientRefused as error:
            raise _error(recipient_failure(error.code, error.message), error.code, error.message) from None
        except aiosmtplib.SMTPDataError as error:
            raise data_error(error.code, error.message) from None
        except aiosmtplib.SMTPResponseException as error:
            raise _error(Failure.RELAY, error.code, error.message) from None
        except (aiosmtplib.SMTPException, OSError) as error:
            raise SendError(Failure.RELAY, f"{type(error).__name__}: {error}"[:200]) from None

    async def _submit(self, sender: str, recipient: str, mail: bytes) -> None:
        client = await self._begin(sender)
        try:
            await _rcpt(client, recipient)
            await _data(client, mail, max(self._timeout, _DATA_SECONDS))
        except BaseException:  # A cancelled or refused exchange leaves the connection in an unknown state.
            client.close()
            raise
        if len(self._idle) < self.connections:
            self._idle.append(client)
        else:
            client.close()

    async def _begin(self, sender: str) -> aiosmtplib.SMTP:
        """Returns a connection that has accepted MAIL FROM. Idle connections that the relay has dropped are skipped."""
        while True:
            reused = bool(self._idle)
            client = self._idle.pop() if reused else self._client()
            try:
                if reused:
                    await _mail(client, sender)
                else:
                    await client.connect()
                    await client.mail(sender)  # It also says EHLO, if logging in has not.
            except BaseException as error:
                client.close()
                if not (reused and isinstance(error, aiosmtplib.SMTPException | OSError)):
                    raise
            else:
                return client

    def _client(self) -> aiosmtplib.SMTP:
        relay = self._relay
        return aiosmtplib.SMTP(
            hostname=relay.endpoint.host,
            port=relay.endpoint.port,
            local_hostname=self._hostname,
            username=relay.username,
            password=relay.password.get_secret_value() if relay.password is not None else None,
            use_tls=relay.scheme == "smtps",
            start_tls=relay.scheme == "smtp+starttls",  # True fails before the login if the relay does not offer it.
            tls_context=self._tls,
            timeout=self._timeout,
        )

    async def close(self) -> None:
        idle, self._idle = self._idle, []
        await asyncio.gather(*map(_quit, idle))


async def _mail(client: aiosmtplib.SMTP, sender: str) -> None:
    """Like `client.mail`, but does not parse the address again. `wire_address` has made it safe."""
    reply = await client.execute_command(f"MAIL FROM:<{sender}>".encode("ascii"))
    if reply.code != aiosmtplib.SMTPStatus.completed:
        raise aiosmtplib.SMTPSenderRefused(reply.code, reply.message, sender)


async def _rcpt(client: aiosmtplib.SMTP, recipient: str) -> None:
    reply = await client.execute_command(f"RCPT TO:<{recipient}>".encode("ascii"))
    if reply.code not in (aiosmtplib.SMTPStatus.completed, aiosmtplib.SMTPStatus.will_forward):
        raise aiosmtplib.SMTPRecipientRefused(reply.code, reply.message, recipient)


async def _data(client: aiosmtplib.SMTP, mail: bytes, seconds: float) -> None:
    """Sends the DATA command and a mail whose every line ends in CRLF.

    `client.data` would normalise the line ends again, which is a quarter of the whole cost of sending a mail.
    """
    reply = await client.execute_command(b"DATA")
    if reply.code != aiosmtplib.SMTPStatus.start_input:
        raise aiosmtplib.SMTPDataError(*reply)
    if client.protocol is None:
        raise aiosmtplib.SMTPServerDisconnected("Connection lost")
    client.protocol.write(mail.replace(b"\n.", b"\n..") + b".\r\n")
    try:
        with uninterruptible():  # The relay has the mail now, so hanging up would send it twice.
            reply = await client.protocol.read_response(seconds)
    except (aiosmtplib.SMTPException, OSError) as error:
        raise SendError(Failure.RELAY, f"{type(error).__name__}: {error}"[:200], maybe_received=True) from None
    if reply.code != aiosmtplib.SMTPStatus.completed:
        raise aiosmtplib.SMTPDataError(*reply)


async def _quit(client: aiosmtplib.SMTP) -> None:
    with contextlib.suppress(aiosmtplib.SMTPException, OSError):
        await client.quit(timeout=1)
    client.close()


def recipient_failure(code: int, text: str) -> Failure:
    """Classifies a refusal of RCPT TO.

    Only a reply that plainly says "no such mailbox" is UNKNOWN_RECIPIENT. If that goes on, it disables the address, so
    a wrong guess would cut someone off from warnings.
    """
    enhanced = _ENHANCED_CODE.search(text)
    text = re.sub(r"\S+@\S+", "", text)
    if code >= 500 and enhanced and enhanced[0] in _BAD_MAILBOX_CODES and "sender" not in text.lower():
        return Failure.UNKNOWN_RECIPIENT
    if code in (421, 530) or _ABOUT_US.search(text):
        return Failure.RELAY
    return Failure.UNKNOWN_RECIPIENT if code >= 500 and _BAD_MAILBOX.search(text) else Failure.REFUSED


def data_failure(code: int, text: str) -> Failure:
    """Classifies a refusal of DATA.

    A mail that is refused for its size or form is REJECTED, because the same mail can never pass. A full mailbox may
    be emptied, and so is retried. Any other refusal counts as the relay's fault.
    """
    if code >= 500 and _FULL.search(text):
        return Failure.REFUSED
    if code >= 500 and (_TOO_LARGE.search(text) or re.search(r"\b5\.6\.\d", text)):
        return Failure.REJECTED
    return Failure.REFUSED if code == 552 or (code >= 500 and "storage" in text.lower()) else Failure.RELAY


def data_error(code: int, text: str) -> SendError:
    error = _error(data_failure(code, text), code, text)
    if not _FULL.search(text):
        large = bool(_TOO_LARGE.search(text))
        error.too_large, error.maybe_content = large and code >= 500, large or code >= 500
    return error


def _error(failure: Failure, code: int, reply: str) -> SendError:
    text = re.sub(r"\S+@\S+", "<address>", " ".join(reply.split()))
    return SendError(failure, "".join(filter(str.isprintable, f"SMTP {code} {text}"))[:200])
