"""The real processor, store, deliverers and channels in one event loop, under a clock that a test can set."""

import asyncio
import contextlib

from sqlalchemy import select

from pipeline.accounts.notices import NoticeQueue
from pipeline.base.clock import SettableClock
from pipeline.delivery.retry import RetryPolicy
from pipeline.service.assembly import Assembly
from pipeline.settings import FixedSettings
from pipeline.store.messages import outbox
from pipeline.web.app import application
from pipeline.web.server import listen, serve
from pipeline.web.site import Site
from tests.support.bulletins import START
from tests.support.client import Client
from tests.support.core import subscription
from tests.support.needs import free_port
from tests.support.waiting import eventually

QUICK = RetryPolicy(delays=(0.05,))


class Rig:
    def __init__(self, database_url, mailbox, hooks, **settings):
        self.mailbox, self.hooks, self.clock = mailbox, hooks, SettableClock()
        self.clock.set(START)
        given = {"database_url": database_url, "smtp_url": mailbox.url, "mail_from": "Test Relay <keiho@example.test>"}
        given["listen"] = f"127.0.0.1:{free_port()}"
        self.parts = Assembly(FixedSettings.of(given | settings), self.clock)
        self.notices = NoticeQueue(self.parts.enroller, self.parts.links, self.clock)

    async def open(self):
        await self.parts.open_store()
        return self

    def hook(self, name, areas, **fields):
        return subscription(areas, id=name, **{"webhook": self.hooks.url(name), **fields})

    async def subscribe(self, *subscriptions):
        await self.parts.enroller.enrol(subscriptions)

    async def process(self, *bulletins):
        """Each bulletin, with the clock moved on to its time if that is within the day. Returns the last result."""
        for raw in bulletins:
            intake = await self.parts.processor.examine(raw)
            if intake.envelope and 0 < (intake.envelope.sent_at - self.clock()).total_seconds() < 86400:
                self.clock.set(intake.envelope.sent_at)
            result = await self.parts.processor.process(intake, raw, "test")
        return result

    @contextlib.asynccontextmanager
    async def delivering(self, policy=QUICK, catch_ups=True):
        stop = asyncio.Event()
        loops = [*self.parts.deliverers(self.parts.channels(), policy), self.parts.expander]
        loops += [self.parts.catch_ups] if catch_ups else []
        tasks = [asyncio.create_task(each.run(stop)) for each in loops]
        try:
            yield
        finally:
            stop.set()
            await asyncio.gather(*tasks)

    @contextlib.asynccontextmanager
    async def polling(self):
        """The poller, and all that follows it."""
        stop, processor = asyncio.Event(), self.parts.processor

        async def handle(raw, origin):
            await processor.process(await processor.examine(raw), raw, origin)

        loops = self.parts.poller(self.parts.settings.feed_url).run(stop), self.parts.bus.consume(handle, stop)
        tasks = list(map(asyncio.create_task, loops))
        try:
            async with self.delivering():
                yield
        finally:
            stop.set()
            await asyncio.gather(*tasks)

    async def idle(self):
        async with self.parts.database.read() as db:
            return not await outbox.any_waiting(db, self.clock().timestamp())

    async def settled(self):
        """Whether nothing waits, and no catch-up is due.

        It queues a due catch-up itself, once the queues are empty. The scheduler's own timer would make the order of
        messages depend on the machine's speed.
        """
        if not await self.idle():
            return False
        await self.parts.catch_ups.queue_due()
        return await self.idle()

    async def drain(self, policy=QUICK):
        async with self.delivering(policy, catch_ups=False):
            await eventually(self.settled)

    @contextlib.asynccontextmanager
    async def serving(self, delivering=True):
        """The pages and the API, with delivery behind them. Yields a client that keeps cookies."""
        parts, stop = self.parts, asyncio.Event()
        app = application(Site(parts.settings, self.notices, parts.renderer), [])
        server = asyncio.create_task(serve(listen(parts.settings.listen), app, parts.settings.trusted_proxies, stop))
        try:
            async with (
                self.delivering() if delivering else contextlib.nullcontext(),
                Client(f"http://{parts.settings.listen}") as client,
            ):
                yield client
        finally:
            stop.set()
            await server

    async def play(self, *bulletins):
        async with self.delivering(catch_ups=False):
            for raw in bulletins:
                await self.process(raw)
                await eventually(self.settled)

    async def column(self, column):
        async with self.parts.database.read() as db:
            return list(await db.scalars(select(column).order_by(*column.table.primary_key)))

    def metric(self, name, **labels):
        return self.parts.metrics.registry.get_sample_value(f"keiho_{name}", labels)
