"""Reads and writes the slot states, which hold the alerts in force."""

import asyncio
import math
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Column, Select, func, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Alert, AlertSummary, SourcedAlert
from pipeline.alerts.state import SlotState
from pipeline.base.frozen import Frozen
from pipeline.store.database import batches, insert_rows, replace
from pipeline.store.tables import announcements, former_summaries, slot_states

_SUMMARIES = TypeAdapter(list[AlertSummary], config={"defer_build": True})


async def load_for_comparison(
    db: AsyncConnection, classified: ClassifiedBulletin
) -> tuple[ClassifiedBulletin, dict[str, SlotState]]:
    """Returns what `compare` needs: the bulletin, and the state of every slot that it may change.

    For a national summary, the returned bulletin has a statement for each entry that differs from the stored state.
    """
    same_state, maybe_ended = slot_states.c.drill == classified.drill, set()
    if classified.is_summary:
        in_force = slot_states.c.until.is_not(None) & slot_states.c.slot.startswith(f"{classified.product}/")
        rows = await db.execute(select(slot_states.c.slot, slot_states.c.gist).where(same_state, in_force))
        fingerprints = {row.slot: row.gist for row in rows}
        classified = await asyncio.to_thread(classified.parse_differing, fingerprints)
        maybe_ended = set(filter(classified.ends_by_omission, fingerprints))
    query = select(slot_states.c.content).where(same_state)
    contents: list[str] = []
    for slots in batches({*classified.watermark_slots, *maybe_ended, *classified.named_slots}):
        contents += await db.scalars(query.where(slot_states.c.slot.in_(slots)))
    if classified.withdraws or classified.replaces:
        contents += await db.scalars(query.where(slot_states.c.unit == classified.unit))
    states, asked = {state.slot: state for state in await _parsed(contents)}, set[str]()
    while classified.contribution and (wanted := classified.contribution.slots(states) - asked):
        asked |= wanted
        contents = list(await db.scalars(query.where(slot_states.c.slot.in_(wanted))))
        states |= {state.slot: state for state in await _parsed(contents)}
    return classified, states


async def memories(db: AsyncConnection, drill: bool, slots: Collection[str]) -> list[dict[str, Any]]:
    """What the products have noted in these slots. A slot that was never written is left out."""
    query = select(slot_states.c.content).where(slot_states.c.drill == drill, slot_states.c.slot.in_(slots))
    return [state.memory for state in await _parsed(list(await db.scalars(query)))]


async def save_states(db: AsyncConnection, drill: bool, written: Iterable[SlotState], now: float) -> None:
    """While an announcement is pending, it also keeps what the slots held before, for `summaries_as_of`."""
    pending = await db.scalar(select(func.max(announcements.c.id)))
    for batch in batches(written):
        if pending:
            await _keep_former(db, pending, drill, [state.slot for state in batch])
        await db.execute(replace(db, slot_states), await asyncio.to_thread(_rows, drill, batch, now))


async def _keep_former(db: AsyncConnection, announcement_id: int, drill: bool, slots: list[str]) -> None:
    c, former = slot_states.c, former_summaries.c
    # A later announcement may have finished first. Rows must still sort in the order in which they were written.
    announcement_id = max(announcement_id, await db.scalar(select(func.max(former.announcement_id))) or 0)
    kept = select(former.slot).where(former.announcement_id == announcement_id, former.drill == drill)
    unkept = set(slots).difference(await db.scalars(kept.where(former.slot.in_(slots))))
    query = select(c.slot, c.prefecture, c.briefs).where(c.drill == drill, c.slot.in_(unkept))
    held = {slot: rest for slot, *rest in await db.execute(query)}
    rows = [(announcement_id, drill, slot, *held.get(slot, (None, "[]"))) for slot in unkept]
    await insert_rows(db, former_summaries, ("announcement_id", "drill", "slot", "prefecture", "summaries"), rows)


def prefecture_of(refs: Iterable[str]) -> str | None:
    """Returns the two-digit code of the prefecture that holds all these areas, or None if no single one does."""
    prefectures = {None if ":" in ref else ref[:2] for ref in refs}
    return prefectures.pop() if len(prefectures) == 1 else None


