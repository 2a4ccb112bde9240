"""The operator's commands, on a store that a pipeline has used."""

import asyncio
import csv
from pathlib import Path

import pytest
from sqlalchemy import update
from standardwebhooks import Webhook

from pipeline.bulletins.document import pack
from pipeline.delivery.retry import RetryPolicy
from pipeline.matching.destination import destination_key
from pipeline.store import tables
from pipeline.store.subscribers import consent
from tests.support.bulletins import MARUGAME, TAKAMATSU, just_now, rain, warning
from tests.support.command import keiho, write, write_subscriptions
from tests.support.core import subscription
from tests.support.receivers import SECRET

T = TAKAMATSU
ISSUED, LIFTED = f"issued rain warning {T}", f"lifted rain - {T}"
IMPATIENT = RetryPolicy(most_attempts=1)


@pytest.fixture
def tool(rig, database_url):
    rig.clock.set(just_now(-1))
    return lambda *arguments: keiho(*arguments, database_url=database_url)


async def test_status_shows_what_is_in_force_and_what_is_wrong(rig, tool):
    await rig.subscribe(rig.hook("town", T))
    await rig.process(rain(just_now(), {T: "43", MARUGAME: "10"}))
    (report,) = tool("status", "高松市").records
    assert [alert["name"] for alert in report["in_force"]] == ["レベル４大雨危険警報"]
    assert (report["outbox"]["webhook"], report["bulletins_waiting"], report["last_summary"]) == (1, 0, None)
    assert "no process is running the role deliver" in report["problems"]


async def test_status_names_the_first_subscriptions_that_await_a_catch_up(rig, tool, hooks):
    names = [f"school-{number}" for number in range(7)]
    hooks.replies.update({name: [422] for name in names})
    await rig.subscribe(*(rig.hook(name, T) for name in ("well", *names)))
    assert tool("status").records[0]["first_awaiting_catch_up"] == []
    await rig.process(rain(just_now(), {T: "03"}))
    await rig.drain(RetryPolicy(catch_up_delays=(600,)))
    done = tool("status")
    (report,) = done.records
    named = report["first_awaiting_catch_up"]
    assert (report["awaiting_catch_up"], len(set(named))) == (7, 5) and set(named) < set(names)
    assert f"Their subscriptions include {', '.join(named)}." in str(report["problems"])
    assert hooks.url("") not in done.stdout and SECRET not in done.stdout


def test_a_store_that_does_not_exist_is_no_all_clear():
    done = keiho("status")
    assert (done.returncode, done.stdout, list(Path().iterdir())) == (2, "", [])


async def test_failed_messages_are_listed_and_retried_in_order_unless_overtaken(rig, tool, hooks):
    hooks.replies.update(down=[500], overtaken=[204, 500], gone=[410])
    await rig.subscribe(*(rig.hook(name, T) for name in ("down", "overtaken", "gone")))
    await rig.process(rain(just_now(), {T: "03"}), rain(just_now(1), {}))
    await rig.drain(IMPATIENT)
    hooks.replies["down"] = [500]
    await rig.process(warning("wind", just_now(2), {T: "05"}))
    await rig.drain(IMPATIENT)

    listed = tool("deliveries", "-s", "down", "--since", "1h").records
    assert [each["outcome"] for each in listed] == ["failed", "skipped", "failed"]
    assert (listed[2]["id"], listed[2]["attempts"][0]["detail"]) == (hooks.tried("down")[0].id, "HTTP 500")
    assert hooks.url("") not in str(listed)
    counts = {each["what"]: each["count"] for each in tool("retry", "--disabled").records}
    assert counts == {"requeued": 3, "overtaken": 1, "busy": 0, "enabled": 1}
    rig.clock.set(just_now(180))
    await rig.drain()

    wind = f"issued wind warning {T}"
    assert [hooks.changes(name) for name in ("down", "overtaken", "gone")] == [
        [ISSUED, LIFTED, wind],
        [ISSUED, wind, LIFTED],  # Its lift was overtaken, so a catch-up brings it.
        [wind],
    ]
    assert hooks.accepted("down")[0].id == listed[2]["id"]


