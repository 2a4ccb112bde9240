"""Uploading, searching and editing the list, and what is shown when a site is silenced."""

import csv
import re

import pytest

from pipeline.alerts.scales import Hazard
from pipeline.store.subscribers.sites import Silence
from pipeline.subscriptions.model import Subscription
from pipeline.web.app import application
from pipeline.web.console.session import WORDS
from pipeline.web.site import Site
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, rain, summary
from tests.support.client import TOKEN, Client, field, link_in
from tests.support.core import subscription
from tests.support.receivers import SECRET
from tests.support.waiting import eventually

HEAD = "name,address,email,tags\n"
A, B, C = "A,高松市番町1-1,hq@example.test,x\n", "B,丸亀市,hq@example.test,y\n", "C,坂出市,c@example.test,y\n"


def counts(answer):
    return tuple(map(int, re.findall(r"<b>(\d+)</b>", answer.text)[:4]))


async def names(web, query=""):
    return sorted(each["name"] for each in (await web.api("GET", f"/sites{query}")).json["items"])


async def test_an_upload_changes_what_its_preview_showed_once_and_only_if_the_list_is_as_it_was(console):
    _, web = console
    assert counts(await web.upload(HEAD + A.replace("A,", "家族👨\u200d👩\u200d👧　館,"))) == (1, 0, 0, 0)
    await web.apply(HEAD + A + B)
    edited = await web.upload(HEAD + C + B.replace("丸亀市", "善通寺市"))
    assert counts(edited) == (1, 1, 1, 0) and "<del>Marugame" in edited.text
    adding = await web.upload(HEAD + C, mode="add")
    assert counts(adding) == (1, 0, 0, 0) and await names(web) == ["A", "B"]

    assert (await web.submit("/operator/apply", token=field(edited, "token"))).path == "/operator/sites"
    for outdated in (edited, adding):
        assert (await web.submit("/operator/apply", token=field(outdated, "token"))).status == 409
    assert await names(web) == await names(web, "?tag=y") == ["B", "C"]
    log = (await web.get("/operator/log")).text
    assert "sites.csv +1 ~1 -1" in log and "2026-09-10 10:00" in log and "Signed in" in log


async def test_rows_with_one_name_keep_their_ids_when_the_sheet_is_sorted_or_grows(console):
    _, web = console

    async def ids():
        return {each["areas"][0]: each["subscriptions"] for each in (await web.api("GET", "/sites")).json["items"]}

    a, b, c = ("Shop" + row[1:] for row in (A, B, C))
    await web.apply(HEAD + a + b)
    assert counts(await web.upload(HEAD + b + a)) == (0, 0, 0, 2)
    await web.apply(HEAD + c + b.replace("hq@", "new@") + a)
    assert await ids() == {TAKAMATSU: ["Shop"], MARUGAME: ["Shop#2"], "3720300": ["Shop#4"]}
    assert counts(await web.upload(HEAD + a.replace("高松市", "善通寺市"), mode="add")) == (1, 0, 0, 0)
    await web.apply("id,address,email\nS#1,高松市,a@example.test\n")
    assert counts(await web.upload("id,address,email\nS#2,高松市,a@example.test\n", mode="add")) == (1, 0, 0, 0)
    await web.apply(nameless := "address,email\n高松市,a@example.test\n")
    assert counts(await web.upload(nameless.replace("\n", "\n丸亀市,b@example.test\n", 1))) == (1, 0, 0, 1)


async def test_a_site_is_not_called_told_because_its_mailbox_heard_of_another(console):
    rig, web = console
    asks = {"email": "hq@example.test", "acknowledge_from": "warning"}
    sites = [subscription("高松市", id="A", **asks), subscription("丸亀市", id="B", **asks)]
    await rig.subscribe(*sites, subscription("丸亀市", id="C", hazards=["wind"], **asks))
    await rig.process(rain(1, {TAKAMATSU: "03"}), rain(2, {TAKAMATSU: "03", MARUGAME: "03"}))
    await eventually(rig.idle)
    rig.clock.set(at(5))
    moved = subscription("高松市", id="A", email="new@example.test")
    await rig.subscribe(moved, sites[1], subscription("丸亀市", id="later", email="hq@example.test"))
    reports = [
        {(row[3], row[7][:2], row[8]) for row in csv.reader((await web.get(f"{link}.csv")).text.splitlines()[1:])}
        for link in re.findall(r'href="(/operator/events/\w+)"', (await web.get("/operator/events")).text)
    ]
    assert reports == [
        {("B", "hq", "Told"), ("later", "hq", "Not certain")},
        {("A", "", "Told"), ("A", "ne", "Not told")},
    ]


