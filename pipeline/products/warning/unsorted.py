"""Unknown kinds of warning whose name does not show which hazard group they belong to.

The national summary does not say which group a kind is in. So an alert of such a kind that is first learned from the
summary is *unsorted*: it has a slot of its own, where no office's silence can lift it. When an office's bulletin lists
the kind, the alert moves into that bulletin's slot and keeps its key, so that it is not issued again.
"""

from collections.abc import Mapping

from pipeline.alerts.model import Alert, Place
from pipeline.alerts.order import OrderKey
from pipeline.alerts.scales import Hazard
from pipeline.alerts.state import SlotState, Statement, Takeover
from pipeline.base.frozen import Frozen
from pipeline.products.warning.kinds import GROUP_BY_TITLE, NAMES, meaning

_PREFIX = "warning/unsorted:"
_KNOWN_PHENOMENA = {meaning(code, None, Hazard.OTHER).phenomenon for code in NAMES}
_NAMED_GROUPS = tuple(group for group in GROUP_BY_TITLE.values() if group is not Hazard.OTHER)


def has_no_group(code: str | None, name: str | None) -> bool:
    """Whether a kind is unknown, and is not merely a new grade of a known phenomenon, such as 暴風危険警報."""
    if code in NAMES or code == "00" or not (code or name):
        return False
    return meaning(code, name, Hazard.OTHER).phenomenon not in _KNOWN_PHENOMENA


def unsorted_slot(code: str | None, name: str | None, place: Place) -> str:
    return f"{_PREFIX}{meaning(code, name, Hazard.OTHER).phenomenon[:100]}/{place.code}"


def is_unsorted(slot: str) -> bool:
    return slot.startswith(_PREFIX)


def for_any_group(alert: Alert) -> Alert:
    """An alert whose name gives no hazard could be of any group, so it passes a filter on any group's hazard."""
    return alert.model_copy(update={"related": _NAMED_GROUPS}) if alert.hazard is Hazard.OTHER else alert


class ListedKind(Frozen):
    """A kind without a known group, as one group's statement lists it."""

    code: str  # Or its name, if it has no code.
    unsorted_slot: str
    unsorted_key: str  # The key that its alert has if it was first learned from a summary.
    alert: Alert | None  # None if it is listed as lifted.


class SortingStatement(Statement):
    """A statement about one group in one town, which shows that some unknown kinds belong to that group."""

    listed: tuple[ListedKind, ...] = ()
    other_alerts: tuple[Alert, ...] = ()  # Those of the town's other kinds.

    @property
    def other_slots(self) -> tuple[str, ...]:
        return tuple(kind.unsorted_slot for kind in self.listed)

    def take_over(self, before: SlotState, states: Mapping[str, SlotState], order: OrderKey) -> Takeover:
        """Empties each kind's unsorted slot, unless that has newer news of the kind.

        The emptied slot keeps this statement's order, so that a summary that lags cannot issue the alert again.
        """
        unsorted = (states.get(slot) or SlotState(slot=slot) for slot in sorted(set(self.other_slots)))
        taken = {state.slot: state for state in unsorted if order.outranks(state.order)}
        held = (*before.alerts, *(alert for state in taken.values() for alert in state.alerts))
        sent_text = {key: text for state in (before, *taken.values()) for key, text in state.sent_text.items()}
        alerts = list(self.other_alerts)
        for kind in self.listed:
            old = next((alert for alert in held if alert.key == kind.unsorted_key or kind.code in alert.news), None)
            if kind.alert and (old or kind.unsorted_slot in taken):
                alerts.append(_continuing(old, kind.alert) if old else kind.alert)
        most_severe = {alert.key: alert for alert in sorted(alerts, key=lambda alert: alert.severity.rank)}
        return Takeover(
            Statement(slot=self.slot, alerts=tuple(most_severe[key] for key in sorted(most_severe)), dated=self.dated),
            before.model_copy(update={"alerts": held, "sent_text": sent_text}),
            tuple(SlotState(slot=slot, order=order) for slot in taken),
        )


def _continuing(old: Alert, alert: Alert) -> Alert:
    """The alert under the key and hazards by which readers know it, so that the same readers hear of its end."""
    level = alert.level if alert.hazard is old.hazard else None
    return alert.model_copy(update={"key": old.key, "hazard": old.hazard, "related": old.related, "level": level})
