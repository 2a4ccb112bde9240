"""Deleting what is old, a little at a time so that no delivery waits for it."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Delete, Table, Update, delete, exists, func, or_, select, tuple_, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store import tables as t
from pipeline.store.subscribers.knowledge import FORGOTTEN

DAY = 24 * 3600
_BATCH = 2000
_RAW_DAYS = 7
_ACTION_DAYS = 400
_ENTRY_DAYS = 10  # Longer than the long feeds list an entry.
_SLOT_STATE_DAYS = 40  # Longer than any alert that expires can last, so a late bulletin cannot revive one.


def _some(table: Table, *conditions: ColumnElement[bool]) -> ColumnElement[bool]:
    """A WHERE clause for at most one batch of the rows that meet the conditions."""
    key = list(table.primary_key)
    chosen = select(*key).where(*conditions).limit(_BATCH).correlate(None)
    return (tuple_(*key) if len(key) > 1 else key[0]).in_(chosen)


def _statements(now: float, kept_for: float) -> Iterator[Delete | Update]:
    def remove(table: Table, *conditions: ColumnElement[bool]) -> Delete:
        return delete(table).where(_some(table, *conditions))

    def unused(by: Any, key: Any) -> ColumnElement[bool]:
        return ~exists().where(by == key)

    old, bulletins, slot_states = now - kept_for, t.bulletins.c, t.slot_states.c
    yield remove(
        t.notifications,
        t.notifications.c.created_at < old,
        unused(t.deliveries.c.notification_id, t.notifications.c.id),
        unused(t.fanouts.c.notification_id, t.notifications.c.id),
    )
    oldest = select(func.min(t.notifications.c.created_at)).scalar_subquery()
    yield remove(t.shared_items, t.shared_items.c.used_at < func.coalesce(oldest, now))
    yield update(t.destinations).where(_some(t.destinations, t.destinations.c.forget_at < now)).values(FORGOTTEN)
    yield remove(t.knowledge, unused(t.destinations.c.knowledge_id, t.knowledge.c.id))
    yield remove(t.former_webhooks, t.former_webhooks.c.until < now)
    yield remove(
        t.destinations,
        t.destinations.c.audience_id.is_(None),
        t.destinations.c.knowledge_id.is_(None),
        unused(t.deliveries.c.destination_id, t.destinations.c.id),
    )
    notified = (t.destinations.c.audience_id.is_(None), t.destinations.c.content.is_not(None))
    idle = unused(t.queues.c.destination_id, t.destinations.c.id)
    yield update(t.destinations).where(_some(t.destinations, *notified, idle)).values(content=None)
    yield remove(t.acknowledgements, t.acknowledgements.c.asked_at < old)
    yield remove(
        t.broadcasts, t.broadcasts.c.at < old, unused(t.broadcast_recipients.c.broadcast_id, t.broadcasts.c.id)
    )
    yield remove(t.console_actions, t.console_actions.c.at < min(old, now - _ACTION_DAYS * DAY))
    yield remove(t.tokens, t.tokens.c.until < now)
    yield remove(t.rate_limits, t.rate_limits.c.until < now)
    yield remove(t.bulletins, bulletins.received_at < old)
    spent = (bulletins.received_at < now - _RAW_DAYS * DAY, bulletins.raw.is_not(None), bulletins.reason.is_(None))
    yield update(t.bulletins).where(_some(t.bulletins, *spent)).values(raw=None)
    yield remove(t.changes, t.changes.c.at < old)
    # Warnings never expire, so a late bulletin could revive one at any time. Their slots are therefore kept even when
    # empty. There is at most one for each town and hazard.
    over = or_(slot_states.until.is_(None), slot_states.until < now)
    yield remove(
        t.slot_states,
        slot_states.written_at < now - _SLOT_STATE_DAYS * DAY,
        over,
        ~slot_states.slot.contains("warning"),
    )
    yield remove(
        t.entries,
        t.entries.c.seen_at < now - _ENTRY_DAYS * DAY,
        t.entries.c.updated < _newest_entry() - _ENTRY_DAYS * DAY,
    )
    yield remove(t.leases, t.leases.c.until < now - DAY)


def _newest_entry() -> Any:
    """The time of the newest entry. Entries are aged against it as well as against the clock.

    A frozen feed lists the same entries for months. If their rows were deleted, they would look new.
    """
    return select(func.max(t.entries.c.updated)).correlate(None).scalar_subquery()


async def prune(db: AsyncConnection, now: float, kept_for: float) -> int:
    """Deletes one batch of old data, and returns how many rows it touched. Call it again until that is 0.

    A waiting message or an alert in force is never deleted.
    """
    aged = t.deliveries.c.notification_id.in_(
        select(t.notifications.c.id).where(t.notifications.c.created_at < now - kept_for)
    )
    finished = select(t.deliveries.c.id).where(aged, t.deliveries.c.outcome.is_not(None)).limit(_BATCH)
    if ids := list(await db.scalars(finished)):
        await db.execute(delete(t.attempts).where(t.attempts.c.delivery_id.in_(ids)))
        await db.execute(delete(t.deliveries).where(t.deliveries.c.id.in_(ids)))
    return len(ids) + sum([(await db.execute(statement)).rowcount for statement in _statements(now, kept_for)])