async def test_the_template_can_be_filled_in_and_the_downloaded_list_reads_back_unchanged(console, hooks):
    _, web = console
    for language in ("ja", "en"):
        template = (await web.get(f"/operator/template.csv?lang={language}")).text
        assert (await web.upload(template)).status == 422
        assert counts(await web.upload(f"{template}A,,高松市,a@example.test,警報,,,,,\r\n")) == (1, 0, 0, 0)
    await web.apply(f"name,address,email,webhook,secret\n'=A,高松市,a@example.test,{hooks.url('a')},{SECRET}\n")
    listed = (await web.get("/operator/subscriptions.csv")).text
    assert SECRET not in listed and ",=A" not in listed and counts(await web.upload(listed)) == (0, 0, 0, 1)


async def test_a_bad_upload_is_refused_with_its_cause_and_changes_nothing(console, monkeypatch):
    rig, web = console
    monkeypatch.setenv("HIDDEN", "hidden@example.test")
    await rig.subscribe(subscription("高松市", id="Filed"))
    await web.apply(HEAD + A)
    refusals = [
        ("拠点名,住所,メール\n甲,どこにもない市,a@example.test\n", "a.csv", 422, "a.csv, 2行目"),
        (HEAD, "a.csv", 422, "a.csv"),
        (b"PK\x03\x04 not a workbook", "a.xlsx", 422, "a.xlsx"),
        (HEAD + A, "../<i>.pdf", 422, "must end in"),
        (HEAD + "D,高松市,${HIDDEN},\n", "a.csv", 422, "is not replaced in an upload"),
        (HEAD + "Filed,高松市,a@example.test,\n", "a.csv", 422, "its id is taken"),
        ("name,address,webhook\nD,高松市,http://10.0.0.1/\n", "a.csv", 422, "must lead to a public address"),
        (b"x" * (6 << 20), "a.csv", 413, "limit of 5 MB"),
    ]
    for content, name, status, cause in refusals:
        answer = await web.upload(content, name)
        assert (answer.status, cause in answer.text, "keiho-upload" in answer.text) == (status, True, False), cause
    assert await names(web) == ["A", "Filed"]


async def test_every_page_needs_the_token_and_every_form_its_own(console):
    rig, web = console
    app = application(Site(rig.parts.settings, rig.notices, rig.parts.renderer), [])
    routers = (getattr(each, "original_router", None) for each in app.routes)
    routes = [route for router in filter(None, routers) for route in router.routes] + app.routes
    asked = {
        (method, re.sub("{.*}", "drill", route.path))
        for route in routes
        if getattr(route, "path", "").startswith("/operator/")
        for method in route.methods
    }
    assert len(asked) > 14
    async with Client(web.url) as stranger:
        assert {(await stranger.ask(*each)).status for each in asked} == {401}
    assert {(await web.ask(*each)).status for each in asked if each[0] == "POST"} == {400, 403}


