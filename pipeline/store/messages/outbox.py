"""Putting messages into the outbox, and looking at what waits there."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Double,
    Insert,
    Integer,
    Select,
    and_,
    bindparam,
    case,
    delete,
    exists,
    false,
    func,
    insert,
    or_,
    select,
    true,
    update,
)
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.destination import PUSH, Destination
from pipeline.matching.notification import Notice, Notification
from pipeline.store.database import batches, upsert
from pipeline.store.messages.contents import add_notifications
from pipeline.store.subscribers.knowledge import ids_from, ids_text
from pipeline.store.tables import announcements, deliveries, destinations, fanouts, inbox, notifications, queues

# Some message of a committed bulletin has not reached its destination's queue yet.
UNQUEUED = or_(exists(select(announcements.c.id)), exists(select(fanouts.c.id)))


class Outcome(StrEnum):
    """How a delivery ended."""

    SENT = "sent"
    MERGED = "merged"  # It went as part of a later message.
    FAILED = "failed"  # Given up.
    SKIPPED = "skipped"  # It had nothing new for this destination.
    DROPPED = "dropped"  # The destination was unsubscribed or disabled while it waited.


class Backlog(NamedTuple):
    """How many messages wait on one channel, and when the oldest was queued."""

    messages: int
    oldest: float


class Span(NamedTuple):
    """A notification, for the destinations with ids above `after` and up to `last`."""

    notification: int
    rank: int
    after: int
    last: int
    audience: str = ""
    fanout: int = 0


async def enqueue_for_destinations(
    db: AsyncConnection, planned: Sequence[tuple[Notification, list[int]]], now: float, event: str | None = None
) -> None:
    """Queues each notification for the destinations whose ids are paired with it."""
    ids = await add_notifications(db, [notification for notification, _ in planned], event, now)
    spans = (
        Span(id_, notification.priority, destination_id - 1, destination_id)
        for id_, (notification, destination_ids) in zip(ids, planned, strict=True)
        for destination_id in destination_ids
    )
    await add_deliveries(db, spans, true(), now)


def notice_key(key: str) -> str:
    """Returns the key of the separate destination row that carries the notices for `key`."""
    return f"notice/{key}"


async def enqueue_notice(db: AsyncConnection, destination: Destination, notice: Notice, now: datetime) -> None:
    """Uses a separate queue, so that the notice reaches an address that is unconfirmed, paused or in quiet hours."""
    await enqueue_notices(db, [(destination, Notification.of_notice(notice, now))], now.timestamp())


async def enqueue_notices(
    db: AsyncConnection, notices: Sequence[tuple[Destination, Notification]], now: float, event: str | None = None
) -> None:
    """Like `enqueue_notice`, for a few hundred at once.

    `event` is the id of the drill or notice that they belong to.
    """
    keys, adding = [notice_key(destination.key) for destination, _ in notices], upsert(db, destinations)
    rows = {
        key: {
            "key": key,
            "channel": each.channel,
            "content": each.model_dump_json(exclude_defaults=True, exclude={"sites"}),
        }
        for key, (each, _) in zip(keys, notices, strict=True)
    }
    if not rows:
        return
    writing = adding.on_conflict_do_update(index_elements=["key"], set_={"content": adding.excluded.content})
    await db.execute(writing, list(rows.values()))
    ids = dict(
        (await db.execute(select(destinations.c.key, destinations.c.id).where(destinations.c.key.in_(rows)))).all()
    )
    alike: dict[Notification, list[int]] = {}
    for key, (_, notification) in zip(keys, notices, strict=True):
        alike.setdefault(notification, []).append(ids[key])
    await enqueue_for_destinations(db, list(alike.items()), now, event)


async def add_deliveries(db: AsyncConnection, spans: Iterable[Span], among: ColumnElement[bool], now: float) -> None:
    """Adds a delivery for each enabled destination that is in a span and meets `among`, and opens its queue.

    The database expands each span itself, so the recipients cost no memory here.
    """
    c, rank = destinations.c, bindparam("rank", type_=Integer)
    chosen = and_(among, c.id > bindparam("after"), c.id <= bindparam("last"), c.disabled.is_(None))
    adding = insert(deliveries).from_select(
        ["notification_id", "destination_id", "priority"],
        select(bindparam("notification", type_=BigInteger), c.id, rank).where(chosen),
    )
    due_now = select(c.id, c.channel, 0 - rank, bindparam("now", now, type_=Double), false()).where(chosen)
    opening = open_queues(db, due_now)
    for parameters in batches(span._asdict() for span in spans):
        await db.execute(adding, parameters)
        await db.execute(opening, parameters)


def open_queues(db: AsyncConnection, rows: Select[Any, Any, Any, Any, bool]) -> Insert:
    """The statement that follows new deliveries. `rows` has each queue's id, channel, urgency, due time and false."""
    opening = upsert(db, queues).from_select(["destination_id", "channel", "urgency", "due_at", "deferred"], rows)
    new = opening.excluded
    # A new message makes a waiting queue due now, unless a worker has the queue or the receiver asked us to wait.
    may_hurry = and_(queues.c.worker.is_(None), ~queues.c.deferred, queues.c.due_at > new.due_at)
    return opening.on_conflict_do_update(
        index_elements=[queues.c.destination_id],
        set_={
            "urgency": case((new.urgency < queues.c.urgency, new.urgency), else_=queues.c.urgency),
            "due_at": case((may_hurry, new.due_at), else_=queues.c.due_at),
        },
    )


