"""What is in force, and the bulletins that said so."""

import asyncio
import math
from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Alert
from pipeline.alerts.reading import Reading
from pipeline.alerts.state import Standing
from pipeline.areas.catalogue import REGION, Catalogue
from pipeline.frozen import Frozen
from pipeline.store.database import batches, replace
from pipeline.store.tables import bulletins, standings


class BulletinRecord(Frozen):
    digest: str
    received_at: float
    origin: str
    outcome: str
    reason: str | None = None
    title: str | None = None
    sent_at: float | None = None
    raw: bytes | None = None


async def bulletin_outcome(db: AsyncConnection, digest: str) -> str | None:
    outcome: str | None = await db.scalar(select(bulletins.c.outcome).where(bulletins.c.digest == digest))
    return outcome


async def record_bulletin(db: AsyncConnection, record: BulletinRecord) -> None:
    await db.execute(replace(db, bulletins), [record.model_dump()])


async def comparable(db: AsyncConnection, reading: Reading) -> tuple[Reading, dict[str, Standing]]:
    """What `compare` needs: the reading with its words filled in, and every slot that it may change."""
    same_state, swept = standings.c.drill == reading.drill, set()
    if reading.sweeps:
        in_force = standings.c.until.is_not(None) & standings.c.slot.startswith(f"{reading.product}/")
        rows = await db.execute(select(standings.c.slot, standings.c.gist).where(same_state, in_force))
        gists = dict(rows.tuples().all())
        reading = await asyncio.to_thread(reading.against, gists)
        swept = gists.keys() - reading.spared
    query = select(standings.c.content).where(same_state)
    contents: list[str] = []
    for slots in batches({*reading.floors, *swept, *(word.slot for word in reading.words)}):
        contents += await db.scalars(query.where(standings.c.slot.in_(slots)))
    if reading.withdraws:
        contents += await db.scalars(query.where(standings.c.unit == reading.unit))
    return reading, {standing.slot: standing for standing in await _parsed(contents)}


async def save_standings(db: AsyncConnection, drill: bool, written: Iterable[Standing]) -> None:
    for batch in batches(written):
        await db.execute(replace(db, standings), await asyncio.to_thread(_rows, drill, batch))


def _rows(drill: bool, written: list[Standing]) -> list[dict[str, object]]:
    rows = []
    for standing in written:
        prefectures = {None if ref.startswith(REGION) else ref[:2] for alert in standing.alerts for ref in alert.reach}
        ends = [alert.expires_at.timestamp() if alert.expires_at else math.inf for alert in standing.alerts]
        rows.append(
            {
                "drill": drill,
                "slot": standing.slot,
                "unit": standing.unit,
                "prefecture": prefectures.pop() if len(prefectures) == 1 else None,
                "until": max(ends, default=None),
                "gist": standing.gist,
                "content": standing.model_dump_json(exclude_defaults=True),
            }
        )
    return rows


async def alerts_in_force(
    db: AsyncConnection, drill: bool, now: datetime, around: Iterable[str], catalogue: Catalogue
) -> list[Alert]:
    """At least every alert that overlaps one of the refs in `around`."""
    prefectures = {town[:2] for ref in around for town in catalogue.towns(ref)}
    query = select(standings.c.content).where(
        standings.c.drill == drill,
        standings.c.until.is_not(None),
        standings.c.until > now.timestamp(),
        or_(standings.c.prefecture.in_(sorted(prefectures)), standings.c.prefecture.is_(None)),
    )
    found = await _parsed(list(await db.scalars(query)))
    return [alert for standing in found for alert in standing.alerts if alert.live(now)]


async def _parsed(contents: list[str]) -> list[Standing]:
    return await asyncio.to_thread(lambda: [Standing.model_validate_json(content) for content in contents])
