import asyncio
import contextlib

import pytest
from pydantic import ValidationError
from structlog.testing import capture_logs

from pipeline.polling.dmdata.source import Timing
from pipeline.settings import FixedSettings
from tests.support.bulletins import TAKAMATSU as T
from tests.support.bulletins import at, issue, just_now
from tests.support.dmdata import KEY
from tests.support.feed import settled
from tests.support.geohazards import COAST, quake, tsunami
from tests.support.waiting import eventually

QUICK = Timing(first_delay=0.02, longest_delay=0.16)


@pytest.fixture
async def rig(make, dmdata):
    return await make(dmdata_api_key=KEY, dmdata_url=dmdata.url)


@contextlib.asynccontextmanager
async def running(rig, timing=QUICK):
    stop, source = asyncio.Event(), rig.parts.dmdata()
    source.timing = timing
    task = asyncio.create_task(source.run(stop))
    try:
        yield
    finally:
        stop.set()
        await task


def up(rig):
    return rig.metric("dmdata_up", source="dmdata")


async def test_a_bulletin_that_comes_by_both_sources_with_other_bytes_makes_one_message(rig, dmdata, host, hooks):
    bulletins = {"gzip": tsunami(0, {COAST: "51 ３ｍ"}), "zip": quake(1, {T: "5-"}), None: tsunami(2, {COAST: "50"})}
    async with rig.polling(), running(rig):
        await eventually(lambda: dmdata.socket)
        await settled(rig, host)
        await dmdata.socket.send_str("not JSON")
        await dmdata.push(b"", body="!not base64")
        await dmdata.push(issue(0).report("緊急地震速報（警報）", "緊急地震速報（警報）", ""))
        for count, (compression, raw) in enumerate(bulletins.items(), 1):
            await dmdata.push(raw.replace(b"><", b">\r\n  <"), compression)
            await eventually(lambda count=count: len(hooks.calls) == count)
        host.list("eqvol", at(3), **{f"n{n}": raw for n, raw in enumerate(bulletins.values())})
        await eventually(lambda: len(host.fetched()) == 3)
        await settled(rig, host)
    assert [each.split()[0] for each in hooks.changes("kagawa")] == ["issued", "issued", "lifted"]
    outcomes = {
        name: rig.metric("dmdata_telegrams_total", outcome=name) for name in ("published", "ignored", "unreadable")
    }
    assert outcomes == {"published": 3, "ignored": 1, "unreadable": 2}
    assert [rig.metric("source_delay_seconds_count", source=name) for name in ("dmdata", "feed")] == [3, 3]
    assert dmdata.starts[0]["classifications"] == ["telegram.earthquake"] and dmdata.open == {}


async def test_it_answers_pings_and_comes_back_after_a_restart_and_after_silence(rig, dmdata):
    async with running(rig, QUICK._replace(quiet=0.4)):
        await eventually(lambda: dmdata.socket and up(rig))
        await dmdata.socket.send_json({"type": "ping", "pingId": "012"})
        await eventually(lambda: {"type": "pong", "pingId": "012"} in dmdata.frames)
        await dmdata.socket.send_json({"type": "error", "code": 4503, "close": True})
        await eventually(lambda: "1" in dmdata.closed and len(dmdata.open) == 1)
        dmdata.answers_pings = False
        await eventually(lambda: "2" in dmdata.closed and dmdata.open)
    assert up(rig) is None and rig.metric("dmdata_connections_total", outcome="opened") >= 2


async def test_it_backs_off_and_keeps_the_key_and_the_ticket_out_of_the_log(rig, dmdata):
    dmdata.refusals = [500, 429, 503, 402]
    with capture_logs() as logs:
        async with running(rig):
            await eventually(lambda: dmdata.socket)
            await dmdata.stop()
            await eventually(lambda: len([each for each in logs if "retry_in" in each]) > 5)
            assert up(rig) == 0
    waits = [each["retry_in"] for each in logs if "retry_in" in each]
    assert waits[0] < waits[2] <= 0.2 and "no contract for one of KEIHO_DMDATA_CLASSIFICATIONS" in str(logs)
    assert KEY not in str(logs) and "secret-ticket" not in str(logs)


async def test_with_no_free_slot_it_closes_its_own_dead_socket_and_nobody_elses(rig, dmdata):
    async with running(rig):
        await eventually(lambda: dmdata.socket)
    own, dmdata.socket = dmdata.starts[0]["appName"], None
    dmdata.open = {"70": "keiho-0123456789abcdef", "71": None}
    async with running(rig):
        await eventually(lambda: len(dmdata.starts) > 3)
        assert dmdata.closed == ["1"]
        dmdata.open = {"70": "keiho-0123456789abcdef", "72": own}
        await eventually(lambda: dmdata.socket)
        assert dmdata.closed == ["1", "72"] and "70" in dmdata.open


async def test_of_two_services_only_one_has_a_socket_and_it_needs_no_feed(start_service, dmdata, hooks, tmp_path):
    (listing := tmp_path / "all.yaml").write_text(f"- {{id: a, areas: 'coast:{COAST}', webhook: '{hooks.url('a')}'}}")
    settings = {"subscriptions": listing, "dmdata_api_key": KEY, "dmdata_url": dmdata.url}
    await start_service(**settings).logged("started")
    await start_service("--role", "poll", **settings).logged("started")
    await eventually(lambda: dmdata.socket)
    await dmdata.push(tsunami(just_now(), {COAST: "62"}))
    await eventually(lambda: hooks.changes("a") == [f"issued tsunami warning {COAST}"])
    assert len(dmdata.starts) == 1


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"dmdata_url": "http://api.example.test/v2/"}, "API key in the clear"),
        ({"dmdata_classifications": "earthquake, eew.warning"}, "must be one or more of"),
        ({"dmdata_api_key": "two words"}, "the key alone"),
    ],
)
def test_bad_settings_are_refused(given, cause):
    with pytest.raises(ValidationError, match=cause) as refusal:
        FixedSettings.of(given)
    assert "two words" not in str(refusal.value)
