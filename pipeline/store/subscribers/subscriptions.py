"""Subscriptions as they were given. Destinations and audiences are derived from them.

A function that changes them returns the keys of the destinations that it affects.
"""

import asyncio
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import Row, delete, exists, func, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.destination import EMAIL, PUSH, WEBHOOK, Route, destination_key, routes_of
from pipeline.store.database import batches, database_time, replace
from pipeline.store.operations.filters import values_of
from pipeline.store.subscribers import consent, fallbacks, knowledge
from pipeline.store.tables import destinations, subscriptions
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.webhook import REVEAL

_c = subscriptions.c
_KEYS = (_c.email_key, _c.webhook_key, _c.fallback_key)


# Where a subscription was made.
class Source(StrEnum):
    FILES = "files"
    API = "api"
    WEB = "web"
    CONSOLE = "console"


class Stored(NamedTuple):
    """A subscription, with what the store knows about it."""

    subscription: Subscription
    source: Source
    changed_at: float
    unconfirmed: bool = False  # The owner of its mail address has not confirmed yet.


class Record(NamedTuple):
    """A subscription as its row has it."""

    id: str
    position: int
    content: str
    email_key: str | None = None
    webhook_key: str | None = None
    fallback_key: str | None = None
    paused: bool = False

    @classmethod
    def of(cls, subscription: Subscription, position: int) -> "Record":
        keys = {_column_of(route): route.key for route in routes_of(subscription)}
        content = subscription.model_dump_json(exclude_defaults=True, context=REVEAL)
        return cls(subscription.id, position, content, paused=subscription.paused, **keys)


def _column_of(route: Route) -> str:
    """A browser's endpoint is a URL too, so it shares the webhook's column."""
    return "fallback_key" if route.fallback else "email_key" if route.channel == EMAIL else "webhook_key"


def keys_of(subscription: Subscription) -> list[str]:
    """Returns the keys of the subscription's destinations, including its fallback."""
    return [route.key for route in routes_of(subscription)]


async def write(
    db: AsyncConnection, records: Sequence[Record], source: Source, now: float, unconfirmed: bool = False
) -> list[str]:
    affected = [key for record in records for key in (record.email_key, record.webhook_key, record.fallback_key)]
    for batch in batches(records):
        query = select(_c.id, *_KEYS).where(_c.id.in_([record.id for record in batch]))
        stored = {row.id: row for row in await db.execute(query)}
        affected += (key for row in stored.values() for key in (row.email_key, row.webhook_key, row.fallback_key))
        await _pass_on_knowledge(db, batch, stored, now)
        if stored:
            await consent.drop_exceptions(db, {record.id: record.email_key for record in batch})
    await fallbacks.carry_over(
        db, {r.id: {EMAIL: r.email_key, WEBHOOK: r.webhook_key} for r in records if r.fallback_key}
    )
    common = {"source": source.value, "changed_at": now, "unconfirmed": unconfirmed}
    await db.execute(replace(db, subscriptions), [record._asdict() | common for record in records])
    return list(dict.fromkeys(filter(None, affected)))


async def _pass_on_knowledge(
    db: AsyncConnection, records: Sequence[Record], stored: Mapping[str, Row[*tuple[Any, ...]]], now: float
) -> None:
    """A subscription's new URL inherits what the old one knew. A new mailbox is a new person, and inherits nothing."""
    former = await knowledge.take_former_webhooks(db, [record.id for record in records if record.webhook_key], now)
    lost = {}
    for record in records:
        old = stored.get(record.id)
        old_url = (old.webhook_key if old else None) or former.get(record.id)
        if old_url and not record.webhook_key:
            lost[record.id] = old_url
        elif old_url and record.webhook_key and record.webhook_key != old_url:
            await knowledge.inherit(db, old_url, record.webhook_key)
        if old and old.fallback_key and record.fallback_key and record.fallback_key != old.fallback_key:
            fallback = Subscription.model_validate_json(record.content).fallback
            if fallback and fallback.webhook:
                await knowledge.inherit(db, old.fallback_key, record.fallback_key)
    await knowledge.note_former_webhooks(db, lost, now)


async def save(db: AsyncConnection, stored: Stored) -> list[str]:
    """Saves one subscription. At its destination it ranks after those from files, by when it was first saved."""
    position = await db.scalar(select(_c.position).where(_c.id == stored.subscription.id))
    record = Record.of(stored.subscription, position or int(stored.changed_at * 1000))
    return await write(db, [record], stored.source, stored.changed_at, stored.unconfirmed)


async def remove(db: AsyncConnection, ids: Iterable[str], now: float | None = None) -> list[str]:
    affected: list[str] = []
    for batch in batches(ids):
        rows = (await db.execute(delete(subscriptions).where(_c.id.in_(batch)).returning(_c.id, *_KEYS))).all()
        affected += (key for row in rows for key in (row.email_key, row.webhook_key, row.fallback_key) if key)
        await consent.drop_exceptions(db, dict.fromkeys(batch))
        urls = {row.id: row.webhook_key for row in rows if row.webhook_key}
        await knowledge.note_former_webhooks(db, urls, now or await database_time(db))
    return list(dict.fromkeys(affected))


async def contents(db: AsyncConnection, ids: Collection[str]) -> dict[str, str]:
    return {row.id: row.content for row in await db.execute(select(_c.id, _c.content).where(_c.id.in_(ids)))}


async def contents_from(db: AsyncConnection, source: Source) -> dict[str, str]:
    query = select(_c.id, _c.content).where(_c.source == source.value).order_by(_c.position, _c.id)
    return dict((await db.execute(query)).all())


