"""Finds the area that a person means by a typed name or code."""

import difflib
import re
import unicodedata
from functools import cached_property

import jaconv

from pipeline.areas.catalogue import COAST, REGION, Area, Catalogue, Tier
from pipeline.areas.codes import MUNICIPAL, Meaning, meanings
from pipeline.areas.english import romanise

_CODE = re.compile(rf"({REGION}|{MUNICIPAL}|{COAST})?[0-9]+")
_TIERS = list(Tier)
_SHOWN = 12
_REMEMBERED = 50_000
_COUNTY = re.compile(r"(\w{2,3}?[都道府県])?\s*\w{1,4}?郡(.+[町村].*)")
_VARIANTS = str.maketrans("ヶヵ竈龍檜條﨑諌鯵檮曾", "ケケ釜竜桧条崎諫鰺梼曽")
_SEPARATED = re.compile(r"[\s,、;，；]")


class AreaError(ValueError):
    """The text does not identify exactly one area. The message lists the candidates."""

    def __init__(self, problem: str, candidates: list[str]) -> None:
        more = f"; and {len(candidates) - _SHOWN} more" if len(candidates) > _SHOWN else ""
        listed = f"Candidates: {'; '.join(candidates[:_SHOWN])}{more}" if candidates else "Search with `keiho areas`"
        super().__init__(f"{problem}. {listed}")


def fold(text: str) -> str:
    """Normalises a name for matching.

    It removes the differences that people ignore: width, case, spaces, katakana or hiragana, and variants such as ヶ
    and ケ, or 竈 and 釜.
    """
    text = re.sub(r"[\s,'-]", "", unicodedata.normalize("NFKC", text).casefold())
    return str(jaconv.kata2hira(text.translate(_VARIANTS)))


