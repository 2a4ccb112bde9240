"""An *announcement* is a bulletin's changes, stored until their messages have been planned for every audience.

It is worked off area by area, the most severe first. Every write here needs an exclusive transaction.
"""

import asyncio
import json
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, Text, bindparam, cast, delete, exists, func, insert, select, tuple_, update
from sqlalchemy.dialects.postgresql import JSON
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Change
from pipeline.base.frozen import Frozen
from pipeline.store.database import batches, insert_rows
from pipeline.store.tables import announcement_areas, announcements, audience_areas, audiences, former_summaries

_a, _work, _followers = announcements.c, announcement_areas.c, audience_areas.c
_ORDER = (_work.urgency, _work.announcement_id, _work.area)
_NEXT_FOLLOWERS = (
    select(*_ORDER, _followers.audience_id, audiences.c.planned)
    .join_from(
        announcement_areas, audience_areas, (_followers.area == _work.area) & (_followers.audience_id > _work.after)
    )
    .join(audiences, audiences.c.id == _followers.audience_id)
    .order_by(*_ORDER, _followers.audience_id)
    .limit(bindparam("most"))
)
_SCANNED = 4  # Index rows to read for each audience that is wanted. An audience has a row for each of its areas.


class Announcement(Frozen):
    """Stored as JSON."""

    drill: bool
    since: datetime  # When JMA sent the bulletin.
    applied_at: datetime
    overdue: bool = False
    changes: tuple[Change, ...]  # Worst first.


class Pending(NamedTuple):
    """Identifies an announcement."""

    id: int
    bulletin: str


async def followed(db: AsyncConnection, refs: Iterable[str]) -> set[str]:
    """Returns those of the areas that some audience follows. The time does not grow with the number of audiences."""
    text: ColumnElement[str] = bindparam("refs", json.dumps(sorted(refs)), type_=Text)
    sqlite = db.dialect.name == "sqlite"
    listed = (func.json_each(text) if sqlite else func.json_array_elements_text(cast(text, JSON))).table_valued("value")
    return set(await db.scalars(select(listed.c.value).where(exists().where(_followers.area == listed.c.value))))


async def add(db: AsyncConnection, bulletin: str, announcement: Announcement, ranks: Mapping[str, int]) -> None:
    """`ranks` has the areas whose followers are concerned, each with the highest priority among its changes."""
    content = await asyncio.to_thread(announcement.model_dump_json, exclude_defaults=True)
    id_ = await db.scalar(insert(announcements).returning(_a.id), {"bulletin": bulletin, "content": content})
    rows = [(-rank, id_, ref, "") for ref, rank in ranks.items()]
    await insert_rows(db, announcement_areas, ("urgency", "announcement_id", "area", "after"), rows)


async def pending(db: AsyncConnection) -> list[Pending]:
    """Oldest first."""
    return [Pending(*row) for row in await db.execute(select(_a.id, _a.bulletin).order_by(_a.id))]


async def read(db: AsyncConnection, id_: int) -> Announcement:
    content = (await db.execute(select(_a.content).where(_a.id == id_))).scalar_one()
    return await asyncio.to_thread(Announcement.model_validate_json, content)


async def take_audiences(db: AsyncConnection, most: int) -> set[str]:
    """Returns the ids of up to `most` audiences to plan for next. The caller must plan for them in this transaction."""
    rows = (await db.execute(_NEXT_FOLLOWERS, {"most": most * _SCANNED})).all()
    taken, cut_at = set[str](), rows[-1] if len(rows) == most * _SCANNED else None
    for row in rows:
        _, announcement_id, _, audience_id, planned = row
        if planned < announcement_id:
            taken.add(audience_id)
            if len(taken) == most:
                cut_at = row
                break
    if cut_at is None:
        await db.execute(delete(announcement_areas))
    else:
        area = tuple_(*cut_at[:3])
        await db.execute(delete(announcement_areas).where(tuple_(*_ORDER) < area))
        await db.execute(update(announcement_areas).where(tuple_(*_ORDER) == area).values(after=cut_at.audience_id))
    return taken


async def behind(db: AsyncConnection, audience_ids: Collection[str], newest: int) -> dict[str, int]:
    """Marks these audiences as planned for up to the newest announcement.

    Returns those that were not, each with the id of the last announcement that it had been planned for.
    """
    c, found = audiences.c, dict[str, int]()
    for ids in batches(audience_ids):
        these = c.id.in_(ids), c.planned < newest
        found.update((await db.execute(select(c.id, c.planned).where(*these))).all())
        await db.execute(update(audiences).where(*these).values(planned=newest))
    return found


async def remove_finished(db: AsyncConnection) -> int:
    """Returns how many announcements it removed."""
    finished = _a.id.not_in(select(_work.announcement_id))
    if removed := (await db.execute(delete(announcements).where(finished))).rowcount:
        needed = exists().where(_a.id <= former_summaries.c.announcement_id)
        await db.execute(delete(former_summaries).where(~needed))
    return removed
