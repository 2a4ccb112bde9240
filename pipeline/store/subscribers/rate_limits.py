"""Rate limits that hold across processes and restarts."""

from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import case
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.audience import digest
from pipeline.store.database import upsert
from pipeline.store.tables import rate_limits


class Limit(NamedTuple):
    """At most `most` uses in each `period`. Limits with different names are counted separately."""

    name: str
    most: int
    period: timedelta


async def admit(db: AsyncConnection, limit: Limit, who: str, now: float) -> bool:
    """Counts one more use by `who`, and returns whether it is within the limit. A period starts at its first use."""
    until, c = now + limit.period.total_seconds(), rate_limits.c
    counting = upsert(db, rate_limits).values(key=digest(f"{limit.name} {who}"), until=until, count=1)
    over = c.until <= now
    again = {"until": case((over, until), else_=c.until), "count": case((over, 1), else_=c["count"] + 1)}
    count: int = await db.scalar(
        counting.on_conflict_do_update(index_elements=[c.key], set_=again).returning(c["count"])
    )
    return count <= limit.most
