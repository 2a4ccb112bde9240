"""Signing up, managing and unsubscribing, over HTTP."""

import re
from email import message_from_bytes

import aiohttp
import pytest

from pipeline.store import tables
from pipeline.store.operations import retention
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, rain
from tests.support.client import link_in
from tests.support.core import subscription
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME
PUBLIC = "https://alerts.example.test"


@pytest.fixture
async def rig(make_rig, database_url):
    return await make_rig(database_url, public_url=PUBLIC)


@pytest.fixture
async def web(rig):
    async with rig.serving() as client:
        yield client


async def sign_up(rig, web, email="a@example.test", area=T, **fields):
    answer = await web.submit(f"/subscribe/{area}", email=email, all_clear="on", **fields)
    await eventually(rig.idle)
    return answer


async def join(rig, web, email="a@example.test", **fields):
    """Returns the path of the page to manage it."""
    await sign_up(rig, web, email, **fields)
    return (await web.submit(link_in(rig.mailbox.received[-1], "confirm"))).path


async def alerts(rig, *bulletins):
    before = len(rig.mailbox.received)
    await eventually(rig.idle)
    await rig.process(*bulletins)
    await eventually(rig.idle)
    return [mail.recipient for mail in rig.mailbox.received[before:]]


async def test_no_alert_goes_to_an_address_until_it_presses_the_button_once(rig, web, mailbox):
    await sign_up(rig, web)
    link = link_in(mailbox.received[0], "confirm")
    assert (await web.get(link)).status == 200
    assert await alerts(rig, rain(0, {T: "03"})) == []

    assert (await web.submit(link)).status == 200
    await eventually(rig.idle)

    assert mailbox.subjects()[1:] == ["【レベル３大雨警報】香川県高松市 発表中"]
    assert (await web.submit(link)).status == 404


async def test_a_link_cannot_be_read_from_the_store_once_it_has_been_sent(rig, web, mailbox):
    await sign_up(rig, web)
    token = link_in(mailbox.received[0], "confirm").partition("?")[0].rpartition("/")[2]
    async with rig.parts.database.read() as db:
        stored = [str(list(await db.execute(table.select()))) for table in tables.notifications.metadata.sorted_tables]
    assert len(token) > 20 and "confirm" in "".join(stored) and token not in "".join(stored)


async def test_a_token_serves_one_purpose_and_expires(rig, web, mailbox):
    manage = await join(rig, web)
    await sign_up(rig, web, area=M)
    confirm = link_in(mailbox.received[-1], "confirm")
    unsubscribe = re.search(r"/unsubscribe/[^>]+", mailbox.received[-1].mail["List-Unsubscribe"])[0]
    paths = {"manage": manage, "confirm": confirm, "unsubscribe": unsubscribe}
    for purpose, path in paths.items():
        for other in paths:
            assert (await web.get(path.replace(purpose, other))).status == (200 if other == purpose else 404)
    assert (await web.get(unsubscribe.replace("/unsubscribe/", "/unsubscribe/0"))).status == 404

    for minute, statuses in ((121, [404, 200, 200]), (1441, [404, 404, 200])):
        rig.clock.set(at(minute))
        assert [(await web.get(path)).status for path in paths.values()] == statuses


async def test_the_answers_do_not_tell_who_is_subscribed(rig, web, mailbox):
    await join(rig, web)
    known, unknown = [(await sign_up(rig, web, f"{name}@example.test")).text.replace(f"{name}@", "") for name in "ab"]
    assert known == unknown
    mailbox.received.clear()
    unknown, known = [(await web.submit("/manage", email=f"{name}@example.test")).text for name in "bA"]
    await eventually(lambda: mailbox.received)
    assert known == unknown and [mail.recipient for mail in mailbox.received] == ["a@example.test"]
    assert (await web.get(link_in(mailbox.received[0], "manage"))).status == 200


async def test_sign_up_is_limited_for_each_address_and_each_client(rig, web, mailbox):
    statuses = [(await sign_up(rig, web, f"a+{n}@example.test")).status for n in range(20)]
    assert (statuses, len(mailbox.received)) == ([200] * 20, 5)
    assert (await sign_up(rig, web, "b@example.test", headers={"X-Forwarded-For": "192.0.2.7"})).status == 429
    rig.clock.set(at(61))
    assert (await sign_up(rig, web, "b@example.test")).status == 200


async def test_behind_a_trusted_proxy_each_visitor_has_a_limit(make_rig):
    rig = await make_rig(trusted_proxies="127.0.0.0/8", signup_limit=1)
    async with rig.serving() as web:
        clients = ["192.0.2.1", "192.0.2.2", "192.0.2.1", "2001:db8::1", "2001:db8::2"]
        statuses = [(await sign_up(rig, web, headers={"X-Forwarded-For": each})).status for each in clients]
    assert statuses == [200, 200, 429, 200, 429]


async def test_sign_up_can_be_turned_off(make_rig, mailbox):
    async with (rig := await make_rig(signup="off")).serving() as web:
        assert ((await sign_up(rig, web)).status, mailbox.received) == (403, [])
        assert "/subscribe" not in (await web.get(f"/areas/{T}")).text


