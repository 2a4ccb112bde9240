"""Expands a notification for an audience into a delivery for each destination. That job is a *fan-out*.

A large fan-out is done in steps, so that sending starts at once. An audience's fan-outs are expanded in the order in
which they were made, which keeps each destination's messages in order. Every write here needs an exclusive transaction.
"""

from collections.abc import Collection, Sequence

from sqlalchemy import BigInteger, Integer, Text, bindparam, delete, func, insert, literal, select, true, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.notification import Notification
from pipeline.store.database import batches
from pipeline.store.messages import outbox
from pipeline.store.messages.outbox import Span
from pipeline.store.tables import audiences, destinations, fanouts

FIRST_STEP = 500
STEP = 2500
_END = 2**63 - 1
_f, _d = fanouts.c, destinations.c


async def enqueue_for_audiences(
    db: AsyncConnection, planned: Sequence[tuple[Notification, list[str]]], bulletin: str, now: float
) -> None:
    """Stores each notification with a fan-out for each of its audiences, and expands the first step.

    An audience's earlier fan-outs must go first, so they are made at least as urgent as the new one.
    """
    ids = await outbox.add_notifications(db, [notification for notification, _ in planned], bulletin, now)
    rank, audience = bindparam("rank", type_=Integer), bindparam("audience", type_=Text)
    raise_urgency = update(fanouts).where(_f.audience_id == audience, _f.urgency > 0 - rank).values(urgency=0 - rank)
    adding = insert(fanouts).from_select(
        ["notification_id", "audience_id", "priority", "urgency", "after", "remaining"],
        select(
            bindparam("notification", type_=BigInteger), audiences.c.id, rank, 0 - rank, literal(0), audiences.c.size
        ).where(audiences.c.id == audience),
    )
    new_fanouts = (
        {"notification": id_, "audience": audience_id, "rank": notification.priority}
        for id_, (notification, audience_ids) in zip(ids, planned, strict=True)
        for audience_id in audience_ids
    )
    behind = await newest(db)
    for rows in batches(new_fanouts):
        if behind:
            await db.execute(raise_urgency, rows)
        await db.execute(adding, rows)
    await expand(db, now, FIRST_STEP)


async def newest(db: AsyncConnection) -> int | None:
    """Returns the id of the newest unfinished fan-out, or None if all are finished."""
    return (await db.execute(select(func.max(_f.id)))).scalar()


async def expand(db: AsyncConnection, now: float, room: int = STEP) -> None:
    """Does one step: adds about `room` deliveries, from the most urgent fan-outs first."""
    spans = []
    for row in await db.execute(select(fanouts).order_by(_f.urgency, _f.id).limit(FIRST_STEP)):
        last = None
        if row.remaining > room:
            members = select(_d.id).where(_d.audience_id == row.audience_id, _d.id > row.after).order_by(_d.id)
            last = await db.scalar(members.offset(room - 1).limit(1))
        spans.append(Span(row.notification_id, row.priority, row.after, last or _END, row.audience_id, row.id))
        if last:
            await db.execute(update(fanouts).where(_f.id == row.id).values(after=last, remaining=row.remaining - room))
        if (room := room - row.remaining) <= 0:
            break
    members_due = (_d.audience_id == bindparam("audience")) & (_d.fanned < bindparam("fanout"))
    await outbox.add_deliveries(db, spans, members_due, now)
    await db.execute(delete(fanouts).where(_f.id.in_([span.fanout for span in spans if span.last == _END])))


async def expand_for(db: AsyncConnection, keys: Collection[str], now: float) -> None:
    """Adds these destinations' deliveries from all unfinished fan-outs. Call it before they change audience."""
    query = select(_f.notification_id, _f.priority, _d.id).join_from(
        destinations, fanouts, _f.audience_id == _d.audience_id
    )
    rows = await db.execute(query.where(_d.key.in_(keys), _d.id > _f.after, _d.fanned < _f.id).order_by(_f.id))
    await outbox.add_deliveries(db, (Span(what, rank, id_ - 1, id_) for what, rank, id_ in rows.all()), true(), now)


async def exclude(db: AsyncConnection, keys: Collection[str], up_to: int) -> None:
    """Keeps these destinations out of the fan-outs with ids up to `up_to`. Call it after they change audience."""
    await db.execute(update(destinations).where(_d.key.in_(keys)).values(fanned=up_to))
