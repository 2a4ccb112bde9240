"""Which destinations have their fallbacks standing in."""

from collections.abc import Collection, Mapping

from sqlalchemy import exists, or_, select, text, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.scales import Severity
from pipeline.store.database import batches, upsert
from pipeline.store.tables import destinations, fanouts, queues, subscriptions

_c = destinations.c
_FAILING_OR_ACTIVE = text("(struggling OR covered)")  # Word for word, so that the partial index is used.


async def needing_fallback(db: AsyncConnection, most: int) -> list[str]:
    """The keys of those whose fallbacks should now begin to stand in."""
    grave = exists().where(queues.c.destination_id == _c.id, queues.c.urgency <= -Severity.WARNING.rank)
    query = select(_c.key).where(_FAILING_OR_ACTIVE, _c.struggling, ~_c.covered, _c.disabled.is_not(None) | grave)
    return list(await db.scalars(query.limit(most)))


async def recovered(db: AsyncConnection) -> dict[str, str | None]:
    """By key, the audiences of those that work again and whose fallbacks have been sent all that they are owed."""
    spare, s = destinations.alias(), subscriptions.c
    owed = exists().where(
        or_(s.email_key == _c.key, s.webhook_key == _c.key),
        spare.c.key == s.fallback_key,
        queues.c.destination_id == spare.c.id,
        ~queues.c.held,
    )
    query = select(_c.key, _c.audience_id).where(
        _FAILING_OR_ACTIVE, _c.covered, ~_c.struggling, ~exists(fanouts.select()), ~owed
    )
    return {row.key: row.audience_id for row in await db.execute(query)}


async def set_active(db: AsyncConnection, keys: Collection[str], active: bool) -> None:
    await db.execute(update(destinations).where(_c.key.in_(keys)).values(covered=active))


async def carry_over(db: AsyncConnection, keys_by_id: Mapping[str, Mapping[str, str | None]]) -> None:
    """Before subscriptions are rewritten with these keys by channel, pass on their cover to their new destinations.

    Mending a broken address must not dismiss a fallback in mid-warning.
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
