"""What a bulletin bus does. An outage is raised as UnavailableError."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Protocol

# Called with a document and where it came from. Returning says that the store has committed it.
Handler = Callable[[bytes, str], Awaitable[object]]


class Bus(Protocol):
    label: str

    async def publish(self, raw: bytes, origin: str, key: str) -> None:
        """Return once the document is safely on the bus. Documents with one key stay in order."""

    async def consume(self, handle: Handler, stop: asyncio.Event) -> None:
        """Hand over each document in turn, at least once, until `stop` is set."""

    async def check(self) -> None:
        """Raise unless documents can be consumed now."""

    async def lag(self) -> int:
        """How many documents wait to be consumed, by any process."""

    async def close(self) -> None: ...
