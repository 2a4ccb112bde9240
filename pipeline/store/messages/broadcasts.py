"""The operator's drills and notices, and the recipients whose messages have still to be queued."""

import json
from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import delete, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.broadcast import Broadcast
from pipeline.store.database import insert_rows, upsert
from pipeline.store.tables import broadcast_recipients, broadcasts

_b, _r = broadcasts.c, broadcast_recipients.c


class SentBroadcast(NamedTuple):
    id: str
    at: float
    broadcast: Broadcast


async def add(db: AsyncConnection, sent: SentBroadcast, recipients: Mapping[str, list[str]]) -> bool:
    """`recipients` has subscription ids by destination key. Returns False, and does nothing, if the id is known."""
    row = {"id": sent.id, "at": sent.at, "content": sent.broadcast.model_dump_json(exclude_defaults=True)}
    if not await db.scalar(upsert(db, broadcasts).values(row).on_conflict_do_nothing().returning(_b.id)):
        return False
    rows = [(sent.id, key, json.dumps(ids)) for key, ids in recipients.items()]
    await insert_rows(db, broadcast_recipients, ("broadcast_id", "key", "subscriptions"), rows)
    return True


async def find(
    db: AsyncConnection, id_: str | None = None, most: int = 1, before: float | None = None
) -> list[SentBroadcast]:
    """The one with this id or, without an id, the newest."""
    query = select(broadcasts).where(*[_b.id == id_] * bool(id_), *([_b.at < before] if before else []))
    rows = await db.execute(query.order_by(_b.at.desc()).limit(most))
    return [SentBroadcast(row.id, row.at, Broadcast.model_validate_json(row.content)) for row in rows]


async def unfinished(db: AsyncConnection) -> str | None:
    return (await db.execute(select(_r.broadcast_id).limit(1))).scalar()


async def unqueued(db: AsyncConnection, id_: str, most: int | None = None) -> dict[str, list[str]]:
    rows = await db.execute(select(_r.key, _r.subscriptions).where(_r.broadcast_id == id_).limit(most))
    return {key: json.loads(ids) for key, ids in rows}


async def mark_queued(db: AsyncConnection, id_: str, keys: Collection[str]) -> None:
    await db.execute(delete(broadcast_recipients).where(_r.broadcast_id == id_, _r.key.in_(keys)))
