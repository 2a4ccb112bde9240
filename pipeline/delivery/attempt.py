"""One attempt at the front of a destination's queue: decide what to say, send it, and report how it went."""

import asyncio
import time
import traceback
from collections import OrderedDict
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import structlog

from pipeline.base.links import Links
from pipeline.channels.contract import Channel, Message, Outage
from pipeline.channels.failure import Failure, NotAttemptedError, SendError
from pipeline.delivery.composer import Composer, PreparedMessage
from pipeline.delivery.digester import Digester
from pipeline.delivery.pacing import LATE_AFTER, pace
from pipeline.delivery.preparer import Preparer
from pipeline.delivery.retry import RetryPolicy
from pipeline.delivery.turn import Probe, Turn, as_sent, can_shrink, smaller_part
from pipeline.matching.destination import EMAIL
from pipeline.matching.notification import Notification
from pipeline.matching.sites import concerned_sites
from pipeline.matching.split import Split
from pipeline.store.messages.claims import Asked, Attempt, AttemptResult, Claim, message_id
from pipeline.store.messages.outbox import Outcome
from pipeline.telemetry.metrics import Metrics

log = structlog.get_logger()

_LONGEST_REST = 60
_KEPT = 256


class MessageSender:
    """Makes attempts through one channel, and keeps the notifications that they need in memory."""

    def __init__(
        self,
        channel: Channel[Any],
        policy: RetryPolicy,
        digester: Digester,
        metrics: Metrics,
        links: Links | None = None,
    ) -> None:
        self.channel, self._links = channel, links
        self._policy, self._catalogue, self._clock = policy, digester.catalogue, digester.clock
        self._digester, self._composer = digester, Composer(digester)
        self._preparer = Preparer(channel)
        self.paused_at = 0.0  # When the channel was last seen to have an outage.
        self._messages: OrderedDict[int, PreparedMessage] = OrderedDict()
        ends = (Outcome.SENT, Outcome.MERGED, Outcome.FAILED, Outcome.SKIPPED)
        self._attempts = {each: metrics.attempts.labels(channel.name, each) for each in (Outcome.SENT, *Failure)}
        self._ends = {each: metrics.notifications.labels(channel.name, each) for each in ends}
        self._delay = metrics.delay.labels(channel.name)

    @property
    def outage(self) -> Outage | None:
        return getattr(self.channel, "outage", None)

    def missing(self, claims: list[Claim]) -> set[int]:
        """The notifications that `load` must be given before these claims can be attempted."""
        return {id_ for claim in claims for id_ in claim.notification_ids if id_ not in self._messages}

    async def load(
        self, claims: list[Claim], contents: Mapping[int, Notification | str]
    ) -> list[list[PreparedMessage]]:
        """Returns the messages of each claim. The most recently used stay in memory."""
        if claims:
            self._digester.forget()
        for id_, content in contents.items():
            notification = Notification.model_validate_json(content) if isinstance(content, str) else content
            self._messages[id_] = PreparedMessage(notification, {})
        wanted = [claim.notification_ids for claim in claims]
        messages = [[self._messages[id_] for id_ in ids] for ids in wanted]
        fresh = ((claim, own[0]) for claim, own in zip(claims, messages, strict=True) if not own[0].contents)
        now = self._clock()
        self._preparer.expect(
            (first, claim.destination.style(_is_late(first.notification, now)))
            for claim, first in fresh
            if not (claim.attempts or claim.destination.quiet or claim.destination.sites or first.notification.sites)
        )
        used = set().union(*wanted)
        for id_ in used:
            self._messages.move_to_end(id_)
        while len(self._messages) > max(_KEPT, len(used)):
            self._messages.popitem(last=False)
        return messages

    async def attempt(self, claim: Claim, messages: list[PreparedMessage]) -> AttemptResult:
        if claim.memory.rest_until:
            await asyncio.sleep(min(claim.memory.rest_until - time.time(), _LONGEST_REST))
        result = await self._attempt_first(claim, messages)
        if result.suspect:
            result = await self._probe(result, messages)
        self._count_end(result)
        return result

    async def _probe(self, failed: AttemptResult, messages: list[PreparedMessage]) -> AttemptResult:
        """Finds out whether the receiver is down or chokes on the first message, by offering it something else.

        That is each of the later messages in turn, one for each attempt, and then the smallest part of each message.
        If the receiver accepts a later message or a part of one, those before it are set aside.
        """
        claim, count = failed.claim, len(failed.claim.behind)
        offers = [(n, False) for n in range(1, count + 1)] + [(n, True) for n in reversed(range(count + 1))]
        rounds, first = divmod(claim.attempts + 1 - self._policy.tries_before_suspecting, len(offers))
        for position, smallest in offers[first:] + offers[:first]:
            start = claim.starting_at(position - 1) if position else claim
            probe = await self._attempt_first(start, messages[position:], Probe(smallest, rounds))
            if probe.attempt and probe.attempt.outcome == Outcome.SENT:
                return self._policy.after_probe(failed, messages[0].notification, probe)
            if probe.attempt:
                unconfirmed = (*failed.still_unconfirmed, *probe.still_unconfirmed)
                return failed._replace(other_attempt=(probe.delivery_id, probe.attempt), unconfirmed=unconfirmed)
        return failed

    async def _attempt_first(
        self, claim: Claim, messages: list[PreparedMessage], probe: Probe | None = None
    ) -> AttemptResult:
        began, started = self._clock(), time.monotonic()
        turn = None
        try:
            planned = await self._plan(claim, messages, began)
            if isinstance(planned, AttemptResult):
                return planned
            turn = planned._replace(probe=probe) if probe else planned
            if probe and probe.smallest and not can_shrink(turn.whole):
                return AttemptResult(claim, None, None, 0, claim.memory, claim.failing_since)
            return await self._send(turn, began, started)
        except NotAttemptedError:
            return AttemptResult.untried(claim)
        except SendError as error:
            failure = error
        except Exception as error:  # Its text may hold the URL, so only its type and place are logged.
            messages[0].contents.clear()
            self._composer.clear()
            frame = traceback.extract_tb(error.__traceback__)[-1]
            failure = SendError(Failure.INTERNAL, f"{type(error).__name__} in {frame.name}, line {frame.lineno}")
        attempt = Attempt(began.timestamp(), time.monotonic() - started, failure.failure.value, failure.detail)
        self._attempts[failure.failure].inc()
        about = _logger(claim).bind(channel=self.channel.name, cause=str(failure))
        if turn and not probe and (smaller := smaller_part(turn, failure)):
            about.warning("message refused; it will be sent in smaller parts")
            memory = claim.memory.model_copy(update={"split": smaller})
            return AttemptResult(
                claim, attempt, None, attempt.at, memory, claim.failing_since, held=claim.held, in_parts=True
            )
        # A failure counts against the oldest message alone, so that a merge gives up nothing that is still young.
        result = self._policy.after_failure(claim, messages[0].notification, attempt, failure)
        if result.outcome is None and not self.outage:  # The channel logs an outage once.
            about.warning("attempt failed; it will be retried")
        if turn and failure.maybe_received:
            result = result._replace(unconfirmed=(*claim.unconfirmed, *turn.notification_ids))
        return result._replace(sent=as_sent(turn)) if turn and not turn.merged else result

    async def _plan(self, claim: Claim, messages: list[PreparedMessage], now: datetime) -> Turn | AttemptResult:
        """Returns what to send or, if that is nothing for now, the result."""
        ids, before = claim.notification_ids, claim.knowledge
        if claim.unconfirmed and (gone := [id_ for id_ in claim.unconfirmed if id_ not in ids]):
            before = await self._composer.with_doubts(claim, gone)
        draft = await self._composer.fitted(claim, before, claim.notification_id, messages[0])
        needless: tuple[int, ...]
        if draft.message is None:
            needless = (claim.delivery_id,) if messages[0].notification.catch_up else ()
            memory = claim.memory.model_copy(update={"failed_catch_ups": 0}) if needless else claim.memory
            return AttemptResult(
                claim,
                None,
                Outcome.SKIPPED,
                now.timestamp(),
                memory,
                claim.failing_since,
                held=claim.held,
                needless=needless,
            )
        if not claim.destination.personal:
            return Turn(claim, before, draft, draft.message.notification)

        waiting, knowledge = [draft.message.notification], draft.knowledge
        for id_, planned in zip(ids[1:], messages[1:], strict=True):
            later, knowledge, _ = await self._composer.fitted(claim, knowledge, id_, planned)
            waiting.append(later.notification if later else planned.notification.model_copy(update={"changes": ()}))
        paced = pace(claim, waiting, now, self._catalogue, self.paused_at)
        if paced.wait_until:
            return AttemptResult(
                claim, None, None, paced.wait_until, claim.memory, claim.failing_since, held=paced.quiet or claim.held
            )
        if not paced.merging:
            return Turn(claim, before, draft, waiting[0])
        waited, merged = waiting[: paced.taking], claim.behind[: paced.taking - 1]
        said = [each for each in waited if each.changes]
        draft = await self._composer.merged(claim, before, said, paced.taking, draft)
        assert draft.message
        pairs = zip(merged[:-1], waited[1:], strict=False)
        needless = tuple(queued.delivery_id for queued, each in pairs if each.catch_up and not each.changes)
        return Turn(claim, before, draft, draft.message.notification, merged, needless)

    async def _send(self, turn: Turn, began: datetime, started: float) -> AttemptResult:
        claim, draft, split = turn.claim, turn.draft, turn.split
        id_ = message_id(turn.last.notification_id, claim.destination_id)
        if split:
            draft, id_ = await self._composer.part(claim, turn.before, turn.whole, split), f"{id_}_{split.serial}"
        elif turn.probe:  # It may arrive unacknowledged. Its proper turn must not then be dropped as a repeat.
            id_ += "_0"
        assert draft.message
        prepared = self._addressed(draft.message, claim, id_)
        notification = prepared.notification
        age, threaded = began - notification.since, self.channel.name == EMAIL
        thread = claim.memory.thread(notification) if threaded else None
        late = _is_late(notification, began)
        message = Message(id_, claim.destination, notification, late, thread, -claim.urgency)
        style = claim.destination.style(message.late)
        content = self._preparer.content(prepared, style)
        rest = await self.channel.send(message, content.result() if content.done() else await asyncio.shield(content))

        now, seconds = began.timestamp(), time.monotonic() - started
        self._attempts[Outcome.SENT].inc()
        if not (notification.catch_up or notification.initial or notification.notice or claim.held):
            self._delay.observe(max(0, age.total_seconds() + seconds))
        memory = claim.memory.after_sending(notification, id_ if threaded else None)
        if rest:
            memory = memory.model_copy(update={"rest_until": time.time() + rest})
        still_waiting = claim.notification_ids[0 if split else 1 + len(turn.merged) :] if claim.unconfirmed else ()
        result = AttemptResult(
            claim,
            Attempt(now, seconds, Outcome.SENT.value, None),
            Outcome.SENT,
            now,
            memory,
            None,
            merged=turn.merged,
            knowledge=draft.knowledge,
            unconfirmed=tuple(each for each in claim.unconfirmed if each in still_waiting),
            catch_up_at=claim.catch_up_at and now,  # The destination works again, so its catch-up need not wait.
            sent=as_sent(turn),
            needless=turn.needless,
            sent_link=notification if notification.notice and notification.notice.link else None,
            asked=Asked(id_, tuple(turn.notification_ids), notification) if notification.answer_link else None,
        )
        return self._after_part(turn, split, result) if split else result

    def _addressed(self, shared: PreparedMessage, claim: Claim, id_: str) -> PreparedMessage:
        """Adds the destination's own sites, and its link to answer. Without those, the rendering stays shared."""
        own = concerned_sites(shared.notification, claim.destination.sites, self._catalogue)
        if self._links and self._links.key and any(site.asked for site in own.sites):
            own = own.model_copy(update={"answer_link": self._links.answer(id_)})
        return PreparedMessage(own, {}) if own.sites else shared

    def _after_part(self, turn: Turn, split: Split, accepted: AttemptResult) -> AttemptResult:
        claim, rest = turn.claim, split.after_accepting(turn.whole)
        kept = {"failed_catch_ups": claim.memory.failed_catch_ups}
        if rest.remaining(turn.whole):
            memory = accepted.memory.model_copy(update={"split": rest, **kept})
            return accepted._replace(
                outcome=None, memory=memory, held=claim.held, catch_up_at=None, needless=(), in_parts=True
            )
        if split.left_out:
            return self._policy.giving_up(accepted._replace(memory=accepted.memory.model_copy(update=kept)), turn.whole)
        sent = turn.notification_ids
        return accepted._replace(unconfirmed=tuple(id_ for id_ in accepted.still_unconfirmed if id_ not in sent))

    def _count_end(self, result: AttemptResult) -> None:
        if result.outcome is Outcome.SENT:
            self._ends[Outcome.SENT].inc()
            if result.merged:
                self._ends[Outcome.MERGED].inc(len(result.merged) - len(result.needless))
        elif result.outcome is Outcome.SKIPPED and not result.needless:
            self._ends[Outcome.SKIPPED].inc()
        if result.outcome is Outcome.FAILED or result.sets_earlier_aside:
            self._ends[Outcome.FAILED].inc()
            event = "message given up and destination disabled" if result.disable else "message given up"
            attempt = result.other_attempt[1] if result.other_attempt else result.attempt
            _logger(result.claim).error(event, channel=self.channel.name, cause=attempt and attempt.detail)


def _is_late(notification: Notification, now: datetime) -> bool:
    return now - notification.since > LATE_AFTER or notification.overdue


def _logger(claim: Claim) -> Any:
    return log.bind(
        message=claim.message_id, subscriptions=claim.destination.subscriptions[:5], attempt=claim.attempts + 1
    )
