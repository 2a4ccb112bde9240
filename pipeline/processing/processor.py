"""Applies one document: stores the new state and the changes to announce in one transaction, then starts on them."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

import structlog
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts import announcer
from pipeline.alerts.classified import ClassifiedBulletin, Unknown
from pipeline.alerts.compare import compare
from pipeline.alerts.model import Change
from pipeline.alerts.scales import ChangeKind
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import Clock
from pipeline.base.errors import UnavailableError
from pipeline.bulletins.document import MAX_BYTES
from pipeline.processing.intake import Intake, Verdict, examine, explain
from pipeline.products import BY_TITLE, covered_by_summary
from pipeline.rendering.payload import change_payload, encode
from pipeline.store.alerts import state, timelines
from pipeline.store.bulletins import feeds, journal
from pipeline.store.bulletins.exports import ALERTS, DEAD, Export, add_exports
from pipeline.store.bulletins.resync import recently_resynced
from pipeline.store.database import Database
from pipeline.store.messages import announcements, fanout
from pipeline.store.messages.announcements import Announcement
from pipeline.store.subscribers import lost_areas
from pipeline.telemetry.metrics import Metrics, start_at_zero

log = structlog.get_logger()

_NO_PRODUCT = "none"


class Result(NamedTuple):
    """What processing one document did."""

    verdict: Verdict
    changes: Sequence[Change] = ()
    problem: str | None = None


@dataclass
class Processor:
    """Processes documents in two steps: `examine` needs no store, and `process` commits the outcome."""

    database: Database
    catalogue: Catalogue
    metrics: Metrics
    clock: Clock
    max_age: timedelta | None
    relay: str
    exporting: bool  # Whether changes and dead letters go on to Kafka.
    on_messages: Callable[[], None]

    def __post_init__(self) -> None:
        self._announcer = announcer.Announcer(self.catalogue)
        start_at_zero(self.metrics.bulletins, {*(product.name for product in BY_TITLE.values()), _NO_PRODUCT}, Verdict)
        start_at_zero(self.metrics.unknown_codes, Unknown)
        start_at_zero(self.metrics.changes, ChangeKind)

    async def examine(self, raw: bytes) -> Intake:
        return await asyncio.to_thread(examine, raw, self.catalogue)

    async def process(self, intake: Intake, raw: bytes, origin: str) -> Result:
        """Records the document and applies it. Safe to repeat.

        If the store fails, this raises UnavailableError and has changed nothing.
        """
        try:
            result = await self._commit(intake, raw, origin)
        except UnavailableError:
            raise
        # Not an outage, so retrying would block the bus for ever. Record the document as unreadable.
        except Exception as error:
            result = await self._commit(intake._replace(problem=explain(error)), raw, origin)
        if result.changes:
            await self._first_step()
            self.on_messages()
        self._report(intake, result, origin)
        return result

    async def _commit(self, intake: Intake, raw: bytes, origin: str) -> Result:
        async with self.database.write(exclusive=True, urgent=True) as db:
            if await journal.bulletin_outcome(db, intake.digest) == Verdict.APPLIED:
                return Result(Verdict.DUPLICATE)
            now = self.clock()
            verdict = intake.verdict(now, self.max_age)
            if overdue := verdict is Verdict.STALE and await _applies_at_any_age(db, intake):
                verdict = Verdict.APPLIED
            record = journal.BulletinRecord(
                digest=intake.digest,
                received_at=now.timestamp(),
                origin=origin,
                outcome=verdict.value,
                reason=intake.problem,
                title=intake.envelope.title if intake.envelope else intake.title,
                sent_at=intake.envelope and intake.envelope.sent_at.timestamp(),
                drill=bool(intake.envelope and intake.envelope.drill),
                raw=intake.packed,
            )
            await journal.record_bulletin(db, record)
            if intake.problem is not None and self.exporting:
                headers = {"reason": intake.problem, "origin": origin}
                await add_exports(db, [Export(DEAD, intake.digest, raw if len(raw) <= MAX_BYTES else b"", headers)])
            if verdict is not Verdict.APPLIED or intake.classified is None:
                return Result(verdict, problem=intake.problem)
            return Result(verdict, await self._apply(db, intake.classified, intake.digest, now, overdue))

    async def _apply(
        self, db: AsyncConnection, classified: ClassifiedBulletin, digest: str, now: datetime, overdue: bool
    ) -> list[Change]:
        if classified.is_summary:
            classified = await asyncio.to_thread(classified.arrived, now)
        if classified.read_lifts and await recently_resynced(db, now.timestamp()):
            classified = await asyncio.to_thread(classified.with_lifts)
        classified = classified.following((await lost_areas.read(db)).namesakes)
        states, changes = await asyncio.to_thread(compare, *await state.load_for_comparison(db, classified), now)
        await state.save_states(db, classified.drill, states, now.timestamp())
        if not changes:
            return changes
        changes = await timelines.with_courses(db, classified.drill, changes, now)
        await journal.record_changes(db, digest, classified.drill, changes, now.timestamp())
        announcement = Announcement(
            drill=classified.drill, since=classified.sent_at, applied_at=now, overdue=overdue, changes=tuple(changes)
        )
        await self._announce(db, digest, announcement)
        if self.exporting:
            await add_exports(db, await asyncio.to_thread(self._exports, changes, classified.drill, digest))
        return changes

    async def _announce(self, db: AsyncConnection, digest: str, whole: Announcement) -> None:
        """Stores the changes that have followers. Its time does not depend on how many followers those are."""
        overlapping = self.catalogue.overlapping
        reached = {ref for change in whole.changes for ref in _reached(change)}
        if not (followed := await announcements.followed(db, overlapping(reached))):
            return
        towns = self.catalogue.towns_of(followed)
        changes = [each for each in whole.changes if not towns.isdisjoint(self.catalogue.towns_of(_reached(each)))]
        ranks: dict[str, int] = {}
        for rank, alike in groupby(changes, lambda change: change.priority):  # Worst first.
            for ref in followed & overlapping({ref for change in alike for ref in change.concerns}):
                ranks.setdefault(ref, rank)
        if ranks:
            await announcements.add(db, digest, whole.model_copy(update={"changes": tuple(changes)}), ranks)

    async def _first_step(self) -> None:
        """Queues the most urgent messages at once. The `Expander` does the rest, and this too if it fails."""
        with contextlib.suppress(UnavailableError):
            async with self.database.write(exclusive=True, urgent=True) as db:
                now = self.clock().timestamp()
                await self._announcer.step(db, now, announcer.FIRST_STEP)
                await fanout.expand(db, now, fanout.FIRST_STEP)

    def _exports(self, changes: list[Change], drill: bool, digest: str) -> list[Export]:
        return [
            Export(
                ALERTS,
                change.alert.area.code,
                encode(change_payload(change, f"{digest[:24]}_{n}", drill, self.relay)),
                {},
            )
            for n, change in enumerate(changes)
        ]

    def _report(self, intake: Intake, result: Result, origin: str) -> None:
        classified, verdict = intake.classified, result.verdict
        self.metrics.bulletins.labels(classified.product if classified else _NO_PRODUCT, verdict).inc()
        for change in result.changes:
            self.metrics.changes.labels(change.kind).inc()
        about = log.bind(origin=origin, bulletin=intake.digest[:12], title=intake.envelope and intake.envelope.title)
        if verdict is Verdict.UNREADABLE:
            about.error("bulletin unreadable", cause=result.problem)
        elif verdict is Verdict.STALE:
            about.warning("bulletin is older than KEIHO_MAX_AGE and changes nothing")
        elif verdict is Verdict.FUTURE:
            about.warning("bulletin is dated in the future and changes nothing")
        else:
            about.info(f"bulletin {verdict}", changes=len(result.changes))
        if classified and verdict is Verdict.APPLIED:
            for kind, code in classified.unknown:
                self.metrics.unknown_codes.labels(kind).inc()
                about.warning("unknown code", kind=kind.value, code=code)
            if unlisted := classified.unlisted:
                self.metrics.unlisted_towns.inc(len(unlisted))
                about.warning("towns missing from the summary are left alone", towns=len(unlisted), first=unlisted[:5])


def _reached(change: Change) -> tuple[str, ...]:
    return *change.alert.reach, *change.scope, *(change.previous.reach if change.previous else ())


async def _applies_at_any_age(db: AsyncConnection, intake: Intake) -> bool:
    """Whether the poller fetched this bulletin, and no summary would make up for ignoring it."""
    if intake.envelope is None or covered_by_summary(intake.envelope.title):
        return False
    return await feeds.has_digest(db, intake.digest)
