"""Taking messages out of the outbox: claims under leases, and the record of how each attempt went."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    Boolean,
    Double,
    and_,
    bindparam,
    case,
    delete,
    exists,
    func,
    literal_column,
    select,
    update,
)
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.scales import Severity
from pipeline.matching.destination import Destination
from pipeline.matching.memory import Memory
from pipeline.store.database import batches, insert_rows
from pipeline.store.outbox import Outcome, drop_waiting
from pipeline.store.tables import attempts, deliveries, destinations, lanes, notifications

_BLANK = Memory()
_MOST_BEHIND = 1000
_PATIENCE_TRIES, _PATIENCE_SECONDS = 3, 60
_WAITING = and_(deliveries.c.destination_id == lanes.c.destination_id, deliveries.c.outcome.is_(None))


class Behind(NamedTuple):
    delivery_id: int
    notification_id: int
    created_at: float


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
    audience_id: str | None = None
    struggling: bool = False
    held: bool = False  # Quiet hours have held it.
    urgency: int = 0
    newest: int = 0  # The destination's last waiting delivery.
    behind: tuple[Behind, ...] = ()  # The messages after it, if a person reads them.

    @property
    def notification_ids(self) -> list[int]:
        return (
            [self.notification_id] + [each.notification_id for each in self.behind]
            if self.behind
            else [self.notification_id]
        )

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
    held: bool = False
    merged: tuple[Behind, ...] = ()  # They went with it, under the id of the last.

    @property
    def delivery_id(self) -> int:
        return self.merged[-1].delivery_id if self.merged else self.claim.delivery_id

    @property
    def struggling(self) -> bool:
        """Whether the destination's fallback should be ready to stand in."""
        claim = self.claim
        if self.outcome is Outcome.SENT or not claim.destination.has_fallback:
            return False
        if self.attempt is None:
            return claim.struggling
        put_off = self.due_at - self.attempt.at - self.attempt.seconds > _PATIENCE_SECONDS
        return claim.struggling or claim.attempts + 1 >= _PATIENCE_TRIES or self.outcome is Outcome.FAILED or put_off


def _edge(which: Any) -> Any:
    waiting = deliveries.alias()
    own = waiting.c.destination_id == lanes.c.destination_id, waiting.c.outcome.is_(None)
    return select(which(waiting.c.id)).where(*own).correlate(lanes).scalar_subquery()


# These run for every message, so each is built once.
_IN_LANES = lanes.c.destination_id.in_(bindparam("lanes", expanding=True))
_OURS = lanes.c.worker == bindparam("holder")
# Naming every urgency lets the index step over the lanes that wait, however many they are.
_ALL_DUE = select(lanes.c.destination_id).where(
    lanes.c.channel == bindparam("by"),
    lanes.c.urgency.in_([literal_column(str(-rank)) for rank in range(len(Severity) + 1)]),
    lanes.c.due_at <= bindparam("now"),
)
_ANY_DUE = _ALL_DUE.limit(1)
_DUE = _ALL_DUE.order_by(lanes.c.urgency, lanes.c.due_at).limit(bindparam("most")).with_for_update(skip_locked=True)
_LEASE = update(lanes).where(_IN_LANES).values(worker=bindparam("holder"), due_at=bindparam("until"))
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
    .where(_IN_LANES)
)
# Not "outcome IS NULL", for which a planner might walk the index of all that waits.
_FINISH = (
    update(deliveries)
    .where(deliveries.c.id.in_(bindparam("ids", expanding=True)), func.coalesce(deliveries.c.outcome, "") == "")
    .values(attempts=deliveries.c.attempts + bindparam("tried"), outcome=bindparam("end"), finished_at=bindparam("at"))
)
_CLOSE = delete(lanes).where(_IN_LANES, _OURS, ~exists().where(_WAITING))
# A message that came while the worker had the lane may be an emergency, and must not sit out a back-off or the night.
_NEWS = exists().where(_WAITING, deliveries.c.id > bindparam("newest")) & ~bindparam("asked", type_=Boolean)
_RELEASE = (
    update(lanes)
    .where(lanes.c.destination_id == bindparam("lane"), _OURS)
    .values(
        worker=None,
        urgency=-select(func.coalesce(func.max(deliveries.c.priority), 0)).where(_WAITING).scalar_subquery(),
        due_at=case((_NEWS, bindparam("now", type_=Double)), else_=bindparam("due", type_=Double)),
        deferred=bindparam("asked", type_=Boolean),
        held=bindparam("quiet"),
    )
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
    await db.execute(_LEASE.where(_OURS), {"lanes": list(destination_ids), "holder": worker, "until": until})


async def reconsider(db: AsyncConnection, destination_ids: Collection[int], now: float) -> None:
    """Their quiet hours may have changed."""
    waiting = update(lanes).where(_IN_LANES, lanes.c.held, lanes.c.worker.is_(None))
    await db.execute(waiting.values(due_at=now), {"lanes": list(destination_ids)})


async def settle(db: AsyncConnection, worker: str, settlements: Sequence[Settlement], now: float) -> None:
    """Record the attempts and let go of their lanes. A lane that another worker has taken over is left to it."""
    tried = [(s.delivery_id, *s.attempt) for s in settlements if s.attempt]
    await insert_rows(db, attempts, ("delivery_id", *Attempt._fields), tried)
    ends: dict[tuple[Outcome | None, bool], list[int]] = defaultdict(list)
    for s in settlements:
        ends[s.outcome, s.attempt is not None].append(s.delivery_id)
        if s.merged:
            carried = Outcome.MERGED if s.outcome is Outcome.SENT else s.outcome
            ends[carried, False] += (s.claim.delivery_id, *(each.delivery_id for each in s.merged[:-1]))
    ends.pop((None, False), None)
    for (outcome, attempted), delivery_ids in ends.items():
        end = {"tried": int(attempted), "end": outcome and outcome.value, "at": now if outcome else None}
        for ids in batches(delivery_ids):
            await db.execute(_FINISH, {"ids": ids, **end})
    await _update_destinations(db, settlements, now)

    closed = await db.execute(_CLOSE, {"lanes": [s.claim.destination_id for s in settlements], "holder": worker})
    if closed.rowcount < len(settlements):
        rows = [
            {
                "lane": s.claim.destination_id,
                "holder": worker,
                "now": now,
                "due": s.due_at,
                "newest": s.claim.newest,
                "asked": s.deferred,
                "quiet": s.held,
            }
            for s in settlements
        ]
        await db.execute(_RELEASE, rows)


async def _update_destinations(db: AsyncConnection, settlements: Sequence[Settlement], now: float) -> None:
    rows = [
        {
            "destination": s.claim.destination_id,
            "memory": s.memory.model_dump_json(exclude_defaults=True),
            "failing_since": s.failing_since,
            "struggling": s.struggling,
        }
        for s in settlements
        if (s.memory is not s.claim.memory and s.memory != s.claim.memory)
        or s.failing_since != s.claim.failing_since
        or s.struggling != s.claim.struggling
    ]
    subscribed = and_(destinations.c.id == bindparam("destination"), destinations.c.audience_id.is_not(None))
    if rows:
        await db.execute(update(destinations).where(subscribed), rows)
    if ended := {s.claim.destination_id: s.disable for s in settlements if s.disable}:
        reasons = [{"destination": id_, "disabled": reason} for id_, reason in ended.items()]
        await db.execute(update(destinations).where(subscribed), reasons)
        await drop_waiting(db, ended, now)
