import json
import re
import subprocess
import sys

import jsonschema
import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from pipeline.delivery.retry import RetryPolicy
from pipeline.rendering.schema import webhook_schema
from pipeline.store import tables
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, just_now, rain, river, summary
from tests.support.client import TOKEN, link_in
from tests.support.needs import ROOT, free_port
from tests.support.receivers import SECRET
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME


@pytest.fixture
async def rig(make_rig, database_url):
    return await make_rig(database_url, api_token=TOKEN, webhook_allow="127.0.0.1")


@pytest.fixture
async def web(rig):
    async with rig.serving() as client:
        yield client


async def play(rig, *bulletins):
    await rig.process(*bulletins)
    await eventually(rig.idle)


@pytest.mark.parametrize(
    ("token", "given"), [(TOKEN, None), (TOKEN, "Bearer wrong"), ("", "Bearer "), ("", "Bearer None")]
)
async def test_every_private_route_is_closed_without_the_token(make_rig, token, given):
    async with (await make_rig(api_token=token)).serving() as web:
        paths, headers = (await web.get("/openapi.json")).json["paths"], {"Authorization": given} if given else {}
        calls = [(method, path) for path in paths for method in paths[path] if "security" in paths[path][method]]
        statuses = {(await web.ask(*call, data="{", headers=headers)).status for call in [*calls, ("GET", "/operator")]}
    assert len(calls) == 10 and statuses == {401}


async def test_a_subscription_is_created_read_changed_and_deleted(rig, web, hooks):
    made = await web.api("POST", "/subscriptions", {"id": "a/工場", "areas": ["高松市"], "webhook": hooks.url("a")})
    assert (made.status, made.json["areas"]) == (201, [T])
    assert (await web.api("POST", "/subscriptions", made.json)).status == 409
    path, secret = "/subscriptions/a/工場", made.json["webhook"]["secret"]
    read = await web.api("GET", path)
    assert secret not in read.text

    assert (await web.api("PUT", path, read.json | {"areas": [M]})).json["areas"] == [M]
    assert (await web.api("PATCH", path, {"min_severity": "注意報"})).json["min_severity"] == "advisory"
    await play(rig, rain(0, {T: "03", M: "10"}))
    (call,) = hooks.calls
    assert call.changes == [f"issued rain advisory {M}"] and Webhook(secret).verify(call.body, call.headers)
    (delivery,) = (await web.api("GET", "/deliveries?subscription=a/工場&outcome=sent")).json["items"]
    assert (delivery["id"], delivery["attempts"][0]["outcome"]) == (call.id, "sent")

    assert [(await web.api("DELETE", path)).status for _ in range(2)] == [204, 404]
    await play(rig, rain(1, {}))
    assert len(hooks.calls) == 1


async def test_lists_come_in_pages_and_files_and_the_api_leave_each_other_alone(rig, web, hooks):
    await web.api("POST", "/subscriptions", {"id": "api", "areas": T, "webhook": hooks.url("api")})
    await rig.subscribe(*(rig.hook(f"file{n}", T) for n in range(4)))
    await play(rig, rain(0, {T: "03"}))
    for listing in ("subscriptions", "deliveries"):
        pages = [(await web.api("GET", f"/{listing}?limit=2")).json]
        while after := pages[-1]["next"]:
            pages.append((await web.api("GET", f"/{listing}?limit=2&after={after}")).json)
        assert len(pages) == 3 and len({item["id"] for page in pages for item in page["items"]}) == 5
        assert hooks.url("file") not in str(pages)
    assert (await web.api("DELETE", "/subscriptions/file0")).status == 409
    with pytest.raises(Exception, match="the id api is taken"):
        await rig.subscribe(rig.hook("api", T))


