"""Keeps the store's destinations equal to the subscription files."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import structlog

from pipeline.areas.catalogue import Catalogue
from pipeline.areas.lookup import Gazetteer
from pipeline.clock import Clock
from pipeline.errors import ConfigurationError
from pipeline.matching.audience import gather
from pipeline.matching.files import load_subscriptions, subscription_files
from pipeline.matching.notification import Notification
from pipeline.matching.plan import Planner
from pipeline.matching.subscription import Subscription
from pipeline.metrics import Metrics
from pipeline.store import outbox, recipients, state
from pipeline.store.database import Database
from pipeline.waiting import pause, persist

log = structlog.get_logger()

_WATCH_SECONDS = 1


@dataclass
class Registrar:
    database: Database
    catalogue: Catalogue
    clock: Clock
    on_messages: Callable[[], None]

    async def enrol(self, subscriptions: Sequence[Subscription]) -> None:
        """Store these in place of the last set, and tell each destination what is in force and new to it."""
        wanted = await asyncio.to_thread(gather, subscriptions)
        async with self.database.write(exclusive=True) as db:
            now = self.clock()
            moves, removed = await recipients.enrol(db, wanted)
            await outbox.drop_waiting(db, removed, now.timestamp())
            followed = {ref for move in moves for ref in move.audience.areas}
            for drill in (False, True):
                if in_force := await state.alerts_in_force(db, drill, now, followed, self.catalogue):
                    planner = await asyncio.to_thread(Planner, self.catalogue, in_force, drill, now)
                    welcomes = await asyncio.to_thread(_welcomes, planner, moves)
                    await outbox.enqueue_for_destinations(db, welcomes, now.timestamp())
        self.on_messages()
        log.info(
            "subscriptions loaded", subscriptions=len(subscriptions), destinations=len(wanted), removed=len(removed)
        )


def _welcomes(planner: Planner, moves: list[recipients.Move]) -> list[tuple[Notification, list[int]]]:
    planned = ((planner.welcome(move.audience, move.formerly), move.destination_ids) for move in moves)
    return [(notification, ids) for notification, ids in planned if notification]


class SubscriptionFiles:
    def __init__(self, path: Path, catalogue: Catalogue) -> None:
        self._path, self._gazetteer = path, Gazetteer(catalogue)
        self._loaded: object = None

    def load(self) -> list[Subscription]:
        self._loaded = self._signature()
        return load_subscriptions(self._path, self._gazetteer)

    async def watch(self, registrar: Registrar, metrics: Metrics, stop: asyncio.Event) -> None:
        """Reload once the files have changed and then held still, so that half a save is never read."""
        seen = self._loaded
        while not await pause(stop, _WATCH_SECONDS):
            before, seen = seen, await asyncio.to_thread(self._signature)
            if seen != before or seen == self._loaded:
                continue
            try:
                subscriptions = await asyncio.to_thread(self.load)
            except Exception as error:  # No edit may end the service, whatever it does to a parser.
                problems = error.problems[:20] if isinstance(error, ConfigurationError) else [type(error).__name__]
                metrics.subscriptions_invalid.set(1)
                log.error("subscriptions are invalid; keeping the last good set", problems=problems)
                continue
            if await asyncio.to_thread(self._signature) == seen:
                await persist(partial(registrar.enrol, subscriptions), stop, "storing subscriptions")
                metrics.subscriptions_invalid.set(0)

    def _signature(self) -> object:
        try:
            statuses = [(file, file.stat()) for file in subscription_files(self._path)]
        except OSError as error:
            return str(error)
        return [(file, status.st_mtime_ns, status.st_ctime_ns, status.st_size) for file, status in statuses]
