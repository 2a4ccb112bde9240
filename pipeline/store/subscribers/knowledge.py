"""What each destination knows, how long that is kept, and which destinations are due a catch-up."""

import json
from collections.abc import Collection, Iterable, Mapping

from sqlalchemy import delete, exists, func, or_, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.destination import EMAIL, PUSH
from pipeline.matching.knowledge import Knowledge
from pipeline.store.database import batches, replace, upsert
from pipeline.store.tables import deliveries, destinations, former_webhooks, knowledge, queues, subscriptions

KEPT_AFTER_REMOVAL = 24 * 3600
FORGOTTEN = {"knowledge_id": None, "unconfirmed": None, "memory": None, "forget_at": None, "covered": False}
_c = destinations.c
# Those that are reported as a problem.
AWAITS_CATCH_UP = _c.catch_up_at.is_not(None) & _c.audience_id.is_not(None) & _c.disabled.is_(None)
AWAITS_CATCH_UP &= _c.channel != PUSH  # Anyone can register an endpoint that fails, and that must alarm no operator.


def ids_text(notification_ids: Iterable[int]) -> str | None:
    """The stored form of the columns `unconfirmed` and `dropped`."""
    return json.dumps(ids) if (ids := list(dict.fromkeys(notification_ids))) else None


def ids_from(*texts: str | None) -> tuple[int, ...]:
    return tuple(id_ for text in texts if text for id_ in json.loads(text))


async def find(db: AsyncConnection, ids: Iterable[str]) -> dict[str, Knowledge]:
    found = {}
    for batch in batches(ids):
        for row in await db.execute(select(knowledge).where(knowledge.c.id.in_(batch))):
            found[row.id] = Knowledge.model_validate_json(row.content)
    return found


async def add(db: AsyncConnection, known: Iterable[Knowledge]) -> None:
    """Call it in the transaction that refers to them, because retention deletes those that nothing refers to."""
    distinct = {each.id: each for each in known if each.id}
    for ids in batches(sorted(distinct)):  # In one order, so that two transactions cannot deadlock.
        rows = [{"id": id_, "content": distinct[id_].stored} for id_ in ids]
        await db.execute(upsert(db, knowledge).on_conflict_do_nothing(), rows)


async def may_know_something(db: AsyncConnection, destination_ids: Iterable[int]) -> set[int]:
    """Those that know of an alert, or may do once their waiting messages are sent."""
    queued = exists().where(queues.c.destination_id == _c.id)
    query = select(_c.id).where(or_(_c.knowledge_id.is_not(None), _c.unconfirmed.is_not(None), queued))
    return {id_ for ids in batches(destination_ids) for id_ in await db.scalars(query.where(_c.id.in_(ids)))}


async def forget_overdue(db: AsyncConnection, keys: Collection[str], now: float) -> None:
    """Call it before these destinations are rebuilt. One that comes back after more than a day starts as a new one."""
    await db.execute(update(destinations).where(_c.key.in_(keys), _c.forget_at < now).values(FORGOTTEN))


async def schedule_forgetting(db: AsyncConnection, keys: Collection[str], now: float) -> None:
    """Call it after they are rebuilt. A paused destination is remembered for as long as a subscription names it."""
    s, these = subscriptions.c, _c.key.in_(keys)
    named = or_(*(exists().where(column == _c.key) for column in (s.email_key, s.webhook_key, s.fallback_key)))
    await db.execute(update(destinations).where(these, _c.forget_at.is_not(None), named).values(forget_at=None))
    unnamed = update(destinations).where(these, _c.audience_id.is_(None), _c.forget_at.is_(None), ~named)
    await db.execute(unnamed.values(forget_at=now + KEPT_AFTER_REMOVAL))


async def note_former_webhooks(db: AsyncConnection, keys_by_id: Mapping[str, str], now: float) -> None:
    """Notes the URLs that these subscriptions have lost, in case they are given another within a day."""
    until = now + KEPT_AFTER_REMOVAL
    if rows := [{"subscription_id": id_, "key": key, "until": until} for id_, key in keys_by_id.items()]:
        await db.execute(replace(db, former_webhooks), rows)


async def take_former_webhooks(db: AsyncConnection, subscription_ids: Collection[str], now: float) -> dict[str, str]:
    c = former_webhooks.c
    if not await db.scalar(select(c.subscription_id).limit(1)):
        return {}
    taken = delete(former_webhooks).where(c.subscription_id.in_(subscription_ids)).returning(*c)
    return {row.subscription_id: row.key for row in await db.execute(taken) if row.until >= now}


async def inherit(db: AsyncConnection, old_key: str, new_key: str) -> None:
    """Gives a subscription's new URL what its old one knew."""
    query = select(_c.id, _c.key, _c.channel, _c.audience_id, _c.knowledge_id, _c.unconfirmed)
    rows = {row.key: row for row in await db.execute(query.where(_c.key.in_([old_key, new_key])))}
    old, new = rows.get(old_key), rows.get(new_key)
    if old is None or old.channel == EMAIL:
        return
    # While a worker holds the old URL's queue, any of its messages may be arriving.
    lease = (
        await db.execute(
            select(queues.c.dropped).where(queues.c.destination_id == old.id, queues.c.worker.is_not(None))
        )
    ).first()
    waiting = select(deliveries.c.notification_id).where(
        deliveries.c.destination_id == old.id, deliveries.c.outcome.is_(None)
    )
    in_flight = (*ids_from(lease.dropped), *await db.scalars(waiting.order_by(deliveries.c.id))) if lease else ()
    found = await find(db, [row.knowledge_id for row in rows.values() if row.knowledge_id])
    own, theirs = (found.get(row.knowledge_id if row else "", Knowledge()) for row in (new, old))
    await add(db, [inherited := own.joined_by(theirs) if new and new.audience_id else own.inheriting(theirs)])
    unconfirmed = ids_text((*ids_from(new.unconfirmed if new else None, old.unconfirmed), *in_flight))
    values = {"knowledge_id": inherited.id, "unconfirmed": unconfirmed, "forget_at": None}
    adding = upsert(db, destinations).values(key=new_key, channel=old.channel, **values)
    await db.execute(adding.on_conflict_do_update(index_elements=["key"], set_=values))


async def catch_ups_due(db: AsyncConnection, now: float, most: int) -> dict[int, str | None]:
    """By destination, its audience's id. It is None for one that has been unsubscribed or disabled meanwhile."""
    query = select(_c.id, _c.audience_id, _c.disabled).where(_c.catch_up_at.is_not(None), _c.catch_up_at <= now)
    return {row.id: None if row.disabled else row.audience_id for row in await db.execute(query.limit(most))}


async def schedule_catch_ups(db: AsyncConnection, audience_ids: Collection[str], now: float) -> None:
    await db.execute(update(destinations).where(_c.audience_id.in_(audience_ids)).values(catch_up_at=now))


async def clear_catch_ups(db: AsyncConnection, destination_ids: Iterable[int]) -> None:
    for ids in batches(destination_ids):
        await db.execute(
            update(destinations).where(_c.id.in_(ids), _c.catch_up_at.is_not(None)).values(catch_up_at=None)
        )


async def count_behind(db: AsyncConnection) -> int:
    """How many destinations have missed a message, and wait for their catch-up to be queued."""
    return await db.scalar(select(func.count()).where(AWAITS_CATCH_UP)) or 0
