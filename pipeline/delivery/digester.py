"""Merges the messages that waited for a person, against what is in force by now."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import Clock
from pipeline.matching.audience import Audience
from pipeline.matching.notification import Notification
from pipeline.matching.plan import Planner
from pipeline.store.alerts import state
from pipeline.store.database import Database
from pipeline.store.subscribers import recipients


@dataclass
class Digester:
    """Reads from the store what `Planner.digest` needs, and calls it."""

    database: Database
    catalogue: Catalogue
    clock: Clock

    def __post_init__(self) -> None:
        # One at a time: thousands of quiet hours can end at 07:00, and the store has few connections.
        self._turn = asyncio.Lock()

    async def digest(self, waited: Sequence[Notification], audience_id: str | None) -> Notification:
        drill = waited[0].drill
        async with self._turn, self.database.read() as db:
            audience = (await recipients.find_audiences(db, [audience_id or ""])).get(audience_id or "", Audience())
            refs = audience.areas | {ref for each in waited for change in each.changes for ref in change.alert.reach}
            now = self.clock()
            in_force = await state.summaries_in_force(db, drill, now, self.catalogue.towns_of(refs))
        return await asyncio.to_thread(lambda: Planner(self.catalogue, in_force, drill, now).digest(waited, audience))
