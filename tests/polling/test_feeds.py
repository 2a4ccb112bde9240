"""How often each feed is read, and what is reported about it."""

import asyncio

import pytest
from structlog.testing import capture_logs

from pipeline.feed.pace import Pace
from pipeline.feed.titles import resembled
from pipeline.products import BY_TITLE
from pipeline.settings import FixedSettings
from pipeline.store.bulletins import feeds
from tests.support.bulletins import TAKAMATSU, at, rain, weekly
from tests.support.feed import rounds, settled
from tests.support.forecasts import timeline
from tests.support.other_bulletins import climate
from tests.support.waiting import eventually

GIGABYTE = 10**9


def test_by_default_warnings_are_polled_every_ten_seconds_and_the_rest_every_minute():
    settings = FixedSettings.of({})
    assert (settings.urgent_feed_interval.total_seconds(), settings.feed_interval.total_seconds()) == (10, 60)


def test_failures_lengthen_the_wait_and_one_success_restores_it():
    pace, waits = Pace(10, 0.25, 480), []
    for _ in range(6):
        pace.failed(None, 0)
        waits.append(pace.next_at(0))
    pace.succeeded()
    assert (waits, pace.next_at(0)) == ([10, 20, 40, 60, 60, 60], 10)


@pytest.mark.parametrize(("asked", "waited"), [(45, 45), (1, 10), (86400, 600)])
def test_retry_after_is_obeyed_for_up_to_ten_minutes(asked, waited):
    pace = Pace(10, 0.25, 480)
    pace.failed(asked, 0)
    assert pace.next_at(0) == waited


@pytest.mark.parametrize(("size", "fewest_polls"), [(0, 8640), (30_000, 8640), (400_000, 1000)])
def test_a_day_of_polling_stays_inside_the_feeds_share_of_the_budget(size, fewest_polls):
    pace, now, polls = Pace(10, 0.25, 480), 0, 0
    while now < 86400:
        polls += 1
        pace.charge(size, 2 * GIGABYTE - polls * size, now)
        now = pace.next_at(now)
    assert polls >= fewest_polls and polls * size <= 0.25 * 2 * GIGABYTE


async def test_a_host_that_asks_for_a_pause_gets_it_while_the_other_feeds_go_on(make, host):
    host.replies["feed/extra.xml"] = [(429, {"Retry-After": "60"})]
    async with (await make()).polling():
        await rounds(host, 10, "regular")
    assert host.answers("feed/extra.xml") == [429]


async def test_climate_information_that_is_only_in_the_other_feed_is_sent(make, host, hooks):
    rig = await make()
    await rig.subscribe(rig.hook("farm", TAKAMATSU, min_severity="info"))
    async with rig.polling():
        await rounds(host, feed="other")
        host.list("other", a=climate(0, "少雨", "370000"))
        await eventually(lambda: hooks.changes("farm"))
    assert host.fetched() == {"a": 1}


@pytest.mark.parametrize("status", [404, 403])
async def test_a_feed_that_a_mirror_lacks_is_reported_once_across_restarts_and_delays_nothing(
    make, database_url, host, hooks, status
):
    host.replies["feed/other.xml"] = [status] * 10_000
    host.list("extra", a=rain(0, {TAKAMATSU: "03"}))
    with capture_logs() as logs:
        for _ in range(2):
            async with (rig := await make(database_url)).polling():
                async with asyncio.timeout(3.5):  # A feed that is merely slow is given four seconds.
                    await eventually(lambda: hooks.calls)
                await rounds(host, feed="other")
                assert rig.metric("feed_missing", feed="other") == 1
    reported = sorted(each["feed"] for each in logs if each["event"] == "the host lacks a feed")
    assert reported == ["eqvol_l.xml", "extra_l.xml", "other.xml", "regular_l.xml"]


async def test_an_entry_that_is_passed_over_is_counted_once_however_often_it_is_listed(make, host):
    async with (rig := await make()).polling():
        host.list_titles("regular", "府県天気予報（Ｒ１）")
        await settled(rig, host)
        host.list_titles("regular", "府県天気予報（Ｒ１）", "地上実況図", updated=at(1))
        await rounds(host, feed="regular")
    counted = rig.parts.metrics.feed_skipped.collect()[0].samples
    assert sum(each.value for each in counted if each.name.endswith("_total")) == 2
    assert not host.fetched()


async def test_a_title_close_to_a_known_one_is_reported_once_and_not_fetched(make, host):
    with capture_logs() as logs:
        async with (rig := await make()).polling():
            for minute in range(2):
                host.list_titles("extra", "指定河川洪水予報（Ｒ０９）", "地上実況図", updated=at(minute))
                await settled(rig, host)
            assert rig.metric("feed_similar_titles") == 1
    reports = [(each["title"], each["known"]) for each in logs if "close to a known one" in each["event"]]
    assert reports == [("指定河川洪水予報（Ｒ０９）", "指定河川洪水予報")] and not host.fetched()


@pytest.mark.parametrize("title", ["指定河川 洪水予報", "指定河川洪水予報(R09)", "指定河川洪水情報"])
def test_a_renamed_type_resembles_its_old_title(title):
    assert resembled(title) == "指定河川洪水予報"


def test_handled_and_unrelated_titles_resemble_nothing():
    assert not any(map(resembled, [*BY_TITLE, "府県天気予報（Ｒ１）", "地上実況図", ""]))


async def test_only_an_offices_newest_timeline_is_fetched_and_only_with_half_the_budget_left(make, host):
    rig = await make(feed_budget="1MB")
    async with rig.polling():
        await settled(rig, host)
        names = [f"2026091001000{n}_0_VPWP50_370000" for n in range(3)]
        host.list("regular", at(2), **{names[n]: timeline(n, "-3-") for n in range(2)})
        await eventually(lambda: names[1] in host.fetched())
        await settled(rig, host)
        async with rig.parts.database.write() as db:
            await feeds.add_download(db, 500_000, rig.clock())
        await rounds(host)
        host.list("regular", at(3), **{names[2]: timeline(3, "-3-"), "gale": weekly(3, "高")})
        await eventually(lambda: "gale" in host.fetched())
        await rounds(host)
    assert host.fetched().keys() & set(names) == {names[1]}


async def test_a_first_start_tells_what_is_in_force_before_it_fetches_timelines(make, host, hooks):
    offices = {f"{n:014}_0_VPWP50_{n}": timeline(-5, "-3-", serial=str(n)) for n in range(24)}
    host.replies.update({f"data/{name}": ["hang"] for name in offices})
    host.list("regular", **offices), host.list("extra", rain=rain(-1, {TAKAMATSU: "03"}))
    rig = await make()
    async with rig.polling():
        await eventually(lambda: hooks.calls)
        assert len(host.fetched()) < len(offices)
