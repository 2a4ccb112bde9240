"""Jobs that one process at a time may do, and the signs of life of each role."""

from collections import Counter

from sqlalchemy import or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store.database import upsert
from pipeline.store.tables import leases

_ROLE = "role/"


async def take_lease(db: AsyncConnection, name: str, holder: str, now: float, until: float) -> bool:
    """Take or extend a duty, unless another process holds it. `until` in the past lets it go."""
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
    await take_lease(db, f"{_ROLE}{role}/{holder}", holder, now, until)


async def live_roles(db: AsyncConnection, now: float) -> Counter[str]:
    names = await db.scalars(select(leases.c.name).where(leases.c.name.startswith(_ROLE), leases.c.until > now))
    return Counter(name.split("/")[1] for name in names)
