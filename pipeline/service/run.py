"""Starts the loops of the chosen roles, and runs them until the service is stopped."""

import asyncio
import socket
from collections.abc import Collection, Sequence
from functools import partial

import structlog
from fastapi import APIRouter

from pipeline.accounts.browsers import BrowserRemover
from pipeline.accounts.fallbacks import FallbackSwitch
from pipeline.accounts.load_report import LoadReport
from pipeline.accounts.notices import NoticeQueue
from pipeline.accounts.reloading import FileReloader
from pipeline.base.errors import UnavailableError
from pipeline.base.roles import Role
from pipeline.base.waiting import persist
from pipeline.delivery.retry import RetryPolicy
from pipeline.service.assembly import Assembly
from pipeline.service.housekeeping import Housekeeping
from pipeline.service.runtime import tune_interpreter
from pipeline.service.supervisor import Start, supervised
from pipeline.settings import DEFAULT_SUBSCRIPTIONS
from pipeline.settings.values import Endpoint
from pipeline.store.bulletins import exports
from pipeline.store.operations.health import lost_areas_in_use
from pipeline.web.app import application
from pipeline.web.monitoring import Check, monitoring_routes
from pipeline.web.server import listen, serve
from pipeline.web.site import Site

log = structlog.get_logger()

_SHORTEST_SAFE_TOKEN = 20


class Service:
    """One running process.

    Bad settings are raised before any work starts. So are bad subscription files, unless the store has an earlier set.
    """

    def __init__(self, parts: Assembly, roles: Collection[Role], demo: bool = False) -> None:
        self._parts, self._roles, feeds = parts, set(roles), parts.settings.feed_url
        self._poller = parts.poller(feeds) if feeds and Role.POLL in roles else None
        self._dmdata = parts.dmdata() if Role.POLL in roles else None
        if not self._poller:
            self._roles.discard(Role.POLL)
        self._bus = parts.bus
        self.started = False
        path = parts.settings.subscriptions_path if Role.PROCESS in roles else None
        self._files = FileReloader(path, parts.enroller, parts.metrics) if path else None
        self._demo = demo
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
                    notices = NoticeQueue(parts.enroller, parts.links, parts.database.clock)
                    site = Site(parts.settings, notices, parts.renderer, self._demo, self._bus, bool(self._deliverers))
                    app = application(site, [monitoring, *routes])
                    start(serve(listener, app, parts.settings.trusted_proxies, stop))
                self._announce(listener)
                start(self._start_workers(start, stop))
                await stop.wait()
                log.info("stopping")
        finally:
            await parts.close()
        log.info("stopped")

    async def _start_workers(self, start: Start, stop: asyncio.Event) -> None:
        parts = self._parts
        await persist(partial(parts.open_store, Role.PROCESS in self._roles), stop, "opening the store")
        if self._deliverers:
            await asyncio.to_thread(parts.renderer.warm_up)
        tune_interpreter()
        if Role.PROCESS in self._roles and not self._files:
            await persist(self._look_for_missing_folder, stop, "reading subscriptions")
        if self._files:  # Load first, so that no bulletin or message is handled with outdated subscriptions.
            await self._files.start(stop)
        await persist(self._log_lost_areas, stop, "reading subscriptions")
        if stop.is_set():
            return
        if self._files:
            start(self._files.watch(stop))
        housekeeping = Housekeeping(parts.database, parts.clock)
        start(housekeeping.heartbeat(self._roles, stop))
        if self._poller:
            start(self._poller.run(stop))
        if self._dmdata:
            start(self._dmdata.run(stop))
        for deliverer in self._deliverers:
            start(deliverer.run(stop))
        if self._deliverers:
            start(parts.catch_ups.run(stop))
            start(parts.broadcaster.run(stop))
            start(parts.reminders.run(stop))
            start(BrowserRemover(parts.enroller).run(stop))
            start(FallbackSwitch(parts.enroller).run(stop))
        if self._roles & {Role.PROCESS, Role.DELIVER}:
            start(parts.expander.run(stop))
        if Role.PROCESS in self._roles:
            start(self._consume(stop))
            start(housekeeping.prune(parts.settings.retention, stop))
            for exporter in parts.exporters():
                start(exporter.run(stop))
        self.started = True
        log.info("started")

    async def _look_for_missing_folder(self) -> None:
        """With no files set, the default folder counts as missing if the last good set came from it."""
        parts = self._parts
        report = LoadReport(DEFAULT_SUBSCRIPTIONS, parts.database, parts.clock)
        if await report.is_source_of_stored_subscriptions():
            self._files = FileReloader(DEFAULT_SUBSCRIPTIONS, parts.enroller, parts.metrics)
        else:
            await report.set_problems([])

    async def _log_lost_areas(self) -> None:
        async with self._parts.database.read() as db:
            for area, ids in await lost_areas_in_use(db):
                log.warning("subscriptions name a lost area code", area=area, count=len(ids), subscriptions=ids[:20])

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
        if Role.DELIVER in self._roles and settings.smtp_url and not settings.public_url:
            log.warning("KEIHO_PUBLIC_URL is not set, so mail has no link to unsubscribe")
        if Role.WEB in self._roles and settings.public_url and not settings.trusted_proxies:
            log.warning("KEIHO_TRUSTED_PROXIES is not set, so visitors behind a proxy share one sign-up limit")
        if Role.WEB in self._roles and settings.api_token and len(settings.api_token) < _SHORTEST_SAFE_TOKEN:
            log.warning("KEIHO_API_TOKEN is short enough to be guessed. Make one with: openssl rand -hex 32")
