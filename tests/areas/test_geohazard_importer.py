from pathlib import Path

import pytest

from pipeline.areas.geohazard_importer import geohazard_areas
from pipeline.base.errors import ConfigurationError
from tests.support.core import CATALOGUE

COASTS = "590,香川県,かがわけん,津波予報区\n693,瀬戸内海沿岸,せとないかいえんがん,領域表現\n"


def imported(**tables):
    for name, text in tables.items():
        Path(f"{name}.csv").write_bytes(text.encode("cp932"))
    return {area.ref: area for area in geohazard_areas(Path(), CATALOGUE, CATALOGUE)}


def test_a_table_that_is_given_replaces_its_tier_and_the_others_are_kept():
    areas = imported(AreaTsunami=COASTS, derived_town_tsunami="town,name,coast\n\n３７２０１００,高松市,590\n")
    coasts = [(area.ref, area.english, area.covers) for area in areas.values() if area.tier == "coast"]
    assert coasts == [("coast:590", "Coast of Kagawa", ("3720100",))] and areas["volcano:506"].english == "Sakurajima"


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"AreaTsunami": COASTS + "#N/A,高知県,こうちけん,津波予報区\n"}, "AreaTsunami.csv, row 3: begins with '#N/A'"),
        ({"AreaTsunami": COASTS + "599,新沿岸,しんえんがん,津波予報区\n"}, "coast:599 新沿岸 has no towns"),
        ({"derived_town_tsunami": "3720100,高松市,\n"}, "3720100 高松市 is on '', which is no coast's code"),
        ({"derived_town_tsunami": "3799900,新市,590\n"}, "3799900 新市 is not in the table of municipalities"),
    ],
)
def test_a_row_that_would_leave_a_town_unwarned_is_refused(tables, cause):
    with pytest.raises(ConfigurationError, match=cause):
        imported(**tables)
