"""Brings the store into line with the area catalogue, when a process starts with a different one.

A stored subscription keeps its codes. Only the destinations that are derived from it change, so going back to the
earlier catalogue undoes everything.
"""

import asyncio

from pipeline.accounts.enrolment import Enroller
from pipeline.areas.catalogue import format_catalogue, load_catalogue
from pipeline.areas.lost import find_lost_areas, names_in
from pipeline.matching.audience import digest
from pipeline.store.database import batches
from pipeline.store.operations import lost_alerts, metadata
from pipeline.store.subscribers import lost_areas, subscriptions

_AT_ONCE = 2000


async def adopt_catalogue(enroller: Enroller) -> None:
    """Maps the lost areas, and derives again the destinations that name one or did so. Safe to interrupt and repeat."""
    catalogue = enroller.catalogue
    fingerprint = digest(format_catalogue(catalogue))
    async with enroller.database.read() as db:
        if await metadata.get_value(db, metadata.CATALOGUE) == fingerprint:
            return
        saved = await lost_areas.names(db)
    unlisted = await _unlisted_areas(enroller)
    # The built-in catalogue has the names for a store that has saved none yet.
    former = await asyncio.to_thread(lambda: names_in(load_catalogue()) | saved)
    lost = await asyncio.to_thread(find_lost_areas, catalogue, former, set().union(*unlisted.values()))
    async with enroller.changing() as db:
        await metadata.set_value(db, metadata.CATALOGUE, "")
        await lost_areas.add_names(db, names_in(catalogue))
        await lost_areas.save(db, lost)
        await lost_areas.note_ids(db, unlisted)
        await lost_alerts.set_expiries(db, lost, enroller.clock())
        affected = await lost_areas.noted_ids(db)
    for ids in batches(sorted(affected), _AT_ONCE):
        async with enroller.changing() as db:
            await enroller.refresh(db, await subscriptions.destination_keys(db, ids))
    async with enroller.changing() as db:
        await lost_areas.note_ids(db, (), dropped=affected - unlisted.keys())
        await metadata.set_value(db, metadata.CATALOGUE, fingerprint)


async def _unlisted_areas(enroller: Enroller) -> dict[str, set[str]]:
    """By subscription, its refs that the catalogue does not list. A subscription with none is left out."""
    found, after = dict[str, set[str]](), ""
    while True:
        async with enroller.database.read() as db:
            page = await lost_areas.areas_after(db, after, 10_000)
        if not page:
            return found
        for id_, refs in page.items():
            if unlisted := {ref for ref in refs if ref not in enroller.catalogue}:
                found[id_] = unlisted
        after = next(reversed(page))
