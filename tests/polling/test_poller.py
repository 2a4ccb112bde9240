import asyncio
import re
import time

import pytest

from pipeline.products import BY_TITLE
from pipeline.store import tables
from pipeline.store.bulletins import feeds
from tests.support.bulletins import (
    KAGAWA,
    MARUGAME,
    RIVER,
    SAKAIDE,
    START,
    TAKAMATSU,
    at,
    near,
    rain,
    river,
    summary,
    warning,
    weekly,
)
from tests.support.command import keiho, write_subscriptions
from tests.support.core import subscription
from tests.support.feed import JMA, rounds, settled
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME
ISSUED, LIFTED = f"issued rain warning {T}", f"lifted rain - {T}"


async def test_news_goes_out_oldest_first_and_is_fetched_once_across_restarts(make, database_url, host, hooks):
    rig = await make(database_url)
    async with rig.polling():
        await rounds(host)
        host.list("extra", a=rain(0, {T: "03"}), c=rain(2, {}), b=rain(1, {T: "43"}))
        await settled(rig, host)
    host.list("regular", at(1), c=rain(2, {}), d=weekly(3, "高---"))
    async with (again := await make(database_url)).polling():
        await settled(again, host)

    assert hooks.changes("kagawa") == [ISSUED, f"upgraded rain urgent {T}", LIFTED, f"issued wind outlook {KAGAWA}"]
    assert host.fetched() == dict.fromkeys("abcd", 1)
    assert host.answers("feed/extra.xml").count(200) == 2
    assert all(headers["User-Agent"].startswith("Keiho/") for *_, headers in host.requests)


@pytest.mark.parametrize("failure", [500, 404, 302, "hang", b"<html>Sorry</html>"])
async def test_a_failed_document_is_retried_behind_a_304_and_holds_up_no_other(make, host, hooks, failure):
    rig = await make(send_timeout="0.3s")
    async with rig.polling():
        await rounds(host)
        host.replies["data/a"] = [failure] * 2
        host.list("extra", a=rain(0, {T: "03"}), b=warning("wind", 1, {T: "05"}))
        await settled(rig, host)
    assert hooks.changes("kagawa") == [f"issued wind warning {T}", ISSUED]
    assert host.fetched() == {"a": 3, "b": 1} and host.answers("elsewhere") == []


@pytest.mark.parametrize("failure", [503, "hang", b"<html>Sorry</html>", b"<feed"])
async def test_each_feed_fails_alone_and_a_failure_is_no_all_clear(make, host, hooks, failure):
    rig = await make()
    async with rig.polling():
        await rounds(host)
        host.replies["feed/regular.xml"] = [failure] * 1000
        await rounds(host)
        host.list("extra", a=rain(0, {T: "03"}))
        await settled(rig, host)
    assert hooks.changes("kagawa") == [ISSUED]


async def test_a_link_to_another_host_is_not_followed(make, host, hooks):
    host.list("extra", a=rain(0, {T: "03"}))
    host.files["feed/extra.xml"] = host.files["feed/extra.xml"].replace(host.root.encode(), hooks.url("").encode())
    async with (rig := await make()).polling():
        await settled(rig, host)
    assert (hooks.calls, rig.metric("feed_foreign_links_total")) == ([], 1)


