"""Public pages under a crowd: what is served from memory is never older than what the store says."""

import asyncio
import contextlib
import random

import pytest

from pipeline.base.errors import UnavailableError
from tests.support.bulletins import MARUGAME, SAKAIDE, TAKAMATSU, at, flash, rain, river, summary, warning, weekly
from tests.support.client import Client
from tests.support.geohazards import COAST, tsunami
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME
PATHS = (
    "/",
    f"/areas/{T}",
    "/areas/370000",
    f"/areas/coast:{COAST}",
    f"/areas/{T}/feed.atom",
    "/api/v1/alerts",
    "/api/v1/changes",
)


@pytest.fixture
def reads(monkeypatch):
    """Counts the store's reads, or has `instead` raise or wait first."""

    class Reads:
        count, instead = 0, None

        def watch(self, rig):
            real = rig.parts.database.read

            @contextlib.asynccontextmanager
            async def read():
                self.count += 1
                if self.instead:
                    await self.instead()
                async with real() as db:
                    yield db

            monkeypatch.setattr(rig.parts.database, "read", read)

    return Reads()


async def test_a_crowd_costs_the_store_nothing_and_a_bulletin_renews_only_its_own_pages(make_rig, reads, monkeypatch):
    monkeypatch.setattr("pipeline.web.current_status.CHECK_SECONDS", 60)
    monkeypatch.setattr("pipeline.web.current_status._SHARED_SECONDS", 3600)
    async with (rig := await make_rig()).serving(delivering=False) as web:
        await rig.process(summary(0, {}))
        tags = {path: (await web.get(path)).headers["ETag"] for path in PATHS}
        reads.watch(rig)
        for number in range(10):
            for path in PATHS:
                assert (await web.get(f"{path}?utm_source={number}")).status == 200

        async def status(path):
            answer = await web.get(path, headers={"If-None-Match": tags[path]})
            assert answer.headers["Cache-Control"] == "no-cache"
            return answer.status

        assert (reads.count, await status(f"/areas/{T}")) == (0, 304)
        await rig.process(warning("rain", 1, {"1820100": "03"}, district="180000"))
        assert (await status(f"/areas/{T}"), await status("/api/v1/alerts"), reads.count) == (304, 200, 1)
        await rig.process(rain(2, {T: "03"}))
        assert await status(f"/areas/{T}") == 200
        async with Client(web.url) as stranger:
            assert "あなたの地域" in (await web.get("/")).text and "あなたの地域" not in (await stranger.get("/")).text
            assert "Takamatsu" in (await stranger.get(f"/areas/{T}", headers={"Accept-Language": "en"})).text


async def test_whatever_happens_a_cached_page_is_the_one_that_a_new_process_would_make(make_rig):
    dice, minute = random.Random(7), 0
    rig, fresh = [await make_rig(public_url="https://alerts.example.test/") for _ in range(2)]
    bulletins = [
        lambda: rain(
            minute, {town: dice.choice(["10", "03", "43"]) for town in dice.sample([T, M, SAKAIDE], dice.randrange(3))}
        ),
        lambda: rain(minute, {T: "03"}, headline=f"見出し{minute}"),
        lambda: summary(minute, {}, since=minute),
        lambda: river(minute, dice.choice(["30", "10"]), T, "3620100"),
        lambda: tsunami(minute, {COAST: dice.choice(["62", "60"])}),
        lambda: flash(minute, "線状降水帯発生", "370000"),
        lambda: weekly(minute, dice.choice(["高--", "---"])),
    ]
    async with rig.serving(delivering=False) as web:
        for _ in range(20):
            minute += dice.choice([1, 2, 35, 200])
            rig.clock.set(at(minute))
            if dice.random() < 0.8:
                await rig.process(dice.choice(bulletins)())
            fresh.clock.set(rig.clock())
            async with fresh.serving(delivering=False) as new:
                for path in PATHS:
                    web.session.cookie_jar.clear(), new.session.cookie_jar.clear()
                    assert (await web.get(path)).text == (await new.get(path)).text, (minute, path)


async def test_without_the_store_no_copy_is_served_and_past_the_limit_a_request_is_refused(
    make_rig, reads, monkeypatch
):
    monkeypatch.setattr("pipeline.web.cache.MOST_WAITING", 3)
    async with (rig := await make_rig()).serving(delivering=False) as web:
        await rig.process(summary(0, {}))
        tag, released = (await web.get(f"/areas/{T}")).headers["ETag"], asyncio.Event()

        async def fail():
            await released.wait()
            raise UnavailableError("down")

        reads.watch(rig)
        reads.instead = fail
        rig.clock.set(at(1))
        asked = [asyncio.create_task(web.get(f"/areas/{T}", headers={"If-None-Match": tag})) for _ in range(4)]
        (refused,), _ = await asyncio.wait(asked, return_when=asyncio.FIRST_COMPLETED)
        assert (refused.result().status, refused.result().headers["Retry-After"]) == (503, "5")
        released.set()
        assert [each.status for each in await asyncio.gather(*asked)] == [503] * 4 and reads.count == 1
        reads.instead = None

        async def is_back():
            return (await web.get(f"/areas/{T}", headers={"If-None-Match": tag})).status == 304

        await eventually(is_back)
        reader, writer = await asyncio.open_connection(*rig.parts.settings.listen)
        writer.write(b"GET / HTTP/1.1\r\nCookie: " + b"a" * 70_000)
        assert b" 400 " in await reader.readline()
        writer.close()