async def test_an_address_must_confirm_unless_the_caller_vouches_for_it(rig, web, mailbox):
    for name, vouched in (("asked", False), ("vouched", True)):
        given = {"id": name, "areas": [T], "email": f"{name}@example.test", "email_confirmed": vouched}
        await web.api("POST", "/subscriptions", given)
    await web.api("PATCH", "/subscriptions/asked", {"language": "en"})
    await play(rig, rain(0, {T: "03"}))
    (asking,) = [mail for mail in mailbox.received if mail.recipient == "asked@example.test"]
    assert len(mailbox.received) == 2 and (await web.api("POST", "/subscriptions/asked/test")).json == {"channels": []}

    await web.submit(link_in(asking, "confirm"))
    await eventually(lambda: "in force" in mailbox.subjects()[-1])
    moved = await web.api("PATCH", "/subscriptions/asked", {"email": "other@example.test"})
    assert moved.json["email_status"] == "unconfirmed"


async def test_after_a_rotation_both_secrets_sign_until_the_overlap_ends(rig, web, hooks):
    rig.clock.set(just_now(120))
    await web.api(
        "POST", "/subscriptions", {"id": "a", "areas": [T], "webhook": {"url": hooks.url("a"), "secret": SECRET}}
    )
    secrets = [SECRET]
    for overlap in (3600, 0):
        secrets.append((await web.api("POST", f"/subscriptions/a/secret?overlap={overlap}")).json["secret"])
        await web.api("POST", "/subscriptions/a/test")
        await eventually(rig.idle)
    during, after = hooks.calls
    for call, secret in ((during, secrets[0]), (during, secrets[1]), (after, secrets[2])):
        jsonschema.validate(Webhook(secret).verify(call.body, call.headers), webhook_schema())
    with pytest.raises(WebhookVerificationError):
        Webhook(secrets[1]).verify(after.body, after.headers)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"areas": ["府中市"]}, "1320600 東京都府中市; 3420800 広島県府中市"),
        ({"min_severity": "loud"}, "min_severity: 'loud' is not one of"),
        ({"email": None}, "needs an email, a webhook or both"),
        ({"colour": 1}, "colour: is not a known field"),
        ({"id": "a\u0000"}, "control character"),
        ({"fallback": "b@example.test"}, "email_confirmed"),
    ],
)
async def test_a_bad_subscription_is_refused_with_its_cause(make_rig, given, said):
    async with (await make_rig(api_token=TOKEN)).serving() as web:
        answer = await web.api("POST", "/subscriptions", {"areas": [T], "email": "a@example.test"} | given)
    assert answer.status == 422 and said in answer.json["detail"]


async def test_a_url_that_is_plainly_private_is_refused(make_rig, hooks):
    async with (await make_rig(api_token=TOKEN)).serving() as web:
        for host in ("127.0.0.1", "localhost", "127.1", "2130706433", "[::1]", "[::ffff:127.0.0.1]", "a@127.0.0.1"):
            url = hooks.url("a").replace("127.0.0.1", host)
            for given in ({"webhook": url}, {"email": "a@example.test", "fallback": url}):
                answer = await web.api("POST", "/subscriptions", {"areas": [T], **given})
                assert answer.status == 422 and "public address" in answer.text


async def test_the_guard_holds_on_the_address_that_is_connected_to(make_rig, hooks):
    """It is allowed when it is made and not when it is sent, as with a name whose address has changed."""
    async with (await make_rig(api_token=TOKEN, webhook_allow="127.0.0.1")).serving() as web:
        for name, host in (("number", "127.0.0.1"), ("name", "localhost")):
            await web.api(
                "POST", "/subscriptions", {"areas": [T], "webhook": hooks.url(name).replace("127.0.0.1", host)}
            )
    rig = await make_rig()
    await rig.subscribe(rig.hook("file", T))
    await rig.process(rain(0, {T: "03"}))
    await rig.drain(RetryPolicy(delays=(0.1,), most_attempts=2))
    assert [call.name for call in hooks.calls] == ["file"]
    assert sum("not public" in (detail or "") for detail in await rig.column(tables.attempts.c.detail)) == 4


