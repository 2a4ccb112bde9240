"""Carries a channel's outage into the store. No attempts are made meanwhile, so none would show it there."""

import time
from dataclasses import dataclass

from pipeline.base.clock import Clock
from pipeline.channels.contract import Outage
from pipeline.store.database import Database
from pipeline.store.messages import queues
from pipeline.store.operations import outages
from pipeline.store.operations.outages import ChannelOutage
from pipeline.store.subscribers import fallbacks

_REPORT_SECONDS = 3
_FALLBACK_SECONDS = 3  # About as long as one destination takes to fail three times.


@dataclass
class OutageTracker:
    database: Database
    channel: str
    clock: Clock
    _reported_at: float | None = None  # None unless an outage has been reported.
    _probe_at: float = 0  # That of the last probe that was prepared.

    async def update(self, outage: Outage | None) -> None:
        """Reports the outage, activates fallbacks, and lets the gravest message be the next probe."""
        tick = time.monotonic()
        if outage is None:
            if self._reported_at is not None:
                await self._end()
            return
        probing = self._probe_at < outage.probe_at <= tick
        if not probing and self._reported_at is not None and tick - self._reported_at < _REPORT_SECONDS:
            return
        async with self.database.write(exclusive=True) as db:
            now, lasted = self.clock().timestamp(), tick - outage.since
            report = ChannelOutage(cause=outage.cause, since=now - lasted, until=now + 5 * _REPORT_SECONDS)
            await outages.report(db, self.channel, report)
            if lasted >= _FALLBACK_SECONDS:
                await fallbacks.note_channel_failing(db, self.channel)
            if probing and not outage.maybe_partial:
                await queues.end_back_offs(db, self.channel, now)
        self._reported_at, self._probe_at = tick, outage.probe_at if probing else self._probe_at

    async def _end(self) -> None:
        async with self.database.write(exclusive=True) as db:
            await outages.report(db, self.channel, None)
            await queues.end_back_offs(db, self.channel, self.clock().timestamp())
        self._reported_at = None
