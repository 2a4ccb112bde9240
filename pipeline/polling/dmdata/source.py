"""Keeps one socket open for the whole installation, and puts its bulletins on the bus.

Nothing is fetched after a break, because JMA's feeds are polled all the while and bring whatever was missed.
"""

import asyncio
import contextlib
import hashlib
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple
from urllib.parse import urlsplit

import aiohttp
import structlog
from pydantic import SecretStr, ValidationError

from pipeline.base.clock import Clock
from pipeline.base.errors import BulletinError
from pipeline.base.waiting import persist
from pipeline.bulletins.document import MAX_BYTES
from pipeline.bus.contract import Bus
from pipeline.polling.dmdata.api import NO_FREE_SLOT, Api, DmdataError, Ticket
from pipeline.polling.dmdata.frames import Frame
from pipeline.polling.downloader import LOOPBACK
from pipeline.polling.lease import Lease, raise_any_fault
from pipeline.products import apparent_title
from pipeline.store.database import Database
from pipeline.store.operations import metadata
from pipeline.telemetry.metrics import Metrics, start_at_zero

log = structlog.get_logger()

SOURCE = "dmdata"
_MOST_WAITING = 200  # Telegrams to keep while the bus is down.
_LONGEST_RETRY_AFTER = 600
_SLOTS_FULL = 4409  # What the socket says, where the HTTP call says 409.
_NEEDS_THE_OPERATOR = (401, 402, 403)


class Timing(NamedTuple):
    """In seconds."""

    first_delay: float = 1  # Before trying again. It doubles with each failure in a row.
    longest_delay: float = 60
    steady: float = 30  # A socket that lasted this long ends a row of failures.
    quiet: float = 20  # After so long without a frame, Keiho pings. After as long again, it gives the socket up.
    request: float = 15


