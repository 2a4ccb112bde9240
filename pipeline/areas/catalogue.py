"""The catalogue of JMA's areas, and its file format.

An area is identified by its *ref*: its code, with `region:` in front for a region, because regions are a code system of
their own (011000 is both 宗谷地方 and 九州南部・奄美地方). Every area covers a set of *towns*, the 1,805 areas for
which JMA issues warnings, and two areas overlap when they share a town.

The codes of coasts, seismic areas and volcanoes clash with one another, so their refs begin with their tier, as
in `coast:360`.
"""

from collections.abc import Collection, Iterable, Iterator
from enum import StrEnum
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from pipeline.areas import postcodes
from pipeline.base.errors import ConfigurationError
from pipeline.base.textfile import MEGABYTE, read_text

DATA = Path(__file__).parent / "data"
REGION = "region:"
NATION = "region:010000"
COLUMNS = ("tier", "ref", "name", "kana", "english", "covers")


class Tier(StrEnum):
    """Widest first. A code that sits on several tiers is listed once, at its widest."""

    REGION = "region"  # 地方予報区等
    PREFECTURE = "prefecture"  # 都道府県
    DISTRICT = "district"  # 府県予報区等, and the combinations that some forecasts use
    SUBDIVISION = "subdivision"  # 一次細分区域
    GROUP = "group"  # 市町村等をまとめた地域
    CITY = "city"  # A municipality that JMA splits into several towns
    TOWN = "town"  # 市町村等
    LOCALITY = "locality"  # A ward or quarter with a code, but no warnings of its own
    COAST = "coast"  # 津波予報区
    # The rest only serve to read bulletins. They cannot be followed.
    SEISMIC_SUBDIVISION = "seismic_subdivision"  # 地震情報／細分区域
    SEISMIC_CITY = "seismic_city"  # A municipality or ward for which intensity is reported
    EPICENTRE = "epicentre"  # 震央地名
    VOLCANO = "volcano"


_UNFOLLOWABLE = frozenset([Tier.SEISMIC_SUBDIVISION, Tier.SEISMIC_CITY, Tier.EPICENTRE, Tier.VOLCANO])
GEOHAZARD_TIERS = _UNFOLLOWABLE | {Tier.COAST}
COAST = f"{Tier.COAST}:"


def ref_of(tier: Tier, code: str) -> str:
    """The ref of an area on one of the tiers that have a code system of their own."""
    return f"{tier}:{code}"


class Area(NamedTuple):
    """One row of the catalogue. `covers` has the refs of the areas that it is made of, or that a locality lies in."""

    tier: Tier
    ref: str
    name: str
    kana: str
    english: str
    covers: tuple[str, ...] = ()
    approximate: bool = False  # No table gives its extent, so `covers` is that of a wider area.

    @property
    def code(self) -> str:
        return self.ref.rpartition(":")[2]


