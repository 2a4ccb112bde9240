"""Names as people shorten them: without 市 or 県 (横浜, 福井 敦賀), or in loose romaji (Yokohama Aoba)."""

import re
import unicodedata
from collections.abc import Iterator

from pipeline.areas.catalogue import Area, Catalogue, Tier
from pipeline.areas.spelling import fold, fold_romaji

_ENDING = re.compile("(?<=.)[都府県市区町村]$")
_KANA_ENDING = re.compile("(?<=..)(と|ふ|けん|し|く|ちょう|まち|むら|そん)$")
# The words that only say what kind of place it is, each with the endings of such a place's name.
_KINDS = {"city": "市区", "shi": "市", "ward": "区", "ku": "区", "town": "町", "cho": "町", "machi": "町"}
_KINDS |= {"village": "村", "mura": "村", "son": "村", "japan": ""}
_KINDS |= dict.fromkeys(("prefecture", "pref", "ken", "fu", "to", "metropolis"), "都府県道")


def likeliest_first(area: Area) -> int:
    """A sort key for places of one name: a prefecture, a city, a ward, a town, a village, and then any other."""
    if area.tier is Tier.PREFECTURE:
        return 0
    municipal = area.tier in (Tier.CITY, Tier.TOWN, Tier.LOCALITY)
    return "市区町村".index(area.name[-1]) + 1 if municipal and area.name[-1] in "市区町村" else 5


class ShortNames:
    def __init__(self, catalogue: Catalogue) -> None:
        self._named: dict[str, list[Area]] = {}
        for area in sorted([*catalogue.of_tier(Tier.PREFECTURE), *catalogue.municipalities()], key=likeliest_first):
            prefecture = None if area.tier is Tier.PREFECTURE else catalogue.prefecture(area.ref)
            for key in set(_keys(area, prefecture)):
                self._named.setdefault(key, []).append(area)

    def find(self, text: str) -> list[Area]:
        """Returns the places that the text could be short for, the likeliest first."""
        words = _words(text)
        if not "".join(words).isascii():
            return self._named.get(fold(text), [])
        found = self._named.get(_romaji_key(words), [])
        kinds = "".join(_KINDS.get(word, "") for word in words)
        if kinds and sum(word not in _KINDS for word in words) == 1:
            return [area for area in found if area.name[-1] in kinds]
        return [area for area in found if area.name[-1] in kinds] or found


def _keys(area: Area, prefecture: Area | None) -> Iterator[str]:
    names = [area.name, _ENDING.sub("", area.name)]
    if ward := re.fullmatch("(.+?)市(.+)区", area.name):
        names += [ward[1] + ward[2], f"{ward[1]}{ward[2]}区"]
    yield from (
        fold(name) for name in (*names, _KANA_ENDING.sub("", area.kana)) if len(name) > 1 or area.name[-1] == "市"
    )
    yield _romaji_key(words := _words(area.english))
    if prefecture:
        for start in (prefecture.name, _ENDING.sub("", prefecture.name)):
            yield from (fold(start + name) for name in names)
        yield _romaji_key(words + _words(prefecture.english))


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", fold_romaji(unicodedata.normalize("NFKC", text).casefold().replace("'", "")))


def _romaji_key(words: list[str]) -> str:
    return " ".join(sorted(word for word in words if word not in _KINDS))
