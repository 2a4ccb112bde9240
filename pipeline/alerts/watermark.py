"""How far the national summaries have confirmed each town.

A summary speaks only for the towns that it lists. So each town has a watermark of its own: the key of the newest
summary that listed it. All of them are stored in one row, grouped by key. Normally that is a single group.
"""

from collections.abc import Iterable

from pipeline.alerts.order import NEVER, OrderKey
from pipeline.alerts.state import SlotState


def town_of(slot: str) -> str:
    """The town of a slot that the national summary covers. The slot's name ends with the town's code."""
    return slot.rpartition("/")[2]


def in_town(name: str, code: str) -> str:
    """The name that a warning's slot or key has under another town code."""
    return f"{name.rpartition('/')[0]}/{code}"


class Watermark:
    """A product's watermark, read from the state of its slot."""

    def __init__(self, state: SlotState) -> None:
        self._state = state
        # A stored watermark that names no towns holds for all of them.
        self._everywhere = OrderKey.parse(state.memory["everywhere"]) if state.memory else state.order
        self._towns: dict[str, OrderKey] = {}
        for key, towns in state.memory.get("towns", {}).items():
            self._towns |= dict.fromkeys(towns.split(), OrderKey.parse(key))

    def of(self, slot: str) -> OrderKey:
        """The key that a statement about this slot must outrank."""
        return max(self._towns.get(town_of(slot), NEVER), self._everywhere)

    def raised(self, key: OrderKey, towns: Iterable[str]) -> SlotState | None:
        """The state to store after a summary that lists these towns. None if newer ones have listed them all."""
        behind = [town for town in towns if key > self.of(town)]
        if not behind:
            return None
        groups: dict[OrderKey, list[str]] = {}
        for town, newest in sorted((self._towns | dict.fromkeys(behind, key)).items()):
            groups.setdefault(newest, []).append(town)
        memory = {
            "everywhere": str(self._everywhere),
            "towns": {str(newest): " ".join(group) for newest, group in groups.items()},
        }
        return SlotState(slot=self._state.slot, order=max(key, self._state.order), memory=memory)
