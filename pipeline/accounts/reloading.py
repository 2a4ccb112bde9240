"""Loads the subscription files into the store, at start-up and whenever they change."""

import asyncio
import contextlib
import hashlib
import os
from collections.abc import Iterable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import structlog

from pipeline.accounts.enrolment import Enroller
from pipeline.accounts.file_cache import FileCache
from pipeline.accounts.load_report import LoadReport
from pipeline.areas.catalogue import format_catalogue
from pipeline.areas.lookup import Gazetteer
from pipeline.base.errors import ConfigurationError, UnavailableError
from pipeline.base.waiting import StoppedError, pause, persist
from pipeline.matching.audience import digest
from pipeline.store.operations import metadata
from pipeline.subscriptions.files.reader import SubscriptionReader, subscription_files
from pipeline.subscriptions.files.yaml_json import MAX_FILE_BYTES
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.problems import without_private_values
from pipeline.telemetry.metrics import Metrics

log = structlog.get_logger()

_WATCH_SECONDS = 1
_PROBLEMS_SHOWN = 5


class FileReloader:
    """Keeps the store equal to the subscription files. After an invalid edit, the last good set stays in use."""

    def __init__(self, path: Path, enroller: Enroller, metrics: Metrics) -> None:
        self._path, self._enroller, self._metrics = path, enroller, metrics
        self._gazetteer = Gazetteer(enroller.catalogue)
        self._report = LoadReport(path, enroller.database, enroller.clock)
        self._loaded: object = None
        self._problems: list[str] = []

    async def start(self, stop: asyncio.Event) -> None:
        """The load at start-up. Invalid files raise their error only if the store has no earlier set to start on."""
        try:
            await self.load(stop)
        except StoppedError:
            raise
        except Exception as error:
            if not await persist(self._report.has_good_set, stop, "reading subscriptions"):
                raise
            await self._keep_last_good_set(error, stop)

    async def load(self, stop: asyncio.Event) -> None:
        """Reads the files and stores their subscriptions. Raises ConfigurationError if they are invalid.

        If the store has these very files already, they are not parsed again, so a restart is quick.
        """
        while True:
            self._loaded = await asyncio.to_thread(self._signature)
            content = await asyncio.to_thread(self._content)
            stored = await persist(self._stored_fingerprint, stop, "reading subscriptions")
            if stored == _fingerprint(content, stored.split()[1:]):
                await self._set_problems([], stop)
                log.info("subscriptions loaded", changed=0)
                return
            reader = SubscriptionReader(self._path, self._gazetteer)
            cache = await asyncio.to_thread(FileCache, _until(stop, reader))
            if await asyncio.to_thread(self._signature) == self._loaded:
                break
            await pause(stop, _WATCH_SECONDS)  # A file changed while it was being read.
        if cautions := list(map(without_private_values, reader.cautions[:20])):
            log.warning("subscriptions may not mean what they say; see `keiho check`", cautions=cautions)
        cache.fingerprint = _fingerprint(content, reader.variables)
        await persist(partial(self._store, cache, reader, cautions), stop, "storing subscriptions")
        await self._set_problems([], stop)

    async def _store(self, cache: FileCache, reader: SubscriptionReader, cautions: list[str]) -> None:
        if gone := await self._enroller.no_longer_listed(cache):
            await self._report.before_removing(gone, reader.sheets)
        await self._enroller.enrol(cache, gone)
        await self._report.loaded(cache.ids, reader.sheets, cache.fingerprint, cautions)

    async def watch(self, stop: asyncio.Event) -> None:
        """Reload once the files have changed and then held still, so that half a save is never read."""
        seen = self._loaded
        while not await pause(stop, _WATCH_SECONDS):
            before, seen = seen, await asyncio.to_thread(self._signature)
            if self._problems and seen == self._loaded:  # A process with other files, or none, may have cleared them.
                with contextlib.suppress(UnavailableError):
                    await self._report.set_problems(self._problems)
            if seen != before or seen == self._loaded:
                continue
            try:
                await self.load(stop)
            except StoppedError:
                return
            except Exception as error:  # No edit may end the service, whatever it does to a parser.
                await self._keep_last_good_set(error, stop)

    async def _keep_last_good_set(self, error: Exception, stop: asyncio.Event) -> None:
        found = error.problems if isinstance(error, ConfigurationError) else [type(error).__name__]
        problems = list(map(without_private_values, found[:20]))
        log.error("subscriptions are invalid; keeping the last good set", problems=problems)
        more = [f"and {len(found) - _PROBLEMS_SHOWN:,} more problems"] * (len(found) > _PROBLEMS_SHOWN)
        await self._set_problems(problems[:_PROBLEMS_SHOWN] + more, stop)

    async def _set_problems(self, problems: list[str], stop: asyncio.Event) -> None:
        self._problems = problems
        self._metrics.subscriptions_invalid.set(bool(problems))
        await persist(partial(self._report.set_problems, problems), stop, "storing subscriptions")

    async def _stored_fingerprint(self) -> str:
        """It is empty unless both the subscriptions and the report of their load are stored."""
        async with self._enroller.database.read() as db:
            stored = await metadata.get_value(db, metadata.FILES)
        return stored if stored == (await self._report.status()).fingerprint else ""

    def _content(self) -> str:
        """A digest of all that decides what the files mean, except for environment variables."""
        catalogue = self._gazetteer.catalogue
        parts = [version("keiho"), format_catalogue(catalogue)]
        for file in (catalogue.postcode_table, *subscription_files(self._path)):
            try:
                with file.open("rb") as opened:
                    readable = file.is_file() and file.stat().st_size <= MAX_FILE_BYTES
                    parts += [file.name, hashlib.file_digest(opened, "sha256").hexdigest() if readable else ""]
            except OSError as error:
                parts.append(str(error))
        return digest(repr(parts))

    def _signature(self) -> object:
        """The files' sizes and times, which are a cheap way to notice an edit."""
        try:
            statuses = [(file, file.stat()) for file in subscription_files(self._path)]
        except OSError as error:
            return str(error)
        return [(file, status.st_mtime_ns, status.st_ctime_ns, status.st_size) for file, status in statuses]


def _fingerprint(content: str, variables: Iterable[str]) -> str:
    """A digest of the content and of the environment variables that the files use, then those variables' names."""
    values = {name: os.environ.get(name) for name in sorted(variables)}
    return " ".join([digest(content + repr(values)), *values])


def _until(stop: asyncio.Event, reader: SubscriptionReader) -> Iterator[Subscription]:
    for subscription in reader:
        if stop.is_set():
            raise StoppedError
        yield subscription
