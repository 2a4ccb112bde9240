"""Takes the answers to a mail. Whoever does not answer is reminded once, and then their fallback is told."""

import asyncio
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.accounts.enrolment import Enroller
from pipeline.base.clock import JST
from pipeline.base.links import Links
from pipeline.base.waiting import poll
from pipeline.matching.destination import Destination, Route, destination_of, routes_of
from pipeline.matching.notification import ConcernedSite, Notice, Notification
from pipeline.store.messages import acknowledgements, outbox
from pipeline.store.messages.acknowledgements import CURRENT_SECONDS, Answer, Question
from pipeline.store.subscribers import consent, rate_limits, subscriptions
from pipeline.store.subscribers.subscriptions import Source, Stored

LONGEST_REMARK = 200
_PER_MAIL = rate_limits.Limit("answer", 20, timedelta(hours=1))
_AT_ONCE = 100  # Mailboxes in one transaction.
_POLL_SECONDS, _REST_SECONDS = 1, 0.05


async def take_answer(
    enroller: Enroller, message_id: str, subscription_ids: Collection[str], answer: Answer, remark: str
) -> bool:
    """Records the answer for these sites. A new call for help goes to the fallback at once. False if past the limit."""
    async with enroller.changing() as db:
        now = enroller.clock()
        if not await rate_limits.admit(db, _PER_MAIL, message_id, now.timestamp()):
            return False
        asked = [
            each
            for each in await acknowledgements.answerable(db, message_id)
            if each.subscription_id in subscription_ids
        ]
        answered = {"answer": answer.value, "remark": remark or None, "answered_at": now.timestamp()}
        await acknowledgements.change(db, asked, waiting_since=None, **answered)
        if answer is Answer.HELP:
            news = [
                each._replace(remark=remark) for each in asked if (each.answer, each.remark or "") != (answer, remark)
            ]
            await _tell_fallbacks(db, "help", news, now)
    return True


@dataclass
class Reminders:
    """The loop that follows up unanswered mail. One reminder covers all that a mailbox has left unanswered."""

    enroller: Enroller
    links: Links
    delay: timedelta

    async def run(self, stop: asyncio.Event) -> None:
        await poll(self.step, stop, "following up unanswered mail", idle=_POLL_SECONDS, busy=_REST_SECONDS)

    async def step(self) -> bool:
        now = self.enroller.clock()
        before = (now - self.delay).timestamp()
        async with self.enroller.database.read() as db:
            if not await acknowledgements.overdue(db, before, 1):
                return False
        async with self.enroller.changing() as db:
            waiting = await acknowledgements.overdue(db, before, _AT_ONCE)
            old = [
                each
                for each in waiting
                if each.asked_at < now.timestamp() - CURRENT_SECONDS - 2 * self.delay.total_seconds()
            ]
            await acknowledgements.change(db, old, waiting_since=None)
            waiting = [each for each in waiting if each not in old]
            overdue = [each for each in waiting if each.waiting_since and each.waiting_since <= before]
            unanswered = [each for each in overdue if each.reminded_at]
            await acknowledgements.change(db, unanswered, waiting_since=None)
            await _tell_fallbacks(db, "unanswered", unanswered, now)
            due = {(each.key, each.series) for each in overdue if not each.reminded_at}
            await self._remind(
                db, [each for each in waiting if not each.reminded_at and (each.key, each.series) in due], now
            )
        return True

    async def _remind(self, db: AsyncConnection, questions: list[Question], now: datetime) -> None:
        """A mailbox that has unsubscribed gets no reminder, so its fallback is told at once."""
        found = await subscriptions.routes_to(db, {each.key for each in questions})
        routes = {(route.key, route.subscription.id): route for route in found if not route.fallback}
        alike: dict[tuple[str, str], list[Question]] = {}
        unreachable = []
        for each in questions:
            if (each.key, each.subscription_id) in routes:
                alike.setdefault((each.key, each.series), []).append(each)
            else:
                unreachable.append(each)
        reminded = [each for own in alike.values() for each in own]
        await acknowledgements.change(db, reminded, waiting_since=now.timestamp(), reminded_at=now.timestamp())
        await acknowledgements.change(db, unreachable, waiting_since=None)
        await _tell_fallbacks(db, "unanswered", unreachable, now)
        notices = []
        for own in alike.values():
            to = destination_of(*dict.fromkeys(routes[each.key, each.subscription_id] for each in own))
            link = f"{self.links.answer(own[-1].message_id)}?lang={to.language}"
            notices.append((to, _notification(Notice(kind="reminder", link=link, lines=_lines(own)), own, now)))
        await outbox.enqueue_notices(db, notices, now.timestamp())


async def _tell_fallbacks(db: AsyncConnection, kind: str, questions: Sequence[Question], now: datetime) -> None:
    stored = await subscriptions.find_all(db, {each.subscription_id for each in questions})
    spare = dict(_fallbacks(stored.values()))
    stopped = await consent.opted_out(db, {route.key for route in spare.values()})
    alike: dict[tuple[str, bool], list[Question]] = {}
    for each in questions:
        route = spare.get(each.subscription_id)
        if route and route.key not in stopped and each.key in subscriptions.keys_of(route.subscription):
            alike.setdefault((route.key, each.drill), []).append(each)
    notices: list[tuple[Destination, Notification]] = []
    for own in alike.values():
        routes = [spare[id_] for id_ in dict.fromkeys(each.subscription_id for each in own)]
        addresses = {route.subscription.id: route.subscription.email or "" for route in routes}
        notice = Notice(kind=kind, lines=_lines(own, addresses))
        notices.append((destination_of(*routes), _notification(notice, own, now)))
    await outbox.enqueue_notices(db, notices, now.timestamp())
    await acknowledgements.change(db, [each for own in alike.values() for each in own], escalated_at=now.timestamp())


def _fallbacks(found: Iterable[Stored]) -> Iterator[tuple[str, Route]]:
    for stored in found:
        for route in routes_of(stored.subscription, guarded=stored.source is not Source.FILES):
            if route.fallback and not stored.subscription.paused:
                yield stored.subscription.id, route


def _lines(questions: Sequence[Question], addresses: Mapping[str, str] | None = None) -> tuple[str, ...]:
    """A line for each site, about its newest mail."""
    lines = []
    for each in {each.subscription_id: each for each in questions}.values():
        who = f" <{addresses[each.subscription_id]}>" if addresses else ""
        moment = datetime.fromtimestamp(each.asked_at, UTC).astimezone(JST)
        lines.append(
            f"{each.site}{who}: {each.about} ({moment:%m/%d %H:%M} JST)" + f" “{each.remark}”" * bool(each.remark)
        )
    return tuple(lines)


def _notification(notice: Notice, questions: Sequence[Question], now: datetime) -> Notification:
    sites = dict.fromkeys(ConcernedSite(subscription=each.subscription_id, name=each.site) for each in questions)
    return Notification.of_notice(notice, now).model_copy(update={"drill": questions[0].drill, "sites": tuple(sites)})
