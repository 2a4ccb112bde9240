"""The feeds that Keiho reads, and what each one means to it."""

from collections.abc import Mapping
from typing import NamedTuple


class Source(NamedTuple):
    """One of JMA's feeds. Any type of bulletin is taken from any feed, so these traits only set priorities."""

    allowance: float  # The fraction of the unspent download budget that a day of polling it may take.
    quick: bool = False  # It is polled at the shorter interval.
    required: bool = False  # It has warnings that no summary covers, so nothing is confirmed without it.
    minor: bool = False  # It has nothing as severe as an advisory. Nothing waits for it, and it may be quiet for days.
    geohazards: bool = False  # It and the weather feeds never wait for one another, and it gets the last of the budget.


# The allowances add up to 0.45 at most. Polling then leaves room for the national summaries, which stop at 0.6.
SOURCES: Mapping[str, Source] = {
    "extra": Source(allowance=0.25, quick=True, required=True),
    "regular": Source(allowance=0.12),
    "other": Source(allowance=0.03, minor=True),
    "eqvol": Source(allowance=0.05, quick=True, geohazards=True),
}


def awaited_feeds(geohazards: bool) -> list[str]:
    """The feeds that catching up waits for, in one family."""
    return [name for name, source in SOURCES.items() if source.geohazards == geohazards and not source.minor]
