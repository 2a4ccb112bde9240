"""Builds a catalogue from JMA's code tables."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple, Self

from pipeline.areas.catalogue import DATA, Area, Catalogue, Tier, read_areas
from pipeline.areas.english import municipality_name, part_name, romanise
from pipeline.areas.tables import CodeTables
from pipeline.base.errors import ConfigurationError

# Prefectures with several offices, which JMA's table of forecast areas does not list as a whole.
_UNLISTED_PREFECTURES = {
    "010000": ("北海道", "ほっかいどう", "Hokkaido"),
    "460000": ("鹿児島県", "かごしまけん", "Kagoshima"),
    "470000": ("沖縄県", "おきなわけん", "Okinawa"),
}
_EARTHQUAKE_COLUMN = 13
_PART_OF = "のうち"


class _Municipality(NamedTuple):
    """A row of JMA's table of municipalities, and of their parts and wards."""

    code: str
    description: str
    name: str
    kana: str
    group: str
    is_town: bool  # JMA issues warnings for it.
    earthquake_name: str
    earthquake_kana: str

    @classmethod
    def read(cls, cells: list[str]) -> Self:
        code, description, name, kana, group, used_in_warnings, *_ = cells
        earthquake_name, earthquake_kana, *_ = *cells[_EARTHQUAKE_COLUMN:], "", ""
        return cls(code, description, name, kana, group, used_in_warnings == "1", earthquake_name, earthquake_kana)


class _Name(NamedTuple):
    name: str
    kana: str


class _Chain(NamedTuple):
    """A group of towns, with the subdivision and the district that hold it."""

    group: str
    group_name: str
    subdivision: str
    subdivision_name: str
    district: str
    district_name: str


def build_catalogue(tables: CodeTables, english: Mapping[str, str]) -> Catalogue:
    """`english` maps codes to names; a code that it lacks gets a name made from its kana."""
    municipalities = list(map(_Municipality.read, tables.municipalities))
    towns = [row for row in municipalities if row.is_town]
    areas = {area.ref: area for area in _forecast_areas(tables, towns, english)}
    areas |= {area.ref: area for area in _municipal_areas(municipalities, english)}
    areas |= {area.ref: area for area in read_areas(DATA / "regions.tsv")}
    for area in areas.values():
        if missing := [ref for ref in area.covers if ref not in areas]:
            raise ConfigurationError(f"{area.ref} {area.name} covers {missing[0]}, which the tables do not list")
    return Catalogue(areas.values())


def _forecast_areas(tables: CodeTables, towns: list[_Municipality], english: Mapping[str, str]) -> Iterator[Area]:
    names = {code: _Name(name, kana) for code, name, kana, *_ in tables.readings}
    tiers: dict[str, Tier] = {}
    covers: dict[str, dict[str, None]] = {}
    all_chains = [_Chain(*cells[: len(_Chain._fields)]) for cells in tables.tiers]
    chains = {chain.group: chain for chain in all_chains}
    for town in towns:
        if town.group not in chains:
            raise ConfigurationError(
                f"{town.code} {town.name} is in group {town.group!r}, which the tables do not list"
            )
        group, group_name, subdivision, subdivision_name, district, district_name = chains[town.group]
        below = town.code
        for tier, code, name in (
            (Tier.GROUP, group, group_name),
            (Tier.SUBDIVISION, subdivision, subdivision_name),
            (Tier.DISTRICT, district, district_name),
            (Tier.PREFECTURE, f"{district[:2]}0000", district_name),
        ):
            tiers[code] = tier
            names.setdefault(code, _Name(name, ""))
            if code != below:
                covers.setdefault(code, {})[below] = None
            below = code

    for code, tier in tiers.items():
        name, kana = names[code]
        translated = english.get(code) or romanise(kana)
        if tier is Tier.PREFECTURE:
            name, kana, translated = _UNLISTED_PREFECTURES.get(code, (name, kana, translated))
            if name[-1] in "府県" and not translated.endswith(" Prefecture"):
                translated += " Prefecture"
        yield Area(tier, code, name, kana, translated, tuple(sorted(covers[code])))

    # Some forecasts combine subdivisions. Only the name says which ones: 上川・留萌地方, 中通り・浜通り, 沿岸.
    subdivisions = {chain.subdivision: chain.subdivision_name for chain in all_chains}
    for code, (name, kana) in names.items():
        stems = tuple(name.removesuffix("地方").split("・"))
        held = sorted(part for part, title in subdivisions.items() if part[:2] == code[:2] and title.startswith(stems))
        if code not in tiers and held:
            joined = " and ".join(english.get(part) or romanise(names[part].kana) for part in held)
            yield Area(Tier.DISTRICT, code, name, kana, english.get(code) or joined, tuple(held))


def _municipal_areas(rows: list[_Municipality], english: Mapping[str, str]) -> Iterator[Area]:
    whole = {
        row.description: row for row in rows if row.name and row.code.endswith("00") and _PART_OF not in row.description
    }
    by_code = {row.code: row for row in whole.values()}

    def municipality_of(row: _Municipality) -> _Municipality | None:
        """Returns the municipality that the row is a part of, if any.

        Most parts name it in their description, before のうち. The rest share the first five digits of its code.
        """
        city = whole.get(row.description.partition(_PART_OF)[0]) or by_code.get(f"{row.code[:5]}00")
        return None if city is row else city

    parts: dict[str, list[_Municipality]] = {}
    for row in rows:
        if row.is_town and (city := municipality_of(row)):
            parts.setdefault(city.code, []).append(row)

    def translate(row: _Municipality, name: str, kana: str) -> str:
        if row.code in english:
            return english[row.code]
        if city := municipality_of(row):
            return part_name(name, kana, city.kana, translate(city, city.name, city.kana))
        for part in parts.get(row.code, []):
            if named := re.search(r"\w+ (City|Town|Village)", english.get(part.code, "")):
                return named[0]
        return municipality_name(kana)

    for row in rows:
        code, description, name, kana = row.code, row.description, row.name, row.kana
        if row.is_town:
            yield Area(Tier.TOWN, code, name, kana, translate(row, name, kana))
        elif code in parts:
            yield Area(
                Tier.CITY, code, name, kana, translate(row, name, kana), tuple(part.code for part in parts[code])
            )
        elif city := municipality_of(row):
            ward = description.partition(_PART_OF)[2]
            if not name:
                name, kana = city.name + ward, city.kana + _ward_kana(row, city)
            holders = [
                part.code for part in parts.get(city.code, []) if ward in re.split("のうち|、|及び", part.description)
            ]
            yield Area(Tier.LOCALITY, code, name, kana, translate(row, name, kana), tuple(holders or [city.code]))


def _ward_kana(row: _Municipality, city: _Municipality) -> str:
    """Returns a ward's name in kana, without its city's.

    Only the table's earthquake columns have it, and they write the city in two ways: 札幌中央区 but 大阪堺市南区.
    """
    name, kana = row.earthquake_name, row.earthquake_kana
    return kana.partition(city.kana)[2] if city.name in name else kana.removeprefix(city.kana.removesuffix("し"))
