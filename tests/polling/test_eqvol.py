"""The feed of earthquakes, tsunami and volcanoes."""

from pipeline.feed.atom import read_feed
from pipeline.store.bulletins import feeds
from tests.support.bulletins import TAKAMATSU as T
from tests.support.bulletins import at, rain
from tests.support.feed import JMA, rounds, settled
from tests.support.geohazards import COAST, eruption, quake, tsunami, volcano
from tests.support.waiting import eventually

WAVE = f"issued tsunami urgent {COAST}"


async def test_a_first_start_tells_what_stands_and_no_old_quake_or_tsunami(make, host, hooks):
    old = {
        "wave": tsunami(-3000, {COAST: "51"}),
        "lift": tsunami(-2900, {COAST: "60"}),
        "volcano": volcano(-5000, "13", {T: "43"}),
    }
    recent = {"quake": quake(-30, {T: "6+"}), "eruption": eruption(-20, T), "now": quake(-2, {T: "5-"}, event="B")}
    host.list("eqvol", **recent), host.list("eqvol_l", **old, **recent)
    rig = await make()
    async with rig.polling():
        await eventually(lambda: len(hooks.calls) == 2)
        await settled(rig, host)
    assert sorted(hooks.changes("kagawa")) == [f"issued earthquake warning {T}", f"issued volcano warning {T}"]
    assert not host.fetched().keys() & {"quake", "eruption"}


async def test_a_tsunami_waits_for_no_weather_feed_or_document_even_at_a_first_start(make, host, hooks):
    host.replies["feed/regular.xml"] = ["hang"]
    host.list("eqvol", first=tsunami(-1, {COAST: "51"}))
    rig = await make(feed_interval="0.05s")
    async with rig.polling():
        await eventually(lambda: hooks.changes("kagawa") == [WAVE])
        assert host.answers("feed/regular.xml") == ["hang"]
        host.replies.update({f"data/slow{n}": ["hang"] for n in range(40)})
        await rounds(host)
        host.list("extra", at(1), **{f"slow{n}": rain(1, {T: "03"}, serial=str(n)) for n in range(40)})
        await eventually(lambda: "slow0" in host.fetched())
        host.list("eqvol", at(1), first=tsunami(-1, {COAST: "51"}), second=tsunami(1, {COAST: "53"}))
        await eventually(lambda: len(hooks.calls) == 2)
        assert len(host.fetched()) < 30 and rig.metric("source_delay_seconds_count", source="feed") == 1


async def test_the_last_of_the_budget_is_kept_for_geohazards(make, host, hooks):
    rig = await make(feed_budget="1MB")
    async with rig.polling():
        await settled(rig, host)
        async with rig.parts.database.write() as db:
            await feeds.add_download(db, 960_000, rig.clock())
        await eventually(lambda: rig.metric("feed_requests_total", kind="feed", outcome="over_budget"))
        await rounds(host, feed="eqvol")
        asked = len(host.answers("feed/extra.xml"))
        host.list("eqvol", at(1), wave=tsunami(0, {COAST: "51"}))
        await eventually(lambda: hooks.changes("kagawa") == [WAVE])
    assert len(host.answers("feed/extra.xml")) == asked


async def test_a_lift_that_fell_into_a_long_outage_is_fetched_from_the_long_feed(make, host, hooks):
    host.list("eqvol", wave=tsunami(0, {COAST: "51"}))
    rig = await make()
    async with rig.polling():
        await eventually(lambda: hooks.changes("kagawa") == [WAVE])
    later = at(4 * 24 * 60)
    rig.clock.set(later)
    (
        host.list("eqvol", later),
        host.list("eqvol_l", later, wave=tsunami(0, {COAST: "51"}), lift=tsunami(600, {COAST: "50"})),
    )
    async with rig.polling():
        await eventually(lambda: hooks.changes("kagawa") == [WAVE, f"lifted tsunami - {COAST}"])
    assert hooks.calls[-1].data["late"]


def test_no_title_in_the_real_feeds_is_mistaken_for_a_renamed_one(jma):
    for file in jma.glob("feeds/eqvol*"):
        feed = read_feed(file.read_bytes(), JMA + "feed/eqvol.xml", at(0).timestamp())
        assert feed.skipped and not feed.similar_titles
