"""Records that wait to go to Kafka."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import delete, func, insert, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store.tables import exports

ALERTS = "alerts"
DEAD = "dead"


class Export(NamedTuple):
    """One Kafka record: a change to an alert, or a bulletin that could not be read (a dead letter)."""

    topic: str  # ALERTS or DEAD, without the configured prefix.
    key: str | None
    value: bytes
    headers: dict[str, str]


async def add_exports(db: AsyncConnection, records: Sequence[Export]) -> None:
    if records:
        await db.execute(insert(exports), [r._asdict() | {"headers": json.dumps(r.headers)} for r in records])


async def any_exports(db: AsyncConnection, topic: str) -> bool:
    return await db.scalar(select(exports.c.id).where(exports.c.topic == topic).limit(1)) is not None


async def oldest_exports(db: AsyncConnection, topic: str, most: int) -> dict[int, Export]:
    rows = await db.execute(select(exports).where(exports.c.topic == topic).order_by(exports.c.id).limit(most))
    return {row.id: Export(row.topic, row.key, row.value, json.loads(row.headers)) for row in rows}


async def delete_exports(db: AsyncConnection, ids: Sequence[int]) -> None:
    await db.execute(delete(exports).where(exports.c.id.in_(ids)))


async def count_exports(db: AsyncConnection) -> int:
    return await db.scalar(select(func.count()).select_from(exports)) or 0
