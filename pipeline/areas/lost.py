"""Finds what takes the place of a *lost* area: one whose code an earlier catalogue had, and this one has not."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pydantic import Field

from pipeline.areas.catalogue import NATION, Area, Catalogue, Tier
from pipeline.areas.lookup import fold
from pipeline.base.frozen import Frozen


class AreaName(NamedTuple):
    tier: Tier
    name: str
    full_name: str


class LostArea(Frozen):
    name: str  # Its full name. Empty if no catalogue that listed it is known.
    successor: str  # The ref that is followed in its place.
    by_name: bool  # False if nothing has its name, so that the successor is its whole prefecture.


class LostAreas(Frozen):
    by_ref: dict[str, LostArea] = Field(default_factory=dict)

    def current(self, ref: str) -> str:
        """Returns the successor of a lost ref, and any other ref as it is."""
        return lost.successor if (lost := self.by_ref.get(ref)) else ref

    @property
    def namesakes(self) -> dict[str, str]:
        """By lost ref, the successors that were found by name, and so are the same place."""
        return {ref: lost.successor for ref, lost in self.by_ref.items() if lost.by_name}

    def follow(self, refs: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(self.current, refs)))

    def describe(self, ref: str) -> str:
        """Says, for the operator, what has become of a lost ref."""
        lost = self.by_ref[ref]
        how = "which has the same name" if lost.by_name else "the wider area, because no area has its name"
        area = f"{ref} {lost.name}".strip()
        return f"{area} is no longer in the area catalogue, and stands for {lost.successor}, {how}"


def names_in(catalogue: Catalogue) -> dict[str, AreaName]:
    return {area.ref: AreaName(area.tier, area.name, catalogue.full_name(area)) for area in catalogue}


def find_lost_areas(catalogue: Catalogue, former: Mapping[str, AreaName], used: Iterable[str] = ()) -> LostAreas:
    """Maps each ref in `former` or `used` that the catalogue does not list."""
    names, found = names_in(catalogue), {}
    for ref in sorted({*former, *used} - names.keys()):
        old = former.get(ref)
        namesake = old and _namesake(ref, old, names, catalogue)
        if successor := namesake or catalogue.prefecture(ref) or catalogue.get(NATION):
            found[ref] = LostArea(name=old.full_name if old else "", successor=successor.ref, by_name=bool(namesake))
    return LostAreas(by_ref=found)


def _namesake(ref: str, old: AreaName, names: Mapping[str, AreaName], catalogue: Catalogue) -> Area | None:
    """The area with the same full name or, failing that, with the same name in the same prefecture.

    Of several, one on the same tier is preferred, and then one that contains the others. Otherwise there is none.
    """
    nearby = {other: name for other, name in names.items() if other[:2] == ref[:2]}
    alike = [other for other, name in nearby.items() if fold(name.full_name) == fold(old.full_name)]
    alike = alike or [other for other, name in nearby.items() if fold(name.name) == fold(old.name)]
    alike = [other for other in alike if names[other].tier is old.tier] or alike
    return next((catalogue[other] for other in alike if catalogue.towns(other) == catalogue.towns_of(alike)), None)
