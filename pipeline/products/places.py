"""Looks up the areas that a bulletin names in the catalogue."""

import re

from pipeline.alerts.classified import Unknown
from pipeline.alerts.model import Place
from pipeline.areas.catalogue import Catalogue, Tier
from pipeline.bulletins.elements import Area

REGIONAL = "全国・地方予報区等"
_CODE = re.compile(r"[0-9]{5,17}")


class Places:
    """Turns one bulletin's areas into places, and collects in `unknown` the codes that it cannot find."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.unknown: list[tuple[Unknown, str]] = []

    def of(self, *areas: Area, regional: bool = False) -> list[Place]:
        """Returns the distinct places of the areas that have a well-formed code, whether known or not.

        An area that does not name its code system is taken for a region if `regional` is set.
        """
        found: dict[str, Place] = {}
        for area in areas:
            if not _CODE.fullmatch(area.code or ""):
                self.unknown.append((Unknown.ITEM, area.code or area.name or ""))
                continue
            is_region = area.code_type == REGIONAL if area.code_type else regional
            # One official sample drops a region's leading zero.
            place = Place(code=(area.code or "").zfill(6), name=area.name or "", regional=is_region)
            known = self.catalogue.get(place.ref)
            if known is None:
                self.unknown.append((Unknown.AREA_CODE, place.code))
            if not place.name:
                place = place.model_copy(update={"name": known.name if known else place.code})
            found.setdefault(place.ref, place)
        return list(found.values())

    def towns(self, place: Place) -> tuple[str, ...]:
        return tuple(sorted(self.catalogue.towns(place.ref)))

    def coastal_towns(self, place: Place) -> tuple[str, ...]:
        on_coasts = self.catalogue.towns_of(coast.ref for coast in self.catalogue.of_tier(Tier.COAST))
        return tuple(town for town in self.towns(place) if town in on_coasts)