async def test_a_first_start_learns_what_is_in_force_and_announces_no_finished_episode(make, host, hooks):
    other = {"event_id": "880000000200"}
    host.list(
        "extra_l",
        at(-20),
        old=rain(-120, {M: "33"}),
        past_flood=river(-300, "30", SAKAIDE),
        past_lift=river(-280, "10"),
        flood=river(-200, "40", T, M),
        follow_up=river(-100, "30", T),
        over=river(-90, "51", T, **other),
        ended=river(-60, "10", **other),
    )
    host.list(
        "regular_l",
        at(-20),
        **{"20260909000000_0_x": weekly(-900, "高高--"), "20260910000000_0_x": weekly(-200, "-中--")},
    )
    host.list("regular", earlier=summary(-15, {T: "33"}), newest=summary(-5, {T: "03 14"}))
    host.list("extra", lift=rain(-8, {}), gale=warning("wind", -4, {T: "05"}), calm=warning("wind", -1, {}))

    async with (rig := await make()).polling():
        await settled(rig, host)

    told = [f"issued wind outlook {KAGAWA}", f"issued flood warning {RIVER}", f"issued thunder advisory {T}"]
    assert hooks.changes("kagawa") == told
    assert hooks.calls[-1].data["in_force"][0]["reach"] == [T]
    assert not host.fetched().keys() & {"old", "earlier", "20260909000000_0_x"}
    await rig.subscribe(rig.hook("marugame", M), rig.hook("sakaide", SAKAIDE))
    await rig.drain()
    assert (hooks.changes("marugame"), hooks.changes("sakaide")) == ([f"issued flood warning {RIVER}"], [])


async def test_a_first_start_keeps_todays_outlook_beside_a_newer_blank_one_for_later_days(make, host, hooks):
    host.list("regular", today=near(-5, "高---", first=0.5), later=weekly(-4, "----", first=3))
    async with (rig := await make()).polling():
        await settled(rig, host)
    assert hooks.changes("kagawa") == [f"issued wind outlook {KAGAWA}"]


async def test_without_a_summary_a_first_start_takes_warnings_from_the_short_feed_alone(make, host, hooks):
    host.list("extra_l", old=warning("wind", -120, {T: "05"}))
    host.list("extra", a=rain(-9, {T: "03", M: "33"}), b=rain(-5, {T: "03"}))
    async with (rig := await make()).polling():
        await settled(rig, host)
    assert hooks.changes("kagawa") == [ISSUED] and "old" not in host.fetched()


async def test_after_an_outage_it_catches_up_from_the_long_feed_and_again_after_its_rebuild(make, host, hooks):
    host.list("extra_l")
    async with (rig := await make()).polling():
        await settled(rig, host)
    rig.clock.set(at(120))
    missed = {"before": rain(-60, {M: "33"}), "a": rain(30, {T: "03"}), "b": rain(50, {})}
    host.list("extra_l", at(70), **missed)
    host.list("extra", at(120), d=warning("wind", 115, {T: "05"}))
    host.list("regular_l", at(120), s1=summary(-20, {}), s2=summary(10, {}), s3=summary(20, {}))
    host.list("regular", at(120))

    async with rig.polling():
        await settled(rig, host)
        assert hooks.changes("kagawa") == [ISSUED, LIFTED, f"issued wind warning {T}"]
        host.list("extra_l", at(130), **missed, c=river(90, "40", T), d=warning("wind", 115, {T: "05"}))
        await eventually(lambda: len(hooks.calls) == 4)
        asked = len(host.answers("feed/extra_l.xml"))
        await rounds(host, 12)

    assert host.fetched() == dict.fromkeys(["a", "b", "c", "d", "s3"], 1)
    assert len(host.answers("feed/extra_l.xml")) == asked


async def test_after_a_restore_resync_tells_only_how_things_differ_now(make, database_url, host, hooks):
    async with (rig := await make(database_url)).polling():
        await rounds(host)
        host.list("extra", a=rain(0, {T: "03"}), gale=warning("wind", 1, {T: "05"}))
        await settled(rig, host)
    told = len(hooks.calls)
    rig.clock.set(at(120))
    host.list("extra_l", at(120), lift=rain(30, {}), calm=warning("wind", 40, {}), again=rain(60, {T: "03"}))
    host.list("extra", at(120))
    host.list("regular_l", at(120))
    host.list("regular", at(120), now=summary(115, {T: "03"}))

    assert (await asyncio.to_thread(keiho, "resync", database_url=database_url)).returncode == 0
    async with rig.polling():
        await settled(rig, host)

    assert hooks.changes("kagawa")[told:] == [f"lifted wind - {T}"]


