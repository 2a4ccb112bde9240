"""The mails that asked their readers to answer, and the answers."""

from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, func, or_, select, tuple_, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.matching.destination import Destination
from pipeline.matching.notification import ConcernedSite, Notification
from pipeline.store.database import batches, upsert
from pipeline.store.messages.claims import Asked
from pipeline.store.tables import acknowledgements, notifications
from pipeline.subscriptions.model import Language

REAL, DRILL = "real", "drill"
CURRENT_SECONDS = 24 * 3600  # After this, a question is not followed up, and the board drops a question or answer.
_c = acknowledgements.c


class Answer(StrEnum):
    HELP = "help"
    SEEN = "seen"
    SAFE = "safe"


NO_ANSWER = "unanswered"


def most_urgent(answers: Collection[str]) -> str | None:
    """What the answers of a site's readers add up to. One answer is enough, and a call for help outweighs the rest."""
    return next((str(each) for each in (Answer.HELP, Answer.SAFE, Answer.SEEN, NO_ANSWER) if each in answers), None)


class Question(NamedTuple):
    """A row of the table `acknowledgements`."""

    message_id: str
    subscription_id: str
    event: str
    key: str
    series: str
    drill: bool
    site: str
    about: str
    asked_at: float
    waiting_since: float | None
    reminded_at: float | None = None
    escalated_at: float | None = None
    answer: str | None = None
    remark: str | None = None
    answered_at: float | None = None


async def record(db: AsyncConnection, sent: Sequence[tuple[Destination, Asked]], now: float) -> None:
    events: dict[int, str | None] = {}
    for ids in batches({id_ for _, asked in sent for id_ in asked.notification_ids}):
        query = select(notifications.c.id, notifications.c.bulletin).where(notifications.c.id.in_(ids))
        events.update((await db.execute(query)).all())
    rows = [
        Question(
            message_id=message_id,
            subscription_id=site.subscription,
            event=event,
            key=destination.key,
            series=event if said.notice else DRILL if said.drill else REAL,
            drill=said.drill,
            site=site.name or site.subscription,
            about=_about(said, site, destination.language is Language.EN),
            asked_at=now,
            waiting_since=now,
        )._asdict()
        for destination, (message_id, ids, said) in sent
        for event in {events.get(id_) or "" for id_ in ids}
        for site in said.sites
        if site.asked
    ]
    if rows:
        await db.execute(upsert(db, acknowledgements).on_conflict_do_nothing(), rows)


def _about(said: Notification, site: ConcernedSite, english: bool) -> str:
    if said.notice and not said.notice.alert:
        return said.notice.subject
    alert = (said.notice and said.notice.alert) or said.changes[site.changes[0]].alert
    return alert.name_en if english else alert.name


async def _find(db: AsyncConnection, *conditions: ColumnElement[bool]) -> list[Question]:
    """Oldest first."""
    query = select(acknowledgements).where(*conditions).order_by(_c.asked_at, _c.subscription_id)
    return [Question(*row) for row in await db.execute(query)]


async def answerable(db: AsyncConnection, message_id: str) -> list[Question]:
    """The mail's own questions, and the mailbox's unanswered ones in its series from a day before. Oldest first."""
    if not (own := await _find(db, _c.message_id == message_id)):
        return []
    first = own[0]
    unanswered = _c.series == first.series, _c.answer.is_(None), _c.message_id != message_id
    others = await _find(db, _c.key == first.key, _c.asked_at >= first.asked_at - CURRENT_SECONDS, *unanswered)
    return sorted(others + own, key=lambda each: each.asked_at)


async def of_event(db: AsyncConnection, event: str) -> list[Question]:
    return await _find(db, _c.event == event)


async def current(db: AsyncConnection, series: str, now: float) -> dict[str, str | None]:
    """By subscription, the answer that it gave last, or None if it has been asked again since.

    A call for help stands until answered anew.
    """
    since, moment = now - CURRENT_SECONDS, func.coalesce(_c.answered_at, _c.asked_at)
    recent = or_(_c.asked_at > since, _c.answered_at > since)
    query = select(_c.subscription_id, _c.answer).where(_c.series == series, recent).order_by(moment, _c.asked_at)
    latest: dict[str, str | None] = {}
    for id_, answer in await db.execute(query):
        latest[id_] = answer or (Answer.HELP if latest.get(id_) == Answer.HELP else None)
    return latest


async def overdue(db: AsyncConnection, before: float, most: int) -> list[Question]:
    """Every waiting question of up to `most` mailboxes that have had one waiting since `before`."""
    due = select(_c.key).where(_c.waiting_since.is_not(None), _c.waiting_since <= before).distinct().limit(most)
    keys = list(await db.scalars(due))
    return await _find(db, _c.key.in_(keys), _c.waiting_since.is_not(None)) if keys else []


async def change(db: AsyncConnection, questions: Collection[Question], **values: Any) -> None:
    for batch in batches((each[:3] for each in questions), 500):
        these = _c.message_id.in_({each[0] for each in batch}), tuple_(*acknowledgements.primary_key).in_(batch)
        await db.execute(update(acknowledgements).where(*these).values(values))
