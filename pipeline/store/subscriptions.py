"""Subscriptions as they were given. Destinations and audiences are derived from them."""

import asyncio
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Row, delete, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.audience import EMAIL, WEBHOOK, addresses_of, destination_key
from pipeline.matching.subscription import REVEAL, Subscription
from pipeline.store.database import batches, replace
from pipeline.store.tables import subscriptions

FILES = "files"


class Stored(NamedTuple):
    subscription: Subscription
    source: str
    changed_at: float


def keys_of(subscription: Subscription) -> dict[str, str]:
    """By channel, the key of each of its destinations."""
    return {channel: destination_key(channel, address) for channel, address in addresses_of(subscription)}


def _row(subscription: Subscription, source: str, position: int, now: float) -> dict[str, Any]:
    keys = keys_of(subscription)
    return {
        "id": subscription.id,
        "source": source,
        "position": position,
        "changed_at": now,
        "email_key": keys.get(EMAIL),
        "webhook_key": keys.get(WEBHOOK),
        "content": subscription.model_dump_json(exclude_defaults=True, context=REVEAL),
    }


async def replace_files(db: AsyncConnection, listed: Sequence[Subscription], now: float) -> list[str]:
    """Make these the subscriptions that come from files. Returns the keys of the destinations that it affects."""
    affected: list[str] = []
    for batch in batches(enumerate(listed), 2000):
        rows = await asyncio.to_thread(list, (_row(each, FILES, position, now) for position, each in batch))
        affected += await _write(db, rows)
    kept = {subscription.id for subscription in listed}
    stored = await db.scalars(select(subscriptions.c.id).where(subscriptions.c.source == FILES))
    return list(dict.fromkeys(affected + await remove(db, [id_ for id_ in stored if id_ not in kept])))


async def _write(db: AsyncConnection, rows: list[dict[str, Any]]) -> list[str]:
    query = select(subscriptions).where(subscriptions.c.id.in_([row["id"] for row in rows]))
    stored = {row.id: row for row in await db.execute(query)}
    changed, affected = [], []
    for row in rows:
        old = stored.get(row["id"])
        if old is None or (old.source, old.content) != (row["source"], row["content"]):
            changed.append(row)
            affected += [row["email_key"], row["webhook_key"], *((old.email_key, old.webhook_key) if old else ())]
    if changed:
        await db.execute(replace(db, subscriptions), changed)
    return list(filter(None, affected))


async def remove(db: AsyncConnection, ids: Iterable[str]) -> list[str]:
    affected: list[str] = []
    for batch in batches(ids):
        gone = delete(subscriptions).where(subscriptions.c.id.in_(batch))
        rows = await db.execute(gone.returning(subscriptions.c.email_key, subscriptions.c.webhook_key))
        affected += (key for keys in rows for key in keys if key)
    return affected


async def sending_to(db: AsyncConnection, keys: Collection[str]) -> list[Subscription]:
    columns = subscriptions.c
    query = select(columns.content).where(or_(columns.email_key.in_(keys), columns.webhook_key.in_(keys)))
    contents = list(await db.scalars(query.order_by(columns.position, columns.id)))
    return await asyncio.to_thread(list, map(Subscription.model_validate_json, contents))


async def find(db: AsyncConnection, subscription_id: str) -> Stored | None:
    row = (await db.execute(select(subscriptions).where(subscriptions.c.id == subscription_id))).first()
    return _stored(row) if row else None


def _stored(row: Row[Any]) -> Stored:
    return Stored(Subscription.model_validate_json(row.content), row.source, row.changed_at)
