"""Passes on JMA's own lifts (解除) while the store cannot know who was told what.

For example, a backup is made at 09:00, a warning goes out at 10:00, and the backup is restored at 11:00. The store does
not hold the warning, but its readers still believe it, so they must be sent the lift of 12:00.
"""

from collections.abc import Mapping, Sequence

from pipeline.alerts.classified import ClassifiedBulletin, Lift
from pipeline.alerts.model import Change
from pipeline.alerts.scales import ChangeKind
from pipeline.alerts.state import SlotState
from pipeline.alerts.watermark import Watermark


def with_unverified_lifts(
    classified: ClassifiedBulletin,
    states: Mapping[str, SlotState],
    watermark: Watermark,
    written: Sequence[SlotState],
    changes: Sequence[Change],
) -> tuple[list[SlotState], list[Change]]:
    """Adds the bulletin's `lifts` to the outcome of its comparison. `states` are those from before the bulletin."""
    after, by_key = {state.slot: state for state in written}, {change.alert.key: change for change in changes}
    # An alert of an unknown kind can be held under another key than the one that its lift has.
    ended = {(change.alert.area.code, change.alert.name) for change in changes if change.ends}
    for lift in classified.lifts:
        alert, slot = lift.alert, lift.slots[0]
        state = after.get(slot) or states.get(slot) or SlotState(slot=slot)
        if any(each.key == alert.key for each in state.alerts) or (alert.area.code, alert.name) in ended:
            continue
        # The store may hold the alert at a lower severity than readers were told. Its own lift would miss some of them.
        if (held := by_key.get(alert.key)) and not (lift.severity_known and alert.severity.rank > held.peak_rank):
            continue
        if _is_news(lift, classified, states, watermark):
            summary = alert.summary()
            by_key[alert.key] = Change(kind=ChangeKind.LIFTED, alert=alert, previous=summary, unverified=True)
            if slot in after:  # JMA may still withdraw the lift.
                others = (each for each in state.lifted if each.key != alert.key)
                after[slot] = state.model_copy(update={"lifted": (*others, summary)})
    passed_on = {key: change for key, change in by_key.items() if change.unverified}
    return list(after.values()), [*(each for each in changes if each.alert.key not in passed_on), *passed_on.values()]


def _is_news(lift: Lift, classified: ClassifiedBulletin, states: Mapping[str, SlotState], watermark: Watermark) -> bool:
    """Whether the lift is later than all that the store knew of its slot. That makes it go out only once."""
    _, unit_watermark = classified.watermark_slots
    known = [states[slot] for slot in (*lift.slots, unit_watermark) if slot in states]
    if classified.corrects and any(each.key == lift.alert.key for state in known for each in state.lifted):
        return False
    return all(lift.at > order.as_of for order in (watermark.of(lift.slots[0]), *(state.order for state in known)))