async def drop_waiting(db: AsyncConnection, destination_ids: Iterable[int], now: float) -> None:
    """Gives up these destinations' waiting messages. A leased queue stays until its worker reports what it sent."""
    c = deliveries.c
    for ids in batches(destination_ids):
        these = queues.c.destination_id.in_(ids)
        leases = await db.execute(
            select(queues.c.destination_id, queues.c.dropped).where(these, queues.c.worker.is_not(None))
        )
        leased = {row.destination_id: list(ids_from(row.dropped)) for row in leases}
        dropping = update(deliveries).where(c.destination_id.in_(ids), c.outcome.is_(None))
        dropping = dropping.values(outcome=Outcome.DROPPED.value, finished_at=now)
        for row in sorted(await db.execute(dropping.returning(c.id, c.destination_id, c.notification_id))):
            leased.get(row.destination_id, []).append(row.notification_id)
        if leased:
            rows = [{"queue": id_, "dropped": ids_text(dropped)} for id_, dropped in leased.items()]
            await db.execute(update(queues).where(queues.c.destination_id == bindparam("queue")), rows)
        await db.execute(delete(queues).where(these, queues.c.worker.is_(None)))


async def any_unprocessed(db: AsyncConnection) -> bool:
    return await db.scalar(select(inbox.c.id).limit(1)) is not None


async def any_unqueued(db: AsyncConnection) -> bool:
    return bool(await db.scalar(select(UNQUEUED)))


def _not_held(now: float) -> ColumnElement[bool]:
    return or_(~queues.c.held, queues.c.due_at <= now, queues.c.worker.is_not(None))


async def any_waiting(db: AsyncConnection, now: float = math.inf) -> bool:
    """Whether any message waits, queued or not yet. If `now` is given, what quiet hours are holding does not count."""
    return bool(await db.scalar(select(or_(UNQUEUED, exists(queues.select().where(_not_held(now)))))))


async def quiet_ends(db: AsyncConnection) -> float | None:
    """Returns when the first queue that quiet hours are holding falls due, or None if none is held."""
    return (await db.execute(select(func.min(queues.c.due_at)).where(queues.c.held))).scalar()


async def backlog(db: AsyncConnection, now: float) -> dict[str, Backlog]:
    """Returns the backlog of each channel that has one. What quiet hours are holding does not count.

    Nor do the messages of a browser whose endpoint is failing, because anyone can register such an endpoint.
    """
    failing = exists().where(destinations.c.id == queues.c.destination_id, destinations.c.failing_since.is_not(None))
    query = (
        select(queues.c.channel, func.count(), func.min(notifications.c.created_at))
        .join_from(queues, deliveries, deliveries.c.destination_id == queues.c.destination_id)
        .join(notifications, notifications.c.id == deliveries.c.notification_id)
        .where(deliveries.c.outcome.is_(None), _not_held(now), or_(queues.c.channel != PUSH, ~failing))
        .group_by(queues.c.channel)
    )
    return {channel: Backlog(count, oldest) for channel, count, oldest in await db.execute(query)}


async def close_failed(db: AsyncConnection, destination_ids: Iterable[int]) -> None:
    """Marks these destinations' failed messages as dropped, so that they cannot be queued again.

    After a change of audience, the end of an alert may never have been queued. A retry of its beginning would then
    leave the reader believing that it is in force.
    """
    for ids in batches(destination_ids):
        failed = deliveries.c.destination_id.in_(ids), deliveries.c.outcome == Outcome.FAILED.value
        await db.execute(update(deliveries).where(*failed).values(outcome=Outcome.DROPPED.value))
