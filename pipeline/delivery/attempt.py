"""One attempt at one message: render it (once for all its recipients), send it, and say how it went."""

import asyncio
import time
import traceback
from collections import OrderedDict
from datetime import datetime
from typing import Any, NamedTuple

import structlog

from pipeline.channels.contract import Channel, Message
from pipeline.channels.failure import Failure, SendError
from pipeline.delivery.digester import Digester
from pipeline.delivery.pacing import LATE_AFTER, Pace, pace
from pipeline.delivery.retry import RetryPolicy
from pipeline.matching.destination import EMAIL, Style
from pipeline.matching.notification import Notification
from pipeline.store.messages.claims import Attempt, AttemptResult, Claim, QueuedMessage, message_id
from pipeline.store.messages.outbox import Outcome
from pipeline.telemetry.metrics import Metrics

log = structlog.get_logger()

_DIGEST_SECONDS = 10  # How long a merged message is shared before what is in force is read again.
_LONGEST_PAUSE = 60  # Seconds. The longest pause that a chat service can impose between messages.
_KEPT = 256  # How many notifications, and how many merged messages, stay cached.
_AT_ONCE = Pace()


class PreparedMessage(NamedTuple):
    """A notification, with a cache of what the channel has rendered from it."""

    notification: Notification
    # By style, and by the keys of the alerts that were left out because the reader never heard of them.
    contents: dict[tuple[Style, frozenset[str]], asyncio.Future[Any]]