@dataclass
class DmdataSource:
    url: str
    key: SecretStr
    classifications: Sequence[str]
    database: Database
    bus: Bus
    metrics: Metrics
    clock: Clock
    timing: Timing = Timing()  # noqa: RUF009 - a tuple

    def __post_init__(self) -> None:
        self._waiting: asyncio.Queue[Frame] = asyncio.Queue(_MOST_WAITING)
        self._lease = Lease(SOURCE, self.database, self.clock)
        start_at_zero(self.metrics.source_delay, [SOURCE])
        start_at_zero(self.metrics.dmdata_connections, ("opened", "failed"))
        start_at_zero(self.metrics.dmdata_telegrams, ("published", "ignored", "unreadable", "dropped"))

    async def run(self, stop: asyncio.Event) -> None:
        await self._lease.whenever_held(partial(self._serve, stop), stop)

    async def _serve(self, stop: asyncio.Event) -> None:
        timeout = aiohttp.ClientTimeout(total=self.timing.request)
        proxied = urlsplit(self.url).hostname not in LOOPBACK
        async with aiohttp.ClientSession(timeout=timeout, trust_env=proxied) as session:
            api = Api(session, self.url, self.key, await persist(self._app_name, stop, "opening DMDATA's socket"))
            tasks = [asyncio.create_task(each) for each in (self._stay_connected(session, api), self._publish(stop))]
            try:
                await self._lease.keep(tasks, stop)
            finally:
                for task in tasks:
                    task.cancel()
                results = await asyncio.gather(*tasks, return_exceptions=True)
                self.metrics.dmdata_up.clear()
        raise_any_fault(results)

    async def _app_name(self) -> str:
        """It is the same for all processes of one store, and tells their sockets from others on the same key."""
        async with self.database.read() as db:
            secret = await metadata.get_value(db, metadata.SIGNING_KEY)
        return f"keiho-{hashlib.sha256(f'dmdata {secret}'.encode()).hexdigest()[:16]}"

    async def _stay_connected(self, session: aiohttp.ClientSession, api: Api) -> None:
        timing, delay = self.timing, self.timing.first_delay
        self.metrics.dmdata_up.labels(SOURCE).set(0)
        while True:
            began = time.monotonic()
            try:
                await self._connection(session, api)
            except DmdataError as error:
                self.metrics.dmdata_up.labels(SOURCE).set(0)
                self.metrics.dmdata_connections.labels("failed").inc()
                if time.monotonic() - began > timing.steady:
                    delay = timing.first_delay
                if error.status in _NEEDS_THE_OPERATOR:
                    delay = timing.longest_delay
                wait = max(delay * random.uniform(0.8, 1), min(error.wait or 0, _LONGEST_RETRY_AFTER))
                log.warning("no socket to DMDATA; the feeds go on", cause=str(error), retry_in=round(wait, 1))
                await asyncio.sleep(wait)
                delay = min(2 * delay, timing.longest_delay)

    async def _connection(self, session: aiohttp.ClientSession, api: Api) -> None:
        """Ends only with DmdataError. A dead socket would hold its slot, so it is closed by its id too."""
        ticket = await self._ticket(api)
        try:
            async with session.ws_connect(
                ticket.url,
                protocols=["dmdata.v2"],
                max_msg_size=2 * MAX_BYTES,
                timeout=aiohttp.ClientWSTimeout(ws_close=1),
            ) as socket:
                await self._listen(socket)
        except DmdataError as error:
            if error.status == NO_FREE_SLOT:
                await api.close_own()
            raise
        except (aiohttp.ClientError, OSError, ValueError) as error:
            raise DmdataError(f"the socket failed ({type(error).__name__})") from None
        finally:
            with contextlib.suppress(DmdataError, TimeoutError):
                await asyncio.wait_for(api.close(ticket.socket_id), 2)

    async def _ticket(self, api: Api) -> Ticket:
        """A process that was killed has left its socket open, and that may be the contract's only one."""
        try:
            return await api.start(self.classifications)
        except DmdataError as error:
            if error.status != NO_FREE_SLOT or not await api.close_own():
                raise
        return await api.start(self.classifications)

    async def _listen(self, socket: aiohttp.ClientWebSocketResponse) -> None:
        pinged = False
        while True:
            try:
                message = await socket.receive(self.timing.quiet)
            except TimeoutError:
                if pinged:
                    raise DmdataError("the socket has gone silent") from None
                pinged = True
                await socket.send_json({"type": "ping"})
                continue
            if message.type not in (aiohttp.WSMsgType.TEXT, aiohttp.WSMsgType.BINARY):
                raise DmdataError(f"the socket was closed (code {socket.close_code})")
            pinged = False
            try:
                frame = Frame.model_validate_json(message.data)
            except ValidationError:
                self._pass_over("unreadable", "it is not a frame of dmdata.v2")
            else:
                await self._handle(frame, socket)

    async def _handle(self, frame: Frame, socket: aiohttp.ClientWebSocketResponse) -> None:
        if frame.type == "start":
            self.metrics.dmdata_up.labels(SOURCE).set(1)
            self.metrics.dmdata_connections.labels("opened").inc()
            log.info("receiving from DMDATA", classifications=list(self.classifications))
        elif frame.type == "ping":
            await socket.send_json({"type": "pong", "pingId": frame.pingId})
        elif frame.type == "error":
            code = frame.code if isinstance(frame.code, int) else "unknown"
            if frame.close:
                status = NO_FREE_SLOT if code == _SLOTS_FULL else None
                raise DmdataError(f"it closed the socket with error {code}", status)
            log.warning("DMDATA reports an error", code=code)
        elif frame.type == "data":
            try:
                self._waiting.put_nowait(frame)
            except asyncio.QueueFull:
                self._pass_over("dropped", "too many wait for the bus")

    async def _publish(self, stop: asyncio.Event) -> None:
        """It runs apart from the socket, so that pings are answered while the bus is down."""
        while frame := await self._waiting.get():
            try:
                raw = await asyncio.to_thread(frame.document) if frame.format == "xml" else b""
            except BulletinError as error:
                self._pass_over("unreadable", str(error))
                continue
            if (title := apparent_title(raw)) is None:
                self.metrics.dmdata_telegrams.labels("ignored").inc()
                continue
            origin = f"{SOURCE}:{''.join(filter(str.isalnum, frame.head.type))[:10]}"
            await persist(partial(self.bus.publish, raw, origin, title), stop, "publishing a bulletin from DMDATA")
            self.metrics.dmdata_telegrams.labels("published").inc()
            if frame.sent_at:
                self.metrics.source_delay.labels(SOURCE).observe(
                    max(0, self.clock().timestamp() - frame.sent_at.timestamp())
                )

    def _pass_over(self, outcome: str, cause: str) -> None:
        self.metrics.dmdata_telegrams.labels(outcome).inc()
        log.warning("a telegram from DMDATA is passed over; the feeds should bring it", cause=cause)
