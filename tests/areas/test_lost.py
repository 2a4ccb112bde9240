import pytest

from pipeline.areas.catalogue import NATION, Catalogue, Tier
from pipeline.areas.lost import find_lost_areas, names_in
from tests.support.core import CATALOGUE

NAMES = names_in(CATALOGUE)


def renumbered(old, new):
    def code(ref):
        return new if ref == old else ref

    return Catalogue(area._replace(ref=code(area.ref), covers=tuple(map(code, area.covers))) for area in CATALOGUE)


@pytest.mark.parametrize(
    ("name", "tier"), [("東京都府中市", Tier.TOWN), ("福島県郡山市", Tier.TOWN), ("福島県郡山市", Tier.CITY)]
)
def test_a_namesake_elsewhere_or_on_another_tier_is_not_taken(name, tier):
    (old,) = (ref for ref, each in NAMES.items() if (each.full_name, each.tier) == (name, tier))
    new = f"{old[:2]}99900"
    assert find_lost_areas(renumbered(old, new), NAMES).follow([old, "1820100"]) == (new, "1820100")


def test_a_town_that_becomes_part_of_a_city_is_found_by_its_own_name():
    (part,) = (ref for ref, each in NAMES.items() if each.full_name == "長野県伊那市長谷")
    former = {"2099900": NAMES[part]._replace(full_name="長野県長谷")}
    assert find_lost_areas(CATALOGUE, former).current("2099900") == part


def test_a_code_with_no_known_name_stands_for_the_wider_area():
    lost = find_lost_areas(CATALOGUE, {}, ["3799900", "region:999999"])
    assert lost.follow(["3799900", "region:999999"]) == ("370000", NATION)
