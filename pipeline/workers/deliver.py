"""The loop that empties the outbox for one channel."""

import asyncio
import contextlib
import time
import uuid
from typing import NamedTuple

from pipeline.clock import Clock
from pipeline.errors import UnavailableError
from pipeline.store import lanes, outbox
from pipeline.store.database import Database
from pipeline.store.lanes import Claim, Settlement
from pipeline.waiting import StoppedError, pause, persist
from pipeline.workers.courier import Courier

LEASE_SECONDS = 8.0  # Short, so that a killed worker's messages soon go on. A live worker renews it.
_POLL_SECONDS = 0.1  # For messages that another process adds, and for retries that fall due.
_SLOW_SECONDS = 0.25  # A send that takes longer gives up its place in the window, so it delays no other.
_GATHER_SECONDS = 0.01  # Lets results gather, so that one transaction records many.
_GRACE_SECONDS = 4


class _Sending(NamedTuple):
    claim: Claim
    began: float
    task: asyncio.Task[Settlement]


class Deliverer:
    def __init__(self, database: Database, courier: Courier, clock: Clock, lease: float = LEASE_SECONDS) -> None:
        self._database, self._courier, self._clock, self._lease = database, courier, clock, lease
        self._id = uuid.uuid4().hex
        self._sending: dict[int, _Sending] = {}  # By destination, until the store has the result.
        self._renewed = 0.0
        self._woken = asyncio.Event()

    def wake(self) -> None:
        self._woken.set()

    async def run(self, stop: asyncio.Event) -> None:
        try:
            while not stop.is_set():
                self._woken.clear()
                await persist(self._exchange, stop, f"delivering by {self._courier.channel.name}")
                if await pause(self._woken, _POLL_SECONDS) and not all(s.task.done() for s in self._sending.values()):
                    await asyncio.sleep(_GATHER_SECONDS)
        except StoppedError:
            pass
        finally:
            await self._wind_down()

    async def _exchange(self, claiming: bool = True) -> None:
        """In one transaction: record what has finished, renew what has not, and claim more."""
        channel = self._courier.channel
        async with self._database.write() as db:
            now, tick = self._clock().timestamp(), time.monotonic()
            finished = [self._result(sending, now) for sending in self._sending.values() if sending.task.done()]
            busy = {id_: sending for id_, sending in self._sending.items() if not sending.task.done()}
            if finished:
                await lanes.settle(db, self._id, finished, now)
            renewing = tick - self._renewed > self._lease / 4
            if renewing and busy:
                await lanes.renew(db, self._id, busy.keys(), now + self._lease)
            quick = sum(tick - sending.began < _SLOW_SECONDS for sending in busy.values())
            room = min(channel.window - quick, channel.limit - len(busy)) if claiming else 0
            claims = await lanes.claim(db, channel.name, self._id, room, now, now + self._lease) if room > 0 else []
            # A lease that lapsed in an outage can come back to the worker that is still sending under it.
            claims = [claim for claim in claims if claim.destination_id not in busy]
            lacking = self._courier.lacks(claims)
            contents = await outbox.notification_contents(db, lacking) if lacking else {}
        self._sending = busy
        if renewing:
            self._renewed = tick
        for claim, parcels in zip(claims, await self._courier.stock(claims, contents), strict=True):
            task = asyncio.create_task(self._courier.attempt(claim, parcels))
            task.add_done_callback(lambda _: self.wake())
            self._sending[claim.destination_id] = _Sending(claim, time.monotonic(), task)

    def _result(self, sending: _Sending, now: float) -> Settlement:
        claim = sending.claim
        if sending.task.cancelled():
            return Settlement(claim, None, None, now, claim.memory, claim.failing_since, held=claim.held)
        return sending.task.result()

    async def _wind_down(self) -> None:
        """Let sends finish, so that a clean stop repeats nothing, and hand back the lanes of those that do not."""
        if tasks := [sending.task for sending in self._sending.values()]:
            _, unfinished = await asyncio.wait(tasks, timeout=_GRACE_SECONDS)
            for task in unfinished:
                task.cancel()
            await asyncio.wait(tasks)
            with contextlib.suppress(UnavailableError):  # Then the leases run out by themselves.
                await self._exchange(claiming=False)
        await self._courier.channel.close()
