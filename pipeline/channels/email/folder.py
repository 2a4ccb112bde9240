"""Mail for a Keiho that has no relay."""

import asyncio
from pathlib import Path

from pipeline.channels.contract import Message
from pipeline.channels.failure import Failure, SendError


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
