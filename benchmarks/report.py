"""What a run is asked for, and how it tells its results."""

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
