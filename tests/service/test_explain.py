"""What `keiho why` says about quiet hours, refusals and catch-ups."""

from pipeline.delivery.retry import RetryPolicy
from tests.support.bulletins import TAKAMATSU, at, rain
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
    (line,) = (line for line in why("test", WARNING).splitlines() if line.startswith("The email"))
    assert "is still waiting. Quiet hours hold it until 2026-09-10T12:00:00+09:00" in line


async def test_it_gives_the_receivers_reason_and_then_the_catch_up(make_rig, hooks):
    rig = await make_rig()
    hooks.judge = lambda _: (422, "unknown field")
    await rig.subscribe(rig.hook("town", T))
    await rig.process(WARNING)
    await rig.drain(RetryPolicy(catch_up_delays=(30,)))
    said = why("town", WARNING)
    assert "was not delivered, and Keiho has stopped trying" in said and "HTTP 422: unknown field" in said
    assert "A catch-up at 2026-09-10T10:00:3" in said and "will bring this destination up to date" in said


async def test_it_names_the_catch_up_that_made_good_a_bulletin_missed_in_a_pause(make_rig, hooks):
    rig = await make_rig()
    for paused, bulletins in ((False, [WARNING]), (True, [LIFT]), (False, [])):
        await rig.subscribe(rig.hook("town", T, paused=paused))
        await rig.play(*bulletins)
    await rig.drain()
    assert f"{hooks.calls[1].id}, a catch-up of" in why("town", LIFT)
    assert keiho("deliveries").records[0]["subject"].endswith("解除")


async def test_it_says_that_a_subscription_edited_since_may_have_been_paused(make_rig):
    rig = await make_rig()
    await rig.subscribe(rig.hook("edited", T, paused=True), wind := rig.hook("wind", T, hazards="wind"))
    await rig.play(WARNING)
    rig.clock.set(at(10))
    await rig.subscribe(rig.hook("edited", T), wind)
    assert "may have been paused, narrower" in why("edited", WARNING)
    assert why("wind", WARNING).endswith("No message was queued.")


async def test_it_says_plainly_why_a_message_was_skipped(make_rig, hooks):
    rig = await make_rig()
    hooks.replies["town"] = [422]
    await rig.subscribe(rig.hook("town", T))
    await rig.process(WARNING, LIFT)
    await rig.drain()
    assert "was skipped, because it had no news for this destination." in why("town", LIFT)
