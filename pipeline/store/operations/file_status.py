"""How loading the subscription files has gone. It is stored, so that every process can report it."""

from pydantic import Field
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.base.frozen import Frozen
from pipeline.store.operations import metadata
from pipeline.subscriptions.files.entry import SheetState

_REPORTED_SECONDS = 24 * 3600


class MassRemoval(Frozen):
    """A load that removed more than half of the subscriptions from files."""

    at: float
    removed: int
    out_of: int
    sample: tuple[str, ...]  # Some of the removed ids, by which to tell that they are back.


class FileStatus(Frozen):
    problems: tuple[str, ...] = ()  # Why the files are being ignored. They hold no URL or secret.
    fingerprint: str = ""  # That of the files of the last good load.
    path: str = ""  # Where the last good set came from.
    sheets: dict[str, SheetState] = Field(default_factory=dict)  # As of that load, by their names within `path`.
    removals: tuple[MassRemoval, ...] = ()
    cautions: tuple[str, ...] = ()  # The first few of that load.

    def recent_removals(self, now: float) -> list[MassRemoval]:
        return [removal for removal in self.removals if now - removal.at < _REPORTED_SECONDS]


async def read(db: AsyncConnection) -> FileStatus:
    return FileStatus.model_validate_json(await metadata.get_value(db, metadata.FILE_STATUS) or "{}")


async def change(db: AsyncConnection, **fields: object) -> None:
    """Sets these fields, and keeps the others. It needs an exclusive transaction."""
    changed = (await read(db)).model_copy(update=fields)
    await metadata.set_value(db, metadata.FILE_STATUS, changed.model_dump_json(exclude_defaults=True))
