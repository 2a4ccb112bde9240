import pytest
from pydantic import ValidationError

from pipeline.areas.catalogue import DATA, load_catalogue
from pipeline.areas.lookup import AreaError
from pipeline.matching.audience import Interest
from pipeline.subscriptions.cautions import own_cautions
from tests.support.command import keiho, write
from tests.support.core import GAZETTEER, subscription


@pytest.mark.parametrize(
    ("written", "value"),
    [
        (3, "3"),
        (4.0, "4"),
        ("5-", "5-"),
        ("５弱", "5-"),
        ("震度5弱以上", "5-"),
        ("震度六強", "6+"),
        ("5 Upper", "5+"),
        ("震度5以上", "5-"),
        ("６−", "6-"),
    ],
)
def test_an_intensity_is_read_in_any_usual_form(written, value):
    assert subscription("高松市", min_intensity=written).min_intensity == value


@pytest.mark.parametrize(("written", "cause"), [(5, "has two steps"), ("8", "min_intensity"), (True, "min_intensity")])
def test_a_doubtful_intensity_is_refused(written, cause):
    with pytest.raises(ValidationError, match=cause):
        subscription("高松市", min_intensity=written)


def test_a_fallback_is_not_told_of_weak_shaking():
    assert Interest.of(subscription("高松市", min_intensity="3"), fallback=True).min_intensity == "5-"


def test_a_sheet_in_japanese_takes_the_new_hazards_a_coast_and_an_intensity():
    rows = "拠点,地域,災害,震度,メール\n港,青森県太平洋沿岸,津波,,a@example.test\n"
    rows += "山,箱根町,地震、噴火,震度5弱以上,b@example.test\n"
    (path := write("sites.csv", "")).write_bytes(rows.encode("cp932"))
    done = keiho("check", path)
    found = [(each["areas"][0]["code"], each["hazards"], each["min_intensity"]) for each in done.records]
    assert found == [("coast:201", ["tsunami"], None), ("1438200", ["earthquake", "volcano"], "5-")]


@pytest.mark.parametrize(
    ("text", "ref"),
    [("岩手県", "030000"), ("coast:岩手県", "coast:210"), ("ＣＯＡＳＴ：３６０", "coast:360"), ("陸奥湾", "coast:202")],
)
def test_a_coast_takes_no_name_from_another_area(text, ref):
    assert GAZETTEER.resolve(text).ref == ref


def test_a_coast_is_found_and_a_bare_code_suggests_it():
    assert all("coast:360" in [area.ref for area in GAZETTEER.search(query)] for query in ("能登", "noto", "360"))
    with pytest.raises(AreaError, match="coast:360 石川県能登"):
        GAZETTEER.resolve("360")
    with pytest.raises(AreaError):
        GAZETTEER.resolve("volcano:314")


def test_asking_for_tsunami_inland_draws_a_caution_with_the_prefectures_coasts():
    (caution,) = own_cautions(subscription("野々市市", hazards="tsunami rain"), [], GAZETTEER)
    assert "none of its areas has a coast" in caution and "coast:361 石川県加賀" in caution


def test_a_catalogue_that_was_imported_before_there_were_coasts_gets_them_under_its_own_codes():
    rows = (DATA / "catalogue.tsv").read_text("utf-8").partition("\ncoast\t")[0].replace("1720400", "1729900")
    catalogue = load_catalogue(write("areas.tsv", rows).resolve())
    assert "1729900" in catalogue.towns("coast:360") and catalogue.towns("seismic_city:1720400") == {"1729900"}
