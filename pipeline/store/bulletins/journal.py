"""The record of bulletins, and of what each changed."""

import asyncio
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import func, insert, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Change
from pipeline.base.frozen import Frozen
from pipeline.store.alerts.state import prefecture_of
from pipeline.store.database import batches, replace
from pipeline.store.tables import bulletins, changes

_NEWEST_ROWS = 20  # More summaries than JMA sends in the hour by which an applied bulletin can be dated ahead.


class BulletinRecord(Frozen):
    """A row of the `bulletins` table: one received document, and what became of it."""

    digest: str
    received_at: float
    origin: str
    outcome: str
    reason: str | None = None
    title: str | None = None
    sent_at: float | None = None
    drill: bool = False
    raw: bytes | None = None


async def bulletin_outcome(db: AsyncConnection, digest: str) -> str | None:
    outcome: str | None = await db.scalar(select(bulletins.c.outcome).where(bulletins.c.digest == digest))
    return outcome


async def record_bulletin(db: AsyncConnection, record: BulletinRecord) -> None:
    await db.execute(replace(db, bulletins), [record.model_dump()])


async def find_bulletins(db: AsyncConnection, prefix: str = "", outcome: str | None = None) -> list[BulletinRecord]:
    """Returns the bulletins whose digest starts with `prefix`, oldest first and without their bytes."""
    query = select(*(column for column in bulletins.c if column is not bulletins.c.raw))
    query = query.where(bulletins.c.digest.startswith(prefix, autoescape=True)).order_by(bulletins.c.received_at)
    rows = await db.execute(query.where(bulletins.c.outcome == outcome) if outcome else query)
    return [BulletinRecord(**row) for row in rows.mappings()]


async def bulletin_bytes(db: AsyncConnection, digest: str) -> bytes | None:
    return (await db.execute(select(bulletins.c.raw).where(bulletins.c.digest == digest))).scalar()


async def count_bulletins(db: AsyncConnection, outcome: str) -> int:
    return await db.scalar(select(func.count()).where(bulletins.c.outcome == outcome)) or 0


async def last_received(db: AsyncConnection) -> float | None:
    return (await db.execute(select(func.max(bulletins.c.received_at)))).scalar()


async def last_sent(db: AsyncConnection, title: str, outcome: str) -> float | None:
    """Returns when JMA sent the newest bulletin with this title and outcome. Drills do not count.

    A bulletin that is dated ahead counts as sent when it arrived.
    """
    c = bulletins.c
    query = select(c.sent_at, c.received_at).where(c.title == title, c.outcome == outcome, ~c.drill)
    rows = await db.execute(query.where(c.sent_at.is_not(None)).order_by(c.sent_at.desc()).limit(_NEWEST_ROWS))
    return max((min(row.sent_at, row.received_at) for row in rows), default=None)


async def record_changes(db: AsyncConnection, digest: str, drill: bool, made: Sequence[Change], now: float) -> None:
    def row(change: Change) -> dict[str, object]:
        # A catch-up repeats what JMA said on ending a geohazard, such as that sea-level changes go on.
        left_out = None if change.ends and change.alert.geohazard else {"alert": {"details"}}
        content = change.model_dump_json(exclude_defaults=True, exclude=left_out)
        refs, ended = change.concerns, change.alert.subject if change.ends else None
        where = {"prefecture": prefecture_of(refs), "area": refs[0] if len(refs) == 1 else None}
        return {"bulletin": digest, "at": now, "drill": drill, **where, "ended": ended, "content": content}

    for batch in batches(made):
        await db.execute(insert(changes), await asyncio.to_thread(list, map(row, batch)))


async def last_change_id(db: AsyncConnection) -> int:
    return await db.scalar(select(func.max(changes.c.id))) or 0


async def changed_prefectures(db: AsyncConnection, after: int, last: int) -> set[str | None]:
    """Those of the changes in this range of ids. None stands for a change that reaches several."""
    return set(
        await db.scalars(select(changes.c.prefecture).where(changes.c.id > after, changes.c.id <= last).distinct())
    )


class RecordedChange(NamedTuple):
    id: int  # Ids rise in the order in which changes were committed, because bulletins are applied one at a time.
    at: float
    drill: bool
    change: Change


async def first_change_id(db: AsyncConnection) -> int:
    return await db.scalar(select(func.min(changes.c.id))) or 0


async def changes_between(db: AsyncConnection, after: int, last: int, most: int) -> list[RecordedChange]:
    """Oldest first."""
    c = changes.c
    query = select(c.id, c.at, c.drill, c.content).where(c.id > after, c.id <= last).order_by(c.id).limit(most)
    rows = (await db.execute(query)).all()
    return await asyncio.to_thread(
        lambda: [RecordedChange(id_, at, drill, Change.model_validate_json(text)) for id_, at, drill, text in rows]
    )


async def endings(
    db: AsyncConnection, subjects: Collection[str], drill: bool, since: float, last_id: int
) -> list[Change]:
    """The lifts and withdrawals of these alerts that were recorded from `since` up to one change, oldest first."""
    c, rows = changes.c, list[Any]()
    query = select(c.id, c.content).where(c.ended.is_not(None), c.drill == drill, c.at >= since, c.id <= last_id)
    for batch in batches(subjects):
        rows += await db.execute(query.where(c.ended.in_(batch)))
    return await asyncio.to_thread(lambda: [Change.model_validate_json(row.content) for row in sorted(rows)])


async def changes_of(db: AsyncConnection, digest: str) -> list[Change]:
    query = select(changes.c.content).where(changes.c.bulletin == digest).order_by(changes.c.id)
    return [Change.model_validate_json(content) for content in await db.scalars(query)]


async def recent_changes(
    db: AsyncConnection, drill: bool, prefecture: str, refs: Collection[str], most: int
) -> list[Change]:
    """Returns recent changes that may concern these areas, newest first.

    A change that reaches several areas is stored without one, so it is returned too and the caller must filter. The
    result can have up to twice `most` changes.
    """
    c, found = changes.c, list[Any]()
    near = or_(c.area.in_(sorted(refs)), c.area.is_(None))
    # Two queries and not one with OR, so that each reads its index in order.
    for within in (c.prefecture == prefecture, c.prefecture.is_(None)):
        query = select(c.id, c.content).where(within, near, c.drill == drill).order_by(c.id.desc()).limit(most)
        found += (await db.execute(query)).all()
    return await asyncio.to_thread(lambda: [Change.model_validate_json(row.content) for row in sorted(found)[::-1]])
