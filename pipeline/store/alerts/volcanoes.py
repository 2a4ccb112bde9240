"""What is known of each volcano's level. A warning can stand for years, so it may be older than the store."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.areas.catalogue import Area, Catalogue, Tier
from pipeline.products.volcano.warning import VolcanoMemory, slot_of, status_of
from pipeline.store.alerts import state


class VolcanoLevel(NamedTuple):
    area: Area
    status: str | None = None  # JMA's words, such as レベル３（入山規制）. None if Keiho has heard nothing.
    status_en: str | None = None
    reported_at: datetime | None = None
    towns_known: bool = False

    @property
    def unplaced(self) -> bool:
        """Whether it has a warning whose towns Keiho has not been told."""
        return self.status is not None and not self.towns_known


async def volcano_levels(db: AsyncConnection, drill: bool, catalogue: Catalogue) -> list[VolcanoLevel]:
    volcanoes = {area.code: area for area in catalogue.of_tier(Tier.VOLCANO)}
    known = {}
    for memory in map(VolcanoMemory.model_validate, await state.memories(db, drill, list(map(slot_of, volcanoes)))):
        if (said := memory.current) and (status := said.details.status):
            code, english = said.details.volcano.code, status_of(status).english
            known[code] = VolcanoLevel(
                volcanoes[code], status.name, english, said.source.reported_at, memory.towns_known
            )
    return [known.get(code) or VolcanoLevel(area) for code, area in volcanoes.items()]


def near(levels: Iterable[VolcanoLevel], towns: frozenset[str], catalogue: Catalogue) -> list[VolcanoLevel]:
    """The volcanoes of these towns' prefectures."""
    return [level for level in levels if not towns.isdisjoint(catalogue.towns(level.area.ref))]
