"""Keeps the store's destinations equal to its subscriptions."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import structlog
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.areas.catalogue import Catalogue
from pipeline.clock import Clock
from pipeline.matching.audience import gather
from pipeline.matching.notification import Notification
from pipeline.matching.plan import Planner
from pipeline.matching.subscription import Subscription
from pipeline.store import outbox, recipients, state, subscriptions
from pipeline.store.database import Database, batches

log = structlog.get_logger()


@dataclass
class Registrar:
    database: Database
    catalogue: Catalogue
    clock: Clock
    on_messages: Callable[[], None]

    async def enrol(self, listed: Sequence[Subscription]) -> None:
        """Store these in place of the last set from files."""
        async with self.database.write(exclusive=True) as db:
            affected = await subscriptions.replace_files(db, listed, self.clock().timestamp())
            await self.refresh(db, affected)
        self.on_messages()
        log.info("subscriptions loaded", subscriptions=len(listed), destinations_changed=len(affected))

    async def refresh(self, db: AsyncConnection, keys: Iterable[str]) -> None:
        """Derive these destinations afresh, in an exclusive transaction."""
        for batch in batches(keys, 2000):
            wanted = await asyncio.to_thread(gather, await subscriptions.sending_to(db, batch), set(batch))
            moves, removed = await recipients.enrol(db, batch, wanted)
            await outbox.drop_waiting(db, removed, self.clock().timestamp())
            await self.welcome(db, moves)

    async def welcome(self, db: AsyncConnection, moves: Sequence[recipients.Move]) -> None:
        """Tell each destination what is in force and new to it."""
        now = self.clock()
        followed = self.catalogue.towns_of({ref for move in moves for ref in move.audience.areas})
        for drill in (False, True):
            if in_force := await state.alerts_in_force(db, drill, now, followed):
                planner = await asyncio.to_thread(Planner, self.catalogue, in_force, drill, now)
                welcomes = await asyncio.to_thread(_welcomes, planner, moves)
                await outbox.enqueue_for_destinations(db, welcomes, now.timestamp())


def _welcomes(planner: Planner, moves: Sequence[recipients.Move]) -> list[tuple[Notification, list[int]]]:
    planned = ((planner.welcome(move.audience, move.formerly), move.destination_ids) for move in moves)
    return [(notification, ids) for notification, ids in planned if notification]
