"""What is in force, town by town, and how far that can be trusted."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Hashable, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import AlertSummary, Change, Source, SourcedAlert, gravest_first
from pipeline.alerts.timeline import Timeline
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import Clock, iso_time
from pipeline.base.errors import UnavailableError
from pipeline.products.timeline import slot_of
from pipeline.store.alerts import staleness, state, timelines
from pipeline.store.alerts.volcanoes import VolcanoLevel, volcano_levels
from pipeline.store.bulletins import journal
from pipeline.store.database import Database
from pipeline.store.operations import health

T = TypeVar("T")

CHECK_SECONDS = 0.25  # The store is asked this often whether another process has applied a bulletin.
_SHARED_SECONDS = 10  # Without a bulletin, expiries and staleness are worked out this often.
_TIMELINE = slot_of("")
_MOST_KEPT = 8000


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
    sources: Mapping[str, Source] = MappingProxyType({})  # By alert key, the bulletin that last reported it.
    last_change: int = 0  # The id of the newest change on record.
    # By prefecture, a count that rises when its alerts, timelines or history change. None is for all of them, and ""
    # for any of them.
    revisions: Mapping[str | None, int] = MappingProxyType({})
    common: int = 0  # It rises with what every page shows, such as the time of confirmation.

    def revision_of(self, ref: str) -> tuple[int, int]:
        """It stays the same for as long as the area's own data does."""
        return self.revisions.get(ref[:2] if ref.isdecimal() else "", 0), self.revisions.get(None, 0)

    def is_complete_for(self, towns: frozenset[str] | None) -> bool:
        """Whether an empty list for these towns really means that nothing is in force. None is the whole country."""
        return self.fresh and not self.missed and not (self.withdrawn if towns is None else self.withdrawn & towns)

    def freshness(self, towns: frozenset[str] | None) -> dict[str, object]:
        """The fields with which the API and `keiho status` say how far a list can be trusted."""
        confirmed = iso_time(self.confirmed_at.timestamp() if self.confirmed_at else None)
        return {"confirmed_at": confirmed, "stale": not self.is_complete_for(towns)}

    def within(self, towns: frozenset[str]) -> list[AlertSummary]:
        return [self.alerts[n] for n in sorted({n for town in towns for n in self.by_town.get(town, ())})]

    def for_areas(self, refs: Sequence[str], catalogue: Catalogue) -> list[AlertSummary]:
        """Like `within`, except that a coast does not get the tsunami of the next coast."""
        alerts = self.within(catalogue.towns_of(refs))
        return [alert for alert in alerts if not alert.area.coast or catalogue.overlaps(alert.reach, refs)]


