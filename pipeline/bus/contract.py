"""The interface that both kinds of bulletin bus implement."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Protocol

# Called with a document and its origin. It must return only after the store has committed the document.
Handler = Callable[[bytes, str], Awaitable[object]]


class Bus(Protocol):
    """A durable queue of bulletin documents. Its methods raise UnavailableError during an outage."""

    label: str

    async def publish(self, raw: bytes, origin: str, key: str) -> None:
        """Return once the document is safely on the bus. Documents with one key stay in order."""

    async def consume(self, handle: Handler, stop: asyncio.Event) -> None:
        """Call `handle` with each document in turn, at least once, until `stop` is set."""

    async def check(self) -> None:
        """Raise unless documents can be consumed now."""

    async def lag(self) -> int:
        """How many documents wait to be consumed, by any process. Raises if they cannot be read."""

    async def close(self) -> None: ...
