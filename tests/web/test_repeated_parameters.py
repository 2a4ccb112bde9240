"""A parameter, a form field or a JSON key that is given more than once."""

import re

import pytest

from pipeline.accounts.notices import NoticeQueue
from pipeline.areas.catalogue import Tier
from pipeline.web.api import public
from pipeline.web.site import Site
from tests.support.bulletins import MARUGAME, SAKAIDE, TAKAMATSU, rain, summary
from tests.support.client import TOKEN
from tests.support.core import subscription
from tests.support.waiting import eventually

T, M, S = TAKAMATSU, MARUGAME, SAKAIDE


@pytest.fixture
async def web(make_rig):
    rig = await make_rig(api_token=TOKEN)
    async with rig.serving() as client:
        client.rig = rig
        yield client


async def test_alerts_are_those_of_every_area_and_stale_covers_them_all(web):
    await web.rig.process(summary(0, {}), rain(1, {T: "03", M: "03"}))
    for query, towns in ((f"{T}&area=4720100", [T]), (f"{T}&area=丸亀市&area=高松市", [T, M])):
        answer = (await web.get(f"/api/v1/alerts?area={query}")).json
        assert ([each["area"]["code"] for each in answer["items"]], answer["stale"]) == (towns, False)
    assert (await web.get(f"/api/v1/alerts?area=どこ&area={T}")).status == 404

    await web.rig.process(rain(2, {T: "03"}, info_type="取消"))
    stale = [(await web.get(f"/api/v1/alerts?area={query}4720100")).json["stale"] for query in ("", f"{T}&area=")]
    assert stale == [False, True]


async def test_areas_match_any_query_and_any_tier(web):
    found = (await web.get("/api/v1/areas?q=丸亀市&q=香川県&tier=prefecture&tier=town&limit=2")).json["items"]
    assert [each["code"] for each in found] == [M, "370000"]


async def test_subscriptions_and_deliveries_match_any_value(make_rig, database_url):
    async with (rig := await make_rig(database_url, api_token=TOKEN)).serving() as web:
        await rig.subscribe(rig.hook("a", T), subscription(T, id="b"), rig.hook("c", T))
        await web.api("POST", "/subscriptions", {"id": "d", "areas": S, "email": "d@b.test", "email_confirmed": True})
        await rig.process(rain(0, {T: "03"}))
        await eventually(rig.idle)

        for query, count in {
            "subscriptions?source=files&source=api": 4,
            "subscriptions?source=api&source=web": 1,
            "deliveries?subscription=a&subscription=b": 2,
            "deliveries?channel=webhook&channel=email": 3,
            "deliveries?outcome=sent&outcome=waiting": 3,
            "deliveries?outcome=failed&outcome=waiting": 0,
        }.items():
            assert len((await web.api("GET", f"/{query}")).json["items"]) == count, query


async def test_every_parameter_that_is_no_list_refuses_two_values(web):
    refused = 0
    for path, methods in (await web.get("/openapi.json")).json["paths"].items():
        for method, operation in methods.items():
            for each in operation.get("parameters", ()):
                if each["in"] == "query" and "array" not in str(each["schema"]):
                    name = each["name"]
                    answer = await web.api(method, f"{path.removeprefix('/api/v1')}?{name}=1&{name}=2")
                    assert answer.status == 422 and answer.json["detail"].startswith(f"{name}: is given more"), path
                    refused += 1
    assert refused >= 7 and (await web.get("/api/v1/areas?limit=1&limit=1")).status == 200


async def test_pages_forms_and_json_bodies_refuse_them_too(web):
    csrf = ("csrf", re.search(r'name="csrf" value="(.*?)"', (await web.get("/manage")).text)[1])
    fields = [csrf, ("email", "a@example.test"), ("hazards", "rain"), ("hazards", "wind")]
    headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
    body = f'{{"areas": "{T}", "areas": "{M}", "email": "a@example.test"}}'
    answers = [
        await web.get("/areas?q=高松&q=丸亀"),
        await web.ask("POST", f"/subscribe/{T}", data=[*fields, ("email", "b@example.test")]),
        await web.ask("POST", "/api/v1/subscriptions", data=body, headers=headers),
        await web.ask("POST", f"/subscribe/{T}", data=fields),
    ]
    assert [answer.status for answer in answers] == [422, 422, 422, 200]


async def test_a_program_may_still_pass_one_value(make_rig):
    parts = (await make_rig()).parts
    site = Site(parts.settings, NoticeQueue(parts.enroller, parts.links, parts.clock), parts.renderer)
    assert [each["code"] for each in (await public.find_areas(site, "丸亀市", Tier.TOWN))["items"]] == [M]
