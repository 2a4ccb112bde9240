"""The bus of a single machine: a table in the store."""

import asyncio

from sqlalchemy import delete, func, insert, select

from pipeline.base.waiting import pause
from pipeline.bulletins.document import pack
from pipeline.bus.contract import Handler
from pipeline.products import BY_TITLE, apparent_title
from pipeline.store.database import Database
from pipeline.store.tables import inbox

_POLL_SECONDS = 0.05


class InboxBus:
    """A `Bus` that keeps each document as a row, and deletes the row once the document has been handled.

    Bulletins of one product are handled in the order of arrival. A product of higher `precedence` goes first.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self.label = f"the inbox of {database.label}"

    async def publish(self, raw: bytes, origin: str, key: str) -> None:
        packed, title = await asyncio.to_thread(lambda: (pack(raw), apparent_title(raw)))
        urgency = -BY_TITLE[title].precedence if title else 0
        async with self._database.write(urgent=True) as db:
            await db.execute(insert(inbox).values(origin=origin, raw=packed, urgency=urgency))

    async def consume(self, handle: Handler, stop: asyncio.Event) -> None:
        while not stop.is_set():
            async with self._database.read() as db:
                row = (await db.execute(select(inbox).order_by(inbox.c.urgency, inbox.c.id).limit(1))).first()
            if row is None:
                await pause(stop, _POLL_SECONDS)
                continue
            await handle(row.raw, row.origin)
            async with self._database.write(urgent=True) as db:
                await db.execute(delete(inbox).where(inbox.c.id == row.id))

    async def check(self) -> None:
        async with self._database.read() as db:
            await db.execute(select(inbox.c.id).limit(1))

    async def lag(self) -> int:
        async with self._database.read() as db:
            return await db.scalar(select(func.count()).select_from(inbox)) or 0

    async def close(self) -> None:
        """Does nothing: the database is closed by whoever opened it."""