async def test_one_click_stops_an_address_from_a_file_across_reloads_until_it_resumes(rig, web, mailbox):
    listed = subscription(T, id="a"), subscription(T, id="b")
    await rig.subscribe(*listed)
    await alerts(rig, rain(0, {T: "03"}))
    received = next(mail for mail in mailbox.received if mail.recipient == "a@example.test")
    path, wire = link_in(received, "unsubscribe"), message_from_bytes(received.raw)
    assert (wire["List-Unsubscribe"], wire["List-Unsubscribe-Post"]) == (
        f"<{PUBLIC}{path}>",
        "List-Unsubscribe=One-Click",
    )
    assert f'href="{PUBLIC}{path}"' in received.body("html")
    await web.get(path)
    assert len(await alerts(rig, rain(1, {T: "43"}))) == 2

    form = aiohttp.FormData({"List-Unsubscribe": "One-Click"}, default_to_multipart=True)
    async with aiohttp.request("POST", web.url + path, data=form, allow_redirects=False) as response:
        assert response.status == 200
    await rig.subscribe(listed[1])
    await rig.subscribe(*listed, subscription(M, id="more", email="A@example.test"))
    assert await alerts(rig, rain(2, {T: "33", M: "33"})) == ["b@example.test"]

    await web.submit(f"{path}/link")
    await eventually(lambda: "リンク" in mailbox.subjects()[-1])
    await web.submit(link_in(mailbox.received[-1], "manage"), action="resume_all")
    await eventually(lambda: "特別警報" in mailbox.subjects()[-1])
    assert mailbox.received[-1].recipient == "a@example.test"
    assert "高松市" in mailbox.received[-1].body() and "丸亀市" in mailbox.received[-1].body()


async def test_deleting_everything_leaves_the_address_nowhere_in_the_store(rig, web):
    manage = await join(rig, web, "secret.name@example.test")
    await alerts(rig, rain(0, {T: "03"}))
    await web.submit(manage, action="erase")
    assert (await web.get(manage)).status == 404 and await alerts(rig, rain(1, {})) == []
    async with rig.parts.database.read() as db:
        rows = [tuple(row) for table in tables.metadata.tables.values() for row in await db.execute(table.select())]
    assert "高松市" in str(rows) and "secret.name" not in str(rows)


async def test_an_address_that_never_confirms_is_forgotten(rig, web):
    await sign_up(rig, web)
    async with rig.parts.database.write() as db:
        await retention.prune(db, at(25 * 60).timestamp(), 30 * retention.DAY)
    assert await rig.column(tables.destinations.c.content) == [None] and await rig.column(tables.tokens.c.key) == []


async def test_a_link_manages_only_its_own_mailbox(rig, web):
    await join(rig, web, "other@example.test", area=M)
    manage = await join(rig, web)
    await web.submit(manage, action="remove", area=M)
    assert "丸亀" not in (await web.get(manage)).text and await alerts(rig, rain(0, {M: "03"})) == [
        "other@example.test"
    ]


async def test_forms_from_elsewhere_and_oversized_requests_are_refused(make_rig, mailbox):
    async with (await make_rig()).serving() as web:
        path, fields = f"/subscribe/{T}", {"email": "a@example.test"}
        token = re.search(r'name="csrf" value="(.*?)"', (await web.get(path)).text)[1]
        web.session.cookie_jar.clear()

        async def chunks():
            yield b"x" * 70_000

        answers = [
            await web.ask("POST", path, data=fields),
            await web.submit(path, csrf=token, **fields),
            await web.submit(path, headers={"Sec-Fetch-Site": "cross-site"}, **fields),
            await web.submit(path, email="x" * 70_000),
            await web.ask("POST", path, data=chunks()),
            await web.get("/subscribe?q=" + "x" * 3000),
        ]
    assert ([answer.status for answer in answers], mailbox.received) == ([403, 403, 403, 413, 413, 414], [])
    assert all("default-src 'none'" in answer.headers["Content-Security-Policy"] for answer in answers)


@pytest.mark.parametrize(
    "fields",
    [
        {"email": '"><script>x</script>'},
        {"email": "a@b.test\r\nBcc: c@d.test"},
        {"quiet_from": "22:00"},
        {"hazards": "x"},
    ],
)
async def test_a_bad_form_comes_back_with_its_error_and_its_text_stays_text(make_rig, mailbox, fields):
    async with (rig := await make_rig()).serving() as web:
        answer = await sign_up(rig, web, **fields)
    assert (
        (answer.status, mailbox.received) == (422, [])
        and 'role="alert"' in answer.text
        and "<script" not in answer.text
    )


async def test_a_choice_that_could_never_send_anything_is_refused(rig, web, mailbox):
    assert (await sign_up(rig, web, hazards="high_temperature", min_severity="warning")).status == 422
    assert (await sign_up(rig, web, hazards="high_temperature", min_severity="advisory")).status == 200
    assert len(mailbox.received) == 1
