"""Expands a notification for an audience into a delivery for each destination. That job is a *fan-out*.

A large fan-out is done in steps, so that sending starts at once. An audience's fan-outs are expanded in the order in
which they were made, which keeps each destination's messages in order. Every write here needs an exclusive transaction.
"""

from collections.abc import Collection, Sequence

from sqlalchemy import Double, bindparam, delete, false, func, insert, select, true, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.notification import Notification
from pipeline.store.database import batches, insert_rows
from pipeline.store.messages import contents, outbox
from pipeline.store.messages.outbox import Span
from pipeline.store.tables import audiences, deliveries, destinations, fanouts

FIRST_STEP = 500
STEP = 2500
_END = 2**63 - 1
_f, _d = fanouts.c, destinations.c

_NEW_COLUMNS = ("notification_id", "audience_id", "priority", "urgency", "after", "remaining")
_SIZES = select(audiences.c.id, audiences.c.size).where(audiences.c.id.in_(bindparam("audiences", expanding=True)))
_later = fanouts.alias().c
_HIGHEST_FROM_HERE = select(func.max(_later.priority)).where(_later.audience_id == _f.audience_id, _later.id >= _f.id)
_RAISE_URGENCY = (
    update(fanouts)
    .where(_f.audience_id.in_(bindparam("audiences", expanding=True)))
    .values(urgency=-_HIGHEST_FROM_HERE.scalar_subquery())
)
_MOST_URGENT = select(_f.id, _f.remaining).order_by(_f.urgency, _f.id).limit(STEP)
# The fan-outs that fit into a step are expanded together, so a crowd of small audiences costs no more statements.
_WHOLE = _f.id.in_(bindparam("whole", expanding=True))
_MEMBERS = (_WHOLE, _d.audience_id == _f.audience_id, _d.id > _f.after, _d.fanned < _f.id, _d.disabled.is_(None))
_ADD_WHOLE = insert(deliveries).from_select(
    ["notification_id", "destination_id", "priority"],
    select(_f.notification_id, _d.id, _f.priority).where(*_MEMBERS).order_by(_f.id, _d.id),
)
_QUEUES_OF_WHOLE = (
    select(_d.id, _d.channel, -func.max(_f.priority), bindparam("now", type_=Double), false())
    .where(*_MEMBERS)
    .group_by(_d.id, _d.channel)
)


async def enqueue_for_audiences(
    db: AsyncConnection,
    planned: Sequence[tuple[Notification, list[str]]],
    bulletin: str,
    now: float,
    room: int = FIRST_STEP,
) -> None:
    """Stores each notification with a fan-out for each of its audiences, and adds about `room` deliveries.

    An audience's earlier fan-outs must go first, so they are made at least as urgent as the new one.
    """
    ids = await contents.add_notifications(db, [notification for notification, _ in planned], bulletin, now)
    new_fanouts = (
        (id_, audience_id, notification.priority)
        for id_, (notification, audience_ids) in zip(ids, planned, strict=True)
        for audience_id in audience_ids
    )
    behind = await newest(db)
    for batch in batches(new_fanouts):
        these = {"audiences": [audience_id for _, audience_id, _ in batch]}
        sizes = dict((await db.execute(_SIZES, these)).all())
        rows = [(id_, to, rank, -rank, 0, sizes[to]) for id_, to, rank in batch if to in sizes]
        await insert_rows(db, fanouts, _NEW_COLUMNS, rows)
        if behind:
            await db.execute(_RAISE_URGENCY, these)
    if room:
        await expand(db, now, room)


async def newest(db: AsyncConnection) -> int | None:
    """Returns the id of the newest unfinished fan-out, or None if all are finished."""
    return (await db.execute(select(func.max(_f.id)))).scalar()


async def expand(db: AsyncConnection, now: float, room: int = STEP) -> None:
    """Does one step: adds about `room` deliveries, from the most urgent fan-outs first."""
    whole, cut = [], None
    for id_, remaining in await db.execute(_MOST_URGENT):
        if remaining > room:
            cut = id_
            break
        whole.append(id_)
        if not (room := room - remaining):
            break
    if whole:
        for statement in (_ADD_WHOLE, outbox.open_queues(db, _QUEUES_OF_WHOLE), delete(fanouts).where(_WHOLE)):
            await db.execute(statement, {"whole": whole, "now": now})
    if cut:
        await _expand_part(db, cut, now, room)


async def _expand_part(db: AsyncConnection, fanout_id: int, now: float, room: int) -> None:
    this = _f.id == fanout_id
    row = (await db.execute(select(fanouts).where(this))).one()
    members = select(_d.id).where(_d.audience_id == row.audience_id, _d.id > row.after).order_by(_d.id)
    last = await db.scalar(members.offset(room - 1).limit(1))
    span = Span(row.notification_id, row.priority, row.after, last or _END, row.audience_id, row.id)
    members_due = (_d.audience_id == bindparam("audience")) & (_d.fanned < bindparam("fanout"))
    await outbox.add_deliveries(db, [span], members_due, now)
    rest = update(fanouts).values(after=last, remaining=row.remaining - room) if last else delete(fanouts)
    await db.execute(rest.where(this))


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
