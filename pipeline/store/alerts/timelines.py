"""The towns' timelines, and their part in a warning's message."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import Change
from pipeline.alerts.timeline import Timeline
from pipeline.products.timeline import slot_of
from pipeline.store.alerts import state
from pipeline.store.database import batches

LONGEST_KEPT = timedelta(hours=13)  # JMA reissues a timeline every six hours, so this outlasts one missed issue.


async def timelines_of(db: AsyncConnection, drill: bool, towns: Iterable[str], now: datetime) -> dict[str, Timeline]:
    """By town. A town is left out if its timeline is missing, withdrawn or too old to show."""
    memories = []
    for slots in batches(map(slot_of, towns)):
        memories += await state.memories(db, drill, slots)
    found = map(Timeline.model_validate, filter(None, memories))
    return {each.town: each for each in found if now - each.reported_at <= LONGEST_KEPT}


async def with_courses(db: AsyncConnection, drill: bool, changes: Sequence[Change], now: datetime) -> list[Change]:
    """Adds to each warning that stays in force what its town's timeline says of its hazard."""

    def wanted(change: Change) -> bool:
        return change.alert.product == "warning" and not change.ends

    def with_course(change: Change) -> Change:
        alert = change.alert
        timeline = timelines.get(alert.area.code) if wanted(change) else None
        course = timeline and timeline.course(alert.hazard, now, alert.severity)
        return change.model_copy(update={"alert": alert.model_copy(update={"course": course})}) if course else change

    timelines = await timelines_of(db, drill, {change.alert.area.code for change in filter(wanted, changes)}, now)
    return list(map(with_course, changes))
