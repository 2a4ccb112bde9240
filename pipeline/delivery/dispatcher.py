"""Runs the attempts that a worker has claimed, the most urgent first and a limited number at a time."""

import asyncio
import heapq
import itertools
import math
import sys
import time
from collections import OrderedDict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from pipeline.base.waiting import is_uninterruptible
from pipeline.channels.contract import Channel
from pipeline.compat.hooks import read_member
from pipeline.delivery.attempt import MessageSender
from pipeline.delivery.composer import PreparedMessage
from pipeline.store.messages.claims import AttemptResult, Claim

# The most attempts to start in one turn of the event loop. Processing a bulletin makes many calls to the store and each
# waits for a turn, so turns must stay short.
_BURST = 12
# A claim that has waited this long is handed back. A graver message may have joined its queue, and should count.
_STALE_SECONDS = 1


class _Ready(NamedTuple):
    urgency: int
    arrival: int
    claimed_at: float
    claim: Claim
    messages: list[PreparedMessage]


class Dispatcher:
    """Runs up to the channel's `window` of attempts at once.

    An attempt that takes longer than `slow_threshold` stops counting toward the window, so slow receivers cannot block
    fast ones. It still counts toward the channel's `limit`.
    """

    def __init__(self, sender: MessageSender, on_result: Callable[[], None]) -> None:
        self._sender, self._channel, self._on_result = sender, sender.channel, on_result
        self._slow_threshold: float = read_member(sender.channel, Channel, "slow_threshold")
        self.most_unrecorded: int = getattr(sender.channel, "most_unrecorded", sys.maxsize)
        self.ready: list[_Ready] = []  # A heap, by urgency and then by arrival.
        self.running: dict[int, asyncio.Task[AttemptResult]] = {}  # By destination id.
        # When each attempt in the window began, by destination id.
        self._window: OrderedDict[int, float] = OrderedDict()
        self.finished: list[AttemptResult] = []
        self.leased_until = 0.0
        self._scheduled = False
        self._failure: BaseException | None = None
        self._arrivals = itertools.count()

    def add(self, claim: Claim, messages: list[PreparedMessage]) -> None:
        heapq.heappush(self.ready, _Ready(claim.urgency, next(self._arrivals), time.monotonic(), claim, messages))

    def unfinished(self) -> set[int]:
        """Returns the destination ids of the claims that are ready or running.

        Raises the error of a crashed attempt.
        """
        if self._failure:
            raise self._failure
        return {*self.running, *(each.claim.destination_id for each in self.ready)}

    def vacancies(self) -> int:
        """Returns how many more attempts may start now."""
        window, slow_if_before = self._window, time.monotonic() - self._slow_threshold
        saturated = getattr(self._channel, "saturated", False)  # More attempts would only make all of them slower.
        while window and not saturated and next(iter(window.values())) < slow_if_before:
            window.popitem(last=False)
        unrecorded = len(self.running) + len(self.finished)  # A crash now could repeat each of these.
        return min(
            self._channel.window - len(window),
            self._channel.limit - len(self.running),
            self.most_unrecorded - unrecorded,
        )

    def fill(self) -> None:
        """Starts as many ready attempts as there is room for. If the leases have run out, hands them back untried."""
        if time.monotonic() > self.leased_until:  # Another worker may have these queues by now.
            self.hand_back()
        count = min(self.vacancies(), len(self.ready))
        if count > _BURST:
            self._fill_soon()
        for _ in range(min(count, _BURST)):
            *_, claim, messages = heapq.heappop(self.ready)
            task = self.running[claim.destination_id] = asyncio.create_task(self._sender.attempt(claim, messages))
            task.add_done_callback(partial(self._done, claim))
            self._window[claim.destination_id] = time.monotonic()

    def _fill_soon(self) -> None:
        def filling() -> None:
            self._scheduled = False
            self.fill()
            self._on_result()

        if not self._scheduled:
            self._scheduled = True
            asyncio.get_running_loop().call_soon(filling)

    def _done(self, claim: Claim, task: asyncio.Task[AttemptResult]) -> None:
        del self.running[claim.destination_id]
        self._window.pop(claim.destination_id, None)
        if task.cancelled():
            unconfirmed = (*claim.unconfirmed, *claim.maybe_sent)
            self.finished.append(AttemptResult.untried(claim)._replace(unconfirmed=unconfirmed))
        elif error := task.exception():
            self._failure = error
        else:
            self.finished.append(task.result())
        self._fill_soon()

    def hand_back(self, only_stale: bool = False) -> None:
        """Gives up the claims that have not begun."""
        cutoff = time.monotonic() - _STALE_SECONDS if only_stale else math.inf
        if given_up := [each.claim for each in self.ready if each.claimed_at < cutoff]:
            self.finished += map(AttemptResult.untried, given_up)
            self.ready = sorted(each for each in self.ready if each.claimed_at >= cutoff)

    async def wind_down(self, grace: float, sparing: bool = False) -> None:
        """Hands back what has not begun, and cancels the sends that do not finish within `grace` seconds.

        With `sparing`, it leaves those running that have asked not to be interrupted.
        """
        self.hand_back()
        if tasks := list(self.running.values()):
            _, late = await asyncio.wait(tasks, timeout=grace)
            if cancelled := [task for task in late if not (sparing and is_uninterruptible(task)) and task.cancel()]:
                await asyncio.wait(cancelled)