class Catalogue:
    """All known areas by ref. It answers which towns an area covers, and which areas overlap."""

    def __init__(self, areas: Iterable[Area]) -> None:
        self.postcode_table = DATA / postcodes.FILE_NAME
        self._areas = {area.ref: area for area in areas}
        self._followable = [area for area in self._areas.values() if area.tier not in _UNFOLLOWABLE]
        self._towns: dict[str, frozenset[str]] = {}
        self._overlapping: dict[str, frozenset[str]] = {}

    def __iter__(self) -> Iterator[Area]:
        """The areas that a subscription can follow."""
        return iter(self._followable)

    def rows(self) -> Iterator[Area]:
        """Every area, whether or not it can be followed."""
        return iter(self._areas.values())

    def followable(self, ref: str) -> Area | None:
        area = self.get(ref)
        return area if area and area.tier not in _UNFOLLOWABLE else None

    def of_tier(self, tier: Tier) -> list[Area]:
        return self._by_tier.get(tier, [])

    @cached_property
    def _by_tier(self) -> dict[Tier, list[Area]]:
        found: dict[Tier, list[Area]] = {}
        for area in self.rows():
            found.setdefault(area.tier, []).append(area)
        return found

    def __contains__(self, ref: str) -> bool:
        return ref in self._areas

    def __getitem__(self, ref: str) -> Area:
        return self._areas[ref]

    def get(self, ref: str) -> Area | None:
        return self._areas.get(ref)

    def prefecture(self, ref: str) -> Area | None:
        """Returns the prefecture that a code's first two digits name, even for an unknown code. None for a region."""
        return self.get(f"{ref[:2]}0000")

    def towns(self, ref: str) -> frozenset[str]:
        """Returns the refs of the towns that `ref` covers.

        An unknown code may be newer than the catalogue, so it counts as its whole prefecture or wider region.
        """
        if (known := self._towns.get(ref)) is not None:
            return known
        area = self.get(ref)
        if area is None:
            wider = self.prefecture(ref) or self._wider_region(ref)
            return self.towns(wider.ref) if wider else frozenset()
        towns = frozenset([ref]) if area.tier is Tier.TOWN else frozenset().union(*map(self.towns, area.covers))
        self._towns[ref] = towns
        return towns

    def towns_of(self, refs: Iterable[str]) -> frozenset[str]:
        first, *rest = [*map(self.towns, refs)] or [frozenset[str]()]
        return first.union(*rest) if rest else first

    def _wider_region(self, ref: str) -> Area | None:
        return (self.get(f"{ref[:-2]}00") or self.get(NATION)) if ref.startswith(REGION) else None

    def overlapping(self, refs: Iterable[str]) -> frozenset[str]:
        """The ref of every area that can be followed, and that shares a town with one of `refs`.

        Two coasts never overlap, even if a town lies on both: whoever follows one coast is not told of the next.
        """
        first, *rest = [*map(self._overlapping_one, refs)] or [frozenset[str]()]
        return first.union(*rest) if rest else first

    def _overlapping_one(self, ref: str) -> frozenset[str]:
        if (found := self._overlapping.get(ref)) is None:
            near = {other for town in self.towns(ref) for other in self._containers[town]}
            found = frozenset(each for each in near if each == ref or not (is_coast(ref) and is_coast(each)))
            if ref in self._areas:
                self._overlapping[ref] = found
        return found

    def overlaps(self, refs: Iterable[str], others: Collection[str]) -> bool:
        """Whether one of `refs` overlaps one of `others`, by the rule of `overlapping`."""
        return any(
            one == other if is_coast(one) and is_coast(other) else not self.towns(one).isdisjoint(self.towns(other))
            for one in refs
            for other in others
        )

    def coasts_of(self, refs: Iterable[str]) -> list[Area]:
        return [self[ref] for ref in sorted(self.overlapping(refs)) if is_coast(ref)]

    @cached_property
    def _containers(self) -> dict[str, list[str]]:
        containers: dict[str, list[str]] = {}
        for area in self:
            for town in self.towns(area.ref):
                containers.setdefault(town, []).append(area.ref)
        return containers

    def city_of(self, ref: str) -> Area | None:
        """Returns the municipality that a town is part of, if JMA splits that municipality into several towns."""
        return self._cities.get(ref)

    @cached_property
    def _cities(self) -> dict[str, Area]:
        cities = [area for area in self if area.tier is Tier.CITY]
        return {town: city for city in reversed(cities) for town in self.towns(city.ref)}

    def municipalities(self) -> Iterator[Area]:
        """Every city, town and village, and every ward of a city. No other part of a municipality is listed."""
        for area in self:
            if area.tier in (Tier.CITY, Tier.TOWN, Tier.LOCALITY) and area.ref.endswith("00"):
                yield area

    def at_postcode(self, postcode: str) -> list[Area]:
        codes = postcodes.load_postcodes(self.postcode_table).municipalities(postcode)
        return [area for code in codes if (area := self.get(f"{code}00"))]

    def full_name(self, area: Area) -> str:
        """Returns the area's name with its prefecture and city in front: 福井県福井市, 長野県伊那市長谷."""
        name = area.name
        if (city := self.city_of(area.ref)) and not name.startswith(city.name):
            name = city.name + name
        prefecture = self.prefecture(area.ref)
        return prefecture.name + name if prefecture and not name.startswith(prefecture.name) else name

    def label(self, ref: str, english: bool) -> str:
        """Returns the area's full name in Japanese or English, or the ref itself if the catalogue does not list it."""
        area, prefecture = self.get(ref), self.prefecture(ref)
        if area and area.tier is Tier.COAST and not english:
            return f"{area.name}（津波予報区）"
        if area is None or not english:
            return self.full_name(area) if area else ref
        return area.english if prefecture in (None, area) or not prefecture else f"{area.english}, {prefecture.english}"


