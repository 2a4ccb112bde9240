"""Reads the subscription files, and again when they change."""

import asyncio
from functools import partial
from pathlib import Path

import structlog

from pipeline.areas.catalogue import Catalogue
from pipeline.areas.lookup import Gazetteer
from pipeline.errors import ConfigurationError
from pipeline.matching.files import load_subscriptions, subscription_files
from pipeline.matching.subscription import Subscription
from pipeline.metrics import Metrics
from pipeline.waiting import pause, persist
from pipeline.workers.enrol import Registrar

log = structlog.get_logger()

_WATCH_SECONDS = 1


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
