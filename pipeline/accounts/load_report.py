"""Judges a load of the subscription files against the last good one, and stores what the operator must be told."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import structlog

from pipeline.base.clock import Clock
from pipeline.base.errors import ConfigurationError
from pipeline.store.database import Database
from pipeline.store.operations import file_status, metadata
from pipeline.store.operations.file_status import FileStatus, MassRemoval
from pipeline.store.subscribers import subscriptions
from pipeline.store.subscribers.subscriptions import Source
from pipeline.subscriptions.files.damage import damaged_sheets
from pipeline.subscriptions.files.entry import SheetState

log = structlog.get_logger()

_SAMPLE = 200


@dataclass
class LoadReport:
    """Keeps the stored `FileStatus` of the files at `path`."""

    path: Path
    database: Database
    clock: Clock

    async def status(self) -> FileStatus:
        async with self.database.read() as db:
            return await file_status.read(db)

    async def has_good_set(self) -> bool:
        """Whether the store holds an earlier load, even one of no subscriptions."""
        async with self.database.read() as db:
            return bool(
                await metadata.get_value(db, metadata.FILES) or await subscriptions.count_from(db, Source.FILES)
            )

    async def is_source_of_stored_subscriptions(self) -> bool:
        async with self.database.read() as db:
            last_loaded = (await file_status.read(db)).path == str(self.path)
            return last_loaded and await subscriptions.count_from(db, Source.FILES) > 0

    async def set_problems(self, problems: Sequence[str]) -> None:
        if (await self.status()).problems != tuple(problems):
            async with self.database.write(exclusive=True) as db:
                await file_status.change(db, problems=tuple(problems))

    async def before_removing(self, gone: Sequence[str], sheets: Mapping[str, SheetState]) -> None:
        """Raises ConfigurationError if a damaged sheet may be the cause. Otherwise notes a mass removal.

        The note is stored first, so that a crash in the middle of the removal cannot lose it.
        """
        async with self.database.read() as db:
            status, before = await file_status.read(db), await subscriptions.count_from(db, Source.FILES)
        loss = f"The edit would remove {len(gone):,} of {before:,} subscriptions"
        damaged = damaged_sheets(status.sheets, self._within_path(sheets))
        if problems := [f"{self.path}{name}: {cause}. {loss}" for name, cause in damaged]:
            raise ConfigurationError(*problems)
        if 2 * len(gone) > before:
            log.warning("a reload removes most subscriptions", removed=len(gone), out_of=before)
            now, sample = self.clock().timestamp(), tuple(gone[:: len(gone) // _SAMPLE + 1])
            removal = MassRemoval(at=now, removed=len(gone), out_of=before, sample=sample)
            async with self.database.write(exclusive=True) as db:
                others = (each for each in (await file_status.read(db)).recent_removals(now) if each.sample != sample)
                await file_status.change(db, removals=(*others, removal))

    async def loaded(
        self, ids: Collection[str], sheets: Mapping[str, SheetState], fingerprint: str, cautions: Sequence[str] = ()
    ) -> None:
        """Records a good load. A mass removal is over once more than half of what it removed is back."""
        async with self.database.write(exclusive=True) as db:
            recent = (await file_status.read(db)).recent_removals(self.clock().timestamp())
            removals = tuple(each for each in recent if 2 * sum(id_ in ids for id_ in each.sample) <= len(each.sample))
            path, named = _storable(str(self.path)), self._within_path(sheets)
            await file_status.change(
                db, fingerprint=fingerprint, path=path, sheets=named, removals=removals, cautions=tuple(cautions)
            )

    def _within_path(self, sheets: Mapping[str, SheetState]) -> dict[str, SheetState]:
        """Names the sheets so that moving the folder changes nothing."""
        return {_storable(name.removeprefix(str(self.path))): state for name, state in sheets.items()}


def _storable(name: str) -> str:
    """A file's name in Shift_JIS is not valid text."""
    return name.encode(errors="backslashreplace").decode()
