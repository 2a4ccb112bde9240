"""What is in force, town by town, and how far that can be trusted."""

import asyncio
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import AlertSummary, Change, gravest_first
from pipeline.alerts.timeline import Timeline
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import Clock
from pipeline.store.alerts import staleness, state, timelines
from pipeline.store.alerts.volcanoes import VolcanoLevel, volcano_levels
from pipeline.store.bulletins import journal
from pipeline.store.database import Database
from pipeline.store.operations import health

_SHARED_SECONDS = 10


class Snapshot(NamedTuple):
    """The alerts in force at one moment, and the reasons why the list may be incomplete."""

    confirmed_at: datetime | None
    fresh: bool  # `confirmed_at` is recent enough.
    missed: bool  # A recent bulletin could not be fetched or parsed, and may concern any place.
    withdrawn: frozenset[str]  # The towns whose state is unknown since a withdrawal (取消).
    alerts: list[AlertSummary]  # Most severe first.
    by_town: dict[str, list[int]]  # Positions in `alerts`.
    geohazards_missing: bool = False  # The feed's host lacks the feed of earthquakes, tsunami and volcanoes.
    volcanoes: Sequence[VolcanoLevel] = ()

    def is_complete_for(self, towns: frozenset[str] | None) -> bool:
        """Whether an empty list for these towns really means that nothing is in force. None is the whole country."""
        return self.fresh and not self.missed and not (self.withdrawn if towns is None else self.withdrawn & towns)

    def within(self, towns: frozenset[str]) -> list[AlertSummary]:
        return [self.alerts[n] for n in sorted({n for town in towns for n in self.by_town.get(town, ())})]

    def for_areas(self, refs: Sequence[str], catalogue: Catalogue) -> list[AlertSummary]:
        """Like `within`, except that a coast does not get the tsunami of the next coast."""
        alerts = self.within(catalogue.towns_of(refs))
        return [alert for alert in alerts if not alert.area.coast or catalogue.overlaps(alert.reach, refs)]


class CurrentStatus:
    """Reads what is in force for the pages and the API. With `drill`, for the demo, it reads the drills."""

    def __init__(self, database: Database, catalogue: Catalogue, clock: Clock, drill: bool) -> None:
        self._database, self._catalogue, self._clock, self._drill = database, catalogue, clock, drill
        self._turn = asyncio.Lock()
        self._last: tuple[object, Snapshot] | None = None
        self._times: dict[str, dict[str, datetime]] = {}  # By prefecture. It is kept as long as the snapshot.

    async def snapshot(self) -> Snapshot:
        """Returns a snapshot that is cached for ten seconds or until the next bulletin, so a crowd costs little."""
        async with self._turn, self._database.read() as db:
            now, received = self._clock(), await journal.last_received(db)
            version = received, now.timestamp() // _SHARED_SECONDS
            if self._last is None or self._last[0] != version:
                self._last, self._times = (version, await self._read(db, now)), {}
            return self._last[1]

    async def _read(self, db: AsyncConnection, now: datetime) -> Snapshot:
        # The demo has no feed that could fall silent, and its clock jumps by hours, so it is always up to date.
        confirmed = now.timestamp() if self._drill else await staleness.confirmed_time(db)
        fresh = confirmed is not None and now.timestamp() - confirmed <= health.SUMMARY_STALE_AFTER
        alerts = await state.summaries_in_force(db, self._drill, now)
        return Snapshot(
            confirmed_at=datetime.fromtimestamp(confirmed, UTC) if confirmed else None,
            fresh=fresh,
            missed=await staleness.any_missed(db, now.timestamp()),
            withdrawn=self._catalogue.towns_of(
                await staleness.withdrawn_since(db, confirmed) if confirmed and fresh else ()
            ),
            alerts=alerts,
            by_town=await asyncio.to_thread(self._sort_and_index, alerts),
            geohazards_missing=await staleness.geohazards_missing(db),
            volcanoes=await volcano_levels(db, self._drill, self._catalogue),
        )

    def _sort_and_index(self, alerts: list[AlertSummary]) -> dict[str, list[int]]:
        alerts.sort(key=gravest_first)
        by_town: dict[str, list[int]] = {}
        for number, alert in enumerate(alerts):
            for town in self._catalogue.towns_of(alert.reach):
                by_town.setdefault(town, []).append(number)
        return by_town

    async def times_of_issue(self, towns: frozenset[str]) -> dict[str, datetime]:
        """By key, when JMA last reported each alert in force in these towns' prefectures."""
        async with self._turn, self._database.read() as db:
            for town in (town for town in towns if town[:2] not in self._times):
                alerts = await state.alerts_in_force(db, self._drill, self._clock(), [town])
                self._times[town[:2]] = {alert.key: alert.source.reported_at for alert in alerts}
            return {key: at for each in {town[:2] for town in towns} for key, at in self._times[each].items()}

    async def timelines(self, towns: frozenset[str]) -> dict[str, Timeline]:
        async with self._turn, self._database.read() as db:
            return await timelines.timelines_of(db, self._drill, towns, self._clock())

    async def recent_changes(self, ref: str, most: int = 30) -> list[Change]:
        """Returns the latest changes that concern the area, newest first."""
        catalogue = self._catalogue
        near = catalogue.overlapping([ref])
        async with self._turn, self._database.read() as db:
            found = await journal.recent_changes(db, self._drill, ref[:2], near, 4 * most)
        return [change for change in found if catalogue.overlaps(change.concerns, [ref])][:most]
