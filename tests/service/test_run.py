"""`keiho run` on one machine: the inbox and SQLite."""

import socket
import subprocess

import pytest
from standardwebhooks import Webhook

from tests.support.bulletins import MARUGAME, TAKAMATSU, just_now, rain
from tests.support.command import keiho, write, write_subscriptions
from tests.support.needs import program
from tests.support.receivers import SECRET
from tests.support.waiting import eventually

T = TAKAMATSU


def publish(raw):
    assert keiho("publish", write("bulletin.xml", raw)).returncode == 0


@pytest.fixture
def subscribe(hooks):
    def to(**towns):
        listed = ({"id": name, "areas": [town], "webhook": hooks.url(name)} for name, town in towns.items())
        write_subscriptions(*listed, name="subscriptions/all.yaml")

    return to


async def test_a_real_warning_reaches_the_subscribed_town_only(start_service, mailbox, hooks, sample):
    webhook = {"url": hooks.url("fukui"), "secret": SECRET}
    listing = write_subscriptions(
        {"id": "fukui", "areas": ["福井市"], "email": "fukui@example.test", "webhook": webhook},
        {"id": "tsuruga", "areas": ["敦賀市"], "email": "tsuruga@example.test", "webhook": hooks.url("tsuruga")},
    )
    service = await start_service(subscriptions=listing, max_age="off").logged("started")

    publish(sample("live/20260830024006_*"))

    for channel in ("email", "webhook"):
        await service.counts(1, "notifications_total", channel=channel, outcome="sent")
        await service.counts(0, "outbox_messages", channel=channel)
    ((mail,), (call,)) = mailbox.received, hooks.calls
    assert (mail.recipient, call.name) == ("fukui@example.test", "fukui")
    assert mail.subject.startswith("【レベル４大雨危険警報】福井県福井市 発表")
    assert Webhook(SECRET).verify(call.body, call.headers)["data"]["office"] == "福井地方気象台"


async def test_the_metrics_pass_promtool(start_service):
    service = await start_service().logged("started")
    _, scraped = await service.get("/metrics")
    done = subprocess.run([program("promtool"), "check", "metrics"], input=scraped, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert await service.metric("bulletins_total", product="warning", outcome="applied") == 0


async def test_subscriptions_are_reloaded_and_a_bad_edit_keeps_the_last_good_set(start_service, subscribe, hooks):
    subscribe(first=T)
    service = await start_service().logged("started")
    subscribe(first="府中市")
    await service.counts(1, "subscriptions_invalid")
    publish(rain(just_now(), {T: "03", MARUGAME: "03"}))
    await eventually(lambda: hooks.changes("first") == [f"issued rain warning {T}"])

    subscribe(first=T, second=MARUGAME)

    await eventually(lambda: hooks.changes("second") == [f"issued rain warning {MARUGAME}"])
    await service.counts(0, "subscriptions_invalid")
    assert len(hooks.calls) == 2


async def test_sigterm_in_mid_fan_out_loses_and_repeats_nothing(start_service, subscribe, hooks):
    subscribe(**{f"hook{n}": T for n in range(3000)})
    publish(rain(just_now(), {T: "03"}))
    service = start_service()
    await eventually(lambda: hooks.calls)

    assert await service.terminate() == 0
    assert len(hooks.calls) < 3000 and service.events("stopped")
    service = await start_service().logged("started")

    await service.counts(0, "outbox_messages", channel="webhook")
    assert len({call.name for call in hooks.calls}) == len(hooks.calls) == 3000


async def test_roles_may_run_in_separate_processes(start_service, subscribe, hooks):
    subscribe(town=T)
    processor = start_service("--role", "process,web")
    publish(rain(just_now(), {T: "03"}))
    await processor.counts(1, "outbox_messages", channel="webhook")
    assert hooks.calls == []

    deliverer = start_service("--role", "deliver")

    await eventually(lambda: hooks.calls)
    assert await deliverer.get("/healthz") == (None, "")


async def test_the_start_up_log_says_where_mail_goes_without_a_relay(start_service):
    service = await start_service(smtp_url="").logged("KEIHO_SMTP_URL is not set")
    assert service.events("KEIHO_SMTP_URL")[0]["folder"].endswith("mail")


async def test_a_short_api_token_draws_a_warning(start_service):
    service = await start_service(api_token="hunter2hunter2ab").logged("KEIHO_API_TOKEN is short")
    assert "hunter2" not in service.log


def test_a_port_in_use_is_a_bad_setting():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = keiho("run", listen=f"127.0.0.1:{taken.getsockname()[1]}")
    assert done.returncode == 2 and "cannot listen on 127.0.0.1" in done.stderr


async def test_it_waits_for_a_broker_that_is_not_there_and_still_stops_cleanly(start_service):
    service = await start_service(kafka_servers="127.0.0.1:9").logged("waiting out an outage")
    status, report = await service.get("/readyz")
    assert status == 503 and '"bus":"unavailable"' in report
    assert await service.terminate() == 0
