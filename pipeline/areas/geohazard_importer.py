"""Builds the catalogue's rows for earthquakes, tsunami and volcanoes."""

import re
from collections.abc import Iterator
from pathlib import Path

from pipeline.areas.catalogue import DATA, Area, Catalogue, Tier, borrowed, ref_of
from pipeline.areas.english import romanise
from pipeline.areas.seismic_english import Translator
from pipeline.areas.tables import Rows, Sheet, read_csv_if_present
from pipeline.base.errors import ConfigurationError
from pipeline.base.textfile import MEGABYTE, read_text

_STATIONS = Sheet("AreaForecastLocalE_AreaInformationCity_PointSeismicIntensity.csv", "", 3, 6, has_notes=False)
_EPICENTRES = Sheet("AreaEpicenter.csv", "", 3, 2, has_notes=False)
_COASTS = Sheet("AreaTsunami.csv", "", 3, 4, has_notes=False)
_COAST_TOWNS = Sheet("derived_town_tsunami.csv", "", 7, 3, has_notes=False)
_VOLCANOES = Sheet("PointVolcano.csv", "", 3, 3, has_notes=False)
_FIRST_GROUP_OF_VOLCANOES = "900"  # 全国の活火山


def geohazard_areas(source: Path, towns: Catalogue, in_use: Catalogue) -> Iterator[Area]:
    """Reads each table that `source` has. For a table that it lacks, the rows of `in_use` are kept.

    `towns` is the new catalogue of weather areas, which the rows must refer to.
    """
    english = Translator({area.name: area.english for area in towns if area.tier is Tier.PREFECTURE})
    kept = borrowed(in_use, towns)

    def keep(*tiers: Tier) -> Iterator[Area]:
        return (area for area in kept if area.tier in tiers)

    stations, epicentres, coasts, coast_towns, volcanoes = (
        read_csv_if_present(source, sheet) for sheet in (_STATIONS, _EPICENTRES, _COASTS, _COAST_TOWNS, _VOLCANOES)
    )
    yield from _seismic(stations, towns, english) if stations else keep(Tier.SEISMIC_SUBDIVISION, Tier.SEISMIC_CITY)
    yield from _epicentres(epicentres, english) if epicentres else keep(Tier.EPICENTRE)
    yield from _coasts(coasts, coast_towns, list(keep(Tier.COAST)), towns, english)
    yield from _volcanoes(volcanoes, towns) if volcanoes else keep(Tier.VOLCANO)


def _seismic(stations: Rows, towns: Catalogue, english: Translator) -> Iterator[Area]:
    subdivisions, cities = dict[tuple[str, str, str], set[str]](), dict[str, Area]()
    for subdivision, subdivision_name, subdivision_kana, code, name, kana, *_ in stations:
        if (place := towns.get(code := code.zfill(7))) is None:
            raise ConfigurationError(f"{_STATIONS.file}: {code} {name} is not in the table of municipalities")
        city = cities[code] = Area(
            Tier.SEISMIC_CITY, ref_of(Tier.SEISMIC_CITY, code), name, kana, place.english, (code,)
        )
        subdivisions.setdefault((subdivision, subdivision_name, subdivision_kana), set()).add(city.ref)
    yield from cities.values()
    for (code, name, kana), members in subdivisions.items():
        ref = ref_of(Tier.SEISMIC_SUBDIVISION, code)
        translated = english.place(name) or romanise(kana)
        yield Area(Tier.SEISMIC_SUBDIVISION, ref, name, kana, translated, tuple(sorted(members)))


def _epicentres(rows: Rows, english: Translator) -> Iterator[Area]:
    """They serve only to name an epicentre in English, so one that cannot be translated is left out."""
    for code, name, *_ in rows:
        if translated := english.place(name):
            yield Area(Tier.EPICENTRE, ref_of(Tier.EPICENTRE, code), name, "", translated)


def _coasts(rows: Rows, coast_towns: Rows, kept: list[Area], towns: Catalogue, english: Translator) -> Iterator[Area]:
    coasts = [
        Area(Tier.COAST, ref_of(Tier.COAST, code), name, kana, english.coast(name) or romanise(kana))
        for code, name, kana, use, *_ in rows
        if use.startswith("津波予報区")  # The rest are groups, which only headlines use.
    ]
    covers = {} if coast_towns else {area.ref: set(area.covers) for area in kept}
    listed = {area.ref for area in coasts or kept}
    for town, name, coast, *_ in coast_towns:
        if town not in towns:
            raise ConfigurationError(f"{_COAST_TOWNS.file}: {town} {name} is not in the table of municipalities")
        if (ref := ref_of(Tier.COAST, coast)) not in listed:
            raise ConfigurationError(
                f"{_COAST_TOWNS.file}: {town} {name} is on {coast[:20]!r}, which is no coast's code"
            )
        covers.setdefault(ref, set()).add(town)
    for area in coasts or kept:
        if area.ref not in covers:
            raise ConfigurationError(f"{area.ref} {area.name} has no towns. List them in {_COAST_TOWNS.file}")
        yield area._replace(covers=tuple(sorted(covers[area.ref])))


def _volcanoes(rows: Rows, towns: Catalogue) -> Iterator[Area]:
    lines = read_text(DATA / "volcano_prefectures.tsv", MEGABYTE).splitlines()
    by_prefecture = dict(line.split("\t") for line in lines if not line.startswith("#"))
    for code, name, kana, *_ in rows:
        if code < _FIRST_GROUP_OF_VOLCANOES:
            near = tuple(ref for ref, codes in by_prefecture.items() if code in codes.split() and ref in towns)
            ref = ref_of(Tier.VOLCANO, code)
            yield Area(Tier.VOLCANO, ref, name, kana, _volcano_name(name, kana), near, approximate=bool(near))


def _volcano_name(name: str, kana: str) -> str:
    """Kirishimayama (Shinmoedake), from きりしまやま（しんもえだけ）. A bracket that is only in the kana is dropped."""
    whole, *parts = (
        " and ".join(map(romanise, each.replace("ー", "").split("・"))) for each in re.findall("[^（）]+", kana)
    )
    return f"{whole} ({', '.join(parts)})" if "（" in name else whole
