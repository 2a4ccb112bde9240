"""Finds the area that a person means by a typed name, code, postcode or street address."""

import difflib
import re
import unicodedata
from typing import NamedTuple

from pipeline.areas import postcodes
from pipeline.areas.address_lists import split_addresses
from pipeline.areas.catalogue import COAST, REGION, Area, Catalogue, Tier, load_catalogue
from pipeline.areas.codes import MUNICIPAL, Meaning, meanings
from pipeline.areas.lists import split_places
from pipeline.areas.names import CODE, NameIndex
from pipeline.areas.short_names import likeliest_first
from pipeline.areas.spelling import fold as fold
from pipeline.areas.street_addresses import LONGEST, Address
from pipeline.base.bilingual import Text, joined, translated

_TIERS = list(Tier)
_SHOWN = 12
_REMEMBERED = 50_000
_SEPARATED = re.compile(r"[\s,、;，；]")


class AreaError(ValueError):
    """The text does not identify exactly one area. The message lists the candidates."""

    def __init__(self, problem: str, candidates: list[str]) -> None:
        shown, more = joined("; ", candidates[:_SHOWN]), len(candidates) - _SHOWN
        listed = Text(
            f"Candidates: {shown}" + f"; and {more} more" * (more > 0),
            f"候補：{shown.japanese}" + f" ほか{more}件" * (more > 0),
        )
        listed = listed if candidates else Text("Search with `keiho areas`", "`keiho areas` で検索できます")
        super().__init__(Text(f"{problem}. {listed}", f"{translated(problem)}。{listed.japanese}"))


class Reading(NamedTuple):
    """The areas that a text is taken to mean. A postcode that crosses a border gives several."""

    areas: list[Area]
    caution: str | None = None


