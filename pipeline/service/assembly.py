"""Builds each part from the settings. Nothing here touches the network."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from pipeline.accounts.acknowledgements import Reminders
from pipeline.accounts.broadcasts import Broadcaster
from pipeline.accounts.catalogue_change import adopt_catalogue
from pipeline.accounts.catch_up import CatchUpScheduler
from pipeline.accounts.enrolment import Enroller
from pipeline.accounts.upgrade import work_out_knowledge
from pipeline.areas.catalogue import load_catalogue
from pipeline.base.clock import Clock, SyncedClock
from pipeline.base.links import Links
from pipeline.base.roles import Role
from pipeline.base.sockets import socket_allowance
from pipeline.bus.contract import Bus
from pipeline.bus.inbox import InboxBus
from pipeline.channels.contract import Channel
from pipeline.channels.email.channel import MailChannel
from pipeline.channels.email.transports import mail_transport
from pipeline.channels.push.channel import PushChannel, PushSettings
from pipeline.channels.webhooks.channel import WebhookChannel
from pipeline.delivery.attempt import MessageSender
from pipeline.delivery.deliverer import Deliverer
from pipeline.delivery.digester import Digester
from pipeline.delivery.retry import RetryPolicy
from pipeline.polling.downloader import Downloader
from pipeline.polling.feed_reader import FeedReader
from pipeline.polling.fetcher import Fetcher
from pipeline.polling.poller import Poller
from pipeline.processing.expander import Expander
from pipeline.processing.exporter import Exporter
from pipeline.processing.processor import Processor
from pipeline.rendering.renderer import Renderer
from pipeline.settings import Settings
from pipeline.store.bulletins import exports
from pipeline.store.database import Database
from pipeline.store.migrations import migrate
from pipeline.store.operations import leases, metadata
from pipeline.telemetry.metrics import Metrics

if TYPE_CHECKING:
    from pipeline.bus.kafka import KafkaBus
    from pipeline.polling.dmdata.source import DmdataSource

_MOST_SOCKETS = 4096


class Assembly:
    """The parts of one process. Shared parts are built on first use. With `creating`, a missing SQLite file is made.

    Without a `clock`, the parts use the database's, so that hosts agree on leases and due times.
    """

    def __init__(self, settings: Settings, clock: Clock | None = None, creating: bool = True) -> None:
        self.settings, self._creating = settings, creating
        self._database_clock = SyncedClock()
        self.clock: Clock = clock or self._database_clock
        self.catalogue = load_catalogue(settings.areas)
        self.links = Links(settings.public_url or f"http://{settings.listen}/", public=bool(settings.public_url))
        self.metrics = Metrics()
        self.metrics.feed_budget.set(settings.feed_budget)
        self._deliverers: list[Deliverer] = []

    @cached_property
    def database(self) -> Database:
        return Database(self.settings.database_url.get_secret_value(), self._creating, self._database_clock)

    @cached_property
    def bus(self) -> Bus:
        settings = self.settings
        if settings.kafka_servers:
            from pipeline.bus.kafka import KafkaBus  # Only when it is used, to save memory.

            return KafkaBus(settings)
        return InboxBus(self.database)

    def exporters(self) -> list[Exporter]:
        """The loops that copy changes and unreadable documents to Kafka, if that is the bus."""
        if not self.settings.kafka_servers:
            return []
        bus = cast("KafkaBus", self.bus)
        return [Exporter(self.database, bus, self.clock, topic) for topic in (exports.ALERTS, exports.DEAD)]

    @cached_property
    def renderer(self) -> Renderer:
        settings = self.settings
        failed = self.metrics.template_failures.inc
        return Renderer(self.catalogue, settings.relay_name, settings.templates, failed, settings.public_url)

    async def open_store(self, processing: bool = True) -> None:
        """Migrates the store, brings it into line with the area catalogue, and loads the signing key.

        The catalogue that counts is the one with which bulletins are matched. So a process that is not `processing`
        brings in its own only while no other process is.
        """
        await migrate(self.database)
        await work_out_knowledge(self.database, self.catalogue, self.clock)
        async with self.database.read() as db:
            running = await leases.live_roles(db)
        if processing or not running[Role.PROCESS]:
            await adopt_catalogue(self.enroller)
        await self.learn_key()

    async def learn_key(self) -> None:
        """Loads the key that signs links from the store."""
        async with self.database.read() as db:
            self.links.key = (await metadata.get_value(db, metadata.SIGNING_KEY)).encode()

    @cached_property
    def expander(self) -> Expander:
        return Expander(self.database, self.clock, self._wake_deliverers, self.catalogue)

    @cached_property
    def enroller(self) -> Enroller:
        return Enroller(self.database, self.catalogue, self.clock, self._wake)

    @cached_property
    def catch_ups(self) -> CatchUpScheduler:
        return CatchUpScheduler(self.database, self.catalogue, self.clock, self._wake)

    @cached_property
    def broadcaster(self) -> Broadcaster:
        return Broadcaster(self.enroller)

    @cached_property
    def reminders(self) -> Reminders:
        return Reminders(self.enroller, self.links, self.settings.remind_after)

    @cached_property
    def processor(self) -> Processor:
        return Processor(
            self.database,
            self.catalogue,
            self.metrics,
            self.clock,
            self.settings.max_age,
            self.settings.relay_name,
            exporting=bool(self.settings.kafka_servers),
            on_messages=self._wake,
        )

    def poller(self, url: str) -> Poller:
        settings, database, clock = self.settings, self.database, self.clock
        timeout, interval = settings.send_timeout.total_seconds(), settings.feed_interval.total_seconds()
        urgent = settings.urgent_feed_interval.total_seconds()
        downloader = Downloader(url, settings.feed_budget, timeout, database, self.metrics, clock)
        return Poller(
            FeedReader(downloader, database, self.metrics, clock, interval, settings.max_age, urgent),
            Fetcher(downloader, database, self.bus, self.catalogue, clock, interval, settings.max_age),
        )

    def dmdata(self) -> "DmdataSource | None":
        settings = self.settings
        if not (key := settings.dmdata_api_key):
            return None
        from pipeline.polling.dmdata.source import DmdataSource

        classifications = settings.dmdata_classifications
        return DmdataSource(
            settings.dmdata_url, key, classifications, self.database, self.bus, self.metrics, self.clock
        )

    def channels(self) -> list[Channel[Any]]:
        settings = self.settings
        timeout, sockets = settings.send_timeout.total_seconds(), min(_MOST_SOCKETS, socket_allowance())
        contact = (
            self.links.base if self.links.public and not settings.mail_from else f"mailto:{settings.sender.address}"
        )
        push = PushSettings(contact, timeout, sockets, settings.webhook_allow, settings.webhook_proxy_guards)
        return [
            MailChannel(self.renderer, settings.sender, mail_transport(settings, self.metrics), self.links),
            WebhookChannel(self.renderer, timeout, sockets, settings.webhook_allow, settings.webhook_proxy_guards),
            PushChannel(self.renderer, self.catalogue, lambda: self.database, push),
        ]

    def deliverers(self, channels: Iterable[Channel[Any]], policy: RetryPolicy) -> list[Deliverer]:
        digester = Digester(self.database, self.catalogue, self.clock)
        senders = [MessageSender(channel, policy, digester, self.metrics, self.links) for channel in channels]
        self._deliverers = [Deliverer(self.database, sender, self.clock) for sender in senders]
        return self._deliverers

    def _wake(self) -> None:
        self._wake_deliverers()
        self.expander.wake()

    def _wake_deliverers(self) -> None:
        for deliverer in self._deliverers:
            deliverer.wake()

    async def close(self) -> None:
        if "bus" in vars(self):
            await self.bus.close()
        if "database" in vars(self):
            await self.database.close()
