"""Earthquakes, tsunami and volcanoes on the pages and in the API."""

import re

import pytest

from pipeline.feed.position import Position
from pipeline.store.bulletins import feeds
from tests.support.bulletins import TAKAMATSU as T
from tests.support.bulletins import rain, summary
from tests.support.geohazards import COAST, megaquake, quake, tsunami, volcano_report
from tests.support.released import fit_for_released_clients


@pytest.fixture
async def site(make_rig):
    rig = await make_rig()
    await rig.process(summary(0, {}))
    async with rig.serving() as client:
        yield rig, client


async def test_the_api_lists_them_beside_the_items_which_stay_as_they_were(site):
    rig, client = site
    await rig.process(rain(1, {T: "03"}), quake(2, {T: "5+"}), tsunami(3, {COAST: "62 １ｍ", "312": "51", "330": "51"}))
    answer = (await client.get("/api/v1/alerts?area=高松市")).json
    fit_for_released_clients(answer["items"])
    assert [each["hazard"] for each in answer["items"]] == ["rain"]
    assert [(each["intensity"], each["height"]) for each in answer["geohazards"]] == [("5+", None), (None, "１ｍ")]
    assert (answer["stale"], answer["geohazards_stale"], answer["volcanoes"]) == (False, False, [])
    assert [
        each["area"]["code"] for each in (await client.get("/api/v1/alerts?area=coast:312")).json["geohazards"]
    ] == ["312"]
    tiers = {each["tier"] for each in (await client.get("/api/v1/areas?q=能登")).json["items"]}
    assert "coast" not in tiers and len((await client.get("/api/v1/areas?tier=coast")).json["items"]) == 66


async def test_the_map_and_the_towns_page_show_jmas_own_names_and_colours(site):
    rig, client = site
    await rig.process(
        megaquake(1, "120"), quake(2, {T: "6+", "1820100": "7"}), tsunami(3, {"360": "53 ５ｍ", "370": "62"})
    )
    country = (await client.get("/")).text
    tiles = dict(re.findall(r'href="/areas/(\d\d)0000" aria-label="[^:]*: ([^"]*)"', country))
    assert [tiles[each] for each in ("37", "17", "18", "13")] == ["震度6強", "大津波警報", "津波注意報", "発表なし"]
    assert (
        country.index("大津波警報 ５ｍ") < country.index("震度７") < country.index('class="map"')
        and "巨大地震警戒" in country
    )
    assert '<b class="intensity-6+">震度６強［10日10:00頃の地震］' in (await client.get(f"/areas/{T}")).text
    assert "警報・注意報は発表されていません" not in (await client.get("/areas/1310100")).text
    assert '[class~="intensity-6+"]{background:#A50021' in (await client.get("/style.css")).text
    assert (await client.get("/areas/coast:360")).status == 200
    assert (await client.get("/areas/volcano:314")).status == 404


async def test_a_volcano_that_is_not_known_is_never_shown_as_quiet(site):
    rig, client = site
    assert "把握できていません：富士山" in (await client.get("/areas/1920200")).text
    await rig.process(volcano_report(1, "13"))
    page = (await client.get("/areas/1920200?lang=en")).text
    assert "Fujisan Level 3" in page and "It is not known whether a warning" in page
    (fuji,) = (await client.get("/api/v1/alerts?area=1920200")).json["volcanoes"]
    assert (fuji["status"], fuji["towns_known"]) == ("レベル３（入山規制）", False)


async def test_a_host_without_their_feed_is_no_all_clear(site):
    rig, client = site
    async with rig.parts.database.write() as db:
        await feeds.save_positions(db, {"eqvol": Position(missing=True)})
    answer = (await client.get("/api/v1/alerts")).json
    assert (answer["stale"], answer["geohazards_stale"]) == (False, True)
    assert "フィードを受信できていません" in (await client.get(f"/areas/{T}")).text


async def test_an_inland_town_is_told_that_it_has_no_coast_and_is_offered_its_prefectures(site):
    _, client = site
    inland, landlocked, coastal = [
        (await client.get(f"/subscribe/{ref}?lang=en")).text for ref in ("1721200", "2020100", T)
    ]
    assert "has no coast" in inland and re.findall(r'href="./(coast:\d+)"', inland) == ["coast:360", "coast:361"]
    assert "Its prefecture has no coast either" in landlocked and "come for: Coast of Kagawa" in coastal
    assert 'value="tsunami" checked' in (await client.get("/subscribe/coast:360")).text