async def test_resync_holds_what_waited_until_there_is_news_to_go_with_it(make_rig, mailbox):
    rig = await make_rig()
    await rig.subscribe(subscription(T))
    await rig.play(rain(0, {T: "03"}))
    await rig.process(rain(1, {}))
    await asyncio.to_thread(keiho, "resync")
    assert (await rig.column(tables.queues.c.due_at))[0] > time.time() + 500
    await rig.process(rain(5, {T: "43"}))
    await rig.drain()
    assert mailbox.subjects()[1:] == ["【レベル４大雨危険警報】香川県高松市 引き上げ（まとめ）"]


async def test_resync_refuses_while_a_poller_runs(start_service, host):
    await start_service(feed_url=host.url).logged("polling the feeds")
    done = await asyncio.to_thread(keiho, "resync")
    assert done.returncode == 1 and "a poller is running" in done.stderr


async def test_the_budget_gives_up_summaries_then_outlooks_then_everything_until_tomorrow(make, host, hooks):
    rig = await make(feed_budget="1MB", max_age="off")

    async def spend(size):
        async with rig.parts.database.write() as db:
            await feeds.add_download(db, size, rig.clock())

    async with rig.polling():
        await rounds(host)
        await spend(600_000)
        host.list("regular", summary=summary(0, {}), outlook=weekly(0, "高---"))
        await eventually(lambda: len(hooks.calls) == 1)
        await spend(200_000)
        host.list("extra", later=weekly(1, "高高--"), warning=rain(2, {T: "03"}))
        await eventually(lambda: len(hooks.calls) == 2)
        assert list(host.fetched()) == ["outlook", "warning"]
        await spend(200_000)
        await eventually(lambda: rig.metric("feed_requests_total", kind="feed", outcome="over_budget") > 8)
        asked = len(host.requests)
        await eventually(lambda: rig.metric("feed_requests_total", kind="feed", outcome="over_budget") > 16)
        assert len(host.requests) == asked
        rig.clock.set(at(15 * 60))
        await eventually(lambda: len(host.fetched()) == 4)


async def test_of_two_pollers_one_is_active_and_the_other_takes_over(make, database_url, host, hooks):
    first, second = await make(database_url), await make(database_url)

    def requests(rig):
        return rig.metric("feed_requests_total", kind="feed", outcome="unchanged")

    active = first.polling()
    await active.__aenter__()
    await rounds(host)
    async with second.polling():
        await rounds(host, 30)
        assert requests(second) == 0
        await active.__aexit__(None, None, None)
        host.list("extra", a=rain(0, {T: "03"}))
        await eventually(lambda: hooks.changes("kagawa") == [ISSUED], seconds=5)
    assert host.fetched() == {"a": 1}


@pytest.mark.parametrize(
    "name", [pytest.param("extra_20230710.xml", marks=pytest.mark.slow), "extra_20261111.xml", "eqvol_20260728.xml"]
)
async def test_of_a_real_feed_exactly_the_handled_titles_are_fetched(make, host, sample, name):
    real = sample(f"feeds/{name}")
    entries = re.findall(rf'<entry>\s*<title>(.*?)</title>.*?href="{JMA}data/(.*?)"', real.decode(), re.S)
    host.files |= {f"data/{file}": rain(0, {}, headline=file) for _, file in entries}
    async with (rig := await make(max_age="off")).polling():
        await rounds(host)
        host.play("extra", real)
        await settled(rig, host)
    assert len(entries) > 50 and host.fetched() == {file: 1 for title, file in entries if title in BY_TITLE}
    assert len(await rig.column(tables.bulletins.c.digest)) == len(host.fetched())


async def test_a_first_start_on_a_real_long_feed_fetches_a_small_part_of_it(make, host, sample):
    host.play("extra_l", sample("feeds/extra_l_20220714.xml"))
    async with (await make(max_age="off")).polling():
        await eventually(lambda: max(host.fetched().values(), default=0) > 1)
    assert {name.split("_")[2][:4] for name in host.fetched()} == {"VPFT", "VXKO", "VPAW"}
    assert len(host.fetched()) < 60


