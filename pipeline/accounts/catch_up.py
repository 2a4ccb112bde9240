"""Queues a catch-up for each destination that has had a gap. `matching/difference.py` says what is then sent."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.announcer import Announcer
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import Clock
from pipeline.base.waiting import pause, persist
from pipeline.matching.audience import Audience
from pipeline.matching.notification import Notification
from pipeline.matching.plan import Planner
from pipeline.store.alerts import state
from pipeline.store.bulletins import journal
from pipeline.store.database import Database
from pipeline.store.messages import outbox
from pipeline.store.subscribers import knowledge, recipients

_AT_ONCE = 2000  # Bulletins wait during the transaction.
_POLL_SECONDS = 0.5


async def queue_catch_ups(
    db: AsyncConnection, members: Mapping[Audience, Sequence[int]], catalogue: Catalogue, now: datetime
) -> None:
    """Queues a snapshot of what is in force for these destinations, which are given by audience.

    It needs an exclusive transaction, so that the snapshot has its true place among the bulletins' messages.
    """
    everyone = [id_ for ids in members.values() for id_ in ids]
    await knowledge.clear_catch_ups(db, everyone)
    informed, last_change = await knowledge.may_know_something(db, everyone), await journal.last_change_id(db)

    def snapshots(planner: Planner, asking: Mapping[Audience, Sequence[int]]) -> list[tuple[Notification, list[int]]]:
        planned = []
        for audience, ids in asking.items():
            # With nothing in force, only those who know of an alert can have anything to catch up on.
            snapshot = planner.snapshot(audience, last_change)
            if concerned := [id_ for id_ in ids if snapshot.changes or id_ in informed]:
                planned.append((snapshot, concerned))
        return planned

    for drill in (False, True):
        asking = {each: ids for each, ids in members.items() if not drill or any(i.drills for i in each.interests)}
        followed = catalogue.towns_of({ref for audience in asking for ref in audience.areas})
        in_force = await state.alerts_in_force(db, drill, now, followed) if asking else []
        if in_force or (asking and informed):
            planner = await asyncio.to_thread(Planner, catalogue, in_force, drill, now)
            await outbox.enqueue_for_destinations(
                db, await asyncio.to_thread(snapshots, planner, asking), now.timestamp()
            )


@dataclass
class CatchUpScheduler:
    """Queues the catch-ups that fall due after a message was given up."""

    database: Database
    catalogue: Catalogue
    clock: Clock
    on_messages: Callable[[], None]

    async def run(self, stop: asyncio.Event) -> None:
        while not await pause(stop, _POLL_SECONDS):
            await persist(self.queue_due, stop, "queueing catch-ups")

    async def queue_due(self) -> None:
        async with self.database.read() as db:
            if not await knowledge.catch_ups_due(db, self.clock().timestamp(), 1):
                return
        async with self.database.write(exclusive=True) as db:
            now = self.clock()
            due = await knowledge.catch_ups_due(db, now.timestamp(), _AT_ONCE)
            await knowledge.clear_catch_ups(db, (id_ for id_, audience_id in due.items() if not audience_id))
            audiences = await recipients.find_audiences(db, filter(None, set(due.values())))
            members: dict[Audience, list[int]] = {}
            for id_, audience_id in due.items():
                if audience_id:
                    members.setdefault(audiences[audience_id], []).append(id_)
            await Announcer(self.catalogue).finish_for(db, await recipients.keys_of(db, due), now.timestamp())
            await queue_catch_ups(db, members, self.catalogue, now)
        self.on_messages()
