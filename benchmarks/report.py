"""What a run is asked for, and how it tells its results."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.keiho import Cluster


class Plan(NamedTuple):
    runs: int
    scale: float
    pace: float  # The typhoon's bulletins a second.
    stacks: dict[str, Cluster | None]

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.scale))


class Table:
    """Markdown, a row at a time."""

    def __init__(self, *headings: str) -> None:
        print()
        self.row(*headings)
        print("|---" * len(headings) + "|")

    def row(self, *cells: object) -> None:
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise SystemExit(f"The figures would mean nothing: {otherwise}.")


@contextlib.contextmanager
def noting_stolen_time() -> Iterator[None]:
    """A virtual machine's host can take enough of its processor time to halve every rate."""

    def ticks() -> list[int]:
        return [int(count) for count in Path("/proc/stat").read_text().split()[1:9]]

    before = ticks()
    yield
    spent = [after - earlier for after, earlier in zip(ticks(), before, strict=True)]
    print(f"\nThe host took {spent[-1] / max(1, sum(spent)):.0%} of the processor time.", flush=True)
