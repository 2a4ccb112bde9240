"""The loop that empties the outbox for one channel."""

import asyncio
import contextlib
import time
import uuid

from pipeline.base.clock import Clock
from pipeline.base.errors import UnavailableError
from pipeline.base.waiting import LONGEST_STOP_SECONDS, StoppedError, pause, persist
from pipeline.delivery.attempt import MessageSender
from pipeline.delivery.dispatcher import Dispatcher
from pipeline.delivery.outage import OutageTracker
from pipeline.store.database import Database
from pipeline.store.messages import queues, results
from pipeline.store.messages.contents import NotificationReader
from pipeline.store.subscribers import recipients

LEASE_SECONDS = 8.0  # Short, so that another worker soon takes over from a killed one. A live worker renews it.
_POLL_SECONDS = 0.1  # For messages that another process adds, and for retries that fall due.
_LEAST_AHEAD, _MOST_AHEAD = 32, 1024
_GRACE_SECONDS = 4
_PROBES = 10  # The queues to claim at a time during an outage.


class Deliverer:
    """Claims queues from the store, has the dispatcher send them, and records the results.

    It claims ahead, so that sending never waits for the store, but only about as much as it has lately sent. A
    transaction costs as much as dozens of messages, so results are collected until the claims run low or a poll is due.
    """

    def __init__(self, database: Database, sender: MessageSender, clock: Clock, lease: float = LEASE_SECONDS) -> None:
        self._database, self._sender, self._clock, self._lease = database, sender, clock, lease
        self._dispatcher = Dispatcher(sender, self._on_result)
        self._id = uuid.uuid4().hex
        self._renewed = self._claimed = 0.0  # When each was last done.
        self._recorded = 0  # How many results have been recorded since the last claim.
        self._outages = OutageTracker(database, sender.channel.name, clock)
        self._cache, self._reader = queues.Cache(), NotificationReader()
        self._ahead, self._more = _LEAST_AHEAD, False  # `_more`: the last claim got all that it asked for.
        self._woken = asyncio.Event()

    def wake(self) -> None:
        """Signals that there are new messages. A worker with a backlog ignores this, as it will claim again soon."""
        if not self._more:
            self._woken.set()

    def _on_result(self) -> None:
        if not self._dispatcher.running or (self._more and self._runs_low()) or self._must_record():
            self._woken.set()

    def _runs_low(self) -> bool:
        return len(self._dispatcher.ready) < self._ahead // 2

    def _must_record(self) -> bool:
        """Sending stops at the channel's limit of unrecorded messages, so results are recorded before that."""
        dispatcher = self._dispatcher
        room = dispatcher.most_unrecorded - len(dispatcher.running)
        return bool(dispatcher.finished) and 2 * len(dispatcher.finished) >= room

    async def run(self, stop: asyncio.Event) -> None:
        try:
            await persist(self._open, stop, f"delivering by {self._sender.channel.name}")
            while not stop.is_set():
                self._woken.clear()
                await persist(self._exchange, stop, f"delivering by {self._sender.channel.name}")
                if self._more and self._dispatcher.running and not self._runs_low() and not self._must_record():
                    self._woken.clear()
                await pause(self._woken, _POLL_SECONDS)
        except StoppedError:
            pass
        finally:
            await self._stop()

    async def _open(self) -> None:
        channel = self._sender.channel
        if getattr(channel, "opens_on_demand", False):
            async with self._database.read() as db:
                if not await recipients.any_on_channel(db, channel.name):
                    return
        await channel.open()

    async def _stop(self) -> None:
        """Waits for a mail that the relay already has, and keeps its lease meanwhile, so that it is not sent again."""
        deadline = time.monotonic() + LONGEST_STOP_SECONDS
        grace: float = _GRACE_SECONDS
        try:
            while True:
                await self._dispatcher.wind_down(grace, sparing=time.monotonic() < deadline)
                with contextlib.suppress(UnavailableError):  # Then the leases run out by themselves.
                    await self._exchange(claiming=False)
                if not self._dispatcher.running:
                    break
                grace = _POLL_SECONDS
        finally:
            await self._sender.channel.close()

    async def _exchange(self, claiming: bool = True) -> None:
        """In one transaction: record what has finished, renew what has not, and claim more."""
        name, dispatcher = self._sender.channel.name, self._dispatcher
        outage = self._sender.outage
        paused = outage is not None and time.monotonic() < outage.probe_at
        if outage:
            self._sender.paused_at = self._clock().timestamp()
        if claiming:
            await self._outages.update(outage)
        dispatcher.fill()
        dispatcher.hand_back(only_stale=not paused)
        claiming = claiming and not paused
        if not (dispatcher.finished or dispatcher.unfinished() or (claiming and await self._any_due())):
            self._more = False
            return
        async with self._database.write() as db:
            now, tick = self._clock().timestamp(), time.monotonic()
            finished, busy = list(dispatcher.finished), dispatcher.unfinished()
            self._recorded += sum(result.due_at > 0 for result in finished)  # The others were handed back.
            room = (_PROBES - len(busy) if outage else self._room(tick)) if claiming else 0
            if finished:
                await results.record_results(db, self._id, finished, now)
            if (renewing := tick - self._renewed > self._lease / 4) and busy:
                await queues.renew(db, self._id, busy, now + self._lease)
            claims, least_tried = [], bool(outage and outage.maybe_partial)
            if room > 0:
                claims = await queues.claim(db, name, self._id, room, now, now + self._lease, self._cache, least_tried)
            self._more = len(claims) >= room and not outage
            # If a lease ran out during an outage, this worker may have just claimed a queue that it is still sending
            # from.
            claims = [claim for claim in claims if claim.destination_id not in busy]
            missing = self._sender.missing(claims)
            fetched = await self._reader.fetch(db, missing) if missing else None
        del dispatcher.finished[: len(finished)]
        if renewing:
            self._renewed, dispatcher.leased_until = tick, tick + self._lease
        contents = await asyncio.to_thread(self._reader.parse, *fetched) if fetched else {}
        for claim, messages in zip(claims, await self._sender.load(claims, contents), strict=True):
            dispatcher.add(claim, messages)
        dispatcher.fill()

    def _room(self, tick: float) -> int:
        """How many queues to claim now. With enough in hand, it looks for more urgent ones only once per poll."""
        if self._more and not self._runs_low() and tick - self._claimed < _POLL_SECONDS:
            return 0
        self._ahead = min(max(3 * self._recorded, self._ahead // 2, _LEAST_AHEAD), _MOST_AHEAD)
        self._claimed, self._recorded = tick, 0
        return self._ahead + max(0, self._dispatcher.vacancies()) - len(self._dispatcher.ready)

    async def _any_due(self) -> bool:
        """Checks with a read, so that an idle worker does not take the write lock from a busy one."""
        async with self._database.read() as db:
            return await queues.any_due(db, self._sender.channel.name, self._clock().timestamp())
