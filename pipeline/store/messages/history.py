"""Looks up past and waiting messages, queues failed ones again, and erases a destination's history."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Select, delete, exists, func, or_, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.base.clock import iso_time
from pipeline.matching.destination import Destination
from pipeline.matching.notification import Notification
from pipeline.store.database import batches, upsert
from pipeline.store.messages import outbox
from pipeline.store.messages.claims import Attempt, message_id
from pipeline.store.messages.contents import notification_contents
from pipeline.store.messages.outbox import Outcome
from pipeline.store.operations.filters import values_of
from pipeline.store.subscribers.knowledge import FORGOTTEN
from pipeline.store.tables import acknowledgements, attempts, deliveries, destinations, notifications, queues

WAITING = "waiting"


class Filter(NamedTuple):
    """Which deliveries to find. A field that is None matches all, and one with several values matches any of them."""

    keys: Collection[str] | None = None  # Destination keys.
    channel: str | Collection[str] | None = None
    outcome: str | Collection[str] | None = None
    since: float | None = None
    bulletin: str | Collection[str] | None = None  # A prefix of the bulletin's digest.
    before: int | None = None  # Only those with a lower `Delivery.number`, for paging.
    subscriptions: Collection[str] = ()  # The ids that `keys` came from. Only `message_log` filters by them.


class Delivery(NamedTuple):
    """One message to one destination, with its attempts."""

    id: str  # Its webhook-id, and the first half of its Message-ID.
    created_at: float
    finished_at: float | None
    channel: str
    destination: Destination | None  # None once it is unsubscribed.
    outcome: str
    bulletin: str | None
    notification: Notification
    attempts: list[Attempt]
    number: int  # Its row's id.
    own_queue: bool = False  # It went through the separate queue for notices.

    def record(self) -> dict[str, object]:
        """As JSON, without the address."""
        return {
            "id": self.id,
            "subscriptions": list(self.destination.subscriptions) if self.destination else [],
            "sites": self.notification.site_names,
            "channel": self.channel,
            "outcome": self.outcome,
            "queued_at": iso_time(self.created_at),
            "finished_at": iso_time(self.finished_at),
            "bulletin": self.bulletin and self.bulletin[:12],
            "attempts": [attempt._asdict() | {"at": iso_time(attempt.at)} for attempt in self.attempts],
        }


class FailingDestination(NamedTuple):
    destination: Destination
    failing_since: float | None
    disabled: str | None


class Held(NamedTuple):
    """The messages that quiet hours are holding."""

    messages: int = 0
    first_release: float | None = None


def _matching(wanted: Filter, *columns: Any) -> Select[Any]:
    query = select(*columns).join_from(deliveries, destinations, destinations.c.id == deliveries.c.destination_id)
    query = query.join(notifications, notifications.c.id == deliveries.c.notification_id)
    if wanted.keys is not None:
        query = query.where(destinations.c.key.in_(wanted.keys))
    if channels := values_of(wanted.channel):
        query = query.where(destinations.c.channel.in_(list(map(str, channels))))
    if outcomes := values_of(wanted.outcome):
        query = query.where(or_(*(deliveries.c.outcome == (None if o == WAITING else str(o)) for o in outcomes)))
    if wanted.before:
        query = query.where(deliveries.c.id < wanted.before)
    if wanted.since:
        query = query.where(notifications.c.created_at >= wanted.since)
    if prefixes := values_of(wanted.bulletin):
        query = query.where(or_(*(notifications.c.bulletin.startswith(each, autoescape=True) for each in prefixes)))
    return query


async def find_deliveries(db: AsyncConnection, wanted: Filter, most: int) -> list[Delivery]:
    """Returns up to `most` matching deliveries, newest first."""
    about = (
        notifications.c.created_at,
        notifications.c.bulletin,
        destinations.c.channel,
        destinations.c.content,
        destinations.c.key,
    )
    rows = (await db.execute(_matching(wanted, deliveries, *about).order_by(deliveries.c.id.desc()).limit(most))).all()
    tried: dict[int, list[Attempt]] = {row.id: [] for row in rows}
    said: dict[int, Notification] = {}
    for ids in batches(tried):
        for row in await db.execute(select(attempts).where(attempts.c.delivery_id.in_(ids)).order_by(attempts.c.id)):
            tried[row.delivery_id].append(Attempt(row.at, row.seconds, row.outcome, row.detail))
    for ids in batches({id_ for row in rows for id_ in (row.notification_id, row.sent_id) if id_}):
        contents = await notification_contents(db, ids)
        said |= {id_: Notification.model_validate_json(content) for id_, content in contents.items()}
    parsed = {content: Destination.model_validate_json(content) for content in {row.content for row in rows} if content}
    return [
        Delivery(
            message_id(row.notification_id, row.destination_id),
            row.created_at,
            row.finished_at,
            row.channel,
            parsed.get(row.content),
            row.outcome or WAITING,
            row.bulletin,
            said.get(row.sent_id) or said[row.notification_id],
            tried[row.id],
            row.id,
            row.key.startswith(outbox.notice_key("")),
        )
        for row in rows
    ]


async def held_by_quiet_hours(db: AsyncConnection, now: float) -> Held:
    """Counts exactly those waiting messages that `outbox.backlog` leaves out."""
    query = (
        select(func.count(), func.min(queues.c.due_at))
        .join_from(queues, deliveries, deliveries.c.destination_id == queues.c.destination_id)
        .where(deliveries.c.outcome.is_(None), queues.c.held, queues.c.due_at > now, queues.c.worker.is_(None))
    )
    return Held(*(await db.execute(query)).one())


async def failing_destinations(
    db: AsyncConnection, keys: Collection[str] | None = None, most: int = 100
) -> list[FailingDestination]:
    """Destinations that are failing or disabled."""
    c = destinations.c
    query = select(c.content, c.failing_since, c.disabled).where(c.failing_since.is_not(None) | c.disabled.is_not(None))
    rows = await db.execute((query if keys is None else query.where(c.key.in_(keys))).order_by(c.id).limit(most))
    return [
        FailingDestination(Destination.model_validate_json(row.content), row.failing_since, row.disabled)
        for row in rows
    ]


async def failed_destinations(db: AsyncConnection, wanted: Filter) -> Sequence[int]:
    """Returns the ids of the destinations that have a matching failed message, and are subscribed and enabled."""
    query = _matching(wanted._replace(outcome=Outcome.FAILED.value), destinations.c.id).distinct()
    return list(
        await db.scalars(query.where(destinations.c.audience_id.is_not(None), destinations.c.disabled.is_(None)))
    )


async def requeue(db: AsyncConnection, destination_id: int, now: float) -> int | None:
    """Queues again all that a destination has missed since its last delivered message, and returns how many.

    Returns None, and changes nothing, if a worker is sending to the destination just now.

    A failed message that is older than a delivered one stays failed: an old "lifted" that arrived after a new "issued"
    would be a false all-clear.
    """
    own = deliveries.c.destination_id == destination_id
    leased = (queues.c.destination_id == destination_id, queues.c.worker.is_not(None), queues.c.due_at > now)
    if await db.scalar(select(exists().where(*leased))):
        return None
    closed = deliveries.c.outcome.in_([Outcome.SENT.value, Outcome.MERGED.value, Outcome.DROPPED.value])
    last = await db.scalar(select(func.max(deliveries.c.id)).where(own, closed)) or 0
    missed = update(deliveries).where(own, deliveries.c.id > last, deliveries.c.outcome.is_not(None))
    priorities = list(await db.scalars(missed.values(outcome=None, finished_at=None).returning(deliveries.c.priority)))
    if priorities:
        channel = await db.scalar(select(destinations.c.channel).where(destinations.c.id == destination_id))
        queue = {"channel": channel, "urgency": -max(priorities), "due_at": now, "deferred": False}
        opening = upsert(db, queues).values(destination_id=destination_id, **queue)
        await db.execute(opening.on_conflict_do_update(index_elements=["destination_id"], set_={"due_at": now}))
    return len(priorities)


async def erase(db: AsyncConnection, key: str) -> None:
    """Deletes every delivery to an unsubscribed destination, notices included, and its stored address."""
    rows = destinations.c.key.in_([key, outbox.notice_key(key)])
    ids = select(destinations.c.id).where(rows)
    theirs = deliveries.c.destination_id.in_(ids)
    await db.execute(delete(attempts).where(attempts.c.delivery_id.in_(select(deliveries.c.id).where(theirs))))
    await db.execute(delete(deliveries).where(theirs))
    await db.execute(delete(acknowledgements).where(acknowledgements.c.key == key))
    await db.execute(delete(queues).where(queues.c.destination_id.in_(ids)))
    await db.execute(update(destinations).where(rows).values(content=None, **FORGOTTEN))
