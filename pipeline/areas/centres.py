"""Roughly where an area lies: well enough to open a map there, and for nothing else."""

from functools import cache
from statistics import fmean
from typing import NamedTuple

from pipeline.areas.catalogue import DATA, Catalogue, Tier

_WIDENING = (Tier.GROUP, Tier.SUBDIVISION, Tier.DISTRICT, Tier.PREFECTURE)


class Centre(NamedTuple):
    latitude: float
    longitude: float
    exact: bool = True  # False if it is the middle of several towns, or of a town's neighbours.


@cache
def _towns() -> dict[str, Centre]:
    rows = (line.split("\t") for line in (DATA / "town_centres.tsv").read_text("utf-8").splitlines() if line[0] != "#")
    return {town: Centre(float(latitude), float(longitude)) for town, latitude, longitude in rows}


def centre_of(ref: str, catalogue: Catalogue) -> Centre | None:
    """An area whose towns the table lacks takes the middle of the next wider area."""
    if ref in _towns():
        return _towns()[ref]
    near = sorted(catalogue.overlapping([ref]))
    for each in (ref, *(other for tier in _WIDENING for other in near if catalogue[other].tier is tier)):
        if known := [_towns()[town] for town in catalogue.towns(each) if town in _towns()]:
            return Centre(fmean(it.latitude for it in known), fmean(it.longitude for it in known), exact=False)
    return None
