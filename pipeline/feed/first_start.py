"""Learning what is in force at a first start, with few downloads and without announcing what is over."""

import re
from collections.abc import Sequence
from typing import TypeVar

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.overlay import OverlayStatement
from pipeline.feed.atom import Entry
from pipeline.products import BY_TITLE
from pipeline.products.warning.summary import LAG, TITLE

T = TypeVar("T")

WAIT_ROUNDS = 4  # Polls for which a first start waits for a feed or a document that may end an episode.
_AROUND = LAG.total_seconds() + 120


def worth_fetching(short: Sequence[Entry], long: Sequence[Entry], summary_at: float | None) -> list[Entry]:
    """`summary_at` is the time of the newest summary that was listed before, if any was."""
    listed = sorted([*long, *short], key=lambda entry: entry.updated)
    summary_at = max([*(entry.updated for entry in listed if entry.title == TITLE), summary_at or 0])
    latest, recent = max((entry.updated for entry in listed), default=0), {entry.key for entry in short}
    chosen: dict[object, Entry] = {}
    for entry in listed:
        product = BY_TITLE[entry.title]
        if entry.title == TITLE:
            wanted = entry.updated >= summary_at
        elif product.name == BY_TITLE[TITLE].name:
            wanted = entry.updated >= summary_at - _AROUND if summary_at else entry.key in recent
        else:
            wanted = entry.key in recent or latest - entry.updated <= product.polling.lookback.total_seconds()
        if wanted:
            chosen[_issuer(entry) if product.polling.newest_only else entry.key] = entry
    return list(chosen.values())


def _issuer(entry: Entry) -> object:
    """An office can serve several districts, which only the end of the link tells apart."""
    return entry.title, entry.author, re.sub(r"^.*/\d{14}_\d+", "", entry.url)


def quiet_order(fetched: Sequence[tuple[T, ClassifiedBulletin | None]]) -> list[T]:
    """Documents, given oldest first, in an order in which none announces what a later one has ended.

    Each thing's last word comes first, oldest first. Summaries follow. Then, newest first, come the overtaken
    bulletins, which the newest word keeps from reviving anything but which can still add a town to a river's flood.
    """
    latest, summaries, overtaken = list[T](), list[T](), list[T]()
    spoken: set[object] = set()
    over: set[object] = set()
    for document, classified in reversed(fetched):
        if classified is None or classified.is_summary:
            summaries.append(document)
            continue
        slots = {(classified.drill, statement.slot) for statement in classified.statements}
        if (classified.drill, classified.unit) in over or (slots and slots <= over):
            continue
        (overtaken if slots & spoken else latest).append(document)
        spoken |= slots
        # An outlook speaks of only some of its slot's towns and days, so a blank one does not end the earlier ones.
        ending = (
            statement
            for statement in classified.statements
            if not statement.alerts and not isinstance(statement, OverlayStatement)
        )
        over |= {(classified.drill, statement.slot) for statement in ending}
        if classified.withdraws:
            over.add((classified.drill, classified.unit))
    return [*reversed(latest), *summaries, *overtaken]
