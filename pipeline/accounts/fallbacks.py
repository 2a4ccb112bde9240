"""Activates a fallback when a destination keeps failing, and deactivates it afterwards.

An active fallback is subscribed like any destination, so it is sent what is in force and then each change. It stays
active until the warnings are over, however soon the failing destination recovers: whoever was sent a warning must also
be sent its end.
"""

import asyncio
import itertools
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass

import structlog
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.enrolment import Enroller
from pipeline.base.waiting import pause, persist
from pipeline.matching.audience import Audience
from pipeline.matching.plan import Planner
from pipeline.store.alerts import state
from pipeline.store.subscribers import fallbacks, recipients, subscriptions

log = structlog.get_logger()

_AT_ONCE = 1000  # Destinations in one transaction. It is exclusive, so bulletins wait for it.
_DEACTIVATE_EVERY = 10  # Seconds. Deactivating has to read what is in force, and is never urgent.


@dataclass
class FallbackSwitch:
    """The loop that activates and deactivates fallbacks."""

    enroller: Enroller

    async def run(self, stop: asyncio.Event) -> None:
        for second in itertools.count(1):
            if await pause(stop, 1):
                return
            await persist(self.activate, stop, "arranging fallbacks")
            if second % _DEACTIVATE_EVERY == 0:
                await persist(self.deactivate, stop, "arranging fallbacks")

    async def activate(self) -> None:
        if count := await self._switch(lambda db: fallbacks.needing_fallback(db, _AT_ONCE), active=True):
            log.warning("fallbacks are standing in", destinations=count)

    async def deactivate(self) -> None:
        if count := await self._switch(self._ready_to_deactivate, active=False):
            log.info("fallbacks have stood down", destinations=count)

    async def _switch(self, due: Callable[[AsyncConnection], Awaitable[list[str]]], active: bool) -> int:
        async with self.enroller.database.read() as db:
            if not await due(db):
                return 0
        async with self.enroller.changing() as db:
            keys = await due(db)
            await fallbacks.set_active(db, keys, active)
            await self.enroller.refresh(db, await subscriptions.fallbacks_of(db, keys))
        return len(keys)

    async def _ready_to_deactivate(self, db: AsyncConnection) -> list[str]:
        """Returns the keys of the recovered destinations for which no warning is in force any more."""
        if not (recovered := await fallbacks.recovered(db)):
            return []
        warned = await self._warned(db, await recipients.find_audiences(db, filter(None, set(recovered.values()))))
        return [key for key, audience_id in recovered.items() if audience_id not in warned][:_AT_ONCE]

    async def _warned(self, db: AsyncConnection, audiences: Mapping[str, Audience]) -> set[str]:
        catalogue, now = self.enroller.catalogue, self.enroller.clock()
        followed = catalogue.towns_of({ref for audience in audiences.values() for ref in audience.areas})
        in_force = {drill: await state.summaries_in_force(db, drill, now, followed) for drill in (False, True)}

        def warned() -> set[str]:
            planners = [Planner(catalogue, alerts, drill, now) for drill, alerts in in_force.items()]
            return {id_ for id_, audience in audiences.items() if any(p.warns(audience) for p in planners)}

        return await asyncio.to_thread(warned)
