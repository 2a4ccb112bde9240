"""Sends a message in parts: after its receiver has refused it whole, or to give a program each family apart."""

from enum import IntEnum

from pipeline.alerts.model import Change
from pipeline.areas.catalogue import Catalogue
from pipeline.base.frozen import Frozen
from pipeline.matching.notification import Notification

_MOST_LEFT_OUT = 3  # A receiver that refuses more changes than this, one by one, is refusing everything.
_SERIALS_PER_PROBE = 1000  # So that no later part has the id of a probe that may have arrived.


class Trim(IntEnum):
    """What each part leaves out, if even a single change is refused."""

    NOTHING = 0
    OTHER_PLACES = 1  # It lists what is in force only where its own changes are.
    DETAILS = 2  # It also has none of the product's figures and text.
    OTHER_ALERTS = 3  # It also lists only the alerts that it changes.


class Split(Frozen):
    """How far one message has got. Parts take its changes in order, so the worst news goes first."""

    delivery_id: int
    size: int  # The most changes in a part.
    trim: Trim = Trim.NOTHING
    done: tuple[str, ...] = ()  # The changes that have been accepted or left out.
    left_out: int = 0
    serial: int = 0  # It is in the part's id, and rises whenever the part changes.
    lead: int = 0  # For a probe, how many changes it passes over.
    proven: bool = False  # The receiver took a probe just after it refused the whole, so it minds the content.
    by_family: bool = False  # No part has both weather and geohazards.
    refused: bool = True  # If not, the parts are only its two families, and each is complete.

    def remaining(self, whole: Notification) -> list[Change]:
        done = set(self.done)
        changes = [change for change in whole.changes if _name(change) not in done]
        return changes[self.lead :] + changes[: self.lead]

    def taken(self, whole: Notification) -> list[Change]:
        """The changes of the next part."""
        changes = self.remaining(whole)
        family = changes[0].alert.geohazard
        return [each for each in changes if not self.by_family or each.alert.geohazard is family][: self.size]

    def probe(self, whole: Notification, number: int) -> "Split":
        """The smallest part, to find out whether the receiver takes anything. Each number picks another change."""
        lead = number % len(self.remaining(whole))
        serial = self.serial + (lead + 1) * _SERIALS_PER_PROBE
        return self._next(size=1, trim=Trim.OTHER_ALERTS, lead=lead, serial=serial, proven=True)

    def part(self, whole: Notification, catalogue: Catalogue) -> Notification:
        changes, listed = self.taken(whole), whole.in_force
        if self.trim >= Trim.OTHER_PLACES:
            near = catalogue.towns_of(ref for change in changes for ref in change.alert.reach)
            listed = tuple(alert for alert in listed if not near.isdisjoint(catalogue.towns_of(alert.reach)))
        if self.trim >= Trim.DETAILS:
            changes = [
                each.model_copy(update={"alert": each.alert.model_copy(update={"details": None})}) for each in changes
            ]
        keys = {change.alert.key for change in changes}
        if self.trim >= Trim.OTHER_ALERTS:
            listed = tuple(alert for alert in listed if alert.key in keys)
        part = {
            "changes": tuple(changes),
            "in_force": listed,
            "history": tuple(change for change in whole.history if change.alert.key in keys),
            "partial": self.refused,
            "in_force_complete": len(listed) == len(whole.in_force),
        }
        return whole.model_copy(update=part)

    def after_accepting(self, whole: Notification) -> "Split":
        remaining = self.remaining(whole)
        size = len(remaining) if self.proven and self.size == 1 else self.size
        done = (*self.done, *map(_name, self.taken(whole)))
        return self._next(done=done, size=size, lead=0, refused=self.refused)

    def after_too_large(self, whole: Notification) -> "Split | None":
        """Halves the part, and when it is one change, trims it. Returns None if nothing smaller is possible."""
        remaining = self.remaining(whole)
        if (count := len(self.taken(whole))) > 1:
            return self._next(size=(count + 1) // 2)
        return self._next(size=len(remaining), trim=Trim(self.trim + 1)) if self.trim < max(Trim) else None

    def after_rejection(self, whole: Notification) -> "Split | None":
        """Halves the part until the change that the receiver refuses is alone, and then leaves that one out.

        It first tries without the list of what is in force, because the receiver may refuse an alert in that list.
        """
        remaining = self.remaining(whole)
        if (count := len(self.taken(whole))) > 1:
            return self._next(size=(count + 1) // 2)
        if self.trim < Trim.OTHER_ALERTS:
            return self._next(size=len(remaining), trim=Trim.OTHER_ALERTS)
        if len(remaining) == 1 or self.left_out == _MOST_LEFT_OUT:
            return None
        return self._next(size=len(remaining), done=(*self.done, _name(remaining[0])), left_out=self.left_out + 1)

    def _next(self, **changed: object) -> "Split":
        return self.model_copy(update={"serial": self.serial + 1, "refused": True, **changed})


def _name(change: Change) -> str:
    """Tells a change from the others of its message. An outlook can end in one area and continue in another."""
    return change.alert.key + f" ends in {change.alert.area.code}" * change.ends
