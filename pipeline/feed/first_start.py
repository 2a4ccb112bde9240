"""Plans a first start: which listed bulletins to fetch, and in which order to process them.

The aim is to learn what is in force with few downloads, and without announcing alerts that have already ended.
"""

import math
import re
from collections.abc import Sequence
from typing import TypeVar

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.feed.atom import AHEAD_SECONDS, Entry
from pipeline.products import BY_TITLE, covered_by_summary
from pipeline.products.warning.summary import LAG, TITLE

T = TypeVar("T")

WAIT_ROUNDS = 4  # How many polls a first start waits for a missing feed or document, which might end an alert.
_AROUND = LAG.total_seconds() + 120


def worth_fetching(
    short: Sequence[Entry], long: Sequence[Entry], summary_at: float | None, now: float = math.inf
) -> list[Entry]:
    """Returns the entries of the short and long feeds that are needed to learn what is in force.

    These are the newest national summary, the warnings that it may not include yet, and the other products' recent
    bulletins. A quake is wanted only if it has just happened, however long the short feed lists it.

    `summary_at` is the time of the newest summary that an earlier poll listed, if any. A summary that is
    dated ahead of `now` is fetched too, but does not count as the newest.
    """
    listed = sorted([*long, *short], key=lambda entry: entry.updated)
    true = [entry for entry in listed if entry.title != TITLE or entry.updated <= now + AHEAD_SECONDS]
    summary_at = max([*(entry.updated for entry in true if entry.title == TITLE), summary_at or 0])
    latest, recent = max((entry.updated for entry in true), default=0), {entry.key for entry in short}
    chosen: dict[object, Entry] = {}
    for entry in listed:
        product = BY_TITLE[entry.title]
        if entry.title == TITLE:
            wanted = entry.updated >= summary_at
        elif product.polling.momentary:
            wanted = now - entry.updated <= product.polling.lookback.total_seconds()
        elif covered_by_summary(entry.title):
            wanted = entry.updated >= summary_at - _AROUND if summary_at else entry.key in recent
        else:
            wanted = entry.key in recent or latest - entry.updated <= product.polling.lookback.total_seconds()
        if wanted:
            replaces = product.polling.newest_only and entry.updated <= now + AHEAD_SECONDS
            chosen[issuer_of(entry) if replaces else entry.key] = entry
    return list(chosen.values())


def issuer_of(entry: Entry) -> object:
    """Returns a key that is equal for bulletins that replace one another.

    An office can serve several districts, and only the end of the URL tells those apart.
    """
    return entry.title, entry.author, re.sub(r"^.*/\d{14}_\d+", "", entry.url)


def quiet_order(fetched: Sequence[tuple[T, ClassifiedBulletin | None]]) -> list[T]:
    """Orders documents, given oldest first, so that none announces an alert that a later one has ended.

    The newest bulletin of each slot comes first, oldest first. Summaries and unreadable documents follow. Last, newest
    first, come the superseded bulletins: they cannot revive an alert by then, but can still add a town to a river's
    flood. A bulletin is left out if later ones withdrew it or ended all its slots.
    """
    latest, summaries, superseded = list[T](), list[T](), list[T]()
    seen_slots: set[object] = set()
    over: set[object] = set()
    for document, classified in reversed(fetched):
        if classified is None or classified.is_summary:
            summaries.append(document)
            continue
        slots = {(classified.drill, statement.slot) for statement in classified.statements}
        if (classified.drill, classified.unit) in over or (slots and slots <= over):
            continue
        (superseded if slots & seen_slots else latest).append(document)
        seen_slots |= slots
        over |= {(classified.drill, each.slot) for each in classified.statements if each.ends_earlier}
        if classified.withdraws:
            over.add((classified.drill, classified.unit))
    return [*reversed(latest), *summaries, *superseded]
