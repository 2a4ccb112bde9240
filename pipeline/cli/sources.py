"""The bulletin files that a command is given."""

import os
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from pipeline.base.errors import BulletinError
from pipeline.cli.output import complain, tracked

Paths = Annotated[
    list[Path],
    typer.Argument(metavar="PATH...", help="XML files, plain or gzip, or folders of them.", readable=False),
]

DEFAULT_FOLDER = Path("bulletins")  # `keiho init` writes its example here, and `keiho replay` looks here.
_SUFFIXES = (".xml", ".gz")
_NO_TIME = datetime.min.replace(tzinfo=UTC)


class Sources:
    """Files in the order given, and a folder's in the order in which JMA sent them. A bad one stops no other."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.failed = False
        self._files = [file for path in paths for file in (self._folder(path) if path.is_dir() else [path])]

    def _folder(self, folder: Path) -> list[Path]:
        files = [
            file
            for file in sorted(folder.rglob("*"))
            if file.suffix.lower() in _SUFFIXES
            and not any(part.startswith(".") for part in file.relative_to(folder).parts)
            and not file.is_dir()
        ]
        if not files:
            self.reject(folder, f"holds no {' or '.join(_SUFFIXES)} file")
        times = {file: _times(file) for file in tracked(files, "Sorting by time")}
        return sorted(files, key=times.__getitem__)

    def read(self, doing: str) -> Iterator[tuple[Path, bytes]]:
        for file in tracked(self._files, doing):
            try:
                raw = _read(file)
            except BulletinError as error:
                self.reject(file, error)
            else:
                yield file, raw

    def reject(self, path: Path, cause: object) -> None:
        self.failed = True
        complain(f"{path}: {cause}")

    def exit(self) -> typer.Exit:
        return typer.Exit(int(self.failed))


def origin_of(file: Path) -> str:
    """The file's name as text that can be stored, which a name in Shift_JIS is not."""
    return os.fsencode(file).decode(errors="backslashreplace")


def _read(file: Path) -> bytes:
    from pipeline.bulletins.document import MAX_BYTES

    try:
        with file.open("rb") as stream:
            return stream.read(MAX_BYTES + 1)  # The parser refuses the one byte too many.
    except OSError as error:
        raise BulletinError(error.strerror) from None


def _times(file: Path) -> tuple[datetime, datetime]:
    from pipeline.bulletins import document
    from pipeline.bulletins.envelope import Envelope

    try:
        envelope = Envelope.read(document.load(document.unpack(_read(file))))
    except BulletinError:  # Reported when its turn comes.
        return _NO_TIME, _NO_TIME
    return envelope.sent_at, envelope.reported_at