async def count_from(db: AsyncConnection, source: Source) -> int:
    return await db.scalar(select(func.count()).where(_c.source == source.value)) or 0


async def destination_keys(db: AsyncConnection, ids: Collection[str]) -> list[str]:
    """Returns the keys of these subscriptions' destinations, including their fallbacks."""
    rows = await db.execute(select(*_KEYS).where(_c.id.in_(ids)))
    return list(dict.fromkeys(key for row in rows for key in row if key))


async def ids_after(db: AsyncConnection, after: str, most: int) -> Sequence[Any]:
    """Returns a page of (id, source) rows, in the order of their ids."""
    return (await db.execute(select(_c.id, _c.source).where(_c.id > after).order_by(_c.id).limit(most))).all()


async def routes_to(db: AsyncConnection, keys: Collection[str]) -> list[Route]:
    """Returns the routes in use that end at these destinations.

    A route is not in use if its subscription is paused, if its mailbox is unconfirmed or has stopped it, or if it leads
    to a fallback that is not active.
    """
    query = select(subscriptions).where(or_(*(column.in_(keys) for column in _KEYS)))
    rows = (await db.execute(query.order_by(_c.position, _c.id))).all()
    own = {key for row in rows if row.fallback_key for key in (row.email_key, row.webhook_key) if key}
    covered: set[str] = set()
    for batch in batches(own):
        covered.update(
            await db.scalars(select(destinations.c.key).where(destinations.c.key.in_(batch), destinations.c.covered))
        )
    return await asyncio.to_thread(list, _in_use(rows, set(keys), await consent.find_optouts(db, keys), covered))


def _in_use(rows: Sequence[Row[Any]], keys: set[str], optouts: consent.OptOuts, covered: set[str]) -> Iterator[Route]:
    for row in rows:
        subscription = Subscription.model_validate_json(row.content)
        for route in () if subscription.paused else routes_of(subscription, guarded=row.source != Source.FILES):
            if route.key not in keys or (optouts.stops(route.key, row.id) and row.source != Source.WEB):
                continue
            if route.fallback:
                if row.email_key in covered or row.webhook_key in covered:
                    yield route
            elif not (row.unconfirmed and route.channel == EMAIL):
                yield route


async def mail_blocked(db: AsyncConnection, found: Sequence[Stored]) -> list[bool]:
    """Returns, for each subscription, whether its mail address is unconfirmed or has unsubscribed."""
    return [each.unconfirmed or stopped for each, stopped in zip(found, await unsubscribed(db, found), strict=True)]


async def unsubscribed(db: AsyncConnection, found: Sequence[Stored]) -> list[bool]:
    """Returns, for each subscription, whether the owner of its mail address has stopped it.

    Unsubscribing pauses those that the owner made on the pages, and each of them can be resumed by itself.
    """
    keys = [destination_key(EMAIL, each.subscription.email or "") for each in found]
    optouts = await consent.find_optouts(db, keys)
    return [
        optouts.stops(key, each.subscription.id) and (each.source is not Source.WEB or each.subscription.paused)
        for each, key in zip(found, keys, strict=True)
    ]


async def fallbacks_of(db: AsyncConnection, keys: Collection[str]) -> list[str]:
    """Returns the keys of the fallbacks of these destinations."""
    query = select(_c.fallback_key).where(or_(_c.email_key.in_(keys), _c.webhook_key.in_(keys)))
    return list(dict.fromkeys(filter(None, await db.scalars(query))))


async def find(db: AsyncConnection, subscription_id: str) -> Stored | None:
    row = (await db.execute(select(subscriptions).where(_c.id == subscription_id))).first()
    return _stored(row) if row else None


async def find_all(db: AsyncConnection, ids: Iterable[str]) -> dict[str, Stored]:
    rows = [row for batch in batches(ids) for row in await db.execute(select(subscriptions).where(_c.id.in_(batch)))]
    return await asyncio.to_thread(lambda: {row.id: _stored(row) for row in rows})


async def of_mailbox(db: AsyncConnection, key: str, most: int = 200) -> list[Stored]:
    """Returns the subscriptions of a mailbox, even as a fallback, or of a browser. Its owner's own come first."""
    query = select(subscriptions).where(or_(*(column == key for column in _KEYS)))
    return list(
        map(_stored, await db.execute(query.order_by(_c.source != Source.WEB.value, _c.position, _c.id).limit(most)))
    )


async def of_disabled_browsers(db: AsyncConnection, most: int) -> list[Stored]:
    """All the subscriptions of up to `most` browsers."""
    d = destinations.c
    dead = select(d.key).where(d.disabled.is_not(None), d.channel == PUSH, exists().where(_c.webhook_key == d.key))
    keys = list(await db.scalars(dead.limit(most)))
    return list(map(_stored, await db.execute(select(subscriptions).where(_c.webhook_key.in_(keys))))) if keys else []


async def page(
    db: AsyncConnection, after: str, most: int, source: Source | Collection[Source] | None = None
) -> list[Stored]:
    query = select(subscriptions).where(_c.id > after).order_by(_c.id).limit(most)
    sources = list(map(str, values_of(source)))
    rows = (await db.execute(query.where(_c.source.in_(sources)) if sources else query)).all()
    return await asyncio.to_thread(list, map(_stored, rows))


def _stored(row: Row[Any]) -> Stored:
    return Stored(Subscription.model_validate_json(row.content), Source(row.source), row.changed_at, row.unconfirmed)
