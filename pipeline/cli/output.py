"""Results on standard output, as a table or as JSON Lines; complaints and progress on standard error."""

import contextlib
import json
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Self, TypeVar

import typer
from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Column, Table
from rich.text import Text

T = TypeVar("T")

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON Lines on a terminal too.")]

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_LINE_BREAKS = re.compile("[\x85\u2028\u2029]")  # Legal in JSON, but some readers split lines on them.


def _inert(text: str) -> str:
    """Text from a file must not drive the terminal."""
    return _CONTROLS.sub("\ufffd", text)


def tell(text: str) -> None:
    print(_inert(text), file=sys.stderr)


def complain(problem: str) -> None:
    tell(f"error: {problem}")


def warn(problem: str) -> None:
    tell(f"warning: {problem}")


def print_json(record: Mapping[str, object]) -> None:
    line = json.dumps(record, ensure_ascii=False)
    print(_LINE_BREAKS.sub(lambda found: f"\\u{ord(found[0]):04x}", line), flush=True)


def wants_json(flag: bool) -> bool:
    return flag or not sys.stdout.isatty()


class Results:
    """Prints each record at once as JSON, or gathers its cells for a table."""

    def __init__(self, as_json: bool, *headings: str) -> None:
        self.as_json = wants_json(as_json)
        self._table = Table(*(Column(heading, overflow="fold") for heading in headings), box=box.SIMPLE_HEAD)

    def add(self, record: Mapping[str, object], *cells: object) -> None:
        if self.as_json:
            print_json(record)
        else:
            self._table.add_row(*(Text(_inert("" if cell is None else str(cell))) for cell in cells))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._table.row_count:
            Console().print(self._table)


def _progress() -> Progress:
    return Progress(
        *Progress.get_default_columns()[:2],
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )


def tracked(items: Sequence[T], doing: str) -> Iterator[T]:
    if not sys.stderr.isatty():  # Before 14.3, rich prints blank lines even for a bar that is disabled.
        yield from items
        return
    with _progress() as progress:
        yield from progress.track(items, description=doing)


@contextlib.contextmanager
def working(doing: str) -> Iterator[None]:
    with Console(stderr=True).status(Text(doing)) if sys.stderr.isatty() else contextlib.nullcontext():
        yield
