"""Sets up the service with the demo's receivers, and plays the storm or the earthquake to it."""

import asyncio
import contextlib
import json
import secrets
import socket
import tempfile
from collections.abc import AsyncIterator
from datetime import datetime, timedelta
from pathlib import Path

from aiosmtpd.smtp import SMTP
from fastapi import APIRouter
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader

from pipeline.base.clock import SettableClock, system_clock
from pipeline.base.errors import ConfigurationError
from pipeline.base.roles import Role
from pipeline.base.waiting import StoppedError, pause
from pipeline.demo import company, earthquake, storm
from pipeline.demo.markup import Issue
from pipeline.demo.receivers import Arrival, Receivers
from pipeline.products.earthquake.classify import LISTED_FOR
from pipeline.service.assembly import Assembly
from pipeline.service.run import Service
from pipeline.service.supervisor import supervised
from pipeline.settings import FixedSettings
from pipeline.settings.values import Endpoint
from pipeline.store.messages import outbox
from pipeline.web.server import listen

_LOOPBACK = "127.0.0.1"
TOKEN = secrets.token_hex(6)
_SLOW_PACE = 6

Played = tuple[storm.Scene, list[Arrival]]


class StormPlayer:
    def __init__(
        self,
        url: str,
        parts: Assembly,
        clock: SettableClock,
        receivers: Receivers,
        stop: asyncio.Event,
        quake: bool = False,
    ) -> None:
        self.url, self._parts, self._receivers, self._stop = url, parts, receivers, stop
        self._clock = clock
        self._scenes, self._step = (earthquake.scenes(), earthquake.STEP) if quake else (storm.scenes(), storm.STEP)
        self._between_rounds = LISTED_FOR if quake else storm.STEP
        self._played: list[Played] = []

    async def play(self, pace: float) -> AsyncIterator[Played]:
        """Each scene with what the receivers got. The story's time passes in seconds, and ends about now."""
        start = system_clock().replace(second=0) - self._step * (len(self._scenes) - 1)
        async for played in self._scenes_from(start, pace):
            self._played.append(played)
            yield played

    async def repeat(self) -> None:
        """Again and again, slowly, so that the pages have something to show."""
        while True:
            async for _ in self._scenes_from(self._clock().replace(second=0) + self._between_rounds, _SLOW_PACE):
                pass

    async def _scenes_from(self, start: datetime, pace: float) -> AsyncIterator[Played]:
        parts, raw = self._parts, b""
        for number, scene in enumerate(self._scenes):
            await self.wait(pace)
            self._clock.set(moment := start + self._step * number)
            if scene.bulletin:
                raw = scene.bulletin(Issue(moment, headline=storm.MARK + scene.headline))
            await parts.bus.publish(raw, "demo", "demo")
            while await self._busy():
                await self.wait(0.02)
            await company.answer(parts.enroller)
            arrivals, self._receivers.arrivals = self._receivers.arrivals, []
            yield scene, sorted(arrivals)

    async def wait(self, seconds: float) -> None:
        if await pause(self._stop, seconds):
            raise StoppedError

    async def _busy(self) -> bool:
        async with self._parts.database.read() as db:
            return await outbox.any_unprocessed(db) or await outbox.any_waiting(db, self._clock().timestamp())

    def routes(self) -> APIRouter:
        router = APIRouter(include_in_schema=False)
        template = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True).get_template(
            "page.html"
        )

        async def page() -> HTMLResponse:
            over, yours = len(self._played) == len(self._scenes), reversed(self._receivers.visitors)
            page = template.render(
                played=self._played,
                over=over,
                yours=list(yours),
                token=TOKEN,
                company=list(reversed(self._receivers.company)),
            )
            return HTMLResponse(
                page,
                headers={"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"},
            )

        router.get("/demo")(page)
        router.post("/demo/webhook/{name}")(self._receivers.webhook)
        return router


@contextlib.asynccontextmanager
async def demo_service(
    endpoint: Endpoint | None, stop: asyncio.Event, quake: bool = False
) -> AsyncIterator[StormPlayer]:
    listener, receivers = _listener(endpoint), Receivers()
    host, port = listener.getsockname()[:2]
    url = f"http://{Endpoint({'0.0.0.0': _LOOPBACK, '::': '::1'}.get(host, host), port)}/"
    relay = await asyncio.get_running_loop().create_server(lambda: SMTP(receivers, hostname="demo"), _LOOPBACK, 0)
    with contextlib.closing(relay), tempfile.TemporaryDirectory(prefix="keiho-demo-") as folder:
        listing = Path(folder, "subscriptions.json")
        listing.write_text(json.dumps(storm.subscriptions(f"{url}demo/webhook/depot", receivers.secret)))
        values = {
            "subscriptions": listing,
            "database_url": f"sqlite:///{folder}/keiho.db",
            "smtp_url": f"smtp://{_LOOPBACK}:{relay.sockets[0].getsockname()[1]}",
            "mail_from": "Keiho demo <keiho@demo.invalid>",
            "public_url": url,
            "api_token": TOKEN,
            "remind_after": "90m",  # The storm's clock jumps by an hour at a time.
        }
        clock = SettableClock()
        clock.set(system_clock() - timedelta(days=1))  # Everyone has subscribed before the story begins.
        parts = Assembly(FixedSettings.of(values), clock)
        service, player = Service(parts, list(Role), demo=True), StormPlayer(url, parts, clock, receivers, stop, quake)
        async with supervised(stop) as start:
            start(service.run(stop, listener, [player.routes()]))
            while not service.started:
                await player.wait(0.02)
            await company.enrol(parts.enroller)
            yield player


def _listener(endpoint: Endpoint | None) -> socket.socket:
    if endpoint:
        return listen(endpoint)
    try:
        return listen(Endpoint(_LOOPBACK, 8080))
    except ConfigurationError:
        return listen(Endpoint(_LOOPBACK, 0))