def _rows(drill: bool, written: list[SlotState], now: float) -> list[dict[str, object]]:
    rows = []
    for state in written:
        ends = [alert.expires_at.timestamp() if alert.expires_at else math.inf for alert in state.alerts]
        rows.append(
            {
                "drill": drill,
                "slot": state.slot,
                "unit": state.unit,
                "prefecture": prefecture_of(ref for alert in state.alerts for ref in alert.reach),
                "until": max(ends, default=None),
                "written_at": now,
                "gist": state.fingerprint,
                "briefs": _SUMMARIES.dump_json(list(state.alerts), exclude_defaults=True).decode(),
                "content": state.model_dump_json(exclude_defaults=True),
            }
        )
    return rows


def _in_force(column: Column[str], drill: bool, now: datetime, towns: Iterable[str] | None) -> Select[Any]:
    until, prefecture = slot_states.c.until, slot_states.c.prefecture
    query = select(column).where(slot_states.c.drill == drill, until.is_not(None), until > now.timestamp())
    if towns is None:
        return query
    return query.where(or_(prefecture.in_(sorted({town[:2] for town in towns})), prefecture.is_(None)))


async def alerts_in_force(db: AsyncConnection, drill: bool, now: datetime, towns: Iterable[str]) -> list[Alert]:
    """Returns every alert that reaches one of these towns. The filter is by prefecture, so others come too."""
    found = await _parsed(list(await db.scalars(_in_force(slot_states.c.content, drill, now, towns))))
    return [alert for state in found for alert in state.alerts if alert.live(now)]


async def summaries_in_force(
    db: AsyncConnection, drill: bool, now: datetime, towns: Iterable[str] | None = None
) -> list[AlertSummary]:
    """Like `alerts_in_force`, but without the details and so far quicker. With no `towns`, covers all Japan."""
    return await _live(list(await db.scalars(_in_force(slot_states.c.briefs, drill, now, towns))), now)


async def times_written(db: AsyncConnection, drill: bool, now: datetime, prefix: str) -> dict[str, float]:
    """By slot, when it was last written: for those with an alert in force, and those that begin with `prefix`."""
    c = slot_states.c
    others = select(c.slot, c.written_at).where(c.drill == drill, c.slot.startswith(prefix))
    in_force = _in_force(c.slot, drill, now, None).add_columns(c.written_at)
    return {slot: at for query in (in_force, others) for slot, at in (await db.execute(query)).all()}


class _SourcedSlot(Frozen):
    alerts: tuple[SourcedAlert, ...] = ()


async def sourced_alerts(db: AsyncConnection, drill: bool, slots: Iterable[str]) -> dict[str, tuple[SourcedAlert, ...]]:
    """By slot. Some may have expired."""
    c, rows = slot_states.c, list[Any]()
    for batch in batches(slots):
        rows += await db.execute(select(c.slot, c.content).where(c.drill == drill, c.slot.in_(batch)))
    return await asyncio.to_thread(lambda: {slot: _SourcedSlot.model_validate_json(text).alerts for slot, text in rows})


async def summaries_as_of(
    db: AsyncConnection, announcement_id: int, drill: bool, then: datetime, towns: Collection[str]
) -> list[AlertSummary]:
    """What `summaries_in_force` would have returned just after the bulletin of a pending announcement."""
    current = _in_force(slot_states.c.briefs, drill, then, towns).add_columns(slot_states.c.slot)
    texts = {slot: text for text, slot in await db.execute(current)}
    c, near = former_summaries.c, {None, *(town[:2] for town in towns)}
    overwritten = select(c.slot, c.prefecture, c.summaries).where(
        c.announcement_id >= announcement_id, c.drill == drill
    )
    for slot, prefecture, text in await db.execute(overwritten.order_by(c.announcement_id.desc())):
        texts[slot] = text if prefecture in near else "[]"
    return await _live(list(texts.values()), then)


async def _live(texts: list[str], now: datetime) -> list[AlertSummary]:
    return await asyncio.to_thread(lambda: [b for text in texts for b in _SUMMARIES.validate_json(text) if b.live(now)])


async def _parsed(contents: list[str]) -> list[SlotState]:
    return await asyncio.to_thread(lambda: [SlotState.model_validate_json(content) for content in contents])
