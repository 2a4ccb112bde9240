"""Taking messages out of the outbox: claims under leases, and the record of how each attempt went."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import and_, bindparam, delete, exists, func, insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.audience import Destination
from pipeline.matching.memory import Memory
from pipeline.store.outbox import Outcome, drop_waiting
from pipeline.store.tables import attempts, deliveries, destinations, lanes, notifications

_BLANK = Memory()
_WAITING = and_(deliveries.c.destination_id == lanes.c.destination_id, deliveries.c.outcome.is_(None))


class Claim(NamedTuple):
    """The oldest waiting message of one destination."""

    delivery_id: int
    notification_id: int
    created_at: float
    attempts: int
    destination_id: int
    destination: Destination
    memory: Memory
    failing_since: float | None

    @property
    def message_id(self) -> str:
        return message_id(self.notification_id, self.destination_id)


def message_id(notification_id: int, destination_id: int) -> str:
    return f"msg_{notification_id:016x}_{destination_id}"


class Attempt(NamedTuple):
    at: float
    seconds: float
    outcome: str
    detail: str | None


class Settlement(NamedTuple):
    claim: Claim
    attempt: Attempt | None  # None where nothing was tried.
    outcome: Outcome | None  # None where the message goes on waiting.
    due_at: float  # When the lane's next attempt may be.
    memory: Memory
    failing_since: float | None
    deferred: bool = False
    disable: str | None = None


async def claim(db: AsyncConnection, channel: str, worker: str, most: int, now: float, until: float) -> list[Claim]:
    """Lease the gravest lanes that are due. A lane whose lease has run out is due again."""
    due = (
        select(lanes.c.destination_id)
        .where(lanes.c.channel == channel, lanes.c.due_at <= now)
        .order_by(lanes.c.urgency, lanes.c.due_at)
        .limit(most)
        .with_for_update(skip_locked=True)
    )
    ids = list(await db.scalars(due))
    if not ids:
        return []
    await db.execute(update(lanes).where(lanes.c.destination_id.in_(ids)).values(worker=worker, due_at=until))
    waiting = deliveries.alias("waiting")
    oldest = (
        select(func.min(waiting.c.id))
        .where(waiting.c.destination_id == destinations.c.id, waiting.c.outcome.is_(None))
        .correlate(destinations)
        .scalar_subquery()
    )
    heads = (
        select(
            deliveries.c.id,
            deliveries.c.notification_id,
            notifications.c.created_at,
            deliveries.c.attempts,
            deliveries.c.destination_id,
            destinations.c.content,
            destinations.c.memory,
            destinations.c.failing_since,
        )
        .join_from(destinations, deliveries, deliveries.c.id == oldest)
        .join(notifications, notifications.c.id == deliveries.c.notification_id)
        .where(destinations.c.id.in_(ids))
    )
    claims = {
        row.destination_id: Claim(
            row.id,
            row.notification_id,
            row.created_at,
            row.attempts,
            row.destination_id,
            Destination.model_validate_json(row.content),
            Memory.model_validate_json(row.memory) if row.memory else _BLANK,
            row.failing_since,
        )
        for row in await db.execute(heads)
    }
    if emptied := [id_ for id_ in ids if id_ not in claims]:  # By a worker that finished after losing its lease.
        await db.execute(delete(lanes).where(lanes.c.destination_id.in_(emptied)))
    return [claims[id_] for id_ in ids if id_ in claims]


async def renew(db: AsyncConnection, worker: str, destination_ids: Collection[int], until: float) -> None:
    held = and_(lanes.c.destination_id.in_(list(destination_ids)), lanes.c.worker == worker)
    await db.execute(update(lanes).where(held).values(due_at=until))


async def settle(db: AsyncConnection, worker: str, settlements: Sequence[Settlement], now: float) -> None:
    """Record the attempts and let go of their lanes. A lane that another worker has taken over is left to it."""
    if tried := [{"delivery_id": s.claim.delivery_id, **s.attempt._asdict()} for s in settlements if s.attempt]:
        await db.execute(insert(attempts), tried)
    await db.execute(
        update(deliveries)
        .where(deliveries.c.id == bindparam("delivery"), deliveries.c.outcome.is_(None))
        .values(attempts=deliveries.c.attempts + bindparam("tried")),
        [
            {
                "delivery": s.claim.delivery_id,
                "tried": int(s.attempt is not None),
                "outcome": s.outcome and s.outcome.value,
                "finished_at": now if s.outcome else None,
            }
            for s in settlements
        ],
    )
    await _update_destinations(db, settlements, now)

    held = and_(lanes.c.destination_id.in_([s.claim.destination_id for s in settlements]), lanes.c.worker == worker)
    closed = set(
        await db.scalars(delete(lanes).where(held, ~exists().where(_WAITING)).returning(lanes.c.destination_id))
    )
    if rest := [s for s in settlements if s.claim.destination_id not in closed]:
        gravest = select(func.coalesce(func.max(deliveries.c.priority), 0)).where(_WAITING).scalar_subquery()
        await db.execute(
            update(lanes)
            .where(lanes.c.destination_id == bindparam("lane"), lanes.c.worker == worker)
            .values(worker=None, urgency=-gravest),
            [{"lane": s.claim.destination_id, "due_at": s.due_at, "deferred": s.deferred} for s in rest],
        )


async def _update_destinations(db: AsyncConnection, settlements: Sequence[Settlement], now: float) -> None:
    rows = [
        {
            "destination": s.claim.destination_id,
            "memory": s.memory.model_dump_json(exclude_defaults=True),
            "failing_since": s.failing_since,
        }
        for s in settlements
        if (s.memory is not s.claim.memory and s.memory != s.claim.memory) or s.failing_since != s.claim.failing_since
    ]
    subscribed = and_(destinations.c.id == bindparam("destination"), destinations.c.audience_id.is_not(None))
    if rows:
        await db.execute(update(destinations).where(subscribed), rows)
    if ended := {s.claim.destination_id: s.disable for s in settlements if s.disable}:
        reasons = [{"destination": id_, "disabled": reason} for id_, reason in ended.items()]
        await db.execute(update(destinations).where(subscribed), reasons)
        await drop_waiting(db, ended, now)
