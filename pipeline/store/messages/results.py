"""Records how each attempt went, and releases its queue."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import (
    Boolean,
    Double,
    and_,
    bindparam,
    case,
    delete,
    exists,
    func,
    select,
    update,
)
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.store.database import batches, insert_rows
from pipeline.store.messages.claims import Attempt, AttemptResult
from pipeline.store.messages.outbox import Outcome, drop_waiting
from pipeline.store.messages.queues import IN_QUEUES, OURS
from pipeline.store.tables import attempts, deliveries, destinations, queues

_WAITING = and_(deliveries.c.destination_id == queues.c.destination_id, deliveries.c.outcome.is_(None))
# The test is not written as "outcome IS NULL", or the query planner might walk the index of all waiting deliveries.
_FINISH = (
    update(deliveries)
    .where(deliveries.c.id.in_(bindparam("ids", expanding=True)), func.coalesce(deliveries.c.outcome, "") == "")
    .values(attempts=deliveries.c.attempts + bindparam("tried"), outcome=bindparam("end"), finished_at=bindparam("at"))
)
_AMEND = update(destinations).where(
    destinations.c.id == bindparam("destination"), destinations.c.audience_id.is_not(None)
)
_CLOSE = delete(queues).where(IN_QUEUES, OURS, ~exists().where(_WAITING))
# A message that came while the worker had the queue may be an emergency, and must not sit out a back-off or the night.
_NEW_MESSAGE = exists().where(_WAITING, deliveries.c.id > bindparam("newest")) & ~bindparam("asked", type_=Boolean)
_RELEASE = (
    update(queues)
    .where(queues.c.destination_id == bindparam("queue"), OURS)
    .values(
        worker=None,
        urgency=-select(func.coalesce(func.max(deliveries.c.priority), 0)).where(_WAITING).scalar_subquery(),
        due_at=case((_NEW_MESSAGE, bindparam("now", type_=Double)), else_=bindparam("due", type_=Double)),
        deferred=bindparam("asked", type_=Boolean),
        held=bindparam("quiet"),
    )
)


async def record_results(db: AsyncConnection, worker: str, results: Sequence[AttemptResult], now: float) -> None:
    """Records the attempts and releases their queues. A queue that another worker has taken over is left alone."""
    tried = [(s.delivery_id, *s.attempt) for s in results if s.attempt]
    await insert_rows(db, attempts, ("delivery_id", *Attempt._fields), tried)
    ends: dict[tuple[Outcome | None, bool], list[int]] = defaultdict(list)
    for s in results:
        ends[s.outcome, s.attempt is not None].append(s.delivery_id)
        if s.merged:
            carried = Outcome.MERGED if s.outcome is Outcome.SENT else s.outcome
            ends[carried, False] += (s.claim.delivery_id, *(each.delivery_id for each in s.merged[:-1]))
    ends.pop((None, False), None)
    for (outcome, attempted), delivery_ids in ends.items():
        end = {"tried": int(attempted), "end": outcome and outcome.value, "at": now if outcome else None}
        for ids in batches(delivery_ids):
            await db.execute(_FINISH, {"ids": ids, **end})
    await _remember(db, results)
    await _disable(db, results, now)

    closed = await db.execute(_CLOSE, {"queues": [s.claim.destination_id for s in results], "holder": worker})
    if closed.rowcount < len(results):
        rows = [
            {
                "queue": s.claim.destination_id,
                "holder": worker,
                "now": now,
                "due": s.due_at,
                "newest": s.claim.newest,
                "asked": s.deferred,
                "quiet": s.held,
            }
            for s in results
        ]
        await db.execute(_RELEASE, rows)


async def _remember(db: AsyncConnection, results: Sequence[AttemptResult]) -> None:
    rows = [
        {
            "destination": s.claim.destination_id,
            "memory": s.memory.model_dump_json(exclude_defaults=True),
            "failing_since": s.failing_since,
            "struggling": s.needs_fallback,
        }
        for s in results
        if (s.memory is not s.claim.memory and s.memory != s.claim.memory)
        or s.failing_since != s.claim.failing_since
        or s.needs_fallback != s.claim.needs_fallback
    ]
    if rows:
        await db.execute(_AMEND, rows)


async def _disable(db: AsyncConnection, results: Sequence[AttemptResult], now: float) -> None:
    if ended := {s.claim.destination_id: s.disable for s in results if s.disable}:
        reasons = [{"destination": id_, "disabled": reason} for id_, reason in ended.items()]
        await db.execute(_AMEND, reasons)
        await drop_waiting(db, ended, now)
