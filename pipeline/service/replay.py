"""Files through the real pipeline, on an empty temporary store and with the clock at each bulletin's time."""

import asyncio
import contextlib
import math
import tempfile
from collections.abc import AsyncIterator, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from pydantic import SecretStr

from pipeline.base.clock import SettableClock
from pipeline.base.waiting import pause
from pipeline.channels.contract import Channel, Message
from pipeline.compat.hooks import read_member
from pipeline.delivery.retry import RetryPolicy
from pipeline.matching.audience import Interest
from pipeline.matching.destination import Style
from pipeline.matching.notification import Notification
from pipeline.matching.sites import ChangeFinder
from pipeline.processing.intake import Verdict
from pipeline.processing.processor import Result
from pipeline.service.assembly import Assembly
from pipeline.service.supervisor import supervised
from pipeline.settings import Settings
from pipeline.store.messages import outbox
from pipeline.store.migrations import migrate
from pipeline.subscriptions.model import Subscription

_THREE_TRIES = RetryPolicy(delays=(0.5, 1), longest_retry_after=10, most_attempts=3)


class Replayed(NamedTuple):
    message: Message
    subscriptions: list[str]  # Those of its destination that asked for something in it.
    sent: bool


class _Recorder:
    """Stands in front of a channel, and passes messages on to it only if they are really to be sent."""

    def __init__(self, channel: Channel[Any], sending: bool, seen: dict[str, tuple[Message, bool]]) -> None:
        self.name, self.window, self.limit = channel.name, channel.window, channel.limit
        self.slow_threshold: float = read_member(channel, Channel, "slow_threshold")
        self._channel, self._sending, self._seen = channel, sending, seen

    async def open(self) -> None:
        if self._sending:
            await self._channel.open()

    def prepare(self, notification: Notification, style: Style) -> object:
        return self._channel.prepare(notification, style) if self._sending else None

    async def send(self, message: Message, content: object) -> float | None:
        self._seen[message.id] = message, False
        if not self._sending:
            return None
        rest = await self._channel.send(message, content)
        self._seen[message.id] = message, True
        return rest

    async def close(self) -> None:
        await self._channel.close()


class Replay:
    def __init__(
        self, parts: Assembly, clock: SettableClock, subscriptions: Sequence[Subscription], stop: asyncio.Event
    ) -> None:
        self.parts, self._clock, self._stop = parts, clock, stop
        self._subscriptions = {subscription.id: subscription for subscription in subscriptions}
        self._positions = {subscription.id: position for position, subscription in enumerate(subscriptions)}
        self.seen: dict[str, tuple[Message, bool]] = {}

    async def play(self, raw: bytes, origin: str) -> tuple[Result, list[Replayed]]:
        """Process one document and wait for its messages, which come back in the subscriptions' order."""
        intake = await self.parts.processor.examine(raw)
        if intake.envelope is None:
            return Result(Verdict.UNREADABLE, problem=intake.problem), []
        released = await self.release(intake.envelope.sent_at.timestamp())
        self._clock.set(intake.envelope.sent_at)
        result = await self.parts.processor.process(intake, raw, origin)
        return result, released + (await self._delivered() if result.changes else [])

    async def release(self, until: float = math.inf) -> list[Replayed]:
        """Let time pass, and with it the quiet hours that end before `until`."""
        released: list[Replayed] = []
        while not self._stop.is_set():
            async with self.parts.database.read() as db:
                end = await outbox.quiet_ends(db)
            if end is None or end > until:
                break
            self._clock.set(datetime.fromtimestamp(end, UTC))
            released += await self._delivered()
        return released

    async def _delivered(self) -> list[Replayed]:
        while await self._waiting() and not await pause(self._stop, 0.01):
            pass
        seen = sorted(self.seen.values(), key=lambda pair: self._position(pair[0]))
        self.seen.clear()
        return [Replayed(message, self._concerned(message), sent) for message, sent in seen]

    async def _waiting(self) -> bool:
        async with self.parts.database.read() as db:
            return await outbox.any_waiting(db, self._clock().timestamp())

    def _position(self, message: Message) -> tuple[int, str]:
        return self._positions[message.destination.subscriptions[0]], message.destination.channel

    def _concerned(self, message: Message) -> list[str]:
        names, notification = message.destination.subscriptions, message.notification
        if len(names) == 1:
            return list(names)
        finder = ChangeFinder(notification, self.parts.catalogue)
        return [name for name in names if finder.positions(Interest.of(self._subscriptions[name]))]


@contextlib.asynccontextmanager
async def replaying(
    settings: Settings, subscriptions: Sequence[Subscription], sending: bool, stop: asyncio.Event
) -> AsyncIterator[Replay]:
    with tempfile.TemporaryDirectory(prefix="keiho-replay-") as folder:
        own = {"database_url": SecretStr(f"sqlite:///{folder}/keiho.db"), "kafka_servers": None, "max_age": None}
        clock = SettableClock()
        parts = Assembly(settings.model_copy(update=own), clock)
        replay = Replay(parts, clock, subscriptions, stop)
        try:
            channels = [_Recorder(channel, sending, replay.seen) for channel in parts.channels()]
            await migrate(parts.database)  # Not `open_store`: a link signed by a temporary store would lead nowhere.
            await parts.enroller.enrol(subscriptions)
            async with supervised(stop) as start:
                for deliverer in parts.deliverers(channels, _THREE_TRIES):
                    start(deliverer.run(stop))
                start(parts.expander.run(stop))
                yield replay
        finally:
            await parts.close()