def _fold_romaji(text: str) -> str:
    """Normalises romaji, so that Ōsaka, Oosaka and Osaka are equal, as are Mombetsu and Monbetsu."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    plain = re.sub(r"m(?=[bmp])", "n", plain)
    return re.sub(r"uu+", "u", re.sub(r"o[ou]+", "o", plain))


class Gazetteer:
    """Looks up a catalogue's areas by name or code: exactly with `resolve`, or loosely with `search`."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self._resolved: dict[str, Area] = {}
        self._cautions: dict[str, str | None] = {}

    def describe(self, area: Area) -> str:
        return f"{area.ref} {self.catalogue.full_name(area)}"

    def as_json(self, area: Area) -> dict[str, object]:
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

    def split(self, text: str) -> list[str]:
        """Splits a typed list of areas into single names and codes.

        A name may contain spaces (Fukui City; 東京都　府中市), so a space separates only words that do not form a known
        name together.
        """
        if text in self._resolved or self._key(text) in self._names:
            return [text]
        pieces = [piece.strip() for piece in re.split("[,、;\n]", unicodedata.normalize("NFKC", text))]
        return [
            word for piece in pieces for word in ([piece] if self._key(piece) in self._names else self._words(piece))
        ]

    def _words(self, text: str) -> list[str]:
        """Splits at spaces, and rejoins neighbouring words that form a known name.

        So 福井県 福井市 敦賀市 is two cities, and not also their whole prefecture.
        """
        words: list[str] = []
        for word in text.split():
            while words and self._key(f"{words[-1]} {word}") in self._names:
                word = f"{words.pop()} {word}"
            words.append(word)
        return words

    def _key(self, text: str) -> str:
        """Returns the text's look-up key: folded, and without the county (郡), which JMA's names leave out."""
        key = fold(text)
        found = _COUNTY.fullmatch(text.strip()) if "郡" in key and len(text) < 50 and key not in self._names else None
        return fold((found[1] or "") + found[2]) if found else key

    def within(self, prefecture: str, name: str) -> str:
        """Returns the name with the prefecture in front, unless it is there already.

        A code is returned unchanged, and raises AreaError if it lies outside the prefecture.
        """
        if _CODE.fullmatch(fold(name)):
            self.check_label(name, self._in_full(prefecture))
            return name
        if fold(name).startswith(fold(prefecture)) and self._key(prefecture + name) not in self._names:
            return name
        return self._in_full(prefecture) + name

    def _in_full(self, prefecture: str) -> str:
        return next((prefecture + end for end in "都府県" if fold(prefecture + end) in self._names), prefecture)

    def resolve(self, text: str) -> Area:
        """Returns the one area with this code or name. Raises AreaError, with candidates, rather than guess."""
        if (area := self._resolved.get(text)) is None:
            key = self._key(text[:200])
            area = self._by_code(key) if _CODE.fullmatch(key) else self._by_name(text, key)
            if len(self._resolved) < _REMEMBERED and len(text) < 50 and not _SEPARATED.search(text):
                self._resolved[text] = area
        return area

    def check_label(self, codes: str, label: str) -> None:
        """Raises AreaError if `label` is a known name of a place that overlaps none of the areas in `codes`."""
        coded, named = [self.resolve(code) for code in self.split(codes)], self._names.get(self._key(label), [])
        alike = any(area.name.endswith(label) for area in coded)
        if named and not alike and self.catalogue.overlapping(a.ref for a in coded).isdisjoint(a.ref for a in named):
            raise AreaError("its code and its name are different places", list(map(self.describe, coded + named)))

    def caution(self, text: str) -> str | None:
        """Returns a warning if the text resolves to one area but could have been meant as another. Otherwise None."""
        if text not in self._cautions:
            area, key = self.resolve(text), fold(text)
            if key.isdecimal():
                others = [self._meaning(each) for each in self._meanings(key) if each.area.tier is not Tier.REGION][1:]
            else:
                wards = (each for each in self.catalogue if each.name.endswith(f"市{area.name}"))
                others = list(map(self.describe, wards)) if key == fold(area.name) and key.endswith("区") else []
            caution = f"{text} is read as {self.describe(area)}, but could be {'; '.join(others[:_SHOWN])}"
            self._cautions[text] = caution if others else None
        return self._cautions[text]

    def _meanings(self, code: str) -> list[Meaning]:
        """Returns what the code could mean. Of the meanings that cover the same towns, only the first is kept."""
        by_extent: dict[frozenset[str], Meaning] = {}
        for meaning in meanings(code.removeprefix(MUNICIPAL), self.catalogue, code.startswith(MUNICIPAL)):
            by_extent.setdefault(self.catalogue.towns(meaning.area.ref), meaning)
        return list(by_extent.values())

    def _meaning(self, meaning: Meaning) -> str:
        return f"{self.describe(meaning.area)} ({meaning.how})"

    def _by_code(self, code: str) -> Area:
        if area := self.catalogue.get(code):
            return area
        found = [] if code.startswith((REGION, COAST)) else self._meanings(code)
        if len(found) > 1:
            raise AreaError(f"{code} has more than one reading, so use a name", list(map(self._meaning, found)))
        if found and found[0].area.tier is not Tier.REGION:
            return found[0].area
        digits = code.rpartition(":")[2]
        # Suggest what the usual slips would have meant: dropped zeros, a prefecture's two-digit number, a wrong check
        # digit, a region or a coast without its prefix.
        guesses = [digits.zfill(6), digits.zfill(7), f"{digits.zfill(5)}00", f"{digits.zfill(2)}0000"]
        guesses += [f"{digits[:5]}00", REGION + digits.zfill(6), COAST + digits]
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
        namesakes = [area for area in namesakes if area.tier is not Tier.COAST]
        places = self._distinct(found + [area for area in namesakes if self.catalogue.towns(area.ref) > covered])
        if len(places) > 1:
            raise AreaError(f"{text!r} is ambiguous, so use a code", [self.describe(area) for area in places])
        return places[0]

    def _distinct(self, areas: list[Area]) -> list[Area]:
        """Keeps one of each set of areas that cover the same towns.

        If a split city and one of its parts have the same name (郡山市), only the city is kept.
        """
        by_extent: dict[frozenset[str], Area] = {}
        for area in sorted(areas, key=lambda area: (area.tier is Tier.LOCALITY, -_TIERS.index(area.tier))):
            city = self.catalogue.city_of(area.ref)
            if not (city in areas and city and city.name == area.name):
                by_extent.setdefault(self.catalogue.towns(area.ref), area)
        return sorted(by_extent.values(), key=lambda area: area.ref)

    def search(self, query: str) -> list[Area]:
        """Returns the areas whose code or name (kanji, kana, English or romaji) contains the query, best first."""
        # If a query such as "Shibuya, Tokyo" finds nothing, try the part before the comma.
        return self._holding(self._key(query)) or self._holding(self._key(query.partition(",")[0]))

    def _holding(self, key: str) -> list[Area]:
        if not key:
            return []
        if _CODE.fullmatch(key):
            spellings = {area: [area.ref, area.code] for area in self.catalogue if key in area.ref}
        elif _fold_romaji(key).isascii():
            key, spellings = _fold_romaji(key), self._romaji
        else:
            spellings = self._written
        ranked = []
        for area, names in spellings.items():
            if holding := [name for name in names if key in name]:
                closeness = min((not name.startswith(key), name != key) for name in holding)
                lesser = area.tier in (Tier.LOCALITY, Tier.COAST)
                ranked.append((closeness, lesser, min(map(len, holding)), area.ref, area))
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
    def _written(self) -> dict[Area, list[str]]:
        return {area: self._spellings(area) for area in self.catalogue}

    @cached_property
    def _names(self) -> dict[str, list[Area]]:
        """A coast has a name only if no other area does, so 岩手県 is the prefecture. Its coast is coast:岩手県."""
        names, coasts = dict[str, list[Area]](), dict[str, list[Area]]()
        for area, spellings in self._written.items():
            for name in set(spellings):
                (coasts if area.tier is Tier.COAST else names).setdefault(name, []).append(area)
        return coasts | names

    @cached_property
    def _romaji(self) -> dict[Area, list[str]]:
        return {
            area: [_fold_romaji(fold(name)) for name in (area.english, romanise(area.kana))] for area in self.catalogue
        }
