"""A store that a released Keiho made opens whole. released/make_store.py says what is in it."""

import contextlib
import json
import sqlite3
from pathlib import Path

import asyncpg
import pytest
from standardwebhooks import Webhook

from pipeline.store import tables
from pipeline.store.subscribers import sites
from tests.support.bulletins import MARUGAME, RIVER, SAKAIDE, TAKAMATSU, at, rain, river, summary, warning, weekly
from tests.support.client import TOKEN
from tests.support.core import subscription
from tests.support.geohazards import COAST, tsunami
from tests.support.receivers import SECRET, Hooks
from tests.support.waiting import eventually

RELEASED = Path(__file__).parent / "released" / "0001"
T, M, S = TAKAMATSU, MARUGAME, SAKAIDE


async def run_sql(database_url, script):
    if database_url.startswith("sqlite"):
        with contextlib.closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as db:
            db.executescript(script)
    else:
        db = await asyncpg.connect(database_url)
        await db.execute(script)
        await db.close()


@pytest.fixture
def database_url(empty_database_url):
    return empty_database_url


@pytest.fixture
async def hooks():
    server = Hooks()
    server.port = 18471  # That of the stored URLs.
    yield await server.start()
    await server.stop()


@pytest.fixture
async def held(database_url):
    """Restores the released store. Returns the links and ids that its subscribers hold."""
    name = database_url.partition(":")[0]
    await run_sql(database_url, (RELEASED / f"{name}.sql").read_text("utf-8"))
    return json.loads((RELEASED / f"{name}.json").read_text())


@pytest.fixture
async def rig(held, make_rig, database_url):
    settings = {"api_token": TOKEN, "webhook_allow": "127.0.0.1", "public_url": "https://alerts.example.test"}
    upgraded = await make_rig(database_url, **settings)
    upgraded.clock.set(at(39.5))
    return upgraded


def recipients(mailbox):
    return sorted(mail.recipient.partition("@")[0] for mail in mailbox.received)


async def test_waiting_messages_go_once_with_their_ids_signatures_and_threads(rig, held, hooks, mailbox):
    await rig.subscribe(  # The same files, as at any start.
        rig.hook("plant", [T, S], min_severity="outlook", webhook={"url": hooks.url("plant"), "secret": SECRET}),
        subscription(T, id="school"),
        subscription(T, id="leaver"),
    )
    await rig.drain()

    assert hooks.changes("plant") == [f"upgraded rain urgent {T}"]
    assert hooks.changes("depot") == [f"upgraded rain urgent {M}"]
    assert hooks.accepted("depot")[0].id == held["failed_webhook_id"]
    assert all(Webhook(SECRET).verify(call.body, call.headers) for call in hooks.calls)
    assert recipients(mailbox) == ["resident", "school"]
    (school,) = [mail for mail in mailbox.received if mail.recipient == "school@example.test"]
    assert school.subject == "【レベル４大雨危険警報】香川県高松市 引き上げ"
    assert school.mail["In-Reply-To"] == held["rain_thread"]


async def test_a_waiting_level_4_still_goes_ahead_of_a_new_level_3_and_all_hazards_now_has_tsunami(rig, hooks):
    await rig.subscribe(rig.hook("plant", [T, S], min_severity="outlook"), rig.hook("new", "福井市"))
    await rig.process(warning("rain", 41, {"1820100": "03"}, district="180000"))
    *waiting, new = await rig.column(tables.queues.c.urgency)
    assert max(waiting) < new

    await rig.play(tsunami(42, {COAST: "62"}))
    assert hooks.changes("depot")[-1] == f"issued tsunami warning {COAST}"


async def test_alerts_subscriptions_and_history_are_all_there(rig):
    async with rig.serving() as web:
        alerts = (await web.get("/api/v1/alerts")).json["items"]
        subscriptions = (await web.api("GET", "/subscriptions")).json["items"]
        await eventually(rig.idle)
        past = (await web.api("GET", "/deliveries?subscription=school")).json["items"]

    assert [(alert["hazard"], alert["severity"], alert["area"]["code"]) for alert in alerts] == [
        ("rain", "urgent", T),
        ("rain", "urgent", M),
        ("wind", "warning", S),
        ("flood", "warning", RIVER),
        ("thunder", "advisory", S),
        ("wind", "outlook", "370000"),
    ]
    assert [(each["source"], each["email"], each["email_status"]) for each in subscriptions] == [
        ("api", None, None),
        ("files", "leaver@example.test", "unsubscribed"),
        ("files", None, None),
        ("files", "school@example.test", "confirmed"),
        ("web", "resident@example.test", "confirmed"),
    ]
    assert [each["outcome"] for each in past] == ["sent"] * 5


