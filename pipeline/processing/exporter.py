"""Carries changes and dead letters from the store to their Kafka topics."""

import asyncio
import uuid
from typing import TYPE_CHECKING

from pipeline.base.clock import Clock
from pipeline.base.waiting import pause, persist
from pipeline.store.bulletins import exports
from pipeline.store.database import Database
from pipeline.store.operations import leases

if TYPE_CHECKING:
    from pipeline.bus.kafka import KafkaBus

_BATCH = {exports.ALERTS: 500, exports.DEAD: 1}  # A dead letter can weigh 32 MB.
_POLL_SECONDS = 0.2
_LEASE_SECONDS = 8  # If a slow export outlasts it, another process repeats the same records, with the same ids.


class Exporter:
    """The loop that exports one topic. A lease lets one process at a time do so, which keeps the records in order."""

    def __init__(self, database: Database, bus: "KafkaBus", clock: Clock, topic: str) -> None:
        self._database, self._bus, self._clock, self._topic = database, bus, clock, topic
        self._id = uuid.uuid4().hex

    async def run(self, stop: asyncio.Event) -> None:
        while not stop.is_set():
            if not await persist(self._carry, stop, f"exporting to the {self._topic} topic"):
                await pause(stop, _POLL_SECONDS)

    async def _carry(self) -> bool:
        lease = f"export/{self._topic}"
        async with self._database.read() as db:
            if not await exports.any_exports(db, self._topic):
                return False
        async with self._database.write() as db:
            now = self._clock().timestamp()
            if not await leases.take_lease(db, lease, self._id, now, now + _LEASE_SECONDS):
                return False
            waiting = await exports.oldest_exports(db, self._topic, _BATCH[self._topic])
        await self._bus.export(list(waiting.values()))
        async with self._database.write() as db:
            await exports.delete_exports(db, list(waiting))
            await leases.take_lease(db, lease, self._id, now, until=0)
        return True
