"""Taking messages out of the outbox, by leasing their lanes."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import (
    bindparam,
    delete,
    func,
    literal_column,
    select,
    update,
)
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.scales import Severity
from pipeline.matching.destination import Destination
from pipeline.matching.memory import Memory
from pipeline.store.claims import Behind, Claim
from pipeline.store.tables import deliveries, destinations, lanes, notifications

_BLANK = Memory()
_MOST_BEHIND = 1000


def _edge(which: Any) -> Any:
    waiting = deliveries.alias()
    own = waiting.c.destination_id == lanes.c.destination_id, waiting.c.outcome.is_(None)
    return select(which(waiting.c.id)).where(*own).correlate(lanes).scalar_subquery()


# These run for every message, so each is built once.
IN_LANES = lanes.c.destination_id.in_(bindparam("lanes", expanding=True))
OURS = lanes.c.worker == bindparam("holder")
# Naming every urgency lets the index step over the lanes that wait, however many they are.
_ALL_DUE = select(lanes.c.destination_id).where(
    lanes.c.channel == bindparam("by"),
    lanes.c.urgency.in_([literal_column(str(-rank)) for rank in range(len(Severity) + 1)]),
    lanes.c.due_at <= bindparam("now"),
)
_ANY_DUE = _ALL_DUE.limit(1)
_DUE = _ALL_DUE.order_by(lanes.c.urgency, lanes.c.due_at).limit(bindparam("most")).with_for_update(skip_locked=True)
_LEASE = update(lanes).where(IN_LANES).values(worker=bindparam("holder"), due_at=bindparam("until"))
_HEADS = (
    select(
        deliveries.c.id,
        deliveries.c.notification_id,
        notifications.c.created_at,
        deliveries.c.attempts,
        lanes.c.destination_id,
        destinations.c.content,
        destinations.c.memory,
        destinations.c.failing_since,
        destinations.c.audience_id,
        destinations.c.struggling,
        lanes.c.held,
        lanes.c.urgency,
        _edge(func.max),
    )
    .join_from(lanes, destinations, destinations.c.id == lanes.c.destination_id)
    .join(deliveries, deliveries.c.id == _edge(func.min))
    .join(notifications, notifications.c.id == deliveries.c.notification_id)
    .where(IN_LANES)
)


async def any_due(db: AsyncConnection, channel: str, now: float) -> bool:
    return await db.scalar(_ANY_DUE, {"by": channel, "now": now}) is not None


async def claim(db: AsyncConnection, channel: str, worker: str, most: int, now: float, until: float) -> list[Claim]:
    """Lease the gravest lanes that are due. A lane whose lease has run out is due again."""
    ids = (await db.scalars(_DUE, {"by": channel, "now": now, "most": most})).all()
    if not ids:
        return []
    await db.execute(_LEASE, {"lanes": ids, "holder": worker, "until": until})
    claims = {}
    for row in (await db.execute(_HEADS, {"lanes": ids})).all():
        fields: list[Any] = list(row)
        fields[5:7] = Destination.model_validate_json(row[5]), Memory.model_validate_json(row[6]) if row[6] else _BLANK
        claims[row[4]] = Claim(*fields)
    if emptied := [id_ for id_ in ids if id_ not in claims]:  # By a worker that finished after losing its lease.
        await db.execute(delete(lanes).where(lanes.c.destination_id.in_(emptied)))
    if longer := [id_ for id_, each in claims.items() if each.newest != each.delivery_id and each.destination.personal]:
        for id_, waiting in (await _waiting(db, longer)).items():
            claims[id_] = claims[id_]._replace(behind=tuple(waiting[1 : 1 + _MOST_BEHIND]))
    return [claims[id_] for id_ in ids if id_ in claims]


async def _waiting(db: AsyncConnection, destination_ids: list[int]) -> dict[int, list[Behind]]:
    c = deliveries.c
    query = select(c.destination_id, c.id, c.notification_id, notifications.c.created_at)
    query = query.join_from(deliveries, notifications, notifications.c.id == c.notification_id)
    found: dict[int, list[Behind]] = {}
    for id_, *rest in await db.execute(
        query.where(c.destination_id.in_(destination_ids), c.outcome.is_(None)).order_by(c.destination_id, c.id)
    ):
        found.setdefault(id_, []).append(Behind(*rest))
    return found


async def renew(db: AsyncConnection, worker: str, destination_ids: Collection[int], until: float) -> None:
    await db.execute(_LEASE.where(OURS), {"lanes": list(destination_ids), "holder": worker, "until": until})


async def reconsider(db: AsyncConnection, destination_ids: Collection[int], now: float) -> None:
    """Their quiet hours may have changed."""
    waiting = update(lanes).where(IN_LANES, lanes.c.held, lanes.c.worker.is_(None))
    await db.execute(waiting.values(due_at=now), {"lanes": list(destination_ids)})


async def put_off(db: AsyncConnection, until: float) -> None:
    """Every lane, as after a failure: a new message brings it forward."""
    await db.execute(update(lanes).where(lanes.c.due_at < until).values(due_at=until, worker=None))
