"""Indexes that find, from a subscription's areas, the alerts and changes that concern it."""

from collections.abc import Callable, Iterable, Sequence

from pipeline.alerts.model import Change
from pipeline.alerts.scales import ChangeKind
from pipeline.areas.catalogue import Catalogue
from pipeline.matching.audience import Audience, Interest


class AreaIndex:
    """Indexes a list of alerts or changes by their reach, which is the areas that each applies to.

    A look-up takes area refs, and returns the list positions of the items that overlap those areas.
    """

    def __init__(self, reaches: Iterable[tuple[str, ...]], catalogue: Catalogue) -> None:
        self._positions: dict[str, list[int]] = {}
        for position, reach in enumerate(reaches):
            for ref in catalogue.overlapping(reach):
                self._positions.setdefault(ref, []).append(position)

    def at(self, refs: Iterable[str]) -> set[int]:
        return {position for ref in refs for position in self._positions.get(ref, ())}

    def wanted(self, interests: Iterable[Interest], wants: Callable[[Interest, int], bool]) -> set[int]:
        """Returns the positions that are in some interest's areas, and that `wants` accepts for that interest."""
        return {position for interest in interests for position in self.at(interest.areas) if wants(interest, position)}


class ChangeIndex:
    """Finds which of a bulletin's changes one audience is sent.

    An alert can spread to new towns as it changes. For example, a river's warning is upgraded and now reaches one more
    town. That town's readers see the change as `issued`, and the other towns' readers see it as `upgraded`.

    An `issued` change with a `previous` alert is only for the towns that it adds, unless it `restarts` the alert. Then
    it is for all who want either the old alert or the new one.
    """

    def __init__(self, changes: Sequence[Change], catalogue: Catalogue) -> None:
        self.changes = changes
        self._concerned = AreaIndex((change.concerns for change in changes), catalogue)
        self._before = AreaIndex((change.previous.reach if change.previous else () for change in changes), catalogue)
        self._fresh: dict[int, Change] = {}

    def concerns(self, audience: Audience) -> bool:
        """Whether the audience follows an area in which something changed."""
        return bool(self._concerned.at(audience.areas))

    def told_before(self, interests: Sequence[Interest]) -> set[int]:
        """Returns the positions of the changes whose alert these interests wanted before the change too."""

        def wanted(interest: Interest, n: int) -> bool:
            previous = self.changes[n].previous
            return previous is not None and interest.wants(previous)

        return self._before.wanted(interests, wanted)

    def seen_by(self, interests: Sequence[Interest]) -> dict[int, Change]:
        """Returns the changes to announce to these interests, by position. An alert new to them appears as `issued`."""
        there_before = self._before.at(ref for interest in interests for ref in interest.areas)
        told_before = self.told_before(interests)
        seen = {}
        for interest in interests:
            for n in self._concerned.at(interest.areas):
                change = self.changes[n]
                spreads = change.kind is ChangeKind.ISSUED and not change.restarts
                if change.previous and (spreads or n not in there_before):
                    if n in told_before:
                        continue
                    change = self._as_issued(n)
                if interest.wants_change(change):
                    seen[n] = change
        return dict(sorted(seen.items()))

    def _as_issued(self, n: int) -> Change:
        if n not in self._fresh:
            fresh = {"kind": ChangeKind.ISSUED, "previous": None, "restarts": False}
            self._fresh[n] = self.changes[n].model_copy(update=fresh)
        return self._fresh[n]
