"""Builds a catalogue from JMA's code tables."""

import re
from collections.abc import Iterator, Mapping

from pipeline.areas.catalogue import DATA, Area, Catalogue, Tier, read_areas
from pipeline.areas.english import municipality_name, part_name, romanise
from pipeline.areas.tables import CodeTables, Rows
from pipeline.errors import ConfigurationError

# Prefectures with several offices, which JMA's table of forecast areas does not list as a whole.
_UNLISTED_PREFECTURES = {
    "010000": ("北海道", "ほっかいどう", "Hokkaido"),
    "460000": ("鹿児島県", "かごしまけん", "Kagoshima"),
    "470000": ("沖縄県", "おきなわけん", "Okinawa"),
}
_PART_OF = "のうち"


def build_catalogue(tables: CodeTables, english: Mapping[str, str]) -> Catalogue:
    """`english` maps codes to names; a code that it lacks gets a name made from its kana."""
    towns = [row for row in tables.municipalities if row[5] == "1"]
    areas = {area.ref: area for area in _forecast_areas(tables, towns, english)}
    areas |= {area.ref: area for area in _municipal_areas(tables.municipalities, english)}
    areas |= {area.ref: area for area in read_areas(DATA / "regions.tsv")}
    for area in areas.values():
        if missing := [ref for ref in area.covers if ref not in areas]:
            raise ConfigurationError(f"{area.ref} {area.name} covers {missing[0]}, which the tables do not list")
    return Catalogue(areas.values())


def _forecast_areas(tables: CodeTables, towns: Rows, english: Mapping[str, str]) -> Iterator[Area]:
    names = {row[0]: (row[1], row[2]) for row in tables.readings}
    tiers: dict[str, Tier] = {}
    covers: dict[str, dict[str, None]] = {}
    chains = {row[0]: row for row in tables.tiers}
    for town in towns:
        if town[4] not in chains:
            raise ConfigurationError(f"{town[0]} {town[2]} is in group {town[4]!r}, which the tables do not list")
        group, group_name, subdivision, subdivision_name, district, district_name = chains[town[4]][:6]
        below = town[0]
        for tier, code, name in (
            (Tier.GROUP, group, group_name),
            (Tier.SUBDIVISION, subdivision, subdivision_name),
            (Tier.DISTRICT, district, district_name),
            (Tier.PREFECTURE, f"{district[:2]}0000", district_name),
        ):
            tiers[code] = tier
            names.setdefault(code, (name, ""))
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

    # A combination is named after the subdivisions it holds: 上川・留萌地方, 中通り・浜通り, 沿岸.
    subdivisions = {row[2]: row[3] for row in tables.tiers}
    for code, (name, kana) in names.items():
        stems = tuple(name.removesuffix("地方").split("・"))
        held = sorted(part for part, title in subdivisions.items() if part[:2] == code[:2] and title.startswith(stems))
        if code not in tiers and held:
            joined = " and ".join(english.get(part) or romanise(names[part][1]) for part in held)
            yield Area(Tier.DISTRICT, code, name, kana, english.get(code) or joined, tuple(held))


def _municipal_areas(rows: Rows, english: Mapping[str, str]) -> Iterator[Area]:
    whole = {row[1]: row for row in rows if row[2] and row[0].endswith("00") and _PART_OF not in row[1]}
    by_code = {row[0]: row for row in whole.values()}

    def municipality_of(row: list[str]) -> list[str] | None:
        """The table says so in words for most parts; for the rest, a part's code extends its city's."""
        city = whole.get(row[1].partition(_PART_OF)[0]) or by_code.get(f"{row[0][:5]}00")
        return None if city is row else city

    parts: dict[str, Rows] = {}
    for row in rows:
        if row[5] == "1" and (city := municipality_of(row)):
            parts.setdefault(city[0], []).append(row)

    def translate(row: list[str], name: str, kana: str) -> str:
        if row[0] in english:
            return english[row[0]]
        if city := municipality_of(row):
            return part_name(name, kana, city[3], translate(city, city[2], city[3]))
        for part in parts.get(row[0], []):
            if named := re.search(r"\w+ (City|Town|Village)", english.get(part[0], "")):
                return named[0]
        return municipality_name(kana)

    for row in rows:
        code, description, name, kana = row[:4]
        if row[5] == "1":
            yield Area(Tier.TOWN, code, name, kana, translate(row, name, kana))
        elif code in parts:
            yield Area(Tier.CITY, code, name, kana, translate(row, name, kana), tuple(part[0] for part in parts[code]))
        elif city := municipality_of(row):
            ward = description.partition(_PART_OF)[2]
            if not name:
                name, kana = city[2] + ward, city[3] + _ward_kana(row, city)
            holders = [part[0] for part in parts.get(city[0], []) if ward in re.split("のうち|、|及び", part[1])]
            yield Area(Tier.LOCALITY, code, name, kana, translate(row, name, kana), tuple(holders or [city[0]]))


def _ward_kana(row: list[str], city: list[str]) -> str:
    """A ward has a reading only in the columns for earthquakes, which write 札幌中央区 but 大阪堺市南区."""
    name, kana = [*row[13:15], "", ""][:2]
    return kana.partition(city[3])[2] if city[2] in name else kana.removeprefix(city[3].removesuffix("し"))