def is_coast(ref: str) -> bool:
    return ref.startswith(COAST)


def borrowed(lender: Catalogue, own: Catalogue) -> list[Area]:
    """Returns the lender's areas for earthquakes, tsunami and volcanoes, made to cover the areas that `own` lists.

    A town that `own` lacks is replaced by its namesake there, or else by its whole municipality.
    """
    by_name = {own.full_name(area): area.ref for area in own if area.tier is not Tier.COAST}

    def own_ref(ref: str) -> str | None:
        if ref in own or lender[ref].tier in GEOHAZARD_TIERS:
            return ref
        whole = f"{ref[:5]}00"
        return by_name.get(lender.full_name(lender[ref])) or (whole if whole in own else None)

    areas = (area for area in lender.rows() if area.tier in GEOHAZARD_TIERS)
    return [area._replace(covers=tuple(dict.fromkeys(filter(None, map(own_ref, area.covers))))) for area in areas]


@cache
def load_catalogue(path: Path | None = None) -> Catalogue:
    """The catalogue at `path`, or the one that ships with Keiho.

    A file with no areas for earthquakes, tsunami and volcanoes gets those of the catalogue that ships. A postcode
    table beside the file takes the place of the one that ships.
    """
    catalogue = _read_catalogue(path or DATA / "catalogue.tsv")
    if path and not any(area.tier in GEOHAZARD_TIERS for area in catalogue.rows()):
        catalogue = Catalogue([*catalogue.rows(), *borrowed(load_catalogue(), catalogue)])
    if path and (beside := path.with_name(postcodes.FILE_NAME)).exists():
        catalogue.postcode_table = beside
    return catalogue


def _read_catalogue(path: Path) -> Catalogue:
    catalogue = Catalogue(read_areas(path))
    for area in catalogue.rows():
        if missing := [ref for ref in area.covers if ref not in catalogue]:
            raise ConfigurationError(f"{path}: {area.ref} covers {missing[0]}, which is not listed")
    try:
        towns = {town for area in catalogue.rows() for town in catalogue.towns(area.ref)}
    except RecursionError:
        raise ConfigurationError(f"{path}: an area covers itself") from None
    if not towns:
        raise ConfigurationError(f"{path}: lists no towns")
    return catalogue


def read_areas(path: Path) -> Iterator[Area]:
    for number, line in enumerate(read_text(path, 16 * MEGABYTE).splitlines(), 1):
        cells = [cell.strip() for cell in line.split("\t")]
        if not any(cells) or line.startswith("#") or tuple(cells) == COLUMNS:
            continue
        try:
            tier, ref, name, kana, english, *rest = cells
            covers = " ".join(rest)
            yield Area(Tier(tier), ref, name, kana, english, tuple(covers.lstrip("~").split()), covers[:1] == "~")
        except ValueError:
            raise ConfigurationError(
                f"{path}, line {number}: not a catalogue row ({', '.join(COLUMNS)}, separated by tabs)"
            ) from None


@lru_cache(maxsize=1)
def format_catalogue(catalogue: Catalogue) -> str:
    lines = [
        "# Keiho's area catalogue, written by `keiho import-areas`. The format is in docs/areas.md.",
        "# Codes, names and extents: Japan Meteorological Agency (出典：気象庁), rearranged by the Keiho project.",
        "# The towns of each coast are derived from JMA's coast lines, and are no inundation map. See docs/areas.md.",
        "\t".join(COLUMNS),
    ]
    for area in sorted(catalogue.rows(), key=lambda area: (area.tier in GEOHAZARD_TIERS, area.ref)):
        covers = "~" * area.approximate + " ".join(area.covers)
        lines.append("\t".join([area.tier, area.ref, area.name, area.kana, area.english, covers]).rstrip("\t"))
    return "\n".join(lines) + "\n"
