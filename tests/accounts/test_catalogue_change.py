"""A restart with a catalogue in which Takamatsu has a new code."""

import asyncio
import re

import pytest

from pipeline.areas.catalogue import format_catalogue
from pipeline.store import tables
from pipeline.store.alerts import state
from pipeline.store.operations import leases
from pipeline.store.operations.health import lost_areas_in_use
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, rain, summary
from tests.support.client import TOKEN, link_in
from tests.support.command import keiho, write
from tests.support.core import CATALOGUE
from tests.support.waiting import eventually

T, M, NEW, NEWER = TAKAMATSU, MARUGAME, "3729900", "3729800"
SETTINGS = {"api_token": TOKEN, "webhook_allow": "127.0.0.1"}


def catalogue(code, name="高松市"):
    return write(f"{code}{name}.tsv", format_catalogue(CATALOGUE).replace(T, code).replace("高松市", name)).resolve()


def level_5(minute, code):
    return rain(minute, {T: "33"}).replace(T.encode(), code.encode())


def recoded(raw):
    return raw.replace(T.encode(), NEW.encode())


@pytest.fixture
def restart(make_rig, database_url):
    async def start(*changes):
        return await make_rig(database_url, **SETTINGS, **({"areas": catalogue(*changes)} if changes else {}))

    return start


async def reported(rig):
    async with rig.parts.database.read() as db:
        return list(map(str, await lost_areas_in_use(db)))


async def test_the_town_is_followed_by_name_and_going_back_undoes_that(restart, hooks):
    rig = await restart()
    await rig.subscribe(rig.hook("plant", T), rig.hook("other", M))
    stored = await rig.column(tables.subscriptions.c.content)

    rig = await restart(NEW)
    await rig.play(level_5(0, NEW), rain(1, {M: "03"}))

    assert hooks.changes("plant") == [f"issued rain emergency {NEW}"]
    assert hooks.changes("other") == [f"issued rain warning {M}"]
    assert await rig.column(tables.subscriptions.c.content) == stored
    (problem,) = await reported(await restart(NEW))
    assert re.fullmatch(f"{T} 香川県高松市 .* {NEW}, which has the same name.*: plant", problem)

    rig = await restart()
    assert (await rig.column(tables.audience_areas.c.area), await reported(rig)) == ([T, M], [])


async def test_a_town_whose_name_is_gone_too_stands_for_its_prefecture(restart, hooks):
    rig = await restart()
    await rig.subscribe(rig.hook("plant", T))
    rig = await restart(NEW, "新市")
    await rig.play(level_5(0, NEW))
    assert hooks.changes("plant") == [f"issued rain emergency {NEW}"] and "370000" in (await reported(rig))[0]


async def test_a_name_that_only_an_earlier_refresh_had_is_remembered(restart, hooks):
    async with (await restart(NEW, "新市")).serving() as web:
        await web.api("POST", "/subscriptions", {"id": "plant", "areas": "香川県新市", "webhook": hooks.url("plant")})
    assert await (await restart(NEWER, "新市")).column(tables.audience_areas.c.area) == [NEWER]


async def test_the_api_and_the_export_work_and_a_paused_subscription_resumes(restart, hooks, database_url):
    async with (await restart()).serving() as web:
        await web.api("POST", "/subscriptions", {"id": "a", "areas": T, "webhook": hooks.url("a"), "paused": True})
    async with (rig := await restart(NEW)).serving() as web:
        await rig.process(level_5(0, NEW))
        assert T in (await web.get("/operator", headers={"Authorization": f"Bearer {TOKEN}"})).text
        resumed = await web.api("PATCH", "/subscriptions/a", {"paused": False})
        assert resumed.json["areas"] == [T] and NEW in resumed.json["cautions"][0]
        await eventually(lambda: hooks.changes("a") == [f"issued rain emergency {NEW}"])
        widened = await web.api("PUT", "/subscriptions/a", resumed.json | {"areas": [T, "丸亀市"]})
        assert widened.json["areas"] == [T, M]
        assert (await web.api("POST", "/subscriptions", resumed.json | {"id": "b"})).status == 422
        assert len((await web.get(f"/api/v1/alerts?area={T}")).json["items"]) == 1
        assert (await web.get(f"/areas/{T}")).path == f"/areas/{NEW}"
        exported = await asyncio.to_thread(keiho, "export", database_url=database_url, areas=catalogue(NEW))
        assert "香川県高松市;香川県丸亀市" in exported.stdout

        await web.api("PATCH", "/subscriptions/a", {"areas": "高松市"})
        assert await reported(rig) == []