async def test_why_gives_the_reason_for_each_outcome(make_rig):
    rig = await make_rig()
    fields = {"told": {}, "wind": {"hazards": "wind"}, "grave": {"min_severity": "urgent"}}
    await rig.subscribe(*(rig.hook(name, T, **more) for name, more in fields.items()), rig.hook("far", MARUGAME))
    bulletins = {
        "news": rain(0, {T: "03"}),
        "same": rain(1, {T: "03"}),
        "drill": rain(2, {T: "33"}, status="訓練"),
        "stale": rain(-2000, {T: "33"}),
    }
    await rig.play(*bulletins.values())
    for name, raw in (bulletins | {"unseen": rain(9, {T: "43"})}).items():
        write(name, raw)
    expected = {
        ("told", "news"): "was accepted by the other side",
        ("told", keiho("deliveries").records[0]["bulletin"]): "issued in 高松市: the subscription asks for this",
        ("wind", "news"): "ruled out by `hazards`",
        ("grave", "news"): "ruled out by `min_severity`",
        ("far", "news"): "Nothing changed in the subscription's `areas`",
        ("told", "same"): "it was known already",
        ("told", "drill"): "It is a drill",
        ("told", "stale"): "older than KEIHO_MAX_AGE",
        ("told", "unseen"): "has no record of this bulletin",
    }
    answers = await asyncio.gather(*(asyncio.to_thread(keiho, "why", *asked) for asked in expected))
    assert [text for text, done in zip(expected.values(), answers, strict=True) if text not in done.stdout] == []
    assert keiho("why", "nobody", "news").returncode == 2


async def test_dead_letters_are_listed_and_those_that_can_now_be_read_go_back_on_the_bus(rig, tool):
    await rig.process(b"<broken", b"an earlier version could not read this")
    async with rig.parts.database.write() as db:
        earlier = tables.bulletins.c.raw == pack(b"an earlier version could not read this")
        await db.execute(update(tables.bulletins).where(earlier).values(raw=pack(rain(0, {T: "03"}))))
    done = tool("dead-letters", "--retry")
    assert (done.returncode, [each["retried"] for each in done.records]) == (1, [False, True])
    assert "not well-formed" in done.records[0]["cause"] and await rig.parts.bus.lag() == 1


async def test_a_test_message_is_marked_signed_and_reported(mailbox, hooks):
    hook = {"url": hooks.url("town"), "secret": SECRET}
    write_subscriptions(
        {"id": "town", "areas": [T], "email": "a@example.test", "webhook": hook}, name="subscriptions/a.yaml"
    )
    relay = {"smtp_url": mailbox.url, "mail_from": "防災課 <keiho@example.test>"}
    done = await asyncio.to_thread(keiho, "test-send", "town", **relay)
    assert (done.returncode, mailbox.subjects()) == (0, ["【テスト】防災課 からの配信テスト"])
    assert Webhook(SECRET).verify(hooks.calls[0].body, hooks.calls[0].headers)["type"] == "test"

    hooks.replies["other"] = [403]
    done = await asyncio.to_thread(keiho, "test-send", hooks.url("other"))
    assert (done.returncode, done.records[0]["error"]) == (1, "refused: HTTP 403")


async def test_a_retry_does_not_announce_what_ended_while_the_destination_was_disabled(rig, tool, hooks):
    hooks.replies["gone"] = [410]
    await rig.subscribe(rig.hook("gone", T))
    await rig.play(rain(just_now(), {T: "03"}), rain(just_now(1), {}))
    assert tool("retry", "--disabled").records[-1]["count"] == 1
    assert tool("retry").records[0] == {"what": "requeued", "count": 0}


async def test_an_export_and_a_test_message_both_show_that_an_address_has_unsubscribed(rig, tool):
    await rig.subscribe(subscription(T, "left"), subscription(T, "stays"))
    async with rig.parts.database.write() as db:
        await consent.opt_out(db, destination_key("email", "left@example.test"), 0)
    rows = csv.DictReader(tool("export").stdout.splitlines())
    assert {row["email"]: row["paused"] for row in rows} == {"left@example.test": "True", "stays@example.test": "False"}
    assert ["unsubscribed" in tool("test-send", name).stderr for name in ("left", "stays")] == [True, False]
