"""An *event* is a bulletin or a broadcast. These queries find events, and what became of each one's messages."""

import asyncio
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import case, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Change
from pipeline.store.messages.history import WAITING
from pipeline.store.messages.outbox import Outcome, notice_key
from pipeline.store.tables import attempts, changes, deliveries, destinations, notifications
from pipeline.store.tables import queues as queue_table

_SCANNED, _MOST_SCANNED = 2000, 100_000


class BulletinEvent(NamedTuple):
    id: str
    at: float
    drill: bool
    changes: list[Change]  # The first few that concern the areas, worst first.


async def bulletins_in(
    db: AsyncConnection, refs: Collection[str], before: float | None, most: int
) -> list[BulletinEvent]:
    """The newest bulletins that changed something in these areas. `refs` must have every area that overlaps them."""
    c, found, last = changes.c, dict[str, list[Any]](), 2**62
    query = select(c.id, c.bulletin, c.at, c.drill, c.area, c.content).where(or_(c.area.in_(refs), c.area.is_(None)))
    query = query.where(c.at < before) if before else query

    def concerns(rows: Sequence[Any]) -> list[Any]:
        return [row for row in rows if row.area or any(ref in refs for ref in _change(row).concerns)]

    for _ in range(_MOST_SCANNED // _SCANNED):
        rows = (await db.execute(query.where(c.id < last).order_by(c.id.desc()).limit(_SCANNED))).all()
        for row in await asyncio.to_thread(concerns, rows):
            found.setdefault(row.bulletin, []).append(row)
        if len(rows) < _SCANNED or len(found) > most:
            break
        last = rows[-1].id
    return await asyncio.to_thread(
        lambda: [
            BulletinEvent(id_, own[0].at, own[0].drill, list(map(_change, own[:-21:-1])))
            for id_, own in list(found.items())[:most]
        ]
    )


def _change(row: Any) -> Change:
    return Change.model_validate_json(row.content)


class Fate(NamedTuple):
    """What became of one destination's message."""

    outcome: str
    at: float | None
    failure: str | None
    held: bool  # By quiet hours.

    @property
    def told(self) -> bool:
        return self.outcome in (Outcome.SENT, Outcome.MERGED)


async def fates(db: AsyncConnection, event: str, at: float) -> dict[str, Fate]:
    """By destination key. An event's notifications are dated at its own time, which lets the index find them."""
    d, n = deliveries.c, notifications.c
    failure = select(attempts.c.detail).where(attempts.c.delivery_id == d.id).order_by(attempts.c.id.desc()).limit(1)
    unsent = or_(d.outcome.is_(None), d.outcome != Outcome.SENT.value)
    query = (
        select(
            destinations.c.key, d.outcome, d.finished_at, case((unsent, failure.scalar_subquery())), queue_table.c.held
        )
        .join_from(notifications, deliveries, d.notification_id == n.id)
        .join(destinations, destinations.c.id == d.destination_id)
        .outerjoin(queue_table, queue_table.c.destination_id == d.destination_id)
        .where(n.created_at.between(at - 1, at + 1), n.bulletin == event)
    )
    return {
        key.removeprefix(notice_key("")): Fate(outcome or WAITING, finished_at, detail, bool(held))
        for key, outcome, finished_at, detail, held in await db.execute(query)
    }
