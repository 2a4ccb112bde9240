"""Web Push, from a browser's sign-up to a push service that checks the token and decrypts."""

import re

import pytest
from Crypto.PublicKey import ECC

from pipeline.accounts.browsers import BrowserRemover
from pipeline.channels.push.channel import MOST_BYTES, origin_of
from pipeline.store import tables
from pipeline.store.operations.health import read_health
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, rain, weekly
from tests.support.client import TOKEN, field
from tests.support.geohazards import COAST, tsunami
from tests.support.push import decrypt, to_bytes
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME
OWN_NETWORK = {"webhook_allow": "127.0.0.1", "api_token": TOKEN}


async def call(web, name, subscription, **more):
    return await web.ask("POST", f"/api/v1/push/{name}", json={"subscription": subscription, **more})


async def following(web, service, name, *areas):
    browser = service.subscribe(name, (await web.get("/api/v1/push/key")).json["key"])
    for area in areas:
        assert area in (await call(web, "follow", browser, area=area)).json["areas"]
    return browser


async def play(rig, *bulletins):
    for raw in bulletins:
        await rig.process(raw)
        await eventually(rig.idle)


def test_the_service_decrypts_the_example_of_rfc_8291():
    key = ECC.construct(curve="P-256", d=int.from_bytes(to_bytes("q1dXpw3UpT5VOmu_cf_v6ih07Aems3njxI-JWgLcM94")))
    body = to_bytes(
        "DGv6ra1nlYgDCS1FRnbzlwAAEABBBP4z9KsN6nGRTbVYI_c7VJSPQTBtkgcy27mlmlMoZIIgDll6e3vCYLocInmYWAmS6TlzAC8wEqKK6PBru3jl"
        "7A_yl95bQpu6cVPTpK4Mqgkf1CXztLVBSt2Ks3oZwbuwXPXLWyouBWLVWGNWQexSgSxsj_Qulcy4a-fN"
    )
    assert decrypt(body, key, to_bytes("BTBZMqHH6r4Tts7J_aSIgg")) == b"When I grow up, I want to be a watermelon"


@pytest.mark.parametrize(
    ("url", "origin"),
    [
        ("https://Push.example:443/a", "https://push.example"),
        ("https://push.example:4430/a:1", "https://push.example:4430"),
    ],
)
def test_a_token_is_for_the_origin_of_the_endpoint(url, origin):
    assert origin_of(url) == origin


async def test_a_browser_is_told_each_change_once_with_its_urgency_and_its_own_town(
    make_rig, database_url, push_service
):
    async with (rig := await make_rig(database_url, **OWN_NETWORK)).serving() as web:
        await rig.process(rain(0, {T: "03", M: "10"}))
        await following(web, push_service, "phone", M, T)
        await eventually(rig.idle)
        push_service.replies["phone"] = [429, 503]
        await play(
            rig, rain(1, {T: "03", M: "10"}), rain(2, {T: "43", M: "10"}), tsunami(3, {COAST: "51"}), rain(4, {})
        )

    assert [(each.message["title"][:22], each.headers["Urgency"]) for each in push_service.received] == [
        ("【レベル３大雨警報】香川県高松市 発表中", "high"),
        ("【レベル４大雨危険警報】香川県高松市 引き上", "high"),
        (push_service.titles("phone")[2][:22], "high"),
        (push_service.titles("phone")[3][:22], "normal"),
    ]
    _, urgent, wave, lift = (each.message for each in push_service.received)
    assert (
        "安全な場所へ移る" in urgent["body"]
        and "出典：気象庁" in urgent["body"]
        and urgent["page"] == f"areas/{T}?lang=ja"
    )
    assert wave["title"].startswith("【津波警報") and wave["page"] == f"areas/{M}?lang=ja"
    assert re.search("解除.*津波警報は継続中", lift["title"]) and (urgent["stays"], lift["stays"]) == (True, False)
    assert not any("Topic" in each.headers for each in push_service.received)


async def test_its_choices_and_quiet_hours_are_changed_and_stopped_from_that_browser_alone(make_rig, push_service):
    async with (rig := await make_rig(**OWN_NETWORK)).serving() as web:
        browser = await following(web, push_service, "phone", T)
        thief = browser | {"keys": push_service.subscribe("thief", "")["keys"]}
        for name in ("manage", "unfollow", "follow"):
            assert (await call(web, name, thief, area=T)).status == 422
        page = (await call(web, "manage", browser)).json["url"]
        choices = {
            "min_severity": "outlook",
            "language": "en",
            "all_clear": "on",
            "quiet_from": "11:00",
            "quiet_to": "12:00",
        }
        await web.submit(f"{page}/places/{T}", **choices)
        await play(rig, weekly(0, "高--"), rain(61, {T: "10"}), rain(62, {T: "03"}))
        assert [each.headers["Urgency"] for each in push_service.received] == ["low"]
        rig.clock.set(at(121))
        await eventually(lambda: len(push_service.received) == 2)
        assert "Level 3 Warning (Heavy Rain)" in push_service.titles("phone")[1]

        assert (await web.get(page)).status == 404
        page = (await call(web, "manage", browser)).json["url"]
        await web.submit(page, action="test")
        await eventually(lambda: "TEST" in push_service.titles("phone")[-1])
        await web.submit(page, action="stop")
        assert (await call(web, "places", browser)).json == {"areas": []}
        await play(rig, rain(122, {}))
        assert len(push_service.received) == 3
        await call(web, "follow", browser, area=T)
        await eventually(lambda: "lifted" in push_service.titles("phone")[-1])

        (listed,) = (await web.api("GET", "/subscriptions")).json["items"]
        assert listed["push"] is True and listed["min_severity"] == "outlook" and push_service.origin not in str(listed)
        assert (await call(web, "unfollow", browser, area=T)).json == {"areas": []}
        assert await rig.column(tables.subscriptions.c.id) == []


