"""What `keiho status`, the operator's page and the gauges tell the operator."""

import asyncio
import shutil

import aiohttp
from sqlalchemy import update

from pipeline.areas.catalogue import format_catalogue
from pipeline.store import tables
from pipeline.store.operations.health import read_health
from tests.support.bulletins import TAKAMATSU, at, just_now, rain
from tests.support.client import TOKEN
from tests.support.command import keiho, write, write_subscriptions
from tests.support.core import CATALOGUE, subscription
from tests.support.needs import free_port
from tests.support.waiting import eventually

T, NEW = TAKAMATSU, "3729900"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


async def operator_page(service):
    async with aiohttp.request("GET", f"{service.url}/operator", headers=BEARER) as response:
        return await response.text()


def problems():
    return "\n".join(keiho("status").records[0]["problems"])


def subscribe(hooks, *names, area=T):
    listed = ({"id": name, "areas": [area], "webhook": hooks.url("town")} for name in names)
    write_subscriptions(*listed, name="subscriptions/all.yaml")


async def test_every_process_reports_bad_files_and_a_mass_removal(start_service, hooks):
    subscribe(hooks, "a", "b", "c")
    assert await (await start_service("--role", "process").logged("started")).terminate() == 0
    subscribe(hooks, "<script>", area="どこにもない市")
    await start_service("--role", "process").logged("started")
    web = await start_service("--role", "web", api_token=TOKEN).logged("started")

    assert await web.metric("subscriptions_invalid") == 1 and "どこにもない市" in problems()
    page = await operator_page(web)
    assert "&lt;script&gt;" in page and "<script>" not in page

    subscribe(hooks, "a")
    await web.counts(0, "subscriptions_invalid")
    assert await web.metric("subscriptions_removed") == 2
    assert "removed 2 of the 3" in problems() and "removed 2 of the 3" in await operator_page(web)


async def test_a_restart_without_the_default_folder_is_reported_until_it_is_back(start_service, hooks):
    subscribe(hooks, "a")
    await (await start_service().logged("started")).terminate()
    shutil.rmtree("subscriptions")
    service = await start_service().logged("started")
    keiho("publish", write("a.xml", rain(just_now(), {T: "03"})))

    await eventually(lambda: hooks.calls)
    assert "subscriptions: No such file" in problems()
    subscribe(hooks, "a")
    await service.counts(0, "subscriptions_invalid")


async def test_a_file_that_names_a_lost_code_keeps_working_and_is_reported(start_service, hooks):
    subscribe(hooks, "a")
    await (await start_service().logged("started")).terminate()
    areas = write("areas.tsv", format_catalogue(CATALOGUE).replace(T, NEW))
    service = await start_service(areas=areas).logged("started")
    keiho("publish", write("a.xml", rain(just_now(), {T: "33"}).replace(T.encode(), NEW.encode())))

    await eventually(lambda: hooks.changes("town") == [f"issued rain emergency {NEW}"])
    assert service.events("subscriptions name a lost area code")[0]["subscriptions"] == ["a"]
    assert f"stands for {NEW}" in problems() and await service.metric("subscriptions_with_lost_area") == 1
    subscribe(hooks, "a", area=NEW)
    await service.counts(0, "subscriptions_with_lost_area")


async def test_the_page_reports_a_bus_that_is_down(start_service):
    service = start_service("--role", "web", api_token=TOKEN, kafka_servers=f"127.0.0.1:{free_port()}")
    assert "the bus cannot be reached" in await operator_page(await service.logged("started"))


async def test_held_messages_and_their_release_are_shown(make_rig, database_url):
    async with (rig := await make_rig(database_url, api_token=TOKEN)).serving() as web:
        await rig.subscribe(*(subscription(T, id=f"to{h}", quiet_hours=f"09:00-{h}:00") for h in (12, 13)))
        await rig.process(rain(0, {T: "03"}), rain(1, {}))
        await eventually(rig.idle)
        async with rig.parts.database.read() as db:
            assert (await read_health(db, rig.clock())).held == (4, at(120).timestamp())
        page = (await web.get("/operator?lang=en", headers=BEARER)).text
    assert "4 · the first is released at" in page and "12:00" in page


async def test_destinations_that_await_a_catch_up_are_a_problem(make_rig, database_url, start_service):
    rig = await make_rig(database_url)
    await rig.subscribe(rig.hook("a", T))
    async with rig.parts.database.write() as db:
        await db.execute(update(tables.destinations).values(catch_up_at=1))
    web = await start_service("--role", "web", database_url=database_url, api_token=TOKEN).logged("started")

    (status,) = (await asyncio.to_thread(keiho, "status", database_url=database_url)).records
    assert (status["awaiting_catch_up"], status["quiet_hours"]) == (1, {"held": 0, "first_release": None})
    assert "await a catch-up: 1" in str(status["problems"]) and "await a catch-up: 1" in await operator_page(web)
    assert await web.metric("destinations_behind") == 1