async def test_the_owner_of_a_mailbox_can_see_pause_and_edit_it(restart, mailbox):
    async with (rig := await restart()).serving() as web:
        await web.submit(f"/subscribe/{T}", email="a@example.test")
        await eventually(rig.idle)
        manage = (await web.submit(link_in(mailbox.received[0], "confirm"))).path
    async with (rig := await restart(NEW)).serving() as web:
        assert await rig.column(tables.audience_areas.c.area) == [NEW]
        assert "香川県高松市" in (await web.submit(manage, action="pause", area=T)).text
        assert "香川県高松市" in (await web.get(f"{manage}/places/{T}")).text
        await web.submit(f"{manage}/places/{T}", min_severity="urgent")
    (content,) = await rig.column(tables.subscriptions.c.content)
    assert NEW in content and '"paused":true' in content and await reported(rig) == []


async def test_an_alert_under_the_lost_code_expires_in_a_day_unless_the_code_is_back(restart):
    async def in_force(rig, minute):
        async with rig.parts.database.read() as db:
            return sorted(alert.area.code for alert in await state.summaries_in_force(db, False, at(minute)))

    await (await restart()).process(rain(0, {T: "03", M: "03"}))
    rig = await restart(NEW)
    assert (await in_force(rig, 1439), await in_force(rig, 1441)) == ([T, M], [M])
    assert await in_force(await restart(), 1441) == [T, M]


async def test_a_process_with_another_catalogue_does_not_overrule_a_running_processor(restart):
    rig = await restart()
    await rig.subscribe(rig.hook("plant", T))
    processor = await restart(NEW)
    for until, area in ((2**40, NEW), (0, T)):
        async with processor.parts.database.write() as db:
            await leases.report_role(db, "process", "processor", 0, until)
        await rig.parts.open_store(processing=False)
        assert await rig.column(tables.audience_areas.c.area) == [area]


async def test_an_alert_that_ran_out_under_the_lost_code_is_not_lifted_for_one_who_was_paused(restart, hooks):
    rig = await restart()
    await rig.subscribe(rig.hook("plant", "370000"))
    await rig.play(level_5(0, T))
    await rig.subscribe(rig.hook("plant", "370000", paused=True))
    rig = await restart(NEW)
    rig.clock.set(at(1500))
    await rig.play(level_5(1500, NEW))
    await rig.subscribe(rig.hook("plant", "370000"))
    await rig.drain()
    assert hooks.changes("plant") == [f"issued rain emergency {T}", f"issued rain emergency {NEW}"]


async def test_why_follows_the_new_code_too(restart, database_url):
    rig = await restart()
    await rig.subscribe(rig.hook("plant", T))
    await (await restart(NEW)).play(level_5(0, NEW))
    command = "why", "plant", write("a.xml", level_5(0, NEW))
    said = await asyncio.to_thread(keiho, *command, database_url=database_url, areas=catalogue(NEW))
    assert "the subscription asks for this" in said.stdout and f"stands for {NEW}" in said.stdout


@pytest.mark.parametrize("lift", [rain(60, {}), summary(60, {}, since=-60)], ids=["office", "summary"])
async def test_a_warning_in_force_follows_the_new_code_until_it_is_lifted(restart, hooks, lift):
    rig = await restart()
    towns = rig.hook("plant", T), rig.hook("other", M)
    await rig.subscribe(*towns, rig.hook("wide", "370000"))
    await rig.play(rain(0, {T: "03"}))
    rig = await restart(NEW)
    repeats = summary(1, {T: "03"}, since=0), rain(2, {T: "03"})
    await rig.play(*map(recoded, (*repeats, rain(3, {T: "33"}), summary(40, {T: "33"}, since=3))))
    await rig.subscribe(*towns, rig.hook("wide", "370000", paused=True))
    await rig.subscribe(*towns, rig.hook("wide", "370000"))
    await rig.drain()
    await rig.play(recoded(lift), recoded(rain(4, {T: "33"})))
    async with rig.parts.database.read() as db:
        assert await state.summaries_in_force(db, False, at(60)) == []

    await rig.play(recoded(rain(70, {T: "03"})))
    told = [f"issued rain warning {T}", f"upgraded rain emergency {T}", f"lifted rain - {T}"]
    assert hooks.changes("plant") == hooks.changes("wide") == [*told, f"issued rain warning {NEW}"]
    assert hooks.changes("other") == []


async def test_a_warning_that_was_announced_under_both_codes_is_lifted_under_both(restart, hooks):
    rig = await restart()
    await rig.subscribe(rig.hook("plant", T))
    await rig.play(level_5(0, T), level_5(1, NEW))
    rig = await restart(NEW)
    await rig.play(recoded(summary(40, {T: "33"}, since=0)))
    assert len(hooks.changes("plant")) == 2
    await rig.play(recoded(rain(50, {})))
    assert hooks.changes("plant")[2:] == [f"lifted rain - {T}, lifted rain - {NEW}"]


async def test_a_warning_that_followed_the_new_code_is_lifted_under_the_old_after_going_back(restart, hooks):
    rig = await restart()
    await rig.subscribe(rig.hook("plant", T))
    await rig.play(level_5(0, T))
    await (await restart(NEW)).play(level_5(1, NEW))
    await (await restart()).play(level_5(2, T), rain(3, {}))
    assert hooks.changes("plant") == [f"issued rain emergency {T}", f"lifted rain - {T}"]