async def test_keiho_run_relays_a_real_bulletin_from_the_feed(start_service, host, hooks, sample):
    host.list("extra", real=sample("live/20260830024006_*"))
    listing = write_subscriptions({"id": "fukui", "areas": ["福井市"], "webhook": hooks.url("fukui")})
    service = start_service(subscriptions=listing, feed_url=host.url.rstrip("/"), max_age="off")
    await eventually(lambda: hooks.changes("fukui") == ["issued rain urgent 1820100"])
    assert await service.metric("feed_success_timestamp_seconds", feed="regular") > 0
    await service.counts(START.timestamp(), "feed_updated_timestamp_seconds", feed="regular")
    assert await service.metric("feed_updated_timestamp_seconds", feed="other") is None
    assert await service.metric("alerts_in_force", product="warning", severity="urgent") > 0
    assert await asyncio.wait_for(service.terminate(), 5) == 0


@pytest.mark.parametrize("failing", ["data/ended", "feed/extra.xml", "feed/regular.xml", "feed/extra_l.xml"])
async def test_one_failed_request_at_a_first_start_announces_no_finished_episode(make, host, hooks, failing):
    host.list("extra_l", lift=rain(-13, {})), host.list("regular_l")
    host.list("regular", lagging=summary(-5, {T: "33"}))
    host.list("extra", flood=river(-9, "51", T), ended=river(-6, "10"), gale=warning("wind", -1, {T: "05"}))
    host.replies[failing] = [503]
    async with (rig := await make(feed_interval="1s")).polling():
        await eventually(lambda: hooks.calls)
        await settled(rig, host)
    assert hooks.changes("kagawa") == [f"issued wind warning {T}"]


async def test_documents_that_hang_at_a_first_start_do_not_hold_up_a_new_warning(make, host, hooks):
    stuck = {f"20260910000000_0_{n}": weekly(-100 - n, "----") for n in range(16)}
    host.list("regular", **stuck)
    host.replies.update({f"data/{name}": ["hang"] for name in stuck})
    async with (await make()).polling():
        await rounds(host)
        host.list("extra", new=rain(0, {T: "33"}))
        await eventually(lambda: hooks.calls, seconds=5)


async def test_a_gap_stays_open_while_the_long_feed_fails(make, host, hooks):
    host.list("extra_l"), host.list("regular_l")
    async with (rig := await make()).polling():
        await settled(rig, host)
        del host.files["feed/extra_l.xml"]
        for minute in range(60, 260, 8):
            rig.clock.set(at(minute)), host.list("extra", at(minute))
            await rounds(host, 1)
        host.list("extra_l", at(260), flood=river(20, "40", T))
        await eventually(lambda: hooks.calls)
    assert hooks.changes("kagawa") == [f"issued flood urgent {RIVER}"]


async def test_a_summary_dated_far_ahead_does_not_stop_the_true_ones(make, host, hooks):
    async with (rig := await make()).polling():
        await settled(rig, host)
        host.list("regular", wrong=summary(500_000, {}))
        await settled(rig, host)
        rig.clock.set(at(5)), host.list("regular", at(5), true=summary(5, {T: "33"}))
        await settled(rig, host)
    assert hooks.changes("kagawa") == [f"issued rain emergency {T}"]


async def test_summaries_confirm_nothing_while_the_feed_with_the_rivers_is_silent(make, host):
    async with (rig := await make()).polling(), rig.serving() as web:
        await rounds(host)
        del host.files["feed/extra.xml"]
        await rounds(host)
        for minute, stale in ((5, False), (45, True)):
            rig.clock.set(at(minute)), host.list("regular", at(minute), **{f"s{minute}": summary(minute, {})})
            await settled(rig, host)
            assert (await web.get("/api/v1/alerts")).json["stale"] is stale


