"""Destinations, their audiences, and the index from an area to the audiences that follow it."""

import asyncio
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import bindparam, delete, exists, func, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.audience import Audience
from pipeline.matching.destination import Destination
from pipeline.store.database import batches, upsert
from pipeline.store.tables import announcements, audience_areas, audiences, destinations, fanouts

_AFRESH: dict[str, Any] = {"disabled": None, "failing_since": None, "struggling": False}


class Move(NamedTuple):
    """Destinations that have joined `audience`. For new or re-enabled ones, `formerly` is the empty audience."""

    audience: Audience
    formerly: Audience
    destination_ids: list[int]


class Enrolment(NamedTuple):
    """What `enrol` changed: the destinations that it added or rewrote, and those that it unsubscribed."""

    moves: list[Move]
    removed_ids: list[int]


async def audience_ids_of(db: AsyncConnection, keys: Collection[str]) -> set[str]:
    query = select(destinations.c.audience_id).where(destinations.c.key.in_(keys))
    return set(filter(None, await db.scalars(query)))


async def find_audiences(db: AsyncConnection, ids: Iterable[str]) -> dict[str, Audience]:
    found: dict[str, Audience] = {}
    for batch in batches(sorted(ids)):
        rows = (
            await db.execute(
                select(audiences.c.id, audiences.c.content).where(audiences.c.id.in_(batch)).order_by(audiences.c.id)
            )
        ).all()
        found |= await asyncio.to_thread(_parsed, rows)
    return found


def _parsed(rows: Sequence[Sequence[str]]) -> dict[str, Audience]:
    return {audience_id: Audience.stored(audience_id, content) for audience_id, content in rows}


async def enrol(db: AsyncConnection, keys: Sequence[str], wanted: Sequence[tuple[Destination, Audience]]) -> Enrolment:
    """Make the stored destinations with these keys equal to `wanted`, writing only what differs.

    A disabled destination stays so until something about its subscriptions changes. What a destination knows
    is kept when it is unsubscribed.
    """
    columns = destinations.c
    query = select(columns.key, columns.id, columns.audience_id, columns.content, columns.disabled)
    stored = {row.key: row for row in await db.execute(query.where(columns.key.in_(keys))) if row.audience_id}
    rows = await asyncio.to_thread(lambda: [_row(destination, audience) for destination, audience in wanted])
    by_id = {audience.id: audience for _, audience in wanted}

    changed, came_from, growth = [], {}, Counter[str]()
    for row in rows:
        old = stored.pop(row["key"], None)
        if old is None or (old.audience_id, old.content) != (row["audience_id"], row["content"]):
            changed.append(row)
            came_from[row["key"]] = old.audience_id if old and not old.disabled else None
            growth[row["audience_id"]] += 1
            growth.subtract([old.audience_id] if old else [])
    growth.subtract(row.audience_id for row in stored.values())
    former = await find_audiences(db, filter(None, set(came_from.values())))

    await _add_audiences(db, [by_id[audience_id] for audience_id in {row["audience_id"] for row in changed}])
    moves: dict[tuple[str, str | None], list[int]] = {}
    statement = upsert(db, destinations)
    new = {"audience_id": statement.excluded.audience_id, "content": statement.excluded.content}
    writing = statement.on_conflict_do_update(
        index_elements=[columns.key], set_={**new, "disabled": None, "failing_since": None}
    )
    for batch in batches(changed):
        await db.execute(writing, batch)  # With RETURNING, an upsert would go to the database row by row.
        written = select(columns.key, columns.id, columns.audience_id).where(columns.key.in_(r["key"] for r in batch))
        for key, destination_id, audience_id in await db.execute(written):
            moves.setdefault((audience_id, came_from[key]), []).append(destination_id)

    removed = [row.id for row in stored.values()]
    for ids in batches(removed):
        unsubscribed = {"audience_id": None, "content": None, "catch_up_at": None, **_AFRESH}
        await db.execute(update(destinations).where(columns.id.in_(ids)).values(unsubscribed))
    if growth:
        resizing = update(audiences).where(audiences.c.id == bindparam("audience"))
        sizes = [{"audience": id_, "growth": count} for id_, count in growth.items()]
        await db.execute(resizing.values(size=audiences.c.size + bindparam("growth")), sizes)
    await _drop_if_empty(db, [id_ for id_, count in growth.items() if count < 0])
    return Enrolment(
        [Move(by_id[to], former[since] if since else Audience(), ids) for (to, since), ids in moves.items()], removed
    )


