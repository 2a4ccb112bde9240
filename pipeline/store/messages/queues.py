"""Taking messages out of the outbox, by leasing their queues."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    RowMapping,
    bindparam,
    delete,
    exists,
    func,
    literal_column,
    select,
    update,
)
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.scales import HIGHEST_PRIORITY
from pipeline.matching.audience import Audience
from pipeline.matching.destination import Destination
from pipeline.matching.knowledge import Knowledge
from pipeline.matching.send_state import SendState
from pipeline.store.messages.claims import Claim, QueuedMessage
from pipeline.store.subscribers import knowledge, recipients
from pipeline.store.subscribers.knowledge import ids_from, ids_text
from pipeline.store.tables import deliveries, destinations, notifications, queues

_BLANK = SendState()
_MOST_BEHIND = 1000
_MOST_BEHIND_A_WEBHOOK = 8
_MOST_CACHED = 4096


class Cache:
    """Audiences and knowledge by their ids, which are digests of their content and so never go out of date."""

    def __init__(self) -> None:
        self.audiences: dict[str | None, Audience] = {None: Audience()}
        self.knowledge: dict[str | None, Knowledge] = {None: Knowledge()}

    async def fill(self, db: AsyncConnection, rows: Sequence[RowMapping]) -> None:
        if len(self.audiences) + len(self.knowledge) > _MOST_CACHED:
            self.audiences, self.knowledge = {None: Audience()}, {None: Knowledge()}
        self.audiences.update(
            await recipients.find_audiences(db, {row["audience_id"] for row in rows} - self.audiences.keys())
        )
        self.knowledge.update(await knowledge.find(db, {row["knowledge_id"] for row in rows} - self.knowledge.keys()))


def _edge(which: Any) -> Any:
    """A subquery for the id of a queue's first (`func.min`) or last (`func.max`) waiting delivery."""
    waiting = deliveries.alias()
    own = waiting.c.destination_id == queues.c.destination_id, waiting.c.outcome.is_(None)
    return select(which(waiting.c.id)).where(*own).correlate(queues).scalar_subquery()


# These run for every message, so each is built once.
IN_QUEUES = queues.c.destination_id.in_(bindparam("queues", expanding=True))
OURS = queues.c.worker == bindparam("holder")
# Listing every possible urgency lets the index skip the queues that are not due, however many there are.
_ANY_URGENCY = queues.c.urgency.in_([literal_column(str(-rank)) for rank in range(HIGHEST_PRIORITY + 1)])
_ALL_DUE = select(queues.c.destination_id, queues.c.worker, queues.c.dropped).where(
    queues.c.channel == bindparam("by"),
    _ANY_URGENCY,
    queues.c.due_at <= bindparam("now"),
)
_ANY_DUE = _ALL_DUE.limit(1)
_DUE = _ALL_DUE.order_by(queues.c.urgency, queues.c.due_at).limit(bindparam("most")).with_for_update(skip_locked=True)
_TRIES = select(func.max(deliveries.c.attempts)).where(
    deliveries.c.destination_id == queues.c.destination_id, deliveries.c.outcome.is_(None)
)
_LEAST_TRIED = _DUE.order_by(None).order_by(_TRIES.scalar_subquery(), queues.c.urgency, queues.c.due_at)
_LEASE = update(queues).where(IN_QUEUES).values(worker=bindparam("holder"), due_at=bindparam("until"))
_HEADS = (
    select(
        deliveries.c.id,
        deliveries.c.notification_id,
        notifications.c.created_at,
        deliveries.c.attempts,
        queues.c.destination_id,
        destinations.c.content,
        destinations.c.memory,
        destinations.c.failing_since,
        destinations.c.audience_id,
        destinations.c.struggling,
        destinations.c.knowledge_id,
        destinations.c.unconfirmed,
        destinations.c.catch_up_at,
        queues.c.held,
        queues.c.urgency,
        _edge(func.max).label("newest"),
    )
    .join_from(queues, destinations, destinations.c.id == queues.c.destination_id)
    .join(deliveries, deliveries.c.id == _edge(func.min))
    .join(notifications, notifications.c.id == deliveries.c.notification_id)
    .where(IN_QUEUES)
)


async def any_due(db: AsyncConnection, channel: str, now: float) -> bool:
    return await db.scalar(_ANY_DUE, {"by": channel, "now": now}) is not None


async def claim(
    db: AsyncConnection,
    channel: str,
    worker: str,
    most: int,
    now: float,
    until: float,
    cache: Cache | None = None,
    least_tried: bool = False,
) -> list[Claim]:
    """Leases the queues that are due, most severe first. A queue whose lease has run out is due again.

    With `least_tried`, those that have failed least often go first. That reads every due queue, and so is slow.
    """
    due = (await db.execute(_LEAST_TRIED if least_tried else _DUE, {"by": channel, "now": now, "most": most})).all()
    if not (ids := [row.destination_id for row in due]):
        return []
    await db.execute(_LEASE, {"queues": ids, "holder": worker, "until": until})
    rows, cache = (await db.execute(_HEADS, {"queues": ids})).mappings().all(), cache or Cache()
    await cache.fill(db, rows)
    claims = {row["destination_id"]: _claim_of(row, cache) for row in rows}
    await _add_later_messages(db, claims)
    # A lease that ran out was a dead worker's, unless it is our own. That worker may have sent what it held.
    for row in (row for row in due if row.worker not in (None, worker)):
        if taken := claims.get(row.destination_id):
            unconfirmed = (*taken.unconfirmed, *ids_from(row.dropped), *taken.maybe_sent)
            claims[row.destination_id] = taken._replace(unconfirmed=unconfirmed)
        await _note_unconfirmed(db, row.destination_id, row.dropped)
    if emptied := [row.destination_id for row in due if row.destination_id not in claims and row.worker != worker]:
        await db.execute(delete(queues).where(queues.c.destination_id.in_(emptied)))
    return [claims[id_] for id_ in ids if id_ in claims]


