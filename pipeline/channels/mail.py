"""Text and HTML mail, with updates threaded under the first message."""

import asyncio
from email import policy
from email.header import Header
from email.message import EmailMessage
from email.utils import formataddr, formatdate
from pathlib import Path
from typing import Protocol

from pipeline.addresses import wire_address
from pipeline.channels.contract import Failure, Message, SendError
from pipeline.matching.audience import EMAIL
from pipeline.matching.notification import Notification
from pipeline.matching.subscription import Language
from pipeline.rendering.renderer import Renderer
from pipeline.settings.values import Sender


class Transport(Protocol):
    connections: int

    async def submit(self, message: Message, sender: str, recipient: str, mail: bytes) -> None: ...

    async def close(self) -> None: ...


class MailChannel:
    name = EMAIL

    def __init__(self, renderer: Renderer, sender: Sender, transport: Transport) -> None:
        self.window = transport.connections * 8  # Enough to keep every connection busy between claims.
        self.limit = self.window * 4
        self._renderer, self._transport = renderer, transport
        self._sender = wire_address(sender.address)
        self._domain = sender.address.rpartition("@")[2]
        self._from = formataddr((sender.name, self._sender)).replace("\n", "\r\n")

    def prepare(self, notification: Notification, language: Language, late: bool) -> bytes:
        mail = self._renderer.mail(notification, language, late)
        body = EmailMessage(policy.SMTP)
        body.set_content(mail.text, cte="base64")
        body.add_alternative(mail.html, subtype="html", cte="base64")
        headers = {
            "From": self._from,
            "Subject": _encoded_subject(mail.subject),
            "Content-Language": language,
            "Auto-Submitted": "auto-generated",
        }
        return _lines(headers) + body.as_bytes()

    async def send(self, message: Message, content: bytes) -> None:
        recipient = wire_address(message.destination.address)
        headers = {"To": recipient, "Date": formatdate(usegmt=True), "Message-ID": f"<{message.id}@{self._domain}>"}
        if message.thread:
            headers["In-Reply-To"] = headers["References"] = f"<{message.thread}@{self._domain}>"
        await self._transport.submit(message, self._sender, recipient, _lines(headers) + content)

    async def close(self) -> None:
        await self._transport.close()


def _encoded_subject(subject: str) -> str:
    plain = subject.isascii() and subject.isprintable() and "=?" not in subject
    return subject if plain else Header(subject, "utf-8", header_name="Subject").encode(linesep="\r\n")


def _lines(headers: dict[str, str]) -> bytes:
    return "".join(f"{name}: {value}\r\n" for name, value in headers.items()).encode("ascii")


class FolderTransport:
    """Writes each mail as an .eml file, for a Keiho that has no relay."""

    connections = 4

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    async def submit(self, message: Message, sender: str, recipient: str, mail: bytes) -> None:
        try:
            await asyncio.to_thread(self._write, message.id, mail)
        except OSError as error:
            raise SendError(Failure.INTERNAL, f"cannot write to {self._folder}: {error.strerror}") from None

    def _write(self, message_id: str, mail: bytes) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        partial = self._folder / f".{message_id}.part"
        partial.write_bytes(mail)
        partial.replace(self._folder / f"{message_id}.eml")

    async def close(self) -> None:
        """It holds nothing open."""
