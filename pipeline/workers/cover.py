"""Calls on fallbacks, and lets them go.

A fallback is subscribed for as long as it stands in, so it is told what is in force and then each change. It stays
until the warnings are over, however soon the first destination recovers: whoever heard of one must hear of its end.
"""

import asyncio
import itertools
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass

import structlog
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.audience import Audience
from pipeline.matching.plan import Planner
from pipeline.store import cover, recipients, state, subscriptions
from pipeline.waiting import pause, persist
from pipeline.workers.enrol import Registrar

log = structlog.get_logger()

_AT_ONCE = 1000  # Bulletins wait meanwhile.
_RELIEVE_EVERY = 10  # Seconds. It reads what is in force, and is never urgent.


@dataclass
class Cover:
    registrar: Registrar

    async def run(self, stop: asyncio.Event) -> None:
        for second in itertools.count(1):
            if await pause(stop, 1):
                return
            await persist(self.call_in, stop, "arranging fallbacks")
            if second % _RELIEVE_EVERY == 0:
                await persist(self.relieve, stop, "arranging fallbacks")

    async def call_in(self) -> None:
        if count := await self._switch(lambda db: cover.in_need(db, _AT_ONCE), covered=True):
            log.warning("fallbacks are standing in", destinations=count)

    async def relieve(self) -> None:
        if count := await self._switch(self._calm, covered=False):
            log.info("fallbacks have stood down", destinations=count)

    async def _switch(self, due: Callable[[AsyncConnection], Awaitable[list[str]]], covered: bool) -> int:
        async with self.registrar.database.read() as db:
            if not await due(db):
                return 0
        async with self.registrar.changing() as db:
            keys = await due(db)
            await cover.set_covered(db, keys, covered)
            await self.registrar.refresh(db, await subscriptions.fallbacks_of(db, keys))
        return len(keys)

    async def _calm(self, db: AsyncConnection) -> list[str]:
        if not (recovered := await cover.recovered(db)):
            return []
        warned = await self._warned(db, await recipients.find_audiences(db, filter(None, set(recovered.values()))))
        return [key for key, audience_id in recovered.items() if audience_id not in warned][:_AT_ONCE]

    async def _warned(self, db: AsyncConnection, audiences: Mapping[str, Audience]) -> set[str]:
        catalogue, now = self.registrar.catalogue, self.registrar.clock()
        followed = catalogue.towns_of({ref for audience in audiences.values() for ref in audience.areas})
        in_force = {drill: await state.briefs_in_force(db, drill, now, followed) for drill in (False, True)}

        def warned() -> set[str]:
            planners = [Planner(catalogue, alerts, drill, now) for drill, alerts in in_force.items()]
            return {id_ for id_, audience in audiences.items() if any(p.warns(audience) for p in planners)}

        return await asyncio.to_thread(warned)