async def test_a_dead_endpoint_is_removed_a_failing_one_alarms_nobody_and_a_new_one_inherits(make_rig, push_service):
    async with (rig := await make_rig(**OWN_NETWORK)).serving() as web:
        browsers = {name: await following(web, push_service, name, T) for name in ("gone", "missing", "failing", "old")}
        push_service.replies.update(gone=[410], missing=[404], failing=[503] * 1000)
        await rig.process(rain(0, {T: "03"}))

        async def removed():
            await BrowserRemover(rig.parts.enroller).step()
            return len(await rig.column(tables.subscriptions.c.id)) == 2 and len(push_service.replies["failing"]) < 998

        await eventually(removed)
        assert (await call(web, "places", browsers["gone"])).json == {"areas": []}

        async def recorded():
            return "sent" in await rig.column(tables.deliveries.c.outcome)

        await eventually(recorded)
        async with rig.parts.database.read() as db:
            assert not any("push" in each or "disabled" in each for each in (await read_health(db, at(20))).problems())

        new = await following(web, push_service, "new")
        push_service.replies["old"] = [503] * 1000
        await rig.process(rain(1, {}))
        assert (await call(web, "renew", new, old=browsers["old"])).json == {"areas": [T]}
        await eventually(lambda: any("解除" in title for title in push_service.titles("new")))
        assert len(push_service.titles("old")) == 1

        reborn = await following(web, push_service, "reborn")
        for old, areas in ((browsers["gone"] | {"keys": reborn["keys"]}, []), (browsers["gone"], [T])):
            assert (await call(web, "renew", reborn, old=old)).json == {"areas": areas}
        await rig.process(rain(2, {T: "43"}))
        await eventually(lambda: any("レベル４" in title for title in push_service.titles("reborn")))


async def test_the_end_of_a_tsunami_warning_says_that_the_sea_is_still_changing(make_rig, push_service):
    async with (rig := await make_rig(**OWN_NETWORK)).serving() as web:
        await following(web, push_service, "phone", T)
        await play(rig, tsunami(1, {COAST: "51 ３ｍ"}), tsunami(2, {COAST: "72"}))
    warning, end = (each.message["body"] for each in push_service.received)
    assert "３ｍ" in warning and "海面変動" in end


async def test_endpoints_pass_the_address_guard_and_the_limits(make_rig, push_service):
    async with (await make_rig(signup_limit=8)).serving() as web:
        browser = await following(web, push_service, "phone")
        wrong = [
            browser["endpoint"],
            "https://127.1/a",
            "https://localhost/a",
            "http://push.example/a",
            "https://a@b/c",
        ]
        wrong += ["https://push.example:99999/a"]
        refused = [browser | {"endpoint": each} for each in wrong]
        good = browser | {"endpoint": "https://push.invalid/a"}
        refused += [good | {"keys": good["keys"] | each} for each in ({"p256dh": "B" + "A" * 86}, {"auth": "AA"})]
        assert {(await call(web, "follow", each, area=T)).status for each in refused} == {422}
        assert (await call(web, "follow", good, area="9999999")).status == 404
        assert [(await call(web, "follow", good, area=area)).status for area in (T, M, "370000")] == [200, 200, 429]
    async with (await make_rig(signup="off")).serving() as web:
        assert (await call(web, "follow", good, area=T)).status == 403
        assert (await call(web, "unfollow", good, area=T)).json == {"areas": [M]}


async def test_the_guard_holds_when_a_message_is_sent_and_the_key_outlasts_a_restart(make_rig, push_service):
    async with (await make_rig(**OWN_NETWORK)).serving() as web:
        await following(web, push_service, "phone", T)
    async with (guarded := await make_rig()).delivering():
        await guarded.process(rain(0, {T: "03"}))
        await eventually(lambda: guarded.column(tables.attempts.c.detail))
    assert "public" in (await guarded.column(tables.attempts.c.detail))[0] and not push_service.received
    await (await make_rig(**OWN_NETWORK)).drain()
    assert len(push_service.received) == 1


async def test_a_long_notice_reaches_residents_within_the_size_that_a_service_takes(make_rig, push_service):
    async with (rig := await make_rig(**OWN_NETWORK)).serving() as web:
        await following(web, push_service, "phone", T)
        await web.sign_in()
        form = {"subject": "避難所", "text": "🌊" * 1000, "residents": "on"}
        preview = await web.submit("/operator/send/notice", **form)
        await web.submit("/operator/send/notice", **form, id=field(preview, "id"), send=field(preview, "send"))
        await eventually(rig.idle)
    (push,) = push_service.received
    assert push.message["body"].startswith("Test Relay からのお知らせです。気象庁の発表ではありません。")
    assert push.message["body"].endswith("🌊…") and 3500 < len(push.text.encode()) <= MOST_BYTES
