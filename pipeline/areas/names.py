"""Indexes of the catalogue by every spelling of each name. Each is built when it is first needed."""

import re
from functools import cached_property

from pipeline.areas.catalogue import COAST, REGION, Area, Catalogue, Tier
from pipeline.areas.codes import MUNICIPAL
from pipeline.areas.english import romanise
from pipeline.areas.short_names import ShortNames, likeliest_first
from pipeline.areas.spelling import fold, fold_romaji
from pipeline.areas.street_addresses import AddressReader

CODE = re.compile(rf"({REGION}|{MUNICIPAL}|{COAST})?[0-9]+")
_COUNTY = re.compile(r"(\w{2,3}?[都道府県])?\s*\w{1,4}?郡(.+[町村].*)")


class NameIndex:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue

    def key(self, text: str) -> str:
        """Returns the text's look-up key: folded, and without the county (郡), which JMA's names leave out."""
        key = fold(text)
        found = _COUNTY.fullmatch(text.strip()) if "郡" in key and len(text) < 50 and key not in self.exact else None
        return fold((found[1] or "") + found[2]) if found else key

    def holding(self, key: str) -> list[Area]:
        """Returns the areas whose code or name contains the key, the closest first."""
        if not key:
            return []
        if CODE.fullmatch(key):
            spellings = {area: [area.ref, area.code] for area in self.catalogue if key in area.ref}
        elif fold_romaji(key).isascii():
            key, spellings = fold_romaji(key), self._romaji
        else:
            spellings = self._written
        ranked = []
        for area, names in spellings.items():
            if holding := [name for name in names if key in name]:
                closeness = min((not name.startswith(key), name != key) for name in holding)
                lesser = area.tier in (Tier.LOCALITY, Tier.COAST)
                ranked.append((closeness, lesser, min(map(len, holding)), likeliest_first(area), area.ref, area))
        return [area for *_, area in sorted(ranked)]

    def _spellings(self, area: Area) -> list[str]:
        full_name = self.catalogue.full_name(area)
        names = [area.name, area.kana, area.english, full_name, re.sub("（.*を含む）", "", area.name)]
        if prefecture := self.catalogue.prefecture(area.ref):
            names += [prefecture.name + area.name, full_name.removeprefix(prefecture.name)]
        if area.tier is Tier.COAST:
            names += [COAST + area.name, f"津波予報区{area.name}", f"{area.name.removesuffix('沿岸')}沿岸"]
        return [fold(name) for name in dict.fromkeys(names) if name]

    @cached_property
    def exact(self) -> dict[str, list[Area]]:
        """A coast has a name only if no other area does, so 岩手県 is the prefecture. Its coast is coast:岩手県."""
        names, coasts = dict[str, list[Area]](), dict[str, list[Area]]()
        for area, spellings in self._written.items():
            for name in set(spellings):
                (coasts if area.tier is Tier.COAST else names).setdefault(name, []).append(area)
        return coasts | names

    @cached_property
    def addresses(self) -> AddressReader:
        return AddressReader(self.catalogue)

    @cached_property
    def short(self) -> ShortNames:
        return ShortNames(self.catalogue)

    @cached_property
    def _written(self) -> dict[Area, list[str]]:
        return {area: self._spellings(area) for area in self.catalogue}

    @cached_property
    def _romaji(self) -> dict[Area, list[str]]:
        return {
            area: [fold_romaji(fold(name)) for name in (area.english, romanise(area.kana))] for area in self.catalogue
        }
