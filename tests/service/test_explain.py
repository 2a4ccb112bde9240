"""What `keiho why` says about quiet hours, refusals and catch-ups."""

from pipeline.delivery.retry import RetryPolicy
from tests.support.bulletins import TAKAMATSU, rain
from tests.support.command import keiho, write
from tests.support.core import subscription

T = TAKAMATSU
WARNING, LIFT = rain(0, {T: "03"}), rain(1, {})


def why(name, raw):
    return "\n".join(finding["text"] for finding in keiho("why", name, write("a.xml", raw)).records)


async def test_it_says_when_quiet_hours_will_release_a_message(make_rig):
    rig = await make_rig()
    await rig.subscribe(subscription(T, quiet_hours="09:00-12:00"))
    await rig.play(WARNING)
    assert "Quiet hours hold it until 2026-09-10T12:00:00+09:00" in why("test", WARNING)


async def test_it_gives_the_receivers_reason_and_then_the_catch_up(make_rig, hooks):
    rig = await make_rig()
    hooks.judge = lambda _: (422, "unknown field")
    await rig.subscribe(rig.hook("town", T))
    await rig.process(WARNING)
    await rig.drain(RetryPolicy(catch_up_delays=(30,)))
    said = why("town", WARNING)
    assert "set aside" in said and "HTTP 422: unknown field" in said and "A catch-up at 2026-09-10T10:00:3" in said


async def test_it_names_the_catch_up_that_made_good_a_bulletin_missed_in_a_pause(make_rig, hooks):
    rig = await make_rig()
    for paused, bulletins in ((False, [WARNING]), (True, [LIFT]), (False, [])):
        await rig.subscribe(rig.hook("town", T, paused=paused))
        await rig.play(*bulletins)
    await rig.drain()
    assert f"{hooks.calls[1].id}, a catch-up of" in why("town", LIFT)
    assert keiho("deliveries").records[0]["subject"].endswith("解除")
