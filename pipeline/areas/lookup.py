"""From what a person typed to an area."""

import difflib
import re
import unicodedata
from functools import cached_property

import jaconv

from pipeline.areas.catalogue import REGION, Area, Catalogue, Tier
from pipeline.areas.english import romanise

_CODE = re.compile(rf"({REGION})?[0-9]+")
_TIERS = list(Tier)
_SHOWN = 12


class AreaError(ValueError):
    def __init__(self, problem: str, candidates: list[str]) -> None:
        more = f"; and {len(candidates) - _SHOWN} more" if len(candidates) > _SHOWN else ""
        listed = f"Candidates: {'; '.join(candidates[:_SHOWN])}{more}" if candidates else "Search with `keiho areas`"
        super().__init__(f"{problem}. {listed}")


def fold(text: str) -> str:
    """Spellings that people do not tell apart become one: width, case, spaces, katakana, ヶ and ケ."""
    text = re.sub(r"[\s,'-]", "", unicodedata.normalize("NFKC", text).casefold())
    return str(jaconv.kata2hira(text.replace("ヶ", "ケ").replace("ヵ", "ケ")))


def _fold_romaji(text: str) -> str:
    """Ōsaka, Oosaka and Osaka become one, as do Mombetsu and Monbetsu."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    plain = re.sub(r"m(?=[bmp])", "n", plain)
    return re.sub(r"uu+", "u", re.sub(r"o[ou]+", "o", plain))


class Gazetteer:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self._resolved: dict[str, Area] = {}

    def describe(self, area: Area) -> str:
        return f"{area.ref} {self.catalogue.full_name(area)}"

    def facts(self, area: Area) -> dict[str, object]:
        """An area as JSON. Its `code` is what a subscription takes."""
        return {
            "code": area.ref,
            "tier": area.tier.value,
            "name": area.name,
            "full_name": self.catalogue.full_name(area),
            "kana": area.kana,
            "english": area.english,
            "towns": len(self.catalogue.towns(area.ref)),
        }

    def knows(self, name: str) -> bool:
        """Whether any area has this name, be it one or several."""
        return fold(name) in self._names

    def resolve(self, text: str) -> Area:
        """The one area with this code or name. Raises AreaError, with candidates, rather than guess."""
        if text not in self._resolved:
            key = fold(text)
            self._resolved[text] = self._by_code(key) if _CODE.fullmatch(key) else self._by_name(text, key)
        return self._resolved[text]

    def _by_code(self, code: str) -> Area:
        if area := self.catalogue.get(code):
            return area
        digits = code.removeprefix(REGION)
        # Dropped zeros, a JIS code, a prefecture's number, a 団体コード, a region without its prefix.
        guesses = [digits.zfill(6), digits.zfill(7), f"{digits.zfill(5)}00", f"{digits.zfill(2)}0000"]
        guesses += [f"{digits[:5]}00", REGION + digits.zfill(6)]
        near = [self.describe(self.catalogue[ref]) for ref in dict.fromkeys(guesses) if ref in self.catalogue]
        raise AreaError(f"no area has the code {code[:40]}", near)

    def _by_name(self, text: str, key: str) -> Area:
        found = self._names.get(key, [])
        if not found:
            close = difflib.get_close_matches(key[:40], self._names, n=_SHOWN, cutoff=0.6)
            near = self.search(text) or list(dict.fromkeys(area for name in close for area in self._names[name]))
            raise AreaError(f"no area is named {text[:60]!r}", [self.describe(area) for area in near])
        # 長野 is JMA's name for a part of 長野市, but whoever types it may well mean the city or the prefecture.
        covered = self.catalogue.towns(found[0].ref)
        namesakes = [area for suffix in "都府県市町村" for area in self._names.get(key + suffix, [])]
        places = self._distinct(found + [area for area in namesakes if self.catalogue.towns(area.ref) > covered])
        if len(places) > 1:
            raise AreaError(f"{text!r} is ambiguous, so use a code", [self.describe(area) for area in places])
        return places[0]

    def _distinct(self, areas: list[Area]) -> list[Area]:
        """One area for each extent. A split city stands in for a part that bears its name (郡山市)."""
        by_extent: dict[frozenset[str], Area] = {}
        for area in sorted(areas, key=lambda area: (area.tier is Tier.LOCALITY, -_TIERS.index(area.tier))):
            city = self.catalogue.city_of(area.ref)
            if not (city in areas and city and city.name == area.name):
                by_extent.setdefault(self.catalogue.towns(area.ref), area)
        return sorted(by_extent.values(), key=lambda area: area.ref)

    def search(self, query: str) -> list[Area]:
        """Areas whose code or name (kanji, kana, English or romaji) holds the query, best first."""
        key = fold(query)
        if not key:
            return []
        if _CODE.fullmatch(key):
            spellings = {area: [area.ref, area.code] for area in self.catalogue if key in area.ref}
        elif _fold_romaji(key).isascii():
            key, spellings = _fold_romaji(key), self._romaji
        else:
            spellings = {area: self._spellings(area) for area in self.catalogue}
        ranked = []
        for area, names in spellings.items():
            if holding := [name for name in names if key in name]:
                closeness = min((not name.startswith(key), name != key) for name in holding)
                ranked.append((closeness, area.tier is Tier.LOCALITY, min(map(len, holding)), area.ref, area))
        return [area for *_, area in sorted(ranked)]

    def _spellings(self, area: Area) -> list[str]:
        full_name = self.catalogue.full_name(area)
        names = [area.name, area.kana, area.english, full_name, re.sub("（.*を含む）", "", area.name)]
        if prefecture := self.catalogue.prefecture(area.ref):
            names += [prefecture.name + area.name, full_name.removeprefix(prefecture.name)]
        return [fold(name) for name in dict.fromkeys(names) if name]

    @cached_property
    def _names(self) -> dict[str, list[Area]]:
        names: dict[str, list[Area]] = {}
        for area in self.catalogue:
            for name in set(self._spellings(area)):
                names.setdefault(name, []).append(area)
        return names

    @cached_property
    def _romaji(self) -> dict[Area, list[str]]:
        return {
            area: [_fold_romaji(fold(name)) for name in (area.english, romanise(area.kana))] for area in self.catalogue
        }
