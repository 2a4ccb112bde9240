"""Plans the messages of committed bulletins, a few hundred audiences at a time.

An audience is always planned for all pending announcements at once, oldest first, so its messages keep their order.
Each message lists what was in force just after its own bulletin, however much later it is planned.
"""

import asyncio
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import structlog
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.areas.catalogue import NATION, Catalogue
from pipeline.matching.audience import Audience
from pipeline.matching.index import ChangeIndex
from pipeline.matching.notification import Notification
from pipeline.matching.plan import Planner
from pipeline.store.alerts import state
from pipeline.store.messages import announcements, fanout
from pipeline.store.messages.announcements import Announcement, Pending
from pipeline.store.subscribers import knowledge, recipients

log = structlog.get_logger()

FIRST_STEP = 50  # Audiences. The first step is short, so that sending starts at once.
STEP = 150
_FEWEST = 25
_MOST_PREFECTURES = 6  # Beyond this many, read all of Japan once, and not ever more of it at each step.
_KEPT = 64  # Announcements to keep in memory between steps.


@dataclass
class _Loaded:
    """An announcement, with a planner that knows what was then in force in some prefectures."""

    announcement: Announcement
    index: ChangeIndex
    planner: Planner | None = None
    towns: frozenset[str] = frozenset()  # At least one of each of those prefectures.


@dataclass
class Announcer:
    """Every method needs an exclusive transaction."""

    catalogue: Catalogue
    _loaded: dict[Pending, _Loaded] = field(default_factory=dict)

    async def step(self, db: AsyncConnection, now: float, room: int = STEP) -> None:
        """Makes fan-outs for about `room` audiences, the most urgent first."""
        if not (pending := await announcements.pending(db)):
            return
        taken = await announcements.take_audiences(db, max(_FEWEST, room // len(pending)))
        await self._plan(db, pending, taken, now)
        if await announcements.remove_finished(db) == len(pending):
            self._loaded.clear()

    async def finish_for(self, db: AsyncConnection, keys: Collection[str], now: float) -> None:
        """Queues for these destinations every message that is still owed to them, and leaves them out of later steps.

        Call it before they change audience or are queued a catch-up, which must come after those messages.
        """
        await self._plan_for(db, keys, now)
        if newest := await fanout.newest(db):
            await fanout.expand_for(db, keys, now)
            await fanout.exclude(db, keys, newest)

    async def skip_for(self, db: AsyncConnection, keys: Collection[str], now: float) -> None:
        """Leaves these destinations out of all bulletins so far. Call it after they join an audience or are enabled."""
        await self._plan_for(db, keys, now)
        if newest := await fanout.newest(db):
            await fanout.exclude(db, keys, newest)

    async def _plan_for(self, db: AsyncConnection, keys: Collection[str], now: float) -> None:
        if pending := await announcements.pending(db):
            await self._plan(db, pending, await recipients.audience_ids_of(db, keys), now)

    async def _plan(self, db: AsyncConnection, pending: list[Pending], ids: Collection[str], now: float) -> None:
        self._loaded = {each: self._loaded[each] for each in pending[-_KEPT:] if each in self._loaded}
        planned_up_to = await announcements.behind(db, ids, pending[-1].id)
        audiences = await recipients.find_audiences(db, planned_up_to)
        for each in pending:
            if not (due := [audience for id_, audience in audiences.items() if planned_up_to[id_] < each.id]):
                continue
            loaded = self._loaded[each] = self._loaded.get(each) or await self._load(db, each)
            if not (due := [audience for audience in due if loaded.index.concerns(audience)]):
                continue
            await self._learn_state(db, each, loaded, {ref for audience in due for ref in audience.areas})
            planned, failed = await asyncio.to_thread(_announce, loaded, due, each.bulletin)
            applied_at = loaded.announcement.applied_at.timestamp()
            await fanout.enqueue_for_audiences(db, planned, each.bulletin, applied_at, room=0)
            if failed:
                await knowledge.schedule_catch_ups(db, failed, now)

    async def _load(self, db: AsyncConnection, pending: Pending) -> _Loaded:
        announcement = await announcements.read(db, pending.id)
        return _Loaded(announcement, await asyncio.to_thread(ChangeIndex, announcement.changes, self.catalogue))

    async def _learn_state(self, db: AsyncConnection, pending: Pending, loaded: _Loaded, refs: Iterable[str]) -> None:
        towns, about = self.catalogue.towns_of(refs) | loaded.towns, loaded.announcement
        if loaded.planner is None or _prefectures(towns) != _prefectures(loaded.towns):
            if loaded.planner and len(_prefectures(towns)) > _MOST_PREFECTURES:
                towns = self.catalogue.towns(NATION)
            in_force = await state.summaries_as_of(db, pending.id, about.drill, about.applied_at, towns)
            loaded.planner = await asyncio.to_thread(Planner, self.catalogue, in_force, about.drill, about.since)
            loaded.towns = towns


def _prefectures(towns: Iterable[str]) -> set[str]:
    return {town[:2] for town in towns}


def _announce(
    loaded: _Loaded, audiences: Sequence[Audience], bulletin: str
) -> tuple[list[tuple[Notification, list[str]]], list[str]]:
    """Returns the planned notifications, and the ids of the audiences for which planning failed.

    The bulletin is committed, so an error that was raised would come back at every step and block all later bulletins.
    """
    assert loaded.planner
    try:
        planned = loaded.planner.announce(loaded.index, audiences)
    except Exception as error:
        if len(audiences) == 1:
            log.error("no message could be planned; a catch-up follows", bulletin=bulletin[:12], exc_info=error)
            return [], [audiences[0].id]
        singly = [_announce(loaded, [audience], bulletin) for audience in audiences]
        return [each for planned, _ in singly for each in planned], [id_ for _, failed in singly for id_ in failed]
    if loaded.announcement.overdue:
        planned = [(notification.model_copy(update={"overdue": True}), ids) for notification, ids in planned]
    return planned, []
