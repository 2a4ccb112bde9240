from collections import Counter

import pytest

from pipeline.areas.catalogue import Tier, load_catalogue
from pipeline.areas.lookup import AreaError
from pipeline.base.errors import ConfigurationError
from tests.support.command import write
from tests.support.core import CATALOGUE, GAZETTEER


def towns(text):
    return CATALOGUE.towns(GAZETTEER.resolve(text).ref)


def test_the_prefectures_divide_the_1805_towns_between_them():
    prefectures = [area for area in CATALOGUE if area.tier is Tier.PREFECTURE]
    counted = Counter(town for area in prefectures for town in CATALOGUE.towns(area.ref))
    assert (len(prefectures), len(counted), set(counted.values())) == (47, 1805, {1})
    assert towns("全国") == counted.keys()


def test_every_area_has_kana_an_english_name_and_a_town():
    missing = [a for a in CATALOGUE if not (a.kana and a.english and a.english.isascii() and CATALOGUE.towns(a.ref))]
    assert missing == []


def test_every_town_is_found_by_its_full_name():
    for area in CATALOGUE:
        if area.tier is Tier.TOWN:
            assert area.ref in towns(CATALOGUE.full_name(area))


@pytest.mark.parametrize(
    "text",
    ["1820100", "１８２０１００", "福井市", "福井県福井市", "福井県　福井市", "ふくいし", "フクイシ", "fukui city"],
)
def test_a_town_resolves_however_it_is_typed(text):
    assert GAZETTEER.resolve(text).ref == "1820100"


def test_a_split_city_stands_for_its_parts_and_not_its_neighbour():
    assert towns("横浜市") == towns("1410000") == {"1410011", "1410012"}


def test_a_prefecture_with_several_offices_means_all_of_them():
    assert {"0110000", "0121400", "0120200"} <= towns("北海道")
    assert {"4720100", "4720700"} <= towns("沖縄県")


def test_regions_are_a_code_system_of_their_own():
    assert GAZETTEER.resolve("011000").name == "宗谷地方"
    assert GAZETTEER.resolve("region:011000") == GAZETTEER.resolve("九州南部・奄美地方")


def test_regions_follow_jma_and_not_the_atlas():
    assert towns("山口県") <= towns("九州北部地方")
    assert not towns("奄美地方") & towns("西日本")


@pytest.mark.parametrize(
    ("text", "listed"),
    [
        ("府中市", "ambiguous.*1320600 東京都府中市; 3420800 広島県府中市"),
        ("伊達市", "ambiguous.*0123300.*0721300"),
        ("福井県福丼市", "no area is named.*Candidates: 1820100"),
        ("182019", "no area has the code 182019.*1820100 福井県福井市"),
    ],
)
def test_an_ambiguous_or_unknown_area_lists_the_candidates(text, listed):
    with pytest.raises(AreaError, match=listed):
        GAZETTEER.resolve(text)


@pytest.mark.parametrize("query", ["札幌", "さっぽろ", "サッポロ", "Sapporo", "0110000"])
def test_search_takes_any_script(query):
    assert GAZETTEER.search(query)[0].ref == "0110000"


def test_search_ignores_how_long_vowels_are_spelled():
    assert GAZETTEER.search("Ōsaka") == GAZETTEER.search("oosaka") == GAZETTEER.search("osaka") != []


def test_a_code_newer_than_the_catalogue_stands_for_its_prefecture():
    assert CATALOGUE.towns("3799900") == towns("香川県")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("town 3720100\n", "line 1: not a catalogue row"),
        ("group\t370001\ta\tb\tc\t3720100\n", "covers 3720100, which is not listed"),
        ("group\t370001\ta\tb\tc\t370001\n", "covers itself"),
        ("\n", "lists no towns"),
    ],
)
def test_a_bad_catalogue_is_refused(content, cause):
    with pytest.raises(ConfigurationError, match=cause):
        load_catalogue(write("areas.tsv", content).resolve())
