"""Stores and reads what notifications say.

In a varied crowd, thousands of notifications are made of the same few changes and alerts. Each of those is stored once,
as a *shared item* under a digest of its content, and a notification lists the digests.
"""

import asyncio
import secrets
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import case, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.model import AlertSummary, Change
from pipeline.matching.audience import digest
from pipeline.matching.notification import Notification
from pipeline.store.database import batches, insert_rows, upsert
from pipeline.store.tables import notifications, shared_items

_MOST_ITEMS = 200  # A longer notification is stored whole. Few audiences follow so much, and each item costs a row.
_MOST_CACHED = 4096
_ITEMS = {"changes", "in_force"}
_n = notifications.c


class _Stored(NamedTuple):
    content: str
    shared: str | None  # The digests of the changes, a slash, and those of the alerts in force.

    @property
    def digests(self) -> list[list[str]]:
        return [part.split() for part in self.shared.split("/")] if self.shared else []

    def joined(self, changes: Iterable[str] = (), in_force: Iterable[str] = ()) -> str:
        return f'{{"changes":[{",".join(changes)}],"in_force":[{",".join(in_force)}],{self.content[1:]}'


async def add_notifications(
    db: AsyncConnection, planned: Sequence[Notification], bulletin: str | None, now: float
) -> list[int]:
    """Stores the notifications, and returns their ids in the same order. Several need an exclusive transaction."""
    ids = [secrets.randbits(63) for _ in planned]
    for batch in batches(zip(ids, planned, strict=True), 500):
        stored, items = await asyncio.to_thread(_split, [notification for _, notification in batch])
        rows = [(id_, bulletin, now, *each) for (id_, _), each in zip(batch, stored, strict=True)]
        await insert_rows(db, notifications, ("id", "bulletin", "created_at", *_Stored._fields), rows)
        await _keep(db, items, now)
    return ids


def _split(planned: list[Notification]) -> tuple[list[_Stored], dict[str, str]]:
    """Returns the stored form of each, and the shared items by digest."""
    items, digests = dict[str, str](), dict[int, str]()

    def shared(item: Change | AlertSummary) -> str:
        if id(item) not in digests:
            text = item.model_dump_json(exclude_defaults=True)
            items[digests.setdefault(id(item), digest(text))] = text
        return digests[id(item)]

    def stored(notification: Notification) -> _Stored:
        if len(planned) == 1 or len(notification.changes) + len(notification.in_force) > _MOST_ITEMS:
            return _Stored(notification.model_dump_json(exclude_defaults=True), None)
        listed = "/".join(" ".join(map(shared, each)) for each in (notification.changes, notification.in_force))
        return _Stored(notification.model_dump_json(exclude_defaults=True, exclude=_ITEMS), listed)

    return list(map(stored, planned)), items


async def _keep(db: AsyncConnection, items: dict[str, str], now: float) -> None:
    c = shared_items.c
    for batch in batches(items):
        renewing = update(shared_items).where(c.id.in_(batch)).returning(c.id)
        had = set(await db.scalars(renewing.values(used_at=case((c.used_at < now, now), else_=c.used_at))))
        new = [(id_, now, items[id_]) for id_ in batch if id_ not in had]
        await insert_rows(db, shared_items, ("id", "used_at", "content"), new)


async def add_as_sent(db: AsyncConnection, sent: dict[int, Notification], now: float) -> None:
    """Stores messages that differed from their plans, under ids of their own."""
    rows = [
        {"id": id_, "created_at": now, "content": sent[id_].model_dump_json(exclude_defaults=True)}
        for id_ in sorted(sent)
    ]
    await db.execute(upsert(db, notifications).on_conflict_do_nothing(), rows)


async def remove_link(db: AsyncConnection, id_: int, notification: Notification) -> None:
    """Removes a sent notice's link, whose token would let anyone who reads the store act as the mailbox's owner."""
    assert notification.notice
    bare = notification.model_copy(update={"notice": notification.notice.model_copy(update={"link": None})})
    await db.execute(
        update(notifications).where(_n.id == id_).values(content=bare.model_dump_json(exclude_defaults=True))
    )


async def notification_contents(db: AsyncConnection, ids: Iterable[int]) -> dict[int, str]:
    """Returns each notification as whole JSON. One that has been deleted is left out."""
    stored = await _stored(db, ids)
    items = await _items(db, {id_ for each in stored.values() for part in each.digests for id_ in part})
    return {
        id_: each.joined(*(map(items.__getitem__, part) for part in each.digests)) if each.shared else each.content
        for id_, each in stored.items()
    }


class NotificationReader:
    """Reads notifications, and parses each shared item once. Those that share an item get the same object."""

    def __init__(self) -> None:
        self._parsed: dict[str, Any] = {}

    async def fetch(self, db: AsyncConnection, ids: Iterable[int]) -> tuple[dict[int, _Stored], dict[str, str]]:
        """The part that needs the store. Pass its result to `parse` before the next fetch."""
        if len(self._parsed) > _MOST_CACHED:
            self._parsed = {}
        stored = await _stored(db, ids)
        wanted = {id_ for each in stored.values() for part in each.digests for id_ in part}
        return stored, await _items(db, wanted - self._parsed.keys())

    def parse(self, stored: dict[int, _Stored], items: dict[str, str]) -> dict[int, Notification]:
        def item(model: type[Change | AlertSummary], id_: str) -> Any:
            if id_ not in self._parsed:
                self._parsed[id_] = model.model_validate_json(items[id_])
            return self._parsed[id_]

        found, shells = {}, dict[str, Notification]()
        for id_, each in stored.items():
            if not each.shared:
                found[id_] = Notification.model_validate_json(each.content)
                continue
            if each.content not in shells:
                shells[each.content] = Notification.model_validate_json(each.joined())
            changes, in_force = each.digests
            own = {
                "changes": tuple([item(Change, one) for one in changes]),
                "in_force": tuple([item(AlertSummary, one) for one in in_force]),
            }
            found[id_] = shells[each.content].model_copy(update=own)
        return found


async def _stored(db: AsyncConnection, ids: Iterable[int]) -> dict[int, _Stored]:
    query = select(_n.id, _n.content, _n.shared)
    return {
        id_: _Stored(content, items)
        for batch in batches(ids)
        for id_, content, items in await db.execute(query.where(_n.id.in_(batch)))
    }


async def _items(db: AsyncConnection, digests: Collection[str]) -> dict[str, str]:
    c = shared_items.c
    query = select(c.id, c.content)
    return {id_: text for batch in batches(digests) for id_, text in await db.execute(query.where(c.id.in_(batch)))}
