"""Compares a bulletin with what is in force, and returns the new states and the changes to announce.

Each statement of the bulletin is applied to its slot if it takes precedence there; `order` has the rules. A bulletin
can also overrule statements that have not arrived yet, about slots that it does not name. For that it leaves a
*watermark*, a key below which later arrivals are ignored:

- The national summary covers every slot of the towns that it lists, so it sets the product's watermark for those towns.
- A withdrawal, or a correction that replaces a whole bulletin, sets the watermark of its unit.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Alert, Change, worst_first
from pipeline.alerts.order import OrderKey, to_second
from pipeline.alerts.overlay import OverlayStatement
from pipeline.alerts.recoded import scoped, with_former_slots
from pipeline.alerts.state import Context, SlotState, Statement, Transition, fingerprint
from pipeline.alerts.unverified import with_unverified_lifts
from pipeline.alerts.watermark import Watermark

# Drills are often left without an ending, and a forgotten one would hide the next.
DRILL_LIFETIME = timedelta(hours=24)


class Comparison(NamedTuple):
    states: list[SlotState]  # The slots to write.
    changes: list[Change]  # Worst first.


def compare(classified: ClassifiedBulletin, states: Mapping[str, SlotState], now: datetime) -> Comparison:
    """`states` must hold the bulletin's watermarks, the slots that it names, and any others that it could end."""

    def state_of(slot: str) -> SlotState:
        return states.get(slot) or SlotState(slot=slot)

    classified = with_former_slots(classified, states, now)
    product_state, unit_watermark = map(state_of, classified.watermark_slots)
    product_watermark = Watermark(product_state)
    bulletin_key, withdrawn = _bulletin_key(classified), _withdrawn(classified, states)
    written: list[SlotState] = []
    lowered: list[SlotState] = []  # The unit's watermark, if it was misdated and has given way.
    changes: list[Change] = []
    for said in (*_statements(classified, states), *withdrawn.values()):
        key = _statement_key(_expiring(said, classified), bulletin_key)
        statement, before, emptied = said.take_over(state_of(said.slot), states, key)
        statement = _expiring(statement, classified)
        if classified.is_summary and _only_repeats(statement, before, now):
            if statement.dated is None:
                continue  # The watermark records the confirmation, so an unchanged summary writes one row.
            statement = statement.model_copy(update={"alerts": before.alerts})  # The office's text is fuller.
            key = _statement_key(statement, bulletin_key)
        if not key.outranks(product_watermark.of(statement.slot)):
            continue
        if before.is_misdated(now) and _may_take_over(statement, key, before, now):
            before = before.model_copy(update={"order": bulletin_key})  # That is just below the statement's key.
        if key <= unit_watermark.order:
            if not (unit_watermark.is_misdated(now) and _may_take_over(statement, key, before, now)):
                continue
            lowered = [SlotState(slot=unit_watermark.slot, order=bulletin_key)]
        unit = (classified.is_summary and before.unit) or classified.unit
        corrects = classified.corrects and not key.same_bulletin(before.order)  # A second source may space it anew.
        context = Context(key, unit, classified.source, corrects, statement.slot in withdrawn, now)
        apply = _apply_from_summary if classified.is_summary else _apply_from_office
        if transition := apply(statement, before, context):
            written += (transition.state, *emptied)
            changes += (scoped(change, classified.successors) for change in transition.changes)
    if classified.contribution:
        context = Context(
            bulletin_key, classified.unit, classified.source, classified.corrects, classified.withdraws, now
        )
        for transition in classified.contribution.apply(states, context):
            written.append(transition.state)
            changes += transition.changes
    if classified.lifts:
        written, changes = with_unverified_lifts(classified, states, product_watermark, written, changes)
    if classified.is_summary:
        written += filter(None, [product_watermark.raised(bulletin_key, classified.listed)])
    elif (classified.withdraws or classified.replaces) and bulletin_key > unit_watermark.order:
        written.append(SlotState(slot=unit_watermark.slot, order=bulletin_key))
    if bulletin_key.is_ahead(now):
        written = [state.model_copy(update={"arrived_early": True}) for state in written]
    return Comparison(written + lowered, sorted(changes, key=worst_first))


