"""What a destination is sent when its subscriptions change."""

from tests.support.bulletins import KAGAWA, MARUGAME, TAKAMATSU, rain

T = TAKAMATSU
ISSUED, LIFTED = f"issued rain warning {T}", f"lifted rain - {T}"


async def test_a_new_subscription_is_first_told_what_is_in_force(rig, hooks):
    await rig.process(rain(0, {T: "03"}))
    for _ in range(2):  # A restart stores the same subscriptions again.
        await rig.subscribe(rig.hook("new", T), rig.hook("calm", MARUGAME))
    await rig.play(rain(5, {}))
    assert hooks.changes("new") == [ISSUED, LIFTED]
    assert [call.data["initial"] for call in hooks.calls] == [True, False]


async def test_a_widened_subscription_is_told_only_what_is_new_to_it(rig, hooks):
    await rig.subscribe(rig.hook("town", T))
    await rig.play(rain(0, {T: "03", MARUGAME: "43"}))
    await rig.subscribe(rig.hook("town", KAGAWA))
    await rig.drain()
    assert hooks.changes("town") == [ISSUED, f"issued rain urgent {MARUGAME}"]


async def test_a_removed_subscription_gets_nothing_more_not_even_what_waited(rig, hooks):
    await rig.subscribe(rig.hook("gone", T), rig.hook("kept", T))
    await rig.process(rain(0, {T: "03"}))
    await rig.subscribe(rig.hook("kept", T))
    await rig.play(rain(5, {}))
    assert [call.name for call in hooks.calls] == ["kept", "kept"]
