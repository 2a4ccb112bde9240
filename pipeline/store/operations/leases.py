"""Leases on jobs that only one process at a time may do, and the heartbeats that show which roles are running.

Several hosts compare these times, so they must all come from the database's clock.
"""

from collections import Counter

from sqlalchemy import or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store.database import database_time, upsert
from pipeline.store.tables import leases

_ROLE = "role/"


async def take_lease(db: AsyncConnection, name: str, holder: str, now: float, until: float) -> bool:
    """Takes or extends a lease. Returns False if another process holds it. An `until` in the past releases it."""
    statement = (
        upsert(db, leases)
        .values(name=name, holder=holder, until=until)
        .on_conflict_do_update(
            index_elements=[leases.c.name],
            set_={"holder": holder, "until": until},
            where=or_(leases.c.holder == holder, leases.c.until <= now),
        )
        .returning(leases.c.name)
    )
    return await db.scalar(statement) is not None


async def report_role(db: AsyncConnection, role: str, holder: str, now: float, until: float) -> None:
    """Records a heartbeat: the process `holder` counts as running the role until `until`."""
    await take_lease(db, f"{_ROLE}{role}/{holder}", holder, now, until)


async def live_roles(db: AsyncConnection, now: float | None = None) -> Counter[str]:
    """Counts the processes that are running each role. `now` defaults to the database's time, which heartbeats use."""
    now = await database_time(db) if now is None else now
    names = await db.scalars(select(leases.c.name).where(leases.c.name.startswith(_ROLE), leases.c.until > now))
    return Counter(name.split("/")[1] for name in names)