class CurrentStatus:
    """Reads what is in force for the pages and the API. With `drill`, for the demo, it reads the drills.

    How often it reads the store depends on the bulletins, and not on the number of visitors.
    """

    def __init__(self, database: Database, catalogue: Catalogue, clock: Clock, drill: bool) -> None:
        self._database, self._catalogue, self._clock, self._drill = database, catalogue, clock, drill
        self._turn, self._reading = asyncio.Lock(), asyncio.Lock()
        self._snapshot = Snapshot(None, False, False, frozenset(), [], {})
        self._version: object = None
        self._failure: str | None = None  # Of the last check.
        self._checked: object = None
        self._check_due = 0.0
        self._written: dict[str, float] = {}  # By slot.
        self._by_slot: dict[str, tuple[SourcedAlert, ...]] = {}
        self._common: object = None
        self._kept: dict[Hashable, tuple[object, Any]] = {}

    def _moment(self) -> tuple[int, float]:
        return self._database.urgent_writes, self._clock().timestamp() // _SHARED_SECONDS

    async def snapshot(self) -> Snapshot:
        """Raises UnavailableError if the store cannot be read. An earlier snapshot is never given in its place."""
        wanted = self._moment()
        if self._checked != wanted or time.monotonic() > self._check_due:
            asked = time.monotonic()
            async with self._turn:  # One check answers all who were waiting for it.
                if self._checked not in (wanted, self._moment()) or asked > self._check_due:
                    await self._check()
        if self._failure:
            raise UnavailableError(self._failure)
        return self._snapshot

    async def _check(self) -> None:
        moment = self._moment()
        try:
            async with self._database.read() as db:
                version = await journal.last_received(db), await journal.last_change_id(db), moment[1]
                if version != self._version:
                    self._snapshot, self._version = await self._read(db, self._clock(), version[1]), version
            self._failure = None
        except UnavailableError as error:
            self._failure = str(error)
        self._checked, self._check_due = moment, time.monotonic() + CHECK_SECONDS

    async def _read(self, db: AsyncConnection, now: datetime, last_change: int) -> Snapshot:
        """Reads only the slots that have been written since the last time."""
        # The demo has no feed that could fall silent, and its clock jumps by hours, so it is always up to date.
        confirmed = now.timestamp() // 60 * 60 if self._drill else await staleness.confirmed_time(db)
        fresh = confirmed is not None and now.timestamp() - confirmed <= health.SUMMARY_STALE_AFTER
        withdrawn = await staleness.withdrawn_since(db, confirmed) if confirmed and fresh else ()
        common: dict[str, Any] = {
            "confirmed_at": datetime.fromtimestamp(confirmed, UTC) if confirmed else None,
            "fresh": fresh,
            "missed": await staleness.any_missed(db, now.timestamp()),
            "withdrawn": self._catalogue.towns_of(withdrawn),
            "geohazards_missing": await staleness.geohazards_missing(db),
            "volcanoes": await volcano_levels(db, self._drill, self._catalogue),
        }
        old, written = self._snapshot, await state.times_written(db, self._drill, now, _TIMELINE)
        differing = {slot for slot, _ in written.items() ^ self._written.items()}
        forecast = {slot for slot in differing if slot.startswith(_TIMELINE)}
        loaded = await state.sourced_alerts(db, self._drill, (differing - forecast) & written.keys())
        touched: set[str | None] = {slot.removeprefix(_TIMELINE)[:2] for slot in forecast}
        if last_change != old.last_change:
            later = self._version is not None and last_change > old.last_change
            touched |= await journal.changed_prefectures(db, old.last_change, last_change) if later else {None}
        by_slot = {slot: alerts for slot, alerts in self._by_slot.items() if slot in written} | loaded
        new, prefectures = await asyncio.to_thread(self._with_alerts, old, by_slot.values(), now)
        revisions = Counter(old.revisions)
        revisions.update({*touched, *prefectures, ""} if touched or prefectures else ())
        shown = common, now.timestamp() // 3600  # Timelines move on by the hour.
        new = new._replace(
            **common, last_change=last_change, revisions=revisions, common=old.common + (shown != self._common)
        )
        self._written, self._by_slot, self._common = written, by_slot, shown
        return new

    def _with_alerts(
        self, old: Snapshot, slots: Iterable[Sequence[SourcedAlert]], now: datetime
    ) -> tuple[Snapshot, set[str]]:
        """Also returns the prefectures in which the alerts differ."""
        live = {id(alert): alert for alerts in slots for alert in alerts if alert.live(now)}
        both: dict[int, AlertSummary] = {id(alert): alert for alert in old.alerts}
        differing = both.keys() ^ live.keys()
        if not differing:
            return old, set()
        both |= live
        alerts: list[AlertSummary] = sorted(live.values(), key=gravest_first)
        by_town: dict[str, list[int]] = {}
        for number, alert in enumerate(alerts):
            for town in self._catalogue.towns_of(alert.reach):
                by_town.setdefault(town, []).append(number)
        towns = self._catalogue.towns_of({ref for each in differing for ref in both[each].reach})
        sources = {alert.key: alert.source for alert in live.values()}
        return old._replace(alerts=alerts, by_town=by_town, sources=sources), {town[:2] for town in towns}

    async def _remembered(self, key: Hashable, revision: object, read: Callable[[AsyncConnection], Awaitable[T]]) -> T:
        if self._kept.get(key, (None,))[0] != revision:
            async with self._reading:
                if self._kept.get(key, (None,))[0] != revision:
                    async with self._database.read() as db:
                        found = await read(db)
                    self._kept = self._kept if len(self._kept) < _MOST_KEPT else {}
                    self._kept[key] = revision, found
        value: T = self._kept[key][1]
        return value

    async def timelines(self, towns: frozenset[str]) -> dict[str, Timeline]:
        await self.snapshot()
        now, written = self._clock(), {town: at for town in towns if (at := self._written.get(slot_of(town)))}
        if not written:
            return {}
        found = await self._remembered(towns, written, lambda db: timelines.timelines_of(db, self._drill, written, now))
        return {town: each for town, each in found.items() if now - each.reported_at <= timelines.LONGEST_KEPT}

    async def recent_changes(self, ref: str, most: int = 30) -> list[Change]:
        """Returns the latest changes that concern the area, newest first."""

        async def read(db: AsyncConnection) -> list[Change]:
            found = await journal.recent_changes(db, self._drill, ref[:2], self._catalogue.overlapping([ref]), 4 * most)
            return [change for change in found if self._catalogue.overlaps(change.concerns, [ref])][:most]

        return await self._remembered((ref, most), (await self.snapshot()).revision_of(ref), read)