async def test_a_subscription_is_added_found_and_edited_without_losing_what_the_form_hides(console, hooks):
    rig, web = console
    form = {"name": "Plant", "place": "〒914-0051", "email": "p@example.test", "url": hooks.url("p"), "secret": SECRET}
    assert (await web.submit("/operator/subscription", **form | {"email": "p"})).status == 422
    doubtful = await web.submit("/operator/subscription", **form, hazards="fog")
    assert "JMA issues nothing as grave" in doubtful.text and await names(web) == []
    page = await web.submit("/operator/subscription", **form, tag_list="north, 工場")
    assert "Saved." in page.text and SECRET not in page.text and hooks.url("p") not in page.text
    for query, found in (
        ("plan", 1),
        ("工場", 1),
        ("p@example", 1),
        ("福井県", 1),
        ("敦賀市本町1-1", 1),
        ("高松市", 0),
    ):
        assert f"Subscriptions: {found}<" in (await web.get("/operator/subscriptions", params={"q": query})).text

    edit = {"name": "Plant", "place": "高松市", "version": field(page, "version")}
    assert "Saved." in (await web.submit("/operator/subscription?id=Plant", **edit)).text
    assert "Someone else" in (await web.submit("/operator/subscription?id=Plant", **edit)).text
    await rig.process(rain(1, {TAKAMATSU: "03"}))
    await eventually(lambda: hooks.accepted("p"))
    assert "webhook-signature" in hooks.accepted("p")[0].headers

    await web.submit("/operator/subscription?id=Plant", action="remove")
    await rig.subscribe(subscription("高松市", id="filed"))
    assert (await web.submit("/operator/subscription?id=filed", action="remove")).status == 422
    assert await names(web) == ["filed"]


async def test_whatever_silences_a_site_is_a_problem_and_its_reason_for_not_being_told(make_rig, database_url, hooks):
    rig = await make_rig(database_url, api_token=TOKEN, public_url="http://127.0.0.1/")
    hooks.replies["gone"] = [410]
    await rig.subscribe(
        subscription("高松市", id="told", email="both@example.test"),
        subscription("高松市", id="rests", email="both@example.test", paused=True),
        subscription("高松市", id="left", name="Head office"),
        subscription("高松市", id="fog", hazards=["fog"]),
        subscription("高松市", id="choosy", min_severity="emergency"),
        subscription("福井市", id="far"),
        rig.hook("gone", "高松市"),
    )
    await rig.play(summary(0, {}), rain(1, {TAKAMATSU: "03"}))
    (mail,) = (each for each in rig.mailbox.received if each.recipient == "left@example.test")
    async with rig.serving() as web:
        assert "for 1 of the operator" in (await web.get(link_in(mail, "unsubscribe").split("?")[0] + "?lang=en")).text
        await web.ask("POST", link_in(mail, "unsubscribe").split("?")[0])
        await rig.process(rain(2, {TAKAMATSU: "43"}))
        await eventually(rig.idle)

        overview = (await web.sign_in()).text
        for said in ("has unsubscribed: 1. They include Head office", "paused: 1", "is disabled: 1", "an alert: 1"):
            assert said in overview
        board = (await web.api("GET", "/sites")).json
        assert [(each["name"], each["severity"], each["silenced"]) for each in board["items"]] == [
            ("Head office", "urgent", ["unsubscribed"]),
            ("fog", "urgent", ["never_matches"]),
            ("gone", "urgent", ["disabled"]),
            ("rests", "urgent", ["paused"]),
            ("choosy", "urgent", []),
            ("told", "urgent", []),
            ("far", None, []),
        ]
        assert not board["stale"] and not board["items"][-1]["unknown"]
        newest = re.search(r'href="(/operator/events/\w+)"', (await web.get("/operator/events")).text)[1]
        report = (await web.get(f"{newest}.csv")).text
        assert {row[3]: row[10] for row in csv.reader(report.splitlines()[1:])} == {
            "left": "The address has unsubscribed",
            "gone": "Disabled after failures",
            "rests": "Paused",
            "told": "Accepted by the other side",
            "choosy": "Below its severity",
            "fog": "It does not follow this hazard",
        }

        await web.submit("/operator/subscription?id=gone", action="enable")
        await web.submit("/operator/subscription?id=left", action="send_link")
        await eventually(lambda: hooks.accepted("gone") and "/manage/" in rig.mailbox.received[-1].body())
        rig.clock.set(at(60))
        board = (await web.api("GET", "/sites")).json
        assert board["stale"] and board["items"][-1]["unknown"]


@pytest.mark.parametrize("language", ["ja", "en"])
def test_the_console_has_a_word_for_everything(language):
    def keys(words):
        return {key: keys(value) for key, value in words.items()} if isinstance(words, dict) else None

    words = WORDS[language]
    assert keys(words) == keys(WORDS["en"]) and set(words["hazards"]) == set(Hazard)
    assert set(words["statuses"]) >= set(Silence) and {*words["fields"], "push"} == set(Subscription.model_fields)
