"""Records how each attempt went, and releases its queue."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Boolean, Double, Text, and_, bindparam, case, delete, exists, func, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store.database import batches, insert_rows
from pipeline.store.messages import acknowledgements, contents
from pipeline.store.messages.claims import Attempt, AttemptResult
from pipeline.store.messages.outbox import Outcome, drop_waiting
from pipeline.store.messages.queues import IN_QUEUES, OURS
from pipeline.store.subscribers import knowledge
from pipeline.store.tables import attempts, deliveries, destinations, queues

_FEW = 8  # Fewer destinations than this are not worth a statement of their own.
_d = destinations.c
_WAITING = and_(deliveries.c.destination_id == queues.c.destination_id, deliveries.c.outcome.is_(None))
_STILL_OURS = select(queues.c.destination_id).where(IN_QUEUES, OURS).with_for_update()
# A message that was dropped while it was being sent counts as sent. The test is not written as "outcome IS NULL", or
# the query planner might walk the index of all waiting deliveries.
_FINISH = (
    update(deliveries)
    .where(
        deliveries.c.id.in_(bindparam("ids", expanding=True)),
        func.coalesce(deliveries.c.outcome, "").in_(["", bindparam("or_was", type_=Text)]),
    )
    .values(
        attempts=deliveries.c.attempts + bindparam("tried"),
        outcome=bindparam("end"),
        finished_at=bindparam("at"),
        sent_id=func.coalesce(bindparam("as_sent", type_=deliveries.c.sent_id.type), deliveries.c.sent_id),
    )
)
_SET_ASIDE = (
    update(deliveries)
    .where(deliveries.c.destination_id == bindparam("destination"), deliveries.c.outcome.is_(None))
    .where(deliveries.c.id < bindparam("accepted"))
    .values(outcome=Outcome.FAILED.value, finished_at=bindparam("at"))
)
_SUBSCRIBED = _d.audience_id.is_not(None)
# What a destination knows is recorded even if it has been unsubscribed meanwhile, because it may come back.
_REMEMBER = update(destinations).values(
    memory=bindparam("state"),
    knowledge_id=bindparam("knows"),
    unconfirmed=bindparam("may_have"),
    failing_since=case((_SUBSCRIBED, bindparam("since", type_=Double))),
    struggling=_SUBSCRIBED & bindparam("needs_fallback", type_=Boolean),
    catch_up_at=case((_SUBSCRIBED, func.coalesce(bindparam("catch_up", type_=Double), _d.catch_up_at))),
)
_REMEMBER_ONE = _REMEMBER.where(_d.id == bindparam("destination"))
_REMEMBER_MANY = _REMEMBER.where(_d.id.in_(bindparam("destinations", expanding=True)))
_CLOSE = delete(queues).where(IN_QUEUES, OURS, ~exists().where(_WAITING))
# A message that came while the worker had the queue may be an emergency, and must not sit out a back-off or the night.
_NEW_MESSAGE = exists().where(_WAITING, deliveries.c.id > bindparam("newest")) & ~bindparam("asked", type_=Boolean)
_RELEASE = (
    update(queues)
    .where(queues.c.destination_id == bindparam("queue"), OURS)
    .values(
        worker=None,
        dropped=None,
        urgency=-select(func.coalesce(func.max(deliveries.c.priority), 0)).where(_WAITING).scalar_subquery(),
        due_at=case((_NEW_MESSAGE, bindparam("now", type_=Double)), else_=bindparam("due", type_=Double)),
        deferred=bindparam("asked", type_=Boolean),
        held=bindparam("quiet"),
    )
)


class _End(NamedTuple):
    outcome: Outcome | None
    tried: bool
    sent_id: int | None = None


class _Remembered(NamedTuple):
    """The parameters of `_REMEMBER`."""

    state: str | None
    knows: str | None
    may_have: str | None
    since: float | None
    needs_fallback: bool
    catch_up: float | None


async def record_results(db: AsyncConnection, worker: str, results: Sequence[AttemptResult], now: float) -> None:
    """Records the attempts and releases their queues.

    If another worker has taken a queue over, only the attempt is recorded. That worker sends the message again, and
    what it records must not be overwritten.
    """
    tried = [(id_, *attempt) for result in results for id_, attempt in result.attempts]
    await insert_rows(db, attempts, ("delivery_id", *Attempt._fields), tried)
    leases = {"queues": [result.claim.destination_id for result in results], "holder": worker}
    ours = set((await db.scalars(_STILL_OURS, leases)).all())
    results = [result for result in results if result.claim.destination_id in ours]
    await _finish(db, results, now)
    await _remember(db, results)
    await _disable(db, results, now)
    await acknowledgements.record(db, [(each.claim.destination, each.asked) for each in results if each.asked], now)
    if (await db.execute(_CLOSE, leases)).rowcount < len(results):
        rows = [
            {
                "queue": result.claim.destination_id,
                "holder": worker,
                "now": now,
                "due": result.due_at,
                "newest": result.claim.newest,
                "asked": result.deferred,
                "quiet": result.held,
            }
            for result in results
        ]
        await db.execute(_RELEASE, rows)


async def _finish(db: AsyncConnection, results: Sequence[AttemptResult], now: float) -> None:
    ends: dict[_End, list[int]] = defaultdict(list)
    for result in results:
        tried = result.attempt is not None and not result.in_parts
        ends[_End(result.outcome, tried, result.sent and result.sent.id)].append(result.delivery_id)
        if result.merged and result.outcome:
            carried = _End(Outcome.MERGED if result.outcome is Outcome.SENT else result.outcome, False)
            ends[carried] += (result.claim.delivery_id, *(each.delivery_id for each in result.merged[:-1]))
    ends.pop(_End(None, False), None)
    for end, delivery_ids in ends.items():
        values = {
            "tried": int(end.tried),
            "end": end.outcome and end.outcome.value,
            "at": now if end.outcome else None,
            "as_sent": end.sent_id,
            "or_was": Outcome.DROPPED.value if end.outcome in (Outcome.SENT, Outcome.MERGED) else "",
        }
        for ids in batches(delivery_ids):
            await db.execute(_FINISH, {"ids": ids, **values})

    if sent := dict(result.sent for result in results if result.sent):
        await contents.add_as_sent(db, sent, now)
    for result in results:
        if result.sent_link:
            await contents.remove_link(db, result.claim.notification_id, result.sent_link)
    if passed := [result.claim for result in results if result.sets_earlier_aside]:
        await db.execute(
            _SET_ASIDE, [{"destination": c.destination_id, "accepted": c.delivery_id, "at": now} for c in passed]
        )
    for ids in batches(id_ for result in results for id_ in result.needless):
        await db.execute(delete(deliveries).where(deliveries.c.id.in_(ids), deliveries.c.attempts == 0))


async def _remember(db: AsyncConnection, results: Sequence[AttemptResult]) -> None:
    """After a fan-out most destinations are left in the same state, and one statement writes them all."""
    alike: dict[_Remembered, list[int]] = defaultdict(list)
    states: dict[int, str | None] = {}
    for result in results:
        claim, memory = result.claim, result.memory
        if result.attempt or result.outcome or claim.unconfirmed or result.unconfirmed:
            if id(memory) not in states:
                states[id(memory)] = text if (text := memory.model_dump_json(exclude_defaults=True)) != "{}" else None
            remembered = _Remembered(
                state=states[id(memory)],
                knows=(result.knowledge or claim.knowledge).id,
                may_have=knowledge.ids_text(result.still_unconfirmed),
                since=result.failing_since,
                needs_fallback=result.needs_fallback,
                catch_up=result.catch_up_at,
            )
            alike[remembered].append(claim.destination_id)
    await knowledge.add(db, (result.knowledge for result in results if result.knowledge))
    singles: list[dict[str, Any]] = []
    for remembered, ids in alike.items():
        if len(ids) > _FEW:
            await db.execute(_REMEMBER_MANY, {"destinations": ids, **remembered._asdict()})
        else:
            singles += ({"destination": id_, **remembered._asdict()} for id_ in ids)
    if singles:
        await db.execute(_REMEMBER_ONE, singles)


async def _disable(db: AsyncConnection, results: Sequence[AttemptResult], now: float) -> None:
    if ended := {result.claim.destination_id: result.disable for result in results if result.disable}:
        reasons = [{"destination": id_, "disabled": reason} for id_, reason in ended.items()]
        await db.execute(update(destinations).where(_d.id == bindparam("destination"), _SUBSCRIBED), reasons)
        await drop_waiting(db, ended, now)