async def _add_later_messages(db: AsyncConnection, claims: dict[int, Claim]) -> None:
    longer = (each for each in claims.values() if each.newest != each.delivery_id)
    if wanted := [each.destination_id for each in longer if each.destination.personal or each.attempts]:
        for id_, (_, *later) in (await _waiting(db, wanted)).items():
            if claims[id_].destination.personal:
                del later[_MOST_BEHIND:]
            else:
                del later[_MOST_BEHIND_A_WEBHOOK - 1 : -1]  # It keeps the newest.
            claims[id_] = claims[id_]._replace(behind=tuple(later))


async def _note_unconfirmed(db: AsyncConnection, destination_id: int, dropped: str | None) -> None:
    if dropped:
        this = destinations.c.id == destination_id
        before = await db.scalar(select(destinations.c.unconfirmed).where(this))
        await db.execute(update(destinations).where(this).values(unconfirmed=ids_text(ids_from(before, dropped))))


def _claim_of(row: RowMapping, cache: Cache) -> Claim:
    """It takes a mapping, because reading a row by attribute costs several times as much."""
    return Claim(
        delivery_id=row["id"],
        notification_id=row["notification_id"],
        created_at=row["created_at"],
        attempts=row["attempts"],
        destination_id=row["destination_id"],
        destination=Destination.model_validate_json(row["content"]),
        memory=SendState.model_validate_json(row["memory"]) if row["memory"] else _BLANK,
        failing_since=row["failing_since"],
        audience_id=row["audience_id"],
        needs_fallback=row["struggling"],
        held=row["held"],
        urgency=row["urgency"],
        newest=row["newest"],
        audience=cache.audiences[row["audience_id"]],
        knowledge=cache.knowledge[row["knowledge_id"]],
        unconfirmed=ids_from(row["unconfirmed"]) if row["unconfirmed"] else (),
        catch_up_at=row["catch_up_at"],
    )


async def _waiting(db: AsyncConnection, destination_ids: list[int]) -> dict[int, list[QueuedMessage]]:
    c = deliveries.c
    query = select(c.destination_id, c.id, c.notification_id, notifications.c.created_at)
    query = query.join_from(deliveries, notifications, notifications.c.id == c.notification_id)
    found: dict[int, list[QueuedMessage]] = {}
    for row in await db.execute(
        query.where(c.destination_id.in_(destination_ids), c.outcome.is_(None)).order_by(c.destination_id, c.id)
    ):
        found.setdefault(row.destination_id, []).append(QueuedMessage(row.id, row.notification_id, row.created_at))
    return found


async def renew(db: AsyncConnection, worker: str, destination_ids: Collection[int], until: float) -> None:
    """Extends the leases that the worker still holds on these queues."""
    await db.execute(_LEASE.where(OURS), {"queues": list(destination_ids), "holder": worker, "until": until})


async def recheck_quiet_hours(db: AsyncConnection, destination_ids: Collection[int], now: float) -> None:
    """Makes these destinations' held queues due now, because their quiet hours may have changed."""
    waiting = update(queues).where(IN_QUEUES, queues.c.held, queues.c.worker.is_(None))
    await db.execute(waiting.values(due_at=now), {"queues": list(destination_ids)})


async def end_back_offs(db: AsyncConnection, channel: str, now: float) -> None:
    """Makes the queues due now that wait to be retried only because of a fault on Keiho's side."""
    own_fault = exists().where(destinations.c.id == queues.c.destination_id, destinations.c.failing_since.is_not(None))
    waiting = queues.c.channel == channel, _ANY_URGENCY, queues.c.due_at > now, queues.c.worker.is_(None)
    await db.execute(update(queues).where(*waiting, ~queues.c.held, ~queues.c.deferred, ~own_fault).values(due_at=0))


async def postpone_all(db: AsyncConnection, until: float) -> None:
    """Delays every queue until `until`. As after a failed attempt, a new message makes a queue due again."""
    await db.execute(update(queues).where(queues.c.due_at < until).values(due_at=until, worker=None))


class NextSend(NamedTuple):
    """When a destination will next be sent something."""

    channel: str
    due_at: float | None  # Of its queue, if messages are waiting.
    held: bool  # By quiet hours.
    catch_up_at: float | None


async def next_sends(db: AsyncConnection, keys: Collection[str]) -> list[NextSend]:
    query = select(destinations.c.channel, queues.c.due_at, queues.c.held, destinations.c.catch_up_at)
    query = query.outerjoin_from(destinations, queues, queues.c.destination_id == destinations.c.id)
    rows = await db.execute(query.where(destinations.c.key.in_(keys), destinations.c.disabled.is_(None)))
    return [NextSend(row.channel, row.due_at, bool(row.held), row.catch_up_at) for row in rows]
