"""Queries for `accounts/upgrade.py`, which runs once on a store of revision 0001."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.knowledge import Knowledge
from pipeline.store.messages.outbox import Outcome
from pipeline.store.subscribers import knowledge
from pipeline.store.tables import deliveries, destinations

PROGRESS = "destinations to upgrade"  # In the store's metadata: the highest id that is not done yet.


class PastDelivery(NamedTuple):
    notification_id: int
    outcome: str | None

    @property
    def delivered(self) -> bool:
        return self.outcome in (Outcome.SENT, Outcome.MERGED)


class Past(NamedTuple):
    """All that decides what a destination knows."""

    audience_id: str | None
    disabled: bool
    untold: frozenset[str]  # The keys of alerts whose first message was given up.
    deliveries: tuple[PastDelivery, ...]


async def pasts(db: AsyncConnection, above: int, up_to: int) -> dict[Past, list[int]]:
    """The destinations in this range of ids, grouped by their pasts."""
    c, history = deliveries.c, dict[int, list[PastDelivery]]()
    query = select(c.destination_id, c.notification_id, c.outcome).order_by(c.destination_id, c.id)
    for delivery in await db.execute(query.where(c.destination_id > above, c.destination_id <= up_to)):
        history.setdefault(delivery.destination_id, []).append(PastDelivery(delivery.notification_id, delivery.outcome))
    grouped: dict[Past, list[int]] = {}
    for row in await db.execute(select(destinations).where(destinations.c.id > above, destinations.c.id <= up_to)):
        untold = frozenset(json.loads(row.memory or "{}").get("untold", ()))
        past = Past(row.audience_id, row.disabled is not None, untold, tuple(history.get(row.id, ())))
        grouped.setdefault(past, []).append(row.id)
    return grouped


async def save(db: AsyncConnection, ids: Sequence[int], known: Knowledge, past: Past, now: float) -> None:
    """A destination that has missed a message is due a catch-up."""
    await knowledge.add(db, [known])
    missed = past.audience_id and any(each.outcome in (Outcome.FAILED, Outcome.DROPPED) for each in past.deliveries)
    values = {"knowledge_id": known.id, "catch_up_at": now if missed else None}
    keys = await db.scalars(
        update(destinations).where(destinations.c.id.in_(ids)).values(values).returning(destinations.c.key)
    )
    if not past.audience_id:
        await knowledge.schedule_forgetting(db, list(keys), now)
