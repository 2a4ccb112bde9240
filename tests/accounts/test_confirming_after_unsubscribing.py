"""A mailbox that has unsubscribed confirms one subscription from the API."""

import asyncio
import csv

import pytest

from pipeline.store import tables
from tests.support.bulletins import MARUGAME, SAKAIDE, TAKAMATSU, rain
from tests.support.client import TOKEN, link_in
from tests.support.command import keiho
from tests.support.core import subscription
from tests.support.waiting import eventually

T, M, S = TAKAMATSU, MARUGAME, SAKAIDE
ADDRESS = "a@example.test"


@pytest.fixture
async def rig(make_rig, database_url):
    return await make_rig(database_url, public_url="https://alerts.example.test", api_token=TOKEN)


@pytest.fixture
async def web(rig, mailbox):
    """The mailbox has stopped `file` and `other`, and has then confirmed `new`."""
    async with rig.serving() as web:
        await rig.subscribe(subscription(T, id="file", email=ADDRESS))
        await web.api("POST", "/subscriptions", {"id": "other", "areas": S, "email": ADDRESS, "email_confirmed": True})
        await rig.process(rain(0, {T: "03"}))
        await eventually(rig.idle)
        web.unsubscribe = link_in(mailbox.received[0], "unsubscribe")
        await web.ask("POST", web.unsubscribe)
        await web.api("POST", "/subscriptions", {"id": "new", "areas": M, "email": ADDRESS})
        await eventually(rig.idle)
        web.manage = (await web.submit(link_in(mailbox.received[-1], "confirm"))).path
        yield web


async def statuses(web):
    return {each["id"]: each["email_status"] for each in (await web.api("GET", "/subscriptions")).json["items"]}


async def test_only_the_confirmed_subscription_resumes_and_every_view_agrees(rig, web, mailbox, database_url):
    mailbox.received.clear()
    await rig.process(rain(1, {T: "33", M: "03", S: "33"}))
    await eventually(rig.idle)

    assert mailbox.subjects() == ["【レベル３大雨警報】香川県丸亀市 発表"]
    assert await statuses(web) == {"file": "unsubscribed", "other": "unsubscribed", "new": "confirmed"}
    tested = [(await web.api("POST", f"/subscriptions/{name}/test")).json["channels"] for name in ("other", "new")]
    assert tested == [[], ["email"]]
    page = (await web.get(web.manage)).text
    assert page.count("badge unknown") == 2 and 'value="stop"' in page and 'value="resume_all"' in page
    exported = (await asyncio.to_thread(keiho, "export", database_url=database_url)).stdout.lstrip("\ufeff")
    paused = {row["id"]: row["paused"] for row in csv.DictReader(exported.splitlines())}
    assert paused == {"file": "True", "other": "True", "new": "False"}


async def test_an_edit_keeps_it_and_a_later_unsubscribe_stops_it(rig, web, mailbox):
    assert (await web.api("PATCH", "/subscriptions/new", {"language": "en"})).json["email_status"] == "confirmed"
    await web.ask("POST", web.unsubscribe)
    mailbox.received.clear()
    await rig.process(rain(1, {M: "33"}))
    await eventually(rig.idle)
    assert (mailbox.received, set((await statuses(web)).values())) == ([], {"unsubscribed"})


async def test_resuming_all_leaves_no_exception(rig, web):
    await web.submit(web.manage, action="resume_all")
    assert set((await statuses(web)).values()) == {"confirmed"}
    assert await rig.column(tables.optout_exceptions.c.key) == []


@pytest.mark.parametrize("how", ["deleted", "moved"])
async def test_the_operator_cannot_reuse_the_exception(web, how):
    fields = {"id": "new", "areas": T, "email": ADDRESS, "email_confirmed": True}
    if how == "deleted":
        await web.api("DELETE", "/subscriptions/new")
        again = await web.api("POST", "/subscriptions", fields)
    else:
        await web.api("PUT", "/subscriptions/new", fields | {"email": "b@example.test"})
        again = await web.api("PUT", "/subscriptions/new", fields)
    assert again.json["email_status"] == "unsubscribed"
