"""Finds the municipality, and where possible the part of it, in a street address such as 福井県福井市大手3-10-1."""

import re
import unicodedata
from typing import NamedTuple

from pipeline.areas import postcodes
from pipeline.areas.catalogue import Area, Catalogue, Tier
from pipeline.areas.spelling import fold

LONGEST = 300
_COUNTY = re.compile(r".{1,5}?郡|八丈島|三宅島")  # JMA's names leave these out.
_WARD = re.compile(r".+?市(.+区)")
_DIRECTION = re.compile("[東西南北]部|平地|山間部")
_AFTER_A_PART = re.compile(r"$|[町区村字\d]")
HOUSE_NUMBER = re.compile(r"(?<!\d)\d{1,4}(?!\d)|丁目|番地")
_LONGEST_NAME = 16


class Address(NamedTuple):
    """What an address says. `areas` has several if a name such as 府中市 fits them all, the likeliest first."""

    areas: list[Area]
    street: str = ""  # What follows the municipality, folded.
    postcode: str | None = None
    anchored: bool = False  # It names its prefecture or its county, so it is no mere name of a quarter.


class AddressReader:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._prefectures: dict[str, str] = {}
        for area in catalogue.of_tier(Tier.PREFECTURE):
            self._prefectures |= dict.fromkeys((fold(area.name), fold(area.name.rstrip("県府"))), area.ref[:2])
        self._prefectures["東京"] = "13"
        self._named: dict[str, list[Area]] = {}
        for area in catalogue.municipalities():
            self._named.setdefault(fold(area.name), []).append(area)
        for area in catalogue.municipalities():  # After the others, so that Tokyo's 中央区 is the first of its name.
            if ward := _WARD.fullmatch(area.name):
                self._named.setdefault(fold(ward[1]), []).append(area)

    def read(self, text: str) -> Address:
        """The result has no areas if the text names no municipality."""
        text, postcode = unicodedata.normalize("NFKC", text[:LONGEST]).strip(), None
        if (found := postcodes.MARKED.search(text)) and (not found.start() or "〒" in found[0] or text.isascii()):
            text, postcode = text.replace(found[0], " "), "".join(filter(None, found.groups()))
        elif found := re.match(r"(\d{7})\s*(?=[一-鿿ぁ-ん])", text):
            text, postcode = text[found.end() :], found[1]
        key = re.sub(r"^[()]*(日本国?[、]?)?", "", fold(text))
        # 福井市 begins with a prefecture's name too, so the reading that explains most of the text wins.
        starts = [(key[end:], self._prefectures[key[:end]]) for end in (4, 3, 2) if key[:end] in self._prefectures]
        readings = [each for rest, prefecture in (*starts, (key, "")) if (each := self._read(rest, prefecture))]
        return min(readings, key=lambda each: len(each.street), default=Address([], key))._replace(postcode=postcode)

    def _read(self, key: str, prefecture: str) -> Address | None:
        county = _COUNTY.match(key)
        # 福岡県筑紫郡 is no county. Skipping it whole would find a namesake of the town in another prefecture.
        if county and not prefecture and any(key[:end] in self._prefectures for end in range(2, county.end() - 1)):
            county = None
        for rest in (key, key[county.end() :]) if county else (key,):
            for end in range(min(len(rest), _LONGEST_NAME), 1, -1):
                if areas := [area for area in self._named.get(rest[:end], ()) if area.ref.startswith(prefecture)]:
                    parts = [self._part(area, rest[end:]) for area in areas]
                    return Address(parts, rest[end:], anchored=bool(prefecture) or rest is not key)
        return None

    def _part(self, area: Area, street: str) -> Area:
        """The part's name must end there: 釧路市阿寒町 is in 阿寒, but 日高川町中津川 is not in 中津."""
        for town in sorted(self._catalogue.towns(area.ref)) if area.tier is Tier.CITY else ():
            name = fold(self._catalogue[town].name.removeprefix(area.name))
            if name and street.startswith(name) and _AFTER_A_PART.match(street, len(name)):
                return area if _DIRECTION.search(name) else self._catalogue[town]
        return area

    def names_a_second_place(self, address: Address) -> bool:
        """Whether it is really a list, as in 福井市と敦賀市. What follows the house number does not count."""
        street = re.split(r"\d", address.street)[0]
        ends = (found.end() for found in re.finditer("[市区町村]", street))
        return bool(re.search("以外|除く|除外|[及並]び|^[、;・/&+]", street)) or any(
            self._is_second(street[start:end], street[:start], address) for end in ends for start in range(end - 1)
        )

    def _is_second(self, name: str, before: str, address: Address) -> bool:
        """A quarter can have the name of a distant town or ward, so those count only after と or a separator."""
        other = [area for area in self._named.get(name, ()) if area not in address.areas]
        return bool(other) and (
            before.endswith(tuple("とや、;・/&+")) or (not before and name == address.street and name[-1] == "市")
        )
