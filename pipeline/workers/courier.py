"""One attempt at one message: render it (once for all its recipients), send it, and say how it went."""

import asyncio
import time
import traceback
from collections import OrderedDict
from datetime import timedelta
from typing import NamedTuple

import structlog

from pipeline.channels.contract import Channel, Failure, Message, SendError
from pipeline.clock import Clock
from pipeline.matching.audience import EMAIL
from pipeline.matching.notification import Notification
from pipeline.matching.subscription import Language
from pipeline.metrics import Metrics, start_at_zero
from pipeline.store.lanes import Attempt, Claim, Settlement
from pipeline.store.outbox import Outcome
from pipeline.workers.retry import RetryPolicy

log = structlog.get_logger()

LATE_AFTER = timedelta(minutes=10)


class Parcel(NamedTuple):
    """A notification, and each form of it that has been prepared."""

    notification: Notification
    prepared: dict[tuple[Language, bool, frozenset[str]], asyncio.Future[bytes]]


class Courier:
    def __init__(self, channel: Channel, policy: RetryPolicy, metrics: Metrics, clock: Clock) -> None:
        self.channel = channel
        self._policy, self._metrics, self._clock = policy, metrics, clock
        self._parcels: OrderedDict[int, Parcel] = OrderedDict()
        start_at_zero(metrics.attempts, [channel.name], [Outcome.SENT, *Failure])
        start_at_zero(metrics.notifications, [channel.name], [Outcome.SENT, Outcome.FAILED, Outcome.SKIPPED])
        start_at_zero(metrics.delay, [channel.name])

    def lacks(self, claims: list[Claim]) -> set[int]:
        """The notifications that `stock` must be given before these claims can be attempted."""
        return {claim.notification_id for claim in claims} - self._parcels.keys()

    async def stock(self, claims: list[Claim], contents: dict[int, str]) -> list[Parcel]:
        """The parcel of each claim. The most recently used stay in memory."""
        if contents:
            self._parcels |= await asyncio.to_thread(
                lambda: {id_: Parcel(Notification.model_validate_json(text), {}) for id_, text in contents.items()}
            )
        parcels = [self._parcels[claim.notification_id] for claim in claims]
        for claim in claims:
            self._parcels.move_to_end(claim.notification_id)
        while len(self._parcels) > 2 * self.channel.window:
            self._parcels.popitem(last=False)
        return parcels

    async def attempt(self, claim: Claim, parcel: Parcel) -> Settlement:
        name, notification = self.channel.name, parcel.notification
        began, started = self._clock(), time.monotonic()
        unheard = claim.memory.unheard_endings(notification)
        if unheard:
            kept = tuple(change for change in notification.changes if change.alert.key not in unheard)
            notification = notification.model_copy(update={"changes": kept})
        if not notification.changes:
            self._metrics.notifications.labels(name, Outcome.SKIPPED).inc()
            memory = claim.memory.after_sending(parcel.notification.model_copy(update={"in_force": ()}), None)
            return Settlement(claim, None, Outcome.SKIPPED, began.timestamp(), memory, claim.failing_since)

        late = began - notification.since > LATE_AFTER
        message = Message(claim.message_id, claim.destination, notification, late, claim.memory.thread(notification))
        error = await self._send(message, parcel, unheard)
        seconds = time.monotonic() - started
        outcome, detail = (error.failure.value, error.detail) if error else (Outcome.SENT.value, None)
        attempt = Attempt(began.timestamp(), seconds, outcome, detail)
        self._metrics.attempts.labels(name, attempt.outcome).inc()
        if error:
            settlement = self._policy.after_failure(claim, parcel.notification, attempt, error)
            self._report_failure(settlement, error)
            return settlement
        self._metrics.notifications.labels(name, Outcome.SENT).inc()
        if not notification.initial:
            self._metrics.delay.labels(name).observe(max(0, (began - notification.since).total_seconds() + seconds))
        log.debug("message sent", channel=name, message=message.id, subscriptions=claim.destination.subscriptions[:5])
        memory = claim.memory.after_sending(parcel.notification, message.id if name == EMAIL else None)
        return Settlement(claim, attempt, Outcome.SENT, began.timestamp(), memory, None)

    async def _send(self, message: Message, parcel: Parcel, unheard: frozenset[str]) -> SendError | None:
        language = message.destination.language
        form = (language, message.late, unheard)
        try:
            if form not in parcel.prepared:
                preparing = asyncio.to_thread(self.channel.prepare, message.notification, language, message.late)
                parcel.prepared[form] = asyncio.ensure_future(preparing)
            await self.channel.send(message, await parcel.prepared[form])
        except SendError as error:
            return error
        except Exception as error:
            # Its text may hold the URL, so only its type and place are logged.
            parcel.prepared.pop(form, None)
            frame = traceback.extract_tb(error.__traceback__)[-1]
            return SendError(Failure.INTERNAL, f"{type(error).__name__} in {frame.name}, line {frame.lineno}")
        return None

    def _report_failure(self, settlement: Settlement, error: SendError) -> None:
        claim = settlement.claim
        about = log.bind(
            channel=self.channel.name,
            message=claim.message_id,
            subscriptions=claim.destination.subscriptions[:5],
            attempt=claim.attempts + 1,
            cause=str(error),
        )
        if settlement.outcome is None:
            about.warning("attempt failed; it will be retried")
            return
        self._metrics.notifications.labels(self.channel.name, Outcome.FAILED).inc()
        about.error("message given up and destination disabled" if settlement.disable else "message given up")