def _row(destination: Destination, audience: Audience) -> dict[str, str]:
    content = destination.model_dump_json(exclude_defaults=True)
    return {"key": destination.key, "channel": destination.channel, "audience_id": audience.id, "content": content}


async def _add_audiences(db: AsyncConnection, added: list[Audience]) -> None:
    """A new audience is owed nothing from earlier bulletins, because its members are queued a catch-up."""
    fresh = {"size": 0, "planned": await db.scalar(select(func.max(announcements.c.id))) or 0}
    for batch in batches(added):
        rows = [{"id": audience.id, "content": audience.model_dump_json(), **fresh} for audience in batch]
        await db.execute(upsert(db, audiences).on_conflict_do_nothing(), rows)
        areas = [{"area": ref, "audience_id": audience.id} for audience in batch for ref in audience.areas]
        await db.execute(upsert(db, audience_areas).on_conflict_do_nothing(), areas)


async def _drop_if_empty(db: AsyncConnection, ids: list[str]) -> None:
    if not ids:
        return
    empty = delete(audiences).where(
        audiences.c.id.in_(ids), ~exists().where(destinations.c.audience_id == audiences.c.id)
    )
    dropped = _parsed((await db.execute(empty.returning(audiences.c.id, audiences.c.content))).all())
    if rows := [{"ref": ref, "audience": id_} for id_, audience in dropped.items() for ref in audience.areas]:
        listed = (audience_areas.c.area == bindparam("ref"), audience_areas.c.audience_id == bindparam("audience"))
        await db.execute(delete(audience_areas).where(*listed), rows)


async def keys_of(db: AsyncConnection, destination_ids: Collection[int]) -> list[str]:
    return list(await db.scalars(select(destinations.c.key).where(destinations.c.id.in_(list(destination_ids)))))


async def count_destinations(db: AsyncConnection) -> dict[tuple[str, bool], int]:
    """Counts the subscribed destinations, by channel and by whether they are disabled."""
    disabled = destinations.c.disabled.is_not(None)
    query = select(destinations.c.channel, disabled, func.count()).where(destinations.c.audience_id.is_not(None))
    rows = await db.execute(query.group_by(destinations.c.channel, disabled))
    return {(channel, bool(off)): count for channel, off, count in rows}


async def enable(db: AsyncConnection, keys: Collection[str] | None, channel: str | None) -> list[Move]:
    """Enables disabled destinations. None for `keys` or `channel` means all.

    Returns them as moves from the empty audience, so that the caller can queue their catch-ups.
    """
    c = destinations.c
    afresh = {"fanned": select(func.coalesce(func.max(fanouts.c.id), 0)).scalar_subquery(), **_AFRESH}
    statement = update(destinations).where(c.disabled.is_not(None)).values(afresh)
    statement = statement if keys is None else statement.where(c.key.in_(keys))
    statement = statement.where(c.channel == channel) if channel else statement
    enabled: dict[str, list[int]] = {}
    for audience_id, destination_id in await db.execute(statement.returning(c.audience_id, c.id)):
        enabled.setdefault(audience_id, []).append(destination_id)
    return [Move(audience, Audience(), enabled[id_]) for id_, audience in (await find_audiences(db, enabled)).items()]


async def any_on_channel(db: AsyncConnection, channel: str) -> bool:
    return await db.scalar(select(destinations.c.id).where(destinations.c.channel == channel).limit(1)) is not None