async def test_anyone_may_read_areas_and_alerts_which_say_when_they_are_stale(rig, web):
    async def alerts(area):
        answer = (await web.get(f"/api/v1/alerts?area={area}")).json
        return answer["stale"], [alert["name"] for alert in answer["items"]]

    assert (await web.get("/api/v1/areas?q=takamatsu")).json["items"][0]["code"] == T
    assert (await web.get("/api/v1/areas/0110000")).json["name"] == "札幌市"
    assert (await web.get("/api/v1/alerts?area=nowhere")).status == 404
    assert await alerts(T) == (True, [])
    await rig.process(summary(0, {T: "03"}), rain(1, {M: "33"}, status="訓練"))
    assert (await alerts("香川県"), await alerts(M)) == ((False, ["レベル３大雨警報"]), (False, []))
    rig.clock.set(at(31))
    assert await alerts(M) == (True, [])


def test_the_published_schema_is_the_served_one():
    assert json.loads((ROOT / "docs/webhook.schema.json").read_text("utf-8")) == webhook_schema()


async def test_the_receiver_in_the_docs_accepts_a_real_message_and_refuses_a_forged_one(make_rig):
    code, port = re.search(r"```python\n(.*?)```", (ROOT / "docs/webhooks.md").read_text("utf-8"), re.S)[1], free_port()
    command, rig = [sys.executable, "-u", "-c", code.replace("9000", str(port))], await make_rig()
    hooks = {"true": SECRET, "forged": "whsec_Zm9yZ2Vk"}
    await rig.subscribe(
        *(rig.hook(n, T, webhook={"url": f"http://127.0.0.1:{port}/{n}", "secret": s}) for n, s in hooks.items())
    )
    with subprocess.Popen(command, env={"SECRET": SECRET, "PYTHONUTF8": "1"}, stdout=subprocess.PIPE) as receiver:
        try:
            await rig.process(rain(0, {T: "03"}))
            async with rig.delivering():

                async def answered():
                    details = await rig.column(tables.attempts.c.detail)
                    return None in details and any(each.startswith("HTTP 401") for each in filter(None, details))

                await eventually(answered)
        finally:
            receiver.kill()
        assert receiver.stdout.read().decode() == "issued レベル３大雨警報 高松市\n"


async def doubted(web, *areas):
    return [(await web.get(f"/api/v1/alerts?area={area}")).json["stale"] for area in areas]


async def test_a_withdrawn_lift_leaves_its_town_in_doubt_until_a_later_summary(rig, web):
    await rig.process(summary(0, {}), rain(1, {T: "03"}), rain(2, {}), rain(3, {}, info_type="取消"))
    assert await doubted(web, T, M) == [True, False]
    assert "It is not known whether" in (await web.get(f"/areas/{T}?lang=en")).text
    for minute, stale in ((10, True), (30, True), (40, False)):
        await rig.process(summary(minute, {}))
        assert await doubted(web, T) == [stale]


async def test_a_broken_river_bulletin_casts_doubt_and_what_a_summary_heals_does_not(rig, web):
    await rig.process(b"<junk", rain(0, {T: "03"})[:900], summary(1, {}))
    assert await doubted(web, M) == [False]
    await rig.process(river(2, "40", T)[:900], summary(10, {}))
    assert await doubted(web, M) == [True]
    await rig.process(summary(190, {}))
    assert await doubted(web, M) == [False]


async def test_an_answer_cautions_against_a_doubtful_area_and_a_hazard_that_is_never_that_grave(web, hooks):
    asked = {"id": "a", "areas": ["北区"], "hazards": ["rain", "tornado"], "webhook": hooks.url("a")}
    area, hazard = (await web.api("POST", "/subscriptions", asked)).json["cautions"]
    assert "大阪市北区" in area and hazard.startswith("tornado")
    mended = await web.api("PATCH", "/subscriptions/a", {"min_severity": "advisory"})
    assert mended.json["cautions"] == []
    assert (await web.api("PUT", "/subscriptions/a", mended.json)).status == 200
