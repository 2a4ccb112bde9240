"""Merges the messages that waited for a person, against what is in force by now."""

import asyncio
import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import Clock
from pipeline.base.threads import in_thread_if
from pipeline.matching.audience import Audience
from pipeline.matching.notification import Notification
from pipeline.matching.plan import Planner
from pipeline.store.alerts import state
from pipeline.store.database import Database
from pipeline.store.subscribers import recipients

_SHARED_SECONDS = 1
_INLINE_SIZE = 40  # A merge of more changes and towns than this is made off the event loop.


class _Shared(NamedTuple):
    planner: asyncio.Task[Planner]
    until: float


@dataclass
class Digester:
    """Reads from the store what `Planner.digest` needs, and calls it."""

    database: Database
    catalogue: Catalogue
    clock: Clock

    def __post_init__(self) -> None:
        # One at a time: thousands of quiet hours can end at 07:00, and the store has few connections.
        self._turn = asyncio.Lock()
        self._planners: dict[Hashable, _Shared] = {}

    def forget(self) -> None:
        """Call it after claiming messages, so that none is merged against a state that is older than itself."""
        self._planners.clear()

    async def digest(self, waited: Sequence[Notification], audience_id: str | None) -> Notification:
        async with self._turn, self.database.read() as db:
            audience = (await recipients.find_audiences(db, [audience_id or ""])).get(audience_id or "", Audience())
        self.forget()
        return await self.digest_for(waited, audience)

    async def digest_for(self, waited: Sequence[Notification], audience: Audience) -> Notification:
        """In a long backlog every message comes here, so those for the same prefectures share one read of the store."""
        changes = [change for each in waited for change in each.changes]
        towns = self.catalogue.towns_of(audience.areas | {ref for change in changes for ref in change.alert.reach})
        key = waited[0].drill, frozenset(town[:2] for town in towns)
        shared = self._planners.get(key)
        if shared is None or shared.until < time.monotonic():
            reading = asyncio.create_task(self._planner(waited[0].drill, towns))
            shared = self._planners[key] = _Shared(reading, time.monotonic() + _SHARED_SECONDS)
        planner = shared.planner.result() if shared.planner.done() else await asyncio.shield(shared.planner)
        return await in_thread_if(len(changes) + len(towns) > _INLINE_SIZE, lambda: planner.digest(waited, audience))

    async def _planner(self, drill: bool, towns: frozenset[str]) -> Planner:
        async with self._turn, self.database.read() as db:
            now = self.clock()
            in_force = await state.summaries_in_force(db, drill, now, towns)
        return await asyncio.to_thread(Planner, self.catalogue, in_force, drill, now)
