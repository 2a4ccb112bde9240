"""Carries a warning on in a town that was given a new code while the warning was in force.

Readers know the alert by its key, which has the old code in it. So the alert stays in its old slot, and JMA's
statements under the new code are applied to it there. Once it has ended, the town's next warning has the new code.
"""

from collections.abc import Mapping
from datetime import datetime

from pipeline.alerts.classified import ClassifiedBulletin
from pipeline.alerts.model import Alert, Change
from pipeline.alerts.state import SlotState, Statement
from pipeline.alerts.watermark import in_town, town_of


def with_former_slots(
    classified: ClassifiedBulletin, states: Mapping[str, SlotState], now: datetime
) -> ClassifiedBulletin:
    """Adds a statement for each old slot that holds an alert, and takes that alert out of the new slot's statement."""
    if not classified.successors or classified.withdraws:  # A withdrawal finds the old slots by their unit.
        return classified
    own = {statement.slot: statement for statement in classified.statements}
    added, continued = [], set[str]()
    for slot, state in sorted(states.items()):
        code = classified.successors.get(town_of(slot))
        if code is None or not (held := [alert for alert in state.alerts if alert.live(now)]):
            continue
        # A summary can list an unknown kind in another of the town's slots, so all of them are searched.
        said = {alert.key: alert for each in own.values() if town_of(each.slot) == code for alert in each.alerts}
        going_on = [(old, said[key]) for old in held if (key := in_town(old.key, code)) in said]
        if (successor := own.get(in_town(slot, code))) or going_on:
            alerts = tuple(_continuing(old, new) for old, new in going_on)
            added.append(Statement(slot=slot, alerts=alerts, dated=successor.dated if successor else None))
            continued.update(new.key for _, new in going_on)
    # An alert that was announced under the new code too, before the catalogue was refreshed, goes on under both.
    continued -= {alert.key for state in states.values() for alert in state.alerts}
    return classified._replace(statements=(*(_without(each, continued) for each in own.values()), *added))


def scoped(change: Change, successors: Mapping[str, str]) -> Change:
    """Limits news to the town itself, because a code that the catalogue does not list reaches its whole prefecture.

    An ending is not limited. It is delivered only to those who know of the alert, and must reach them all.
    """
    code = successors.get(change.alert.area.code)
    return change.model_copy(update={"scope": (code,)}) if code and not change.ends else change


def _continuing(old: Alert, new: Alert) -> Alert:
    return new.model_copy(update={"key": old.key, "area": old.area, "reach": old.reach})


def _without(statement: Statement, keys: set[str]) -> Statement:
    alerts = tuple(alert for alert in statement.alerts if alert.key not in keys)
    return statement if len(alerts) == len(statement.alerts) else statement.model_copy(update={"alerts": alerts})
