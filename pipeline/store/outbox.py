"""Putting messages into the outbox, and looking at what waits there."""

import asyncio
import secrets
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    Integer,
    and_,
    bindparam,
    case,
    delete,
    false,
    func,
    insert,
    select,
    update,
)
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.notification import Notification
from pipeline.store.database import batches, upsert
from pipeline.store.tables import deliveries, destinations, inbox, lanes, notifications


class Outcome(StrEnum):
    SENT = "sent"
    FAILED = "failed"  # Given up.
    SKIPPED = "skipped"  # It told only of the end of something that the destination never heard of.
    DROPPED = "dropped"  # The destination was unsubscribed or disabled while it waited.


class Backlog(NamedTuple):
    messages: int
    oldest: float


async def enqueue_for_audiences(
    db: AsyncConnection, planned: Sequence[tuple[Notification, list[str]]], bulletin: str, now: float
) -> None:
    """The database expands each audience itself, so 100,000 recipients cost two statements and no memory here."""
    await _enqueue(db, destinations.c.audience_id, planned, bulletin, now)


async def enqueue_for_destinations(
    db: AsyncConnection, planned: Sequence[tuple[Notification, list[int]]], now: float
) -> None:
    await _enqueue(db, destinations.c.id, planned, None, now)


async def _enqueue(
    db: AsyncConnection,
    by: Column[Any],
    planned: Sequence[tuple[Notification, Sequence[object]]],
    bulletin: str | None,
    now: float,
) -> None:
    ids = [secrets.randbits(63) for _ in planned]
    for batch in batches(zip(ids, planned, strict=True), 500):
        contents = await asyncio.to_thread(_contents, [notification for _, (notification, _) in batch])
        rows = [
            {"id": id_, "bulletin": bulletin, "created_at": now, "content": content}
            for (id_, _), content in zip(batch, contents, strict=True)
        ]
        await db.execute(insert(notifications), rows)

    chosen = and_(by == bindparam("target"), destinations.c.disabled.is_(None))
    priority = bindparam("rank", type_=Integer)
    add_deliveries = insert(deliveries).from_select(
        ["notification_id", "destination_id", "priority"],
        select(bindparam("notification", type_=BigInteger), destinations.c.id, priority).where(chosen),
    )
    opening = upsert(db, lanes).from_select(
        ["destination_id", "channel", "urgency", "due_at", "deferred"],
        select(destinations.c.id, destinations.c.channel, 0 - priority, bindparam("now", type_=Double), false()).where(
            chosen
        ),
    )
    new = opening.excluded
    # News cuts a back-off short, unless a worker has the lane or the destination asked us to wait.
    may_hurry = and_(lanes.c.worker.is_(None), ~lanes.c.deferred, lanes.c.due_at > new.due_at)
    open_lanes = opening.on_conflict_do_update(
        index_elements=[lanes.c.destination_id],
        set_={
            "urgency": case((new.urgency < lanes.c.urgency, new.urgency), else_=lanes.c.urgency),
            "due_at": case((may_hurry, new.due_at), else_=lanes.c.due_at),
        },
    )
    targets = (
        {"notification": id_, "target": target, "rank": notification.priority, "now": now}
        for id_, (notification, chosen_targets) in zip(ids, planned, strict=True)
        for target in chosen_targets
    )
    for parameters in batches(targets):
        await db.execute(add_deliveries, parameters)
        await db.execute(open_lanes, parameters)


def _contents(planned: list[Notification]) -> list[str]:
    return [notification.model_dump_json(exclude_defaults=True) for notification in planned]


async def drop_waiting(db: AsyncConnection, destination_ids: Iterable[int], now: float) -> None:
    for ids in batches(destination_ids):
        waiting = and_(deliveries.c.destination_id.in_(ids), deliveries.c.outcome.is_(None))
        await db.execute(update(deliveries).where(waiting).values(outcome=Outcome.DROPPED.value, finished_at=now))
        await db.execute(delete(lanes).where(lanes.c.destination_id.in_(ids)))


async def notification_contents(db: AsyncConnection, ids: Iterable[int]) -> dict[int, str]:
    query = select(notifications.c.id, notifications.c.content).where(notifications.c.id.in_(list(ids)))
    return {row.id: row.content for row in await db.execute(query)}


async def any_unprocessed(db: AsyncConnection) -> bool:
    return await db.scalar(select(inbox.c.id).limit(1)) is not None


async def any_waiting(db: AsyncConnection) -> bool:
    return await db.scalar(select(lanes.c.destination_id).limit(1)) is not None


async def backlog(db: AsyncConnection) -> dict[str, Backlog]:
    """By channel. A channel with nothing waiting is left out."""
    query = (
        select(lanes.c.channel, func.count(), func.min(notifications.c.created_at))
        .join_from(lanes, deliveries, deliveries.c.destination_id == lanes.c.destination_id)
        .join(notifications, notifications.c.id == deliveries.c.notification_id)
        .where(deliveries.c.outcome.is_(None))
        .group_by(lanes.c.channel)
    )
    return {channel: Backlog(count, oldest) for channel, count, oldest in await db.execute(query)}
