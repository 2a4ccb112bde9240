"""Tracks which destinations need their fallback (the column `struggling`), and which have it active (`covered`)."""

from collections.abc import Collection, Mapping

from sqlalchemy import exists, or_, select, text, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.scales import Severity, priority_of
from pipeline.matching.destination import EMAIL
from pipeline.store.database import batches, upsert
from pipeline.store.messages.outbox import UNQUEUED
from pipeline.store.tables import destinations, queues, subscriptions

_c = destinations.c
_FAILING_OR_ACTIVE = text("(struggling OR covered)")  # Exactly as in the partial index, or that would not be used.


async def needing_fallback(db: AsyncConnection, most: int) -> list[str]:
    """Returns the keys of the destinations whose fallbacks should be activated now.

    Such a destination keeps failing, and is disabled, has had a message given up, or has a warning or worse waiting.
    """
    warning_waits = exists().where(queues.c.destination_id == _c.id, queues.c.urgency <= -priority_of(Severity.WARNING))
    query = select(_c.key).where(
        _FAILING_OR_ACTIVE,
        _c.struggling,
        ~_c.covered,
        _c.disabled.is_not(None) | _c.catch_up_at.is_not(None) | warning_waits,
    )
    return list(await db.scalars(query.limit(most)))


async def note_channel_failing(db: AsyncConnection, channel: str) -> None:
    """Marks as failing each destination that has a fallback, and has messages waiting for this channel."""
    s = subscriptions.c
    keys = select(s.email_key if channel == EMAIL else s.webhook_key).where(s.fallback_key.is_not(None))
    waiting = exists().where(queues.c.destination_id == _c.id, ~queues.c.held, queues.c.worker.is_(None))
    failing = update(destinations).where(_c.key.in_(keys), _c.audience_id.is_not(None), ~_c.struggling, waiting)
    await db.execute(failing.values(struggling=True))


async def recovered(db: AsyncConnection) -> dict[str, str | None]:
    """Returns the audience id, by key, of each destination that works again but still has its fallback active.

    A paused destination is left out, so that its fallback hears what ended meanwhile when they resume.
    A destination is also left out while its fallback has messages to be sent, unless quiet hours are holding them, or
    is due a catch-up. Nothing is returned while a bulletin's messages are still being queued.
    """
    fallback, s = destinations.alias(), subscriptions.c
    unsent = exists().where(
        or_(s.email_key == _c.key, s.webhook_key == _c.key),
        fallback.c.key == s.fallback_key,
        exists().where(queues.c.destination_id == fallback.c.id, ~queues.c.held).correlate(fallback)
        | fallback.c.catch_up_at.is_not(None),
    )
    query = select(_c.key, _c.audience_id).where(
        _FAILING_OR_ACTIVE, _c.covered, _c.audience_id.is_not(None), ~_c.struggling, ~UNQUEUED, ~unsent
    )
    return {row.key: row.audience_id for row in await db.execute(query)}


async def set_active(db: AsyncConnection, keys: Collection[str], active: bool) -> None:
    await db.execute(update(destinations).where(_c.key.in_(keys)).values(covered=active))


async def carry_over(db: AsyncConnection, keys_by_id: Mapping[str, Mapping[str, str | None]]) -> None:
    """Keeps fallbacks active when subscriptions change address. Call it before they are rewritten.

    `keys_by_id` has each subscription's new destination keys, by channel. Without this, correcting a broken address
    would deactivate the fallback in the middle of a warning.
    """
    s = subscriptions.c
    covered = exists().where(_c.covered, _c.key.in_([s.email_key, s.webhook_key]))
    for ids in batches(keys_by_id):
        rows = [
            {"key": key, "channel": channel, "covered": True}
            for row in await db.execute(select(s.id, s.email_key, s.webhook_key).where(s.id.in_(ids), covered))
            for channel, key in keys_by_id[row.id].items()
            if key and key not in (row.email_key, row.webhook_key)
        ]
        if rows:
            adding = upsert(db, destinations).on_conflict_do_update(index_elements=["key"], set_={"covered": True})
            await db.execute(adding, rows)
