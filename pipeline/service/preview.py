"""Writes messages to files, as their channels would send them. Nothing here opens a connection."""

from email import message_from_bytes, policy
from pathlib import Path

from pipeline.base.errors import ConfigurationError
from pipeline.channels.contract import Message
from pipeline.channels.email.channel import MailChannel
from pipeline.channels.webhooks.channel import webhook_body
from pipeline.matching.destination import EMAIL
from pipeline.service.assembly import Assembly


def require_empty(folder: Path) -> None:
    """Files from an earlier preview would be taken for part of this one."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise ConfigurationError(f"--preview {folder}: the folder is not empty. Name a new one, or empty it")
    except OSError as error:
        raise ConfigurationError(f"--preview {folder}: {error.strerror}") from None


class Preview:
    """It numbers the messages in the order given. For its mail channel it acts as the transport."""

    connections = 1

    def __init__(self, folder: Path, parts: Assembly) -> None:
        self._folder, self._renderer = folder, parts.renderer
        self._mail = MailChannel(parts.renderer, parts.settings.sender, self, parts.links)
        self._count = 0
        self._written: list[Path] = []

    async def write(self, message: Message) -> list[Path]:
        """Returns the files that hold the message."""
        self._count, self._written = self._count + 1, []
        style = message.destination.style(message.late)
        if message.destination.channel == EMAIL:
            await self._mail.send(message, self._mail.prepare(message.notification, style))
        else:
            self._save(message, "json", webhook_body(self._renderer, message.notification, style))
        return self._written

    async def submit(self, message: Message, sender: str, recipient: str, mail: bytes) -> None:
        self._save(message, "eml", mail)
        text, html = message_from_bytes(mail, policy=policy.default).iter_parts()
        self._save(message, "txt", text.get_content().encode())
        self._save(message, "html", html.get_content().encode())

    async def close(self) -> None:
        """It holds nothing open."""

    def _save(self, message: Message, suffix: str, content: bytes) -> None:
        path = self._folder / f"{self._count:03}-{message.destination.channel}.{suffix}"
        try:
            path.write_bytes(content)
        except OSError as error:
            raise ConfigurationError(f"{path}: {error.strerror}") from None
        self._written.append(path)