async def test_summaries_confirm_nothing_while_the_other_feed_is_frozen(make, host):
    async with (rig := await make()).polling(), rig.serving() as web:
        for minute, stale in ((11 * 60, False), (13 * 60, True)):
            rig.clock.set(at(minute)), host.list("regular", at(minute), **{f"s{minute}": summary(minute, {})})
            await settled(rig, host)
            assert (await web.get("/api/v1/alerts")).json["stale"] is stale


async def test_nothing_is_vouched_for_while_a_listed_river_bulletin_cannot_be_fetched(make, host, hooks):
    async with (rig := await make()).polling(), rig.serving() as web:
        host.list("regular", newest=summary(0, {}))
        await settled(rig, host)
        host.replies["data/flood"] = [500] * 10_000
        host.list("extra", flood=river(0, "40", T))
        await eventually(lambda: len(host.answers("data/flood")) > 1)
        assert (await web.get("/api/v1/alerts")).json["stale"]
        assert "could not be received" in (await web.get(f"/areas/{T}?lang=en")).text
        host.replies.clear(), rig.clock.set(at(1))
        await eventually(lambda: hooks.calls)
        assert not (await web.get("/api/v1/alerts")).json["stale"]


@pytest.mark.parametrize("first_start", [True, False])
async def test_a_summary_dated_a_little_ahead_does_not_replace_a_true_one_beside_it(make, host, hooks, first_start):
    async with (rig := await make()).polling():
        if not first_start:
            await settled(rig, host)
        host.list("regular", true=summary(-1, {T: "33"}, since=-2), wrong=summary(50, {}))
        await eventually(lambda: hooks.calls)
        await settled(rig, host)
    assert hooks.changes("kagawa") == [f"issued rain emergency {T}"]


async def test_after_a_long_outage_the_last_statement_on_each_river_is_applied_and_marked_late(make, host, hooks):
    risen, passed = {"event_id": "880000000200"}, {"event_id": "880000000300"}
    host.list("extra", flood=river(0, "40", T))
    async with (rig := await make()).polling():
        await settled(rig, host)
    rig.clock.set(now := at(3 * 24 * 60))
    host.list(
        "extra_l",
        now,
        lift=river(60, "10"),
        rising=river(70, "30", M, **risen),
        overflow=river(80, "51", M, **risen),
        brief=river(90, "30", T, **passed),
        over=river(100, "10", **passed),
        gale=warning("wind", 110, {T: "05"}),
    )
    host.list("extra", now), host.list("regular", now), host.list("regular_l", now)

    async with rig.polling():
        await settled(rig, host)

    assert sorted(hooks.changes("kagawa")[1:]) == ["issued flood emergency 880000000200", f"lifted flood - {RIVER}"]
    assert [call.data["late"] for call in hooks.calls] == [False, True, True]
    assert "gale" not in host.fetched()


async def test_a_first_start_fetches_nothing_that_is_too_old_to_be_in_force(make, host, hooks):
    host.list("extra", expired=river(-15 * 24 * 60, "40", T, event_id="880000000200"), old=river(-2 * 24 * 60, "40", T))
    async with (rig := await make()).polling():
        await settled(rig, host)
    assert (hooks.changes("kagawa"), list(host.fetched())) == ([f"issued flood urgent {RIVER}"], ["old"])


async def test_a_rivers_bulletin_that_grows_old_on_the_bus_is_still_applied_but_a_warning_is_not(make, host):
    rig, stop = await make(), asyncio.Event()
    flood, gale = river(0, "40", T), warning("wind", 0, {T: "05"})
    host.list("extra", flood=flood, gale=gale)
    polling = asyncio.create_task(rig.parts.poller(host.url).run(stop))

    async def published():
        return await rig.column(tables.entries.c.waiting) == [False, False]

    await eventually(published)
    stop.set()
    await polling
    rig.clock.set(at(2 * 24 * 60))
    assert [(await rig.process(raw)).verdict for raw in (flood, gale)] == ["applied", "stale"]
