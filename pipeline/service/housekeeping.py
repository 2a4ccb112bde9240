"""Background jobs beside the roles: report that the process is alive, and delete old rows."""

import asyncio
import uuid
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial

from pipeline.base.clock import Clock
from pipeline.base.roles import Role
from pipeline.base.waiting import pause, persist
from pipeline.store.database import Database
from pipeline.store.operations import leases, retention

_HEARTBEAT_SECONDS = 10
_PRUNE_SECONDS = 3600


@dataclass
class Housekeeping:
    """The heartbeat and pruning loops of one process. `id` names the process in leases."""

    database: Database
    clock: Clock
    id: str = field(default_factory=lambda: uuid.uuid4().hex)

    async def heartbeat(self, roles: Collection[Role], stop: asyncio.Event) -> None:
        """Reports the roles as running until `stop` is set, and then withdraws the report."""

        async def report(seconds: float) -> None:
            async with self.database.write() as db:
                now = self.database.clock().timestamp()  # Even in a demo, whose clock is in the past.
                for role in roles:
                    await leases.report_role(db, role, self.id, now, now + seconds)

        while not stop.is_set():
            await persist(partial(report, 4 * _HEARTBEAT_SECONDS), stop, "reporting roles")
            await pause(stop, _HEARTBEAT_SECONDS)
        await persist(partial(report, 0), stop, "reporting roles")

    async def prune(self, kept_for: timedelta, stop: asyncio.Event) -> None:
        """Deletes old rows in small batches, about once an hour. A lease keeps other processes from doing so too."""

        async def step() -> int:
            async with self.database.write(exclusive=True) as db:
                now = self.clock().timestamp()
                ours = await leases.take_lease(db, "prune", self.id, now, now + 60)
                return await retention.prune(db, now, kept_for.total_seconds()) if ours else 0

        while not stop.is_set():
            await pause(stop, 0.1 if await persist(step, stop, "pruning the store") else _PRUNE_SECONDS)