def _bulletin_key(classified: ClassifiedBulletin) -> OrderKey:
    key = OrderKey(
        as_of=to_second(classified.dated),
        from_office=not classified.is_summary,
        sent_at=to_second(classified.sent_at),
        amends=classified.corrects or classified.withdraws,
    )
    if not classified.is_summary:
        return key
    return key._replace(
        summary_rank=sum(entry.rank_sum for entry in classified.entries),
        summary_fingerprint=fingerprint("".join(entry.slot + entry.fingerprint for entry in classified.entries)),
    )


def _statement_key(statement: Statement, bulletin_key: OrderKey) -> OrderKey:
    return bulletin_key._replace(
        as_of=to_second(statement.dated) if statement.dated else bulletin_key.as_of,
        rank=max((alert.severity.rank for alert in statement.alerts), default=0),
        fingerprint=fingerprint(statement.model_dump_json()) if statement.alerts else "",
    )


def _statements(classified: ClassifiedBulletin, states: Mapping[str, SlotState]) -> Iterator[Statement]:
    """What the bulletin says. A summary also says, by leaving out a listed town's slot, that it is empty."""
    yield from () if classified.withdraws else classified.statements
    if classified.is_summary:
        named = {statement.slot for statement in classified.statements}
        for slot in sorted(states.keys() - named):
            if states[slot].alerts and classified.ends_by_omission(slot):
                yield Statement(slot=slot)


def _expiring(statement: Statement, classified: ClassifiedBulletin) -> Statement:
    """Gives a drill's alerts their expiry."""
    if not classified.drill:
        return statement
    end = classified.sent_at + DRILL_LIFETIME
    return statement.model_copy(update={"alerts": tuple(_ending_by(alert, end) for alert in statement.alerts)})


def _ending_by(alert: Alert, end: datetime) -> Alert:
    return alert.model_copy(update={"expires_at": min(alert.expires_at or end, end)})


def _withdrawn(classified: ClassifiedBulletin, states: Mapping[str, SlotState]) -> dict[str, Statement]:
    """An empty statement for each slot that a withdrawal takes back, or that a replacing correction leaves out."""
    named = {statement.slot for statement in classified.statements}
    own = {slot: state for slot, state in states.items() if state.unit == classified.unit}
    slots = named | own.keys() if classified.withdraws else set()
    if classified.replaces:
        issued = {slot: max(a.source.reported_at for a in each.alerts) for slot, each in own.items() if each.alerts}
        slots = {slot for slot, moment in issued.items() if moment == max(issued.values())} - named
    layered = {slot for slot, state in states.items() if "layers" in state.memory}
    return {
        slot: OverlayStatement.of(slot, ()) if slot in layered else classified.emptying(slot=slot)
        for slot in sorted(slots)
    }


def _may_take_over(statement: Statement, key: OrderKey, before: SlotState, now: datetime) -> bool:
    """Whether a misdated key gives way to this statement. Layers are left out, because they are applied in any case."""
    return key.is_current(now) and not isinstance(statement, OverlayStatement) and statement.only_worsens(before, now)


def _only_repeats(statement: Statement, state: SlotState, now: datetime) -> bool:
    return len(statement.alerts) == len(state.alerts) and all(
        (new.key, new.severity) == (old.key, old.severity) and set(new.news) <= set(old.news) and old.live(now)
        for new, old in zip(statement.alerts, state.alerts, strict=True)
    )


def _apply_from_summary(statement: Statement, before: SlotState, context: Context) -> Transition | None:
    """The new state remembers the office's last statement, because the office may still amend it."""
    if not context.order.outranks(before.order) or not (transition := statement.apply(before, context)):
        return None
    remembered = {
        "office_order": before.order if before.office_order is None else before.office_order,
        "lifted": transition.state.lifted if transition.changes else before.lifted,
    }
    return transition._replace(state=transition.state.model_copy(update=remembered))


def _apply_from_office(statement: Statement, before: SlotState, context: Context) -> Transition | None:
    """Where a summary wrote the slot last, the statement must beat both it and the office's own last statement."""
    if before.office_order is not None and context.order.outranks(before.order):
        before = before.model_copy(update={"order": before.office_order})
    return statement.apply(before, context)
