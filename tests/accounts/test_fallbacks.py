"""Fallbacks. The clock starts at 10:00."""

import json

from pipeline.accounts.fallbacks import FallbackSwitch
from pipeline.delivery.retry import RetryPolicy
from tests.support.bulletins import MARUGAME, TAKAMATSU, just_now, rain, warning
from tests.support.command import keiho, write, write_subscriptions
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME
ISSUED, LIFTED = f"issued rain warning {T}", f"lifted rain - {T}"


async def arrange(rig):
    await FallbackSwitch(rig.parts.enroller).activate()
    await FallbackSwitch(rig.parts.enroller).deactivate()


async def covered(rig, condition):
    async def met():
        await arrange(rig)
        return condition()

    await eventually(met)


async def test_a_fallback_stands_in_for_warnings_only_and_only_while_the_first_fails(rig, hooks):
    await rig.subscribe(rig.hook("first", T, min_severity="advisory", fallback=hooks.url("spare")))
    hooks.replies["first"] = [503] * 10_000
    async with rig.delivering():
        await rig.process(rain(0, {T: "10"}))
        await covered(rig, lambda: len(hooks.tried("first")) > 5)
        assert hooks.tried("spare") == []
        await rig.process(rain(1, {T: "03"}))
        await covered(rig, lambda: hooks.tried("spare"))
        await rig.subscribe(rig.hook("first", [T, M], min_severity="advisory", fallback=hooks.url("spare")))
        await arrange(rig)
        await rig.process(rain(2, {}))
        await covered(rig, lambda: len(hooks.tried("spare")) == 2)
        hooks.replies.clear()
        await eventually(rig.idle)
        await arrange(rig)
    await rig.play(rain(3, {T: "03"}))

    assert hooks.changes("spare") == [ISSUED, LIFTED] and hooks.accepted("spare")[0].data["fallback"]
    assert len(hooks.accepted("first")) == 4


async def test_a_fallback_hears_the_all_clear_although_the_first_has_recovered(rig, hooks):
    await rig.subscribe(rig.hook("first", T, min_severity="advisory", fallback=hooks.url("spare")))
    hooks.replies["first"] = [503] * 10_000
    async with rig.delivering():
        await rig.process(rain(0, {T: "03"}), warning("wind", 0, {T: "15"}))
        await covered(rig, lambda: hooks.accepted("spare"))
        hooks.replies.clear()
        await eventually(rig.idle)
    await arrange(rig)
    await rig.process(rain(1, {}))
    await arrange(rig)  # The all-clear is still waiting for it.
    await rig.drain()
    await arrange(rig)  # An advisory does not keep it.
    await rig.play(rain(2, {T: "03"}))

    assert hooks.changes("spare") == [ISSUED, LIFTED]
    assert hooks.changes("first")[-2:] == [LIFTED, ISSUED]


async def test_a_fallback_stays_when_the_first_is_given_a_new_address(rig, hooks):
    await rig.subscribe(rig.hook("first", T, fallback=hooks.url("spare")))
    hooks.replies["first"] = [410]
    async with rig.delivering():
        await rig.process(rain(0, {T: "03"}))
        await covered(rig, lambda: hooks.accepted("spare"))
    await rig.subscribe(rig.hook("first", T, webhook=hooks.url("mended"), fallback=hooks.url("spare")))
    for bulletin in (rain(1, {}), rain(2, {T: "03"})):
        await arrange(rig)
        await rig.play(bulletin)
    assert (hooks.changes("spare"), hooks.changes("mended")) == ([ISSUED, LIFTED], [ISSUED, LIFTED, ISSUED])


async def test_one_or_two_failures_do_not_call_on_the_fallback(make_rig, hooks):
    rig = await make_rig()
    await rig.subscribe(rig.hook("first", T, fallback=hooks.url("spare")))
    hooks.replies["first"] = [500, 500]
    async with rig.delivering(RetryPolicy(delays=(0.2,))):
        await rig.process(rain(0, {T: "03"}))
        await covered(rig, lambda: hooks.accepted("first"))
    assert hooks.tried("spare") == []


async def test_the_service_tells_a_fallback_of_a_mailbox_that_is_gone(start_service, mailbox, hooks):
    spare = {"webhook": {"url": hooks.url("chat"), "format": "google_chat"}}
    listing = write_subscriptions({"id": "a", "areas": [T], "email": "a@example.test", "fallback": spare})
    mailbox.replies["RCPT"] = ["550 5.1.1 No such user"] * 100
    await start_service(subscriptions=listing).logged("started")
    keiho("publish", write("a.xml", rain(just_now(), {T: "03"})))
    await eventually(lambda: hooks.calls)
    text = json.loads(hooks.calls[0].body)["text"]
    assert "レベル３大雨警報" in text and "予備の宛先" in text
