"""What the poller has read, what it still has to fetch, and how much it has downloaded."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import delete, exists, func, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.base.clock import JST
from pipeline.feed.atom import AHEAD_SECONDS, Entry
from pipeline.feed.position import FEEDS, Position
from pipeline.store.database import batches, replace, upsert
from pipeline.store.tables import downloads, entries, feeds


class Waiting(NamedTuple):
    """A feed entry whose bulletin is not on the bus yet."""

    entry: Entry
    initial: bool  # Wanted only to learn what is in force.
    tries: int
    due_at: float
    fetched: bool  # The document is downloaded already, and `kept_document` returns it.


async def positions(db: AsyncConnection) -> dict[str, Position]:
    stored = {row.name: Position.model_validate_json(row.content) for row in await db.execute(select(feeds))}
    return {name: stored.get(name, Position()) for name in FEEDS}


async def save_positions(db: AsyncConnection, by_name: Mapping[str, Position]) -> None:
    rows = [{"name": name, "content": position.model_dump_json()} for name, position in by_name.items()]
    await db.execute(replace(db, feeds), rows)


async def start_afresh(db: AsyncConnection) -> None:
    """Forgets the feed positions and the waiting entries.

    The next poll lists those entries again, and fetches only the ones that still matter.
    """
    await db.execute(delete(feeds))
    await db.execute(delete(entries).where(entries.c.waiting))


async def add_entries(db: AsyncConnection, listed: Sequence[Entry], now: float, waiting: bool, initial: bool) -> None:
    """Records entries that a feed has listed. An entry that is stored already is left as it is."""
    flags = {"seen_at": now, "initial": initial, "waiting": waiting, "tries": 0, "due_at": 0}
    for batch in batches(listed):
        await db.execute(upsert(db, entries).on_conflict_do_nothing(), [entry._asdict() | flags for entry in batch])


async def newest_entry(db: AsyncConnection, title: str) -> float | None:
    """Returns the `updated` time of the newest entry with this title, apart from any that were dated ahead."""
    c = entries.c
    query = select(func.max(c.updated)).where(c.title == title, c.updated <= c.seen_at + AHEAD_SECONDS)
    return (await db.execute(query)).scalar()


async def waiting_entries(db: AsyncConnection) -> list[Waiting]:
    """Returns the entries that are not finished, oldest first."""
    c = entries.c
    query = select(
        *(c[name] for name in Entry._fields), c.initial, c.tries, c.due_at, c.raw.is_not(None).label("fetched")
    )
    rows = await db.execute(query.where(c.waiting).order_by(c.updated, c.seen_at, c.url))
    return [
        Waiting(
            Entry(row.key, row.url, row.title, row.author, row.updated), row.initial, row.tries, row.due_at, row.fetched
        )
        for row in rows
    ]


async def count_waiting(db: AsyncConnection, tries: int = 0) -> int:
    return await db.scalar(select(func.count()).where(entries.c.waiting, entries.c.tries >= tries)) or 0


async def keep_document(db: AsyncConnection, key: str, raw: bytes, digest: str | None = None) -> None:
    """Stores an entry's document. `digest` is given for a bulletin that is to be applied however old it is."""
    await db.execute(update(entries).where(entries.c.key == key).values(raw=raw, digest=digest))


async def has_digest(db: AsyncConnection, digest: str) -> bool:
    """Whether the poller has marked this bulletin as one to apply however old it is."""
    return bool(await db.scalar(select(exists().where(entries.c.digest == digest))))


async def kept_document(db: AsyncConnection, key: str) -> bytes | None:
    return (await db.execute(select(entries.c.raw).where(entries.c.key == key))).scalar()


async def postpone(db: AsyncConnection, key: str, due_at: float) -> None:
    """Counts a failed try at the entry, and sets the time of the next."""
    await db.execute(update(entries).where(entries.c.key == key).values(tries=entries.c.tries + 1, due_at=due_at))


async def finish(db: AsyncConnection, keys: Collection[str]) -> None:
    """Marks the entries as done, and drops their kept documents."""
    for batch in batches(keys):
        await db.execute(update(entries).where(entries.c.key.in_(batch)).values(waiting=False, raw=None))


async def discard(db: AsyncConnection, keys: Collection[str]) -> None:
    """Like `finish`, for entries whose bulletins do not go on the bus."""
    for batch in batches(keys):
        await db.execute(update(entries).where(entries.c.key.in_(batch)).values(waiting=False, raw=None, digest=None))


def _day(now: datetime) -> str:
    return f"{now.astimezone(JST):%F}"


async def downloaded(db: AsyncConnection, now: datetime) -> int:
    """Returns the bytes downloaded so far on this day, in JST."""
    return await db.scalar(select(downloads.c.bytes).where(downloads.c.day == _day(now))) or 0


async def add_download(db: AsyncConnection, size: int, now: datetime) -> None:
    statement = upsert(db, downloads).values(day=_day(now), bytes=size)
    await db.execute(statement.on_conflict_do_update(index_elements=["day"], set_={"bytes": downloads.c.bytes + size}))