@pytest.mark.parametrize(
    "bulletin",
    [
        pytest.param(rain(39, {T: "43", M: "43"}, sent_at=at(40)), id="a repeat"),
        pytest.param(weekly(40, "中--"), id="the same outlook"),
        pytest.param(river(0, "40", T), id="an older river bulletin"),
        pytest.param(warning("wave", 30, {T: "37"}), id="a bulletin from before a lift"),
        pytest.param(warning("snow", 5, {T: "06"}), id="a bulletin from before the summary"),
        pytest.param(summary(40, {S: "15 14"}), id="a summary from before a correction"),
    ],
)
async def test_what_was_no_news_before_the_upgrade_is_none_after_it(rig, bulletin):
    result = await rig.process(bulletin)
    assert (result.verdict, result.changes) == ("applied", [])


async def test_alerts_from_before_the_upgrade_end_for_those_who_heard_of_them(rig, hooks, mailbox):
    await rig.drain()
    hooks.calls.clear()
    mailbox.received.clear()

    await rig.play(rain(41, {}), river(42, "10", T), weekly(43, "---"))

    assert hooks.changes("plant") == [f"lifted rain - {T}", f"lifted flood - {RIVER}", "lifted wind - 370000"]
    assert hooks.changes("depot") == [f"lifted rain - {M}"]
    assert recipients(mailbox) == ["resident", "resident", "school", "school"]


async def test_links_in_mail_from_before_the_upgrade_still_work(rig, held, mailbox):
    async with rig.serving() as web:
        assert (await web.submit(held["confirm"])).status == 200
        assert (await web.ask("POST", held["unsubscribe"])).status == 200
        await eventually(rig.idle)
        mailbox.received.clear()
        await rig.process(rain(41, {T: "33"}))
        await eventually(rig.idle)

    assert recipients(mailbox) == ["resident", "undecided"]


async def test_the_links_in_notices_that_were_sent_before_the_upgrade_are_removed(rig, held):
    token = held["confirm"].partition("?")[0].rpartition("/")[2]
    assert token in (RELEASED / f"{rig.parts.database.label.partition(':')[0]}.sql").read_text("utf-8")
    assert token not in "".join(await rig.column(tables.notifications.c.content))


async def test_a_subscription_that_was_paused_before_the_upgrade_is_shown_as_silenced(held, make_rig, database_url):
    paused = (
        """UPDATE subscriptions SET content = replace(content, '{"id"', '{"paused":true,"id"') WHERE id = 'school'"""
    )
    await run_sql(database_url, paused)
    async with (await make_rig(database_url)).parts.database.read() as db:
        found = await sites.silences(db)
    assert (found["school"]["email"], found["leaver"]) == ("paused", {"email": "unsubscribed"})


PRUNED = """
    DELETE FROM attempts WHERE delivery_id IN (SELECT id FROM deliveries WHERE outcome IS NOT NULL);
    DELETE FROM deliveries WHERE outcome IS NOT NULL;
"""


@pytest.mark.parametrize("history", [pytest.param("SELECT 1", id="kept"), pytest.param(PRUNED, id="past retention")])
async def test_a_destination_knows_what_was_delivered_before_the_upgrade(held, make_rig, database_url, hooks, history):
    await run_sql(database_url, history)
    rig = await make_rig(database_url, webhook_allow="127.0.0.1")
    rig.clock.set(at(39.5))
    plant = rig.hook("plant", [T, S], min_severity="outlook", webhook={"url": hooks.url("plant"), "secret": SECRET})

    await rig.subscribe(plant.model_copy(update={"paused": True}))  # That drops the waiting upgrade to level 4.
    await rig.play(river(42, "10", T))
    await rig.subscribe(plant)
    await rig.drain()

    assert hooks.changes("plant") == [f"upgraded rain urgent {T}, lifted flood - {RIVER}"]


async def test_a_message_that_was_given_up_before_the_upgrade_is_made_good(held, make_rig, database_url, hooks):
    await run_sql(database_url, "UPDATE deliveries SET outcome = 'failed' WHERE outcome IS NULL; DELETE FROM lanes")
    rig = await make_rig(database_url, webhook_allow="127.0.0.1")
    rig.clock.set(at(39.5))

    async with rig.delivering():
        await eventually(lambda: hooks.changes("plant") and hooks.changes("depot"))

    assert hooks.changes("plant") == [f"upgraded rain urgent {T}"]
    assert hooks.changes("depot") == [f"upgraded rain urgent {M}"]
