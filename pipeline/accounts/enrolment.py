"""Keeps the store's destinations equal to its subscriptions."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from dataclasses import dataclass

import structlog
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.announcer import Announcer
from pipeline.accounts.catch_up import queue_catch_ups
from pipeline.accounts.file_cache import FileCache
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import Clock
from pipeline.base.errors import ConfigurationError
from pipeline.matching.audience import Audience
from pipeline.matching.destination import Route, gather
from pipeline.store.database import Database, batches
from pipeline.store.messages import outbox, queues
from pipeline.store.operations import metadata
from pipeline.store.subscribers import knowledge, lost_areas, recipients, subscriptions
from pipeline.store.subscribers.subscriptions import Record, Source
from pipeline.subscriptions.model import Subscription

log = structlog.get_logger()

_AT_ONCE = 2000


@dataclass
class Enroller:
    """Derives destinations and audiences from subscriptions, and queues a catch-up for those that change."""

    database: Database
    catalogue: Catalogue
    clock: Clock
    on_messages: Callable[[], None]

    async def enrol(self, listed: FileCache | Sequence[Subscription], gone: Sequence[str] | None = None) -> None:
        """Replaces the stored subscriptions from files with these. Safe to repeat.

        A large edit takes many transactions, so that bulletins go on meanwhile. Removals come last, so that a
        destination that moves to another id is never without a subscription. A caller that has the result of
        `no_longer_listed` already may pass it as `gone`.
        """
        cache = listed if isinstance(listed, FileCache) else await asyncio.to_thread(FileCache, listed)
        gone = await self.no_longer_listed(cache) if gone is None else list(gone)
        changed, count = list[Record](), 0
        async with self.database.read() as db:  # In an empty store, a long transaction keeps nobody waiting.
            most = _AT_ONCE if await subscriptions.ids_after(db, "", 1) else 10 * _AT_ONCE
        for batch in cache:
            async with self.database.read() as db:
                stored = await subscriptions.contents(db, [record.id for record in batch])
            if len(changed) >= min(max(_AT_ONCE, count // 10), most):  # Larger steps are quicker, and take memory.
                count += await self._store(changed, [])
                changed = []
            changed += (record for record in batch if stored.get(record.id) != record.content)
        while len(gone) > _AT_ONCE:
            count += await self._store(changed, [gone.pop() for _ in range(_AT_ONCE)])
            changed = []
        count += await self._store(changed, gone, cache.fingerprint)
        log.info("subscriptions loaded", subscriptions=len(cache.ids), changed=count)

    async def no_longer_listed(self, cache: FileCache) -> list[str]:
        """Returns the ids that `enrol` would remove. Raises ConfigurationError if a listed id is taken."""
        gone, taken, after = list[str](), list[str](), ""
        while True:
            async with self.database.read() as db:
                rows = await subscriptions.ids_after(db, after, 10_000)
            if not rows:
                break
            gone += (id_ for id_, source in rows if source == Source.FILES and id_ not in cache.ids)
            taken += (id_ for id_, source in rows if source != Source.FILES and id_ in cache.ids)
            after = rows[-1].id
        if taken:
            raise ConfigurationError(
                *(
                    f"the id {id_} is taken by a subscription from the API or the web, or from the console"
                    for id_ in taken
                )
            )
        return gone

    async def _store(self, changed: list[Record], gone: list[str], fingerprint: str = "") -> int:
        async with self.changing() as db:
            now = self.clock().timestamp()
            affected = await subscriptions.write(db, changed, Source.FILES, now) if changed else []
            await self.refresh(db, dict.fromkeys(affected + await subscriptions.remove(db, gone, now)))
            await metadata.set_value(db, metadata.FILES, fingerprint)
        return len(changed) + len(gone)

    @contextlib.asynccontextmanager
    async def changing(self) -> AsyncIterator[AsyncConnection]:
        """Opens the exclusive transaction that `refresh` and `catch_up` need. Calls `on_messages` after the commit."""
        async with self.database.write(exclusive=True) as db:
            yield db
        self.on_messages()

    async def refresh(self, db: AsyncConnection, keys: Iterable[str]) -> None:
        """Rebuilds the destinations with these keys from their subscriptions.

        A destination with no subscription left loses its waiting messages. One whose wishes have changed is queued a
        catch-up.
        """
        now, announcer = self.clock().timestamp(), Announcer(self.catalogue)
        for batch in batches(keys, 4000):
            wanted = await asyncio.to_thread(gather, await _routes_to(db, batch))
            await announcer.finish_for(db, batch, now)
            await knowledge.forget_overdue(db, batch, now)
            moves, removed = await recipients.enrol(db, batch, wanted)
            await knowledge.schedule_forgetting(db, batch, now)
            await announcer.skip_for(db, batch, now)
            await outbox.drop_waiting(db, removed, now)
            await queues.recheck_quiet_hours(db, [id_ for move in moves for id_ in move.destination_ids], now)
            await self._queue_catch_ups(db, moves)

    async def catch_up(self, db: AsyncConnection, moves: Sequence[recipients.Move]) -> None:
        """Queues a catch-up for destinations that have been enabled, in place of what they missed."""
        announcer = Announcer(self.catalogue)
        for ids in batches(id_ for move in moves if move.formerly != move.audience for id_ in move.destination_ids):
            await announcer.skip_for(db, await recipients.keys_of(db, ids), self.clock().timestamp())
        await self._queue_catch_ups(db, moves)

    async def _queue_catch_ups(self, db: AsyncConnection, moves: Sequence[recipients.Move]) -> None:
        """Queues a catch-up for each destination that is new, is back, or asks for something else than before."""
        members: dict[Audience, list[int]] = {}
        for move in moves:
            if move.formerly != move.audience:
                members.setdefault(move.audience, []).extend(move.destination_ids)
        if members:
            await outbox.close_failed(db, (id_ for ids in members.values() for id_ in ids))
            await queue_catch_ups(db, members, self.catalogue, self.clock())


async def _routes_to(db: AsyncConnection, keys: Sequence[str]) -> list[Route]:
    """Returns the routes in use, with a successor in place of each area that the catalogue has lost."""
    routes, lost = await subscriptions.routes_to(db, keys), await lost_areas.read(db)
    affected = set()
    for number, route in enumerate(routes if lost.by_ref else ()):
        if (followed := lost_areas.followed(route.subscription, lost)) is not route.subscription:
            routes[number] = route._replace(subscription=followed)
            affected.add(followed.id)
    await lost_areas.note_ids(db, affected)
    return routes
