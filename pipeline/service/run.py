"""The service."""

import asyncio
import gc
import socket
from collections.abc import Collection, Sequence
from functools import partial

import structlog
from fastapi import APIRouter

from pipeline.bus.kafka import KafkaBus
from pipeline.errors import UnavailableError
from pipeline.matching.subscription import Subscription
from pipeline.roles import Role
from pipeline.service.assembly import Assembly
from pipeline.service.supervisor import Start, supervised
from pipeline.settings.values import Endpoint
from pipeline.store import exports
from pipeline.store.migrations import migrate
from pipeline.waiting import persist
from pipeline.web.monitoring import Check, monitoring_routes
from pipeline.web.server import listen, serve
from pipeline.workers.export import Exporter
from pipeline.workers.reload import SubscriptionFiles
from pipeline.workers.retry import RetryPolicy
from pipeline.workers.upkeep import Upkeep

log = structlog.get_logger()


class Service:
    """Whatever can be wrong with the settings is raised here, before any work starts."""

    def __init__(self, parts: Assembly, roles: Collection[Role]) -> None:
        self._parts, self._roles, feeds = parts, set(roles), parts.settings.feed_url
        self._poller = parts.poller(feeds) if feeds and Role.POLL in roles else None
        if not self._poller:
            self._roles.discard(Role.POLL)
        self._bus = parts.bus
        self.started = False
        path = parts.settings.subscriptions_path if Role.PROCESS in roles else None
        self._files = SubscriptionFiles(path, parts.catalogue) if path else None
        self._subscriptions: list[Subscription] = self._files.load() if self._files else []
        self._deliverers = parts.deliverers(parts.channels(), RetryPolicy()) if Role.DELIVER in roles else []

    async def run(
        self, stop: asyncio.Event, listener: socket.socket | None = None, routes: Sequence[APIRouter] = ()
    ) -> None:
        parts = self._parts
        try:
            async with supervised(stop) as start:
                if Role.WEB in self._roles:
                    listener = listener or listen(parts.settings.listen)
                    monitoring = monitoring_routes(
                        parts.database, self._bus, parts.metrics, parts.clock, self._checks()
                    )
                    start(serve(listener, [monitoring, *routes], stop))
                self._announce(listener)
                start(self._start_workers(start, stop))
                await stop.wait()
                log.info("stopping")
        finally:
            await parts.close()
        log.info("stopped")

    async def _start_workers(self, start: Start, stop: asyncio.Event) -> None:
        parts = self._parts
        await persist(partial(migrate, parts.database), stop, "opening the store")
        if self._files:  # Before any bulletin or message, so that neither meets yesterday's subscriptions.
            await persist(partial(parts.registrar.enrol, self._subscriptions), stop, "storing subscriptions")
            self._subscriptions = []
        if stop.is_set():
            return
        if self._files:
            start(self._files.watch(parts.registrar, parts.metrics, stop))
        upkeep = Upkeep(parts.database, parts.clock)
        start(upkeep.beat(self._roles, stop))
        if self._poller:
            start(self._poller.run(stop))
        for deliverer in self._deliverers:
            start(deliverer.run(stop))
        if Role.PROCESS in self._roles:
            start(self._consume(stop))
            start(upkeep.prune(parts.settings.retention, stop))
            if isinstance(parts.bus, KafkaBus):
                for topic in (exports.ALERTS, exports.DEAD):
                    start(Exporter(parts.database, parts.bus, parts.clock, topic).run(stop))
        _calm_the_collector()
        self.started = True
        log.info("started")

    async def _consume(self, stop: asyncio.Event) -> None:
        processor = self._parts.processor

        async def handle(raw: bytes, origin: str) -> None:
            intake = await processor.examine(raw)
            await persist(partial(processor.process, intake, raw, origin), stop, "storing a bulletin")

        await persist(partial(self._parts.bus.consume, handle, stop), stop, "reading the bus")

    def _checks(self) -> dict[str, Check]:
        async def store() -> None:
            if not self.started:
                raise UnavailableError("still starting")
            async with self._parts.database.read() as db:
                await exports.any_exports(db, exports.DEAD)

        return {"store": store} | ({"bus": self._parts.bus.check} if Role.PROCESS in self._roles else {})

    def _announce(self, listener: socket.socket | None) -> None:
        parts, settings = self._parts, self._parts.settings
        address = listener and f"http://{Endpoint(*listener.getsockname()[:2])}"
        log.info("starting", roles=sorted(role.value for role in self._roles), store=parts.database.label, web=address)
        if Role.PROCESS in self._roles:
            log.info("reading bulletins", bus=parts.bus.label, feed=settings.feed_url if self._poller else "not polled")
            if not self._files:
                log.warning("no subscription files (KEIHO_SUBSCRIPTIONS); any stored subscriptions stay as they are")
        if Role.DELIVER in self._roles and not settings.smtp_url:
            folder = str(settings.mail_folder.resolve())
            log.warning("KEIHO_SMTP_URL is not set, so mail is written as .eml files and not sent", folder=folder)


def _calm_the_collector() -> None:
    """A full collection stops every thread. It need not walk what start-up loaded, nor run in mid-bulletin."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
