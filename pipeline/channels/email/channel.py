"""Text and HTML mail, with updates threaded under the first message."""

import base64
import re
import secrets
import time
from email.utils import formataddr, formatdate
from functools import lru_cache
from typing import NamedTuple, Protocol

from pipeline.base.addresses import wire_address
from pipeline.base.links import Links
from pipeline.channels.contract import Message, Outage
from pipeline.matching.destination import EMAIL, Style
from pipeline.matching.notification import Notification
from pipeline.rendering.renderer import Renderer
from pipeline.settings.values import Sender

_BOUNDARY = "=_keiho"  # Base64 has no underscore.
# The bytes in one line of base64. A body that is cut at a multiple of this can be encoded in two parts.
_LINE_BYTES = 57
_LINE = re.compile(rb".{1,76}")
# Whole characters of UTF-8, as many as fit into one encoded word on the subject's first line.
_WORD = re.compile(rb".{1,39}(?![\x80-\xbf])", re.S)


class Transport(Protocol):
    """Hands over a finished mail, to a relay or a folder. `submit` raises SendError if it cannot.

    It may also have a `window` and an `outage`, which mean what they do for a channel.
    """

    connections: int

    async def submit(self, message: Message, sender: str, recipient: str, mail: bytes) -> None: ...

    async def close(self) -> None: ...


class Prepared(NamedTuple):
    """A mail, encoded as far as it is the same for all recipients.

    `pieces` has a pair for the text and one for the HTML: the bytes that are ready to send, and the rest of that body.
    The rest is not encoded yet, because it can hold the recipient's own unsubscribe link.
    """

    pieces: list[tuple[bytes, bytes]]
    ending: bytes


class MailChannel:
    """Builds MIME messages, and gives them to a transport."""

    name = EMAIL
    prepares_quickly = True
    limit = most_unrecorded = (
        128  # A mailbox cannot be relied on to drop a repeat, so a crash may repeat no more than this.
    )
    slow_threshold = 2.0  # A relay that checks each recipient can stall on a few.

    def __init__(self, renderer: Renderer, sender: Sender, transport: Transport, links: Links) -> None:
        self._renderer, self._transport, self._links = renderer, transport, links
        self._sender = wire_address(sender.address)
        self._domain = sender.address.rpartition("@")[2]
        self._from = formataddr((sender.name, self._sender)).replace("\n", "\r\n")
        # A placeholder for the unsubscribe link. Random, so that no bulletin can contain it.
        self._slot = secrets.token_hex(16)

    @property
    def window(self) -> int:
        return getattr(self._transport, "window", self._transport.connections)

    @property
    def outage(self) -> Outage | None:
        return getattr(self._transport, "outage", None)

    @property
    def _linking(self) -> bool:
        return self._links.public and bool(self._links.key)

    async def open(self) -> None:
        """Does nothing. A relay hangs up on idle connections, so none is opened in advance."""

    def prepare(self, notification: Notification, style: Style) -> Prepared:
        mail = self._renderer.mail(notification, style.language, style.late, self._slot if self._linking else None)
        headers = {
            "From": self._from,
            "Subject": _encoded_subject(mail.subject),
            "Content-Language": style.language.written_in,
            "Auto-Submitted": "auto-generated",
            "MIME-Version": "1.0",
            "Content-Type": f'multipart/alternative; boundary="{_BOUNDARY}"',
        }
        pieces, before = [], _lines(headers)
        for form, text in (("plain", mail.text), ("html", mail.html)):
            body = text.encode().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")
            shared = len(body.partition(self._slot.encode())[0]) // _LINE_BYTES * _LINE_BYTES
            part = {"Content-Type": f'text/{form}; charset="utf-8"', "Content-Transfer-Encoding": "base64"}
            before += f"\r\n--{_BOUNDARY}\r\n".encode() + _lines(part) + b"\r\n" + _base64(body[:shared])
            pieces.append((before, body[shared:]))
            before = b""
        return Prepared(pieces, f"\r\n--{_BOUNDARY}--\r\n".encode())

    async def send(self, message: Message, content: Prepared) -> None:
        recipient, link = wire_address(message.destination.address), ""
        headers = {"To": recipient, "Date": _date(int(time.time())), "Message-ID": f"<{message.id}@{self._domain}>"}
        if message.thread:
            headers["In-Reply-To"] = headers["References"] = f"<{message.thread}@{self._domain}>"
        if self._linking:
            link = self._links.unsubscribe(message.destination.key)
            headers |= {"List-Unsubscribe": f"<{link}>", "List-Unsubscribe-Post": "List-Unsubscribe=One-Click"}
        slot, own = self._slot.encode(), link.encode()
        bodies = (shared + _base64(rest.replace(slot, own)) for shared, rest in content.pieces)
        await self._transport.submit(
            message, self._sender, recipient, b"".join([_lines(headers), *bodies, content.ending])
        )

    async def close(self) -> None:
        await self._transport.close()


def _base64(data: bytes) -> bytes:
    """In lines of 76 characters. The standard library's `encodebytes` makes a call for each line."""
    encoded = base64.b64encode(data)
    return b"\r\n".join([*_LINE.findall(encoded), b""])


@lru_cache(maxsize=1)
def _date(seconds: int) -> str:
    return formatdate(seconds, usegmt=True)


def _encoded_subject(subject: str) -> str:
    plain = subject.isascii() and subject.isprintable() and "=?" not in subject
    if plain:
        return subject
    return "\r\n ".join([f"=?utf-8?b?{base64.b64encode(word).decode()}?=" for word in _WORD.findall(subject.encode())])


def _lines(headers: dict[str, str]) -> bytes:
    return "".join(f"{name}: {value}\r\n" for name, value in headers.items()).encode("ascii")
