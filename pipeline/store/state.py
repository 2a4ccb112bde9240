"""What is in force."""

import asyncio
import math
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Column, Select, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Alert, Brief
from pipeline.alerts.reading import Reading
from pipeline.alerts.state import Standing
from pipeline.areas.catalogue import REGION
from pipeline.store.database import batches, replace
from pipeline.store.tables import standings

_BRIEFS = TypeAdapter(list[Brief], config={"defer_build": True})


async def comparable(db: AsyncConnection, reading: Reading) -> tuple[Reading, dict[str, Standing]]:
    """What `compare` needs: the reading with its words filled in, and every slot that it may change."""
    same_state, swept = standings.c.drill == reading.drill, set()
    if reading.sweeps:
        in_force = standings.c.until.is_not(None) & standings.c.slot.startswith(f"{reading.product}/")
        rows = await db.execute(select(standings.c.slot, standings.c.gist).where(same_state, in_force))
        gists = {row.slot: row.gist for row in rows}
        reading = await asyncio.to_thread(reading.against, gists)
        swept = gists.keys() - reading.spared
    query = select(standings.c.content).where(same_state)
    contents: list[str] = []
    for slots in batches({*reading.floors, *swept, *(word.slot for word in reading.words)}):
        contents += await db.scalars(query.where(standings.c.slot.in_(slots)))
    if reading.withdraws or reading.replaces:
        contents += await db.scalars(query.where(standings.c.unit == reading.unit))
    return reading, {standing.slot: standing for standing in await _parsed(contents)}


async def save_standings(db: AsyncConnection, drill: bool, written: Iterable[Standing], now: float) -> None:
    for batch in batches(written):
        await db.execute(replace(db, standings), await asyncio.to_thread(_rows, drill, batch, now))


def prefecture_of(refs: Iterable[str]) -> str | None:
    prefectures = {None if ref.startswith(REGION) else ref[:2] for ref in refs}
    return prefectures.pop() if len(prefectures) == 1 else None


def _rows(drill: bool, written: list[Standing], now: float) -> list[dict[str, object]]:
    rows = []
    for standing in written:
        ends = [alert.expires_at.timestamp() if alert.expires_at else math.inf for alert in standing.alerts]
        rows.append(
            {
                "drill": drill,
                "slot": standing.slot,
                "unit": standing.unit,
                "prefecture": prefecture_of(ref for alert in standing.alerts for ref in alert.reach),
                "until": max(ends, default=None),
                "written_at": now,
                "gist": standing.gist,
                "briefs": _BRIEFS.dump_json(list(standing.alerts), exclude_defaults=True).decode(),
                "content": standing.model_dump_json(exclude_defaults=True),
            }
        )
    return rows


def _in_force(column: Column[str], drill: bool, now: datetime, towns: Iterable[str] | None) -> Select[Any]:
    until, prefecture = standings.c.until, standings.c.prefecture
    query = select(column).where(standings.c.drill == drill, until.is_not(None), until > now.timestamp())
    if towns is None:
        return query
    return query.where(or_(prefecture.in_(sorted({town[:2] for town in towns})), prefecture.is_(None)))


async def alerts_in_force(db: AsyncConnection, drill: bool, now: datetime, towns: Iterable[str]) -> list[Alert]:
    """At least every alert that reaches one of these towns."""
    found = await _parsed(list(await db.scalars(_in_force(standings.c.content, drill, now, towns))))
    return [alert for standing in found for alert in standing.alerts if alert.live(now)]


async def briefs_in_force(
    db: AsyncConnection, drill: bool, now: datetime, towns: Iterable[str] | None = None
) -> list[Brief]:
    """As `alerts_in_force`, but far quicker. Without `towns`, for the whole country."""
    texts = list(await db.scalars(_in_force(standings.c.briefs, drill, now, towns)))
    return await asyncio.to_thread(lambda: [b for text in texts for b in _BRIEFS.validate_json(text) if b.live(now)])


async def _parsed(contents: list[str]) -> list[Standing]:
    return await asyncio.to_thread(lambda: [Standing.model_validate_json(content) for content in contents])
