"""The history of changes as the API gives it. The newest are kept in memory, ready to send."""

import asyncio
from bisect import bisect_right
from collections.abc import Collection
from typing import NamedTuple

from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import iso_time
from pipeline.rendering.payload import encode, history_payload
from pipeline.store.bulletins import journal
from pipeline.store.bulletins.journal import RecordedChange
from pipeline.store.database import Database
from pipeline.web.current_status import CurrentStatus, Snapshot

KEPT = 5000
_AT_ONCE = 1000  # Rows that one request may read from the store.


class Entry(NamedTuple):
    id: int
    near: frozenset[str]  # The areas that overlap it.
    json: bytes


class Stretch(NamedTuple):
    entries: list[Entry]  # Oldest first.
    cursor: int  # All up to here has been looked at.
    more: bool
    gap: bool = False  # Changes after the cursor that was given have been deleted, or it is from another store.


class ChangeLog:
    def __init__(self, database: Database, catalogue: Catalogue, drill: bool) -> None:
        self._database, self._catalogue, self._drill = database, catalogue, drill
        self._entries: list[Entry] = []
        self._ids: list[int] = []
        self._floor = self._first = 0  # Memory has every change after `_floor`. The store's begin at `_first`.
        self.last = -1
        self._turn = asyncio.Lock()

    async def advance(self, status: CurrentStatus) -> Snapshot:
        """Loads the changes up to the status's latest snapshot, and returns that."""
        if (snapshot := await status.snapshot()).last_change != self.last:
            async with self._turn:
                snapshot = await status.snapshot()  # Another request may have loaded a newer one meanwhile.
                await self._load(snapshot.last_change)
        return snapshot

    async def _load(self, last: int) -> None:
        if last != self.last:
            following = 0 <= self.last < last <= self.last + KEPT
            start = self.last if following else max(0, last - KEPT)
            async with self._database.read() as db:
                first, found = await journal.first_change_id(db), await journal.changes_between(db, start, last, KEPT)
            entries = [*self._entries * following, *await asyncio.to_thread(self._prepared, found)]
            self._floor = entries[-KEPT - 1].id if len(entries) > KEPT else self._floor if following else start
            self._entries, self._first, self.last = entries[-KEPT:], first, last
            self._ids = [entry.id for entry in self._entries]

    def _prepared(self, found: list[RecordedChange]) -> list[Entry]:
        return [
            Entry(
                id_,
                self._catalogue.overlapping(change.concerns),
                encode({"id": id_, "received_at": iso_time(at), **history_payload(change)}),
            )
            for id_, at, drill, change in found
            if drill == self._drill
        ]

    def latest(self, refs: Collection[str], most: int) -> Stretch:
        """The newest of those in memory."""
        return Stretch(_within(self._entries, refs)[-most:], self.last, False)

    async def after(self, cursor: int, refs: Collection[str], most: int) -> Stretch:
        if cursor > self.last:  # Another `web` process may have seen a change first.
            async with self._turn, self._database.read() as db:
                if cursor <= await journal.last_change_id(db):
                    return Stretch([], cursor, cursor < self.last)
        last, gap = self.last, cursor > self.last or 0 < cursor < self._first - 1
        if cursor >= self._floor:
            found, end = self._entries[bisect_right(self._ids, cursor) :], last
        else:
            async with self._turn, self._database.read() as db:
                rows = await journal.changes_between(db, cursor, last, _AT_ONCE)
                found = await asyncio.to_thread(self._prepared, rows)
            end = rows[-1].id if len(rows) == _AT_ONCE else last
        found = _within(found, refs)
        end = found[most - 1].id if len(found) > most else end
        return Stretch(found[:most], end, end < last, gap)


def _within(entries: list[Entry], refs: Collection[str]) -> list[Entry]:
    return [entry for entry in entries if not entry.near.isdisjoint(refs)] if refs else entries