class Gazetteer:
    """Looks up a catalogue's areas by name or code: exactly with `resolve`, or loosely with `search`."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self._index = NameIndex(catalogue)
        self._read: dict[str, Reading] = {}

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
        name or a street address together.
        """
        return [text] if text in self._read and not _SEPARATED.search(text) else split_places(text, self._index)

    def within(self, prefecture: str, name: str) -> str:
        """Returns the name with the prefecture in front, unless it is there already.

        A code is returned unchanged, and raises AreaError if it lies outside the prefecture.
        """
        if CODE.fullmatch(fold(name)):
            self.check_label(name, self.in_full(prefecture))
            return name
        if fold(name).startswith(fold(prefecture)) and self._index.key(prefecture + name) not in self._index.exact:
            return name
        return self.in_full(prefecture) + name

    def in_full(self, prefecture: str) -> str:
        return next((prefecture + end for end in "都府県" if fold(prefecture + end) in self._index.exact), prefecture)

    def resolve(self, text: str) -> Area:
        """Returns the one area that the text means. Raises AreaError, with candidates, rather than guess."""
        first, *others = areas = self.read(text).areas
        if others:
            problem = Text(f"{text!r} is in more than one place", f"{text!r} は複数の地域にあたります")
            raise AreaError(problem, list(map(self.describe, areas)))
        return first

    def read(self, text: str) -> Reading:
        """Like `resolve`, but gives every area that a subscription to this text follows."""
        if (reading := self._read.get(text)) is None:
            key = self._index.key(text[:LONGEST])
            if marked := postcodes.MARKED.fullmatch(unicodedata.normalize("NFKC", text).strip()):
                reading = self.read_postcode(marked[0])
            else:
                reading = self._by_code(key) if CODE.fullmatch(key) else self._by_name(text, key)
            if len(self._read) < _REMEMBERED and len(text) < 50:
                self._read[text] = reading
        return reading

    def address(self, text: str) -> Address:
        return self._index.addresses.read(text)

    def addresses(self, text: str) -> list[tuple[str, Address]]:
        return split_addresses(text, self._index.addresses)

    def namesakes(self, text: str) -> list[Area]:
        """Every prefecture or municipality that has this name or short name, such as 中央区 or 府中."""
        address = self.address(text)
        return list(dict.fromkeys([*([] if address.street else address.areas), *self._index.short.find(text)]))

    def read_postcode(self, text: str) -> Reading:
        postcode = postcodes.postcode_of(text)
        if not postcode or not (areas := self.catalogue.at_postcode(postcode)):
            shown = repr(text[:40])
            raise AreaError(Text(f"{shown} is not a known postcode", f"{shown} という郵便番号は見つかりません"), [])
        shown, places = postcodes.written(postcode), "; ".join(map(self.describe, areas))
        caution = Text(
            f"{shown} crosses a border, so all of these are followed: {places}",
            f"{shown} は複数の市区町村にまたがるため、すべてを対象にします：{places}",
        )
        return Reading(areas, caution if len(areas) > 1 else None)

    def check_label(self, codes: str, label: str) -> None:
        """Raises AreaError if `label` is a known name of a place that overlaps none of the areas in `codes`."""
        coded, named = (
            [self.resolve(code) for code in self.split(codes)],
            self._index.exact.get(self._index.key(label), []),
        )
        alike = any(area.name.endswith(label) for area in coded)
        if named and not alike and self.catalogue.overlapping(a.ref for a in coded).isdisjoint(a.ref for a in named):
            problem = Text("its code and its name are different places", "コードと名前が別の地域を指しています")
            raise AreaError(problem, list(map(self.describe, coded + named)))

    def caution(self, text: str) -> str | None:
        """Returns a warning if the text resolves to one area but could have been meant as another. Otherwise None."""
        return self.read(text).caution

    def _likeliest(self, text: str, area: Area, others: list[str]) -> Reading:
        chosen, listed = self.describe(area), joined("; ", others[:_SHOWN])
        caution = Text(
            f"{text} is read as {chosen}, but could be {listed}",
            f"{text} は {chosen} として読みました。ほかの候補：{listed.japanese}",
        )
        return Reading([area], caution if others else None)

    def _meanings(self, code: str) -> list[Meaning]:
        """Returns what the code could mean. Of the meanings that cover the same towns, only the first is kept."""
        by_extent: dict[frozenset[str], Meaning] = {}
        for meaning in meanings(code.removeprefix(MUNICIPAL), self.catalogue, code.startswith(MUNICIPAL)):
            by_extent.setdefault(self.catalogue.towns(meaning.area.ref), meaning)
        return list(by_extent.values())

    def _meaning(self, meaning: Meaning) -> str:
        area = self.describe(meaning.area)
        return Text(f"{area} ({meaning.how})", f"{area}（{translated(meaning.how)}）")

    def _by_code(self, code: str) -> Reading:
        found = [] if code.startswith((REGION, COAST)) else self._meanings(code)
        if area := self.catalogue.get(code):
            others = [self._meaning(each) for each in found if each.area.tier is not Tier.REGION][1:]
            return self._likeliest(code, area, others + self._as_postcode(code, area))
        if len(found) > 1:
            problem = Text(
                f"{code} has more than one reading, so use a name",
                f"{code} は複数の読み方ができます。名前で書いてください",
            )
            raise AreaError(problem, list(map(self._meaning, found)))
        if found and found[0].area.tier is not Tier.REGION:
            return self._likeliest(code, found[0].area, self._as_postcode(code, found[0].area))
        if self._as_postcode(code) and not self._resembles_a_code(code):
            areas, shown = self.read_postcode(code).areas, postcodes.written(code.zfill(7))
            places = "; ".join(map(self.describe, areas))
            return Reading(
                areas,
                Text(
                    f"{code} is read as the postcode {shown}: {places}",
                    f"{code} は郵便番号 {shown} として読みました：{places}",
                ),
            )
        digits = code.rpartition(":")[2]
        # Suggest what the usual slips would have meant: dropped zeros, a prefecture's two-digit number, a wrong check
        # digit, a region or a coast without its prefix.
        guesses = [digits.zfill(6), digits.zfill(7), f"{digits.zfill(5)}00", f"{digits.zfill(2)}0000"]
        guesses += [f"{digits[:5]}00", REGION + digits.zfill(6), COAST + digits]
        near = [self.describe(self.catalogue[ref]) for ref in dict.fromkeys(guesses) if ref in self.catalogue]
        problem = Text(f"no area has the code {code[:40]}", f"{code[:40]} というコードの地域はありません")
        raise AreaError(problem, near + self._as_postcode(code))

    def _as_postcode(self, digits: str, besides: Area | None = None) -> list[str]:
        """Describes what a bare number would mean as a postcode. One that ends in 00 is nobody's address."""
        if not (postcode := postcodes.postcode_of(digits)) or (besides and digits.endswith("00")):
            return []
        areas = (area for area in self.catalogue.at_postcode(postcode) if area != besides)
        return [f"{self.describe(area)} ({postcodes.written(postcode)})" for area in areas]

    def _resembles_a_code(self, digits: str) -> bool:
        """A code that JMA has dropped, or one with a wrong check digit, must not become a postcode of another place."""
        municipal = len(digits) == 6 and f"{digits[:5]}00" in self.catalogue
        return municipal or digits.endswith("00") or any(meanings(digits, load_catalogue()))

    def _by_name(self, text: str, key: str) -> Reading:
        found = self._index.exact.get(key, [])
        if not found:
            return self._by_short_name(text) or self._by_address(text) or self._unknown(text, key)
        # 長野 is JMA's name for a part of 長野市, but whoever types it may well mean the city or the prefecture.
        covered = self.catalogue.towns(found[0].ref)
        namesakes = [area for suffix in "都府県市町村" for area in self._index.exact.get(key + suffix, [])]
        namesakes = [area for area in namesakes if area.tier is not Tier.COAST]
        places = self._distinct(found + [area for area in namesakes if self.catalogue.towns(area.ref) > covered])
        if len(places) > 1:
            raise self._ambiguous(text, places)
        area = places[0]
        wards = self.address(text).areas[1:] if key == fold(area.name) and key.endswith("区") else []
        return self._likeliest(text, area, list(map(self.describe, wards)))

    def _by_short_name(self, text: str) -> Reading | None:
        """横浜 is the city, and not Aomori's town. But 福井 could as well be the prefecture as the city."""
        if not (places := self._index.short.find(text)):
            return None
        first, *others = places
        if others and not (first.name.endswith("市") and not others[0].name.endswith("市")):
            raise self._ambiguous(text, places)
        start, *rest = text.split()
        if rest and text[-1] not in "市区町村":  # 福井 敦賀 could be a list of two cities.
            cities = (area for area in self._index.short.find(start) if area.name.endswith("市"))
            others += (area for area in cities if not self.catalogue.overlaps([area.ref], [first.ref]))
        return self._likeliest(text, first, list(map(self.describe, others)))

    def _by_address(self, text: str) -> Reading | None:
        address = self.address(text)
        if self._index.addresses.names_a_second_place(address) and address.areas:
            return None
        return self.read_address(text, address) if address.areas or address.postcode else None

    def read_address(self, text: str, address: Address) -> Reading:
        """An address's own postcode tells namesakes apart. If the two disagree, both places are followed."""
        if address.postcode and not address.areas:
            return self.read_postcode(address.postcode)
        posted = self.catalogue.at_postcode(address.postcode) if address.postcode else []
        if agreed := self.most_exact(address.areas, posted):
            return Reading(agreed[:1])
        first, *others = address.areas
        if others and not (first.ref.startswith("13") and first.name.endswith("区")):
            raise self._ambiguous(text, address.areas)
        if posted:
            places = "; ".join(map(self.describe, [first, *posted]))
            caution = Text(
                f"the address and its postcode are different places, so both are followed: {places}",
                f"住所と郵便番号が別の地域を指しているため、両方を対象にします：{places}",
            )
            return Reading([first, *posted], caution)
        if not (others or address.anchored or "市" in first.name or first.name.endswith("区")):
            quarter = Text(f"a quarter named {first.name} in some city", f"どこかの市の中の {first.name}")
            return self._likeliest(text, first, [quarter])
        return self._likeliest(text, first, list(map(self.describe, others)))

    def most_exact(self, areas: list[Area], others: list[Area]) -> list[Area]:
        """Of each pair that overlaps, the smaller. A ward counts as smaller than its city."""

        def size(area: Area) -> tuple[int, int]:
            return len(self.catalogue.towns(area.ref)), -_TIERS.index(area.tier)

        pairs = ((one, other) for one in areas for other in others if self.catalogue.overlaps([one.ref], [other.ref]))
        return list(dict.fromkeys(min(pair, key=size) for pair in pairs))

    def _ambiguous(self, text: str, places: list[Area]) -> AreaError:
        problem = Text(
            f"{text!r} is ambiguous, so use a code",
            f"{text!r} にあたる地域は複数あります。都道府県名から書くか、コードを使ってください",
        )
        return AreaError(problem, list(map(self.describe, places)))

    def _unknown(self, text: str, key: str) -> Reading:
        near = self.search(text)
        if not near:
            close = difflib.get_close_matches(key[:40], self._index.exact, n=_SHOWN, cutoff=0.6)
            near = list(dict.fromkeys(area for name in close for area in self._index.exact[name]))
        shown = repr(text[:60])
        problem = Text(f"no area is named {shown}", f"{shown} という地域は見つかりません")
        raise AreaError(problem, list(map(self.describe, near)))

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
        """Returns the areas that the query could mean, and those whose code or name contains it, best first."""
        query, key = query[:LONGEST], self._index.key(query[:LONGEST])
        postcode = postcodes.postcode_of(query)
        posted = self.catalogue.at_postcode(postcode) if postcode else []
        if postcode and not unicodedata.normalize("NFKC", query).strip().isdecimal():
            return posted
        coded = [each.area for each in self._meanings(key)] if key.isdecimal() else []
        named = [area for area in self._index.exact.get(key, []) if likeliest_first(area) < 5]
        if found := [*coded, *posted, *named, *self._index.short.find(query), *self._index.holding(key)]:
            return list(dict.fromkeys(found))
        address = self.address(query)
        posted = self.catalogue.at_postcode(address.postcode) if address.postcode else []
        found = self.most_exact(address.areas, posted) or [*address.areas, *posted]
        # If a query such as "Shibuya, Kanto" finds nothing, try the part before the comma.
        return found or self._index.holding(self._index.key(query.partition(",")[0]))