class MessageSender:
    """Makes attempts on one channel. It caches notifications, so that each is parsed and rendered only once."""

    def __init__(self, channel: Channel[Any], policy: RetryPolicy, digester: Digester, metrics: Metrics) -> None:
        self.channel = channel
        self._policy, self._digester, self._clock = policy, digester, digester.clock
        self._messages: OrderedDict[int, PreparedMessage] = OrderedDict()
        self._digests: dict[object, asyncio.Task[PreparedMessage]] = {}
        self._digests_since = 0.0
        ends = (Outcome.SENT, Outcome.MERGED, Outcome.FAILED, Outcome.SKIPPED)
        self._attempts = {each: metrics.attempts.labels(channel.name, each) for each in (Outcome.SENT, *Failure)}
        self._ends = {each: metrics.notifications.labels(channel.name, each) for each in ends}
        self._delay = metrics.delay.labels(channel.name)

    def missing(self, claims: list[Claim]) -> set[int]:
        """Returns the ids of the claims' notifications that are not cached. `load` must be given their contents."""
        return {id_ for claim in claims for id_ in claim.notification_ids if id_ not in self._messages}

    async def load(self, claims: list[Claim], contents: dict[int, str]) -> list[list[PreparedMessage]]:
        """Caches `contents`, and returns the messages of each claim. The least recently used are evicted."""
        if contents:
            self._messages |= await asyncio.to_thread(
                lambda: {
                    id_: PreparedMessage(Notification.model_validate_json(text), {}) for id_, text in contents.items()
                }
            )
        wanted = [claim.notification_ids for claim in claims]
        messages = [[self._messages[id_] for id_ in ids] for ids in wanted]
        used = set().union(*wanted)
        for id_ in used:
            self._messages.move_to_end(id_)
        while len(self._messages) > max(_KEPT, len(used)):
            self._messages.popitem(last=False)
        return messages

    async def attempt(self, claim: Claim, messages: list[PreparedMessage]) -> AttemptResult:
        """Sends the claim's oldest message, or a merge of several, or decides to wait. A failure is returned too.

        A failure counts only against the oldest message. So when a merged message fails, its newer parts are not given
        up early.
        """
        if claim.memory.rest_until:
            await asyncio.sleep(min(claim.memory.rest_until - time.time(), _LONGEST_PAUSE))
        began, started = self._clock(), time.monotonic()
        waiting, paced = [prepared.notification for prepared in messages], _AT_ONCE
        if claim.destination.personal:
            paced = pace(claim, waiting, began, self._digester.catalogue)
        if paced.wait_until:
            return AttemptResult(
                claim, None, None, paced.wait_until, claim.memory, claim.failing_since, held=paced.quiet or claim.held
            )
        try:
            prepared = await self._merged(claim, waiting[: paced.taking]) if paced.merging else messages[0]
            return await self._send(claim, prepared, claim.behind[: paced.taking - 1], began, started)
        except SendError as error:
            failure = error
        except Exception as error:  # Its text may hold the URL, so only its type and place are logged.
            messages[0].contents.clear()
            self._digests.clear()
            frame = traceback.extract_tb(error.__traceback__)[-1]
            failure = SendError(Failure.INTERNAL, f"{type(error).__name__} in {frame.name}, line {frame.lineno}")
        attempt = Attempt(began.timestamp(), time.monotonic() - started, failure.failure.value, failure.detail)
        result = self._policy.after_failure(claim, waiting[0], attempt, failure)
        self._report_failure(result, failure)
        return result

    async def _merged(self, claim: Claim, waited: list[Notification]) -> PreparedMessage:
        async def made() -> PreparedMessage:
            digest = await self._digester.digest(waited, claim.audience_id)
            return PreparedMessage(digest.model_copy(update={"held": claim.held}), {})

        if time.monotonic() - self._digests_since > _DIGEST_SECONDS or len(self._digests) > _KEPT:
            self._digests, self._digests_since = {}, time.monotonic()
        key = claim.audience_id, claim.held, *claim.notification_ids[: len(waited)]
        if key not in self._digests:
            self._digests[key] = asyncio.create_task(made())
        return await self._digests[key]

    async def _send(
        self,
        claim: Claim,
        prepared: PreparedMessage,
        merged: tuple[QueuedMessage, ...],
        began: datetime,
        started: float,
    ) -> AttemptResult:
        notification, now = prepared.notification, began.timestamp()
        if unheard := claim.memory.unheard_endings(notification):
            kept = tuple(change for change in notification.changes if change.alert.key not in unheard)
            if not kept:
                self._ends[Outcome.SKIPPED].inc(1 + len(merged))
                memory = claim.memory.after_sending(notification.model_copy(update={"in_force": ()}), None)
                return AttemptResult(claim, None, Outcome.SKIPPED, now, memory, claim.failing_since, merged=merged)
            notification = notification.model_copy(update={"changes": kept})

        age, threaded = began - notification.since, self.channel.name == EMAIL
        id_ = message_id(merged[-1].notification_id if merged else claim.notification_id, claim.destination_id)
        thread = claim.memory.thread(notification) if threaded else None
        message = Message(id_, claim.destination, notification, age > LATE_AFTER, thread)
        style = claim.destination.style(message.late)
        if (content := prepared.contents.get((style, unheard))) is None:
            preparing = asyncio.to_thread(self.channel.prepare, notification, style)
            content = prepared.contents[style, unheard] = asyncio.ensure_future(preparing)
        rest = await self.channel.send(message, await content)

        seconds = time.monotonic() - started
        self._attempts[Outcome.SENT].inc()
        self._ends[Outcome.SENT].inc()
        if merged:
            self._ends[Outcome.MERGED].inc(len(merged))
        if not (notification.initial or notification.notice or claim.held):
            self._delay.observe(max(0, age.total_seconds() + seconds))
        memory = claim.memory.after_sending(prepared.notification, id_ if threaded else None)
        if rest:
            memory = memory.model_copy(update={"rest_until": time.time() + rest})
        attempt = Attempt(now, seconds, Outcome.SENT.value, None)
        return AttemptResult(claim, attempt, Outcome.SENT, now, memory, None, merged=merged)

    def _report_failure(self, result: AttemptResult, error: SendError) -> None:
        claim = result.claim
        self._attempts[error.failure].inc()
        about = log.bind(
            channel=self.channel.name,
            message=claim.message_id,
            subscriptions=claim.destination.subscriptions[:5],
            attempt=claim.attempts + 1,
            cause=str(error),
        )
        if result.outcome is None:
            about.warning("attempt failed; it will be retried")
            return
        self._ends[Outcome.FAILED].inc()
        about.error("message given up and destination disabled" if result.disable else "message given up")
