"""`keiho run` on Apache Kafka and PostgreSQL."""

import asyncio
import gzip
import json
import os
from datetime import timedelta

import pytest
from standardwebhooks import Webhook
from structlog.testing import capture_logs

from pipeline.base.errors import UnavailableError
from pipeline.bus.kafka import KafkaBus
from pipeline.settings import FixedSettings
from pipeline.store.bulletins.exports import DEAD, Export
from tests.support.bulletins import MARUGAME, TAKAMATSU, just_now, rain
from tests.support.command import keiho, write, write_subscriptions
from tests.support.kafka import PASSWORD
from tests.support.receivers import SECRET
from tests.support.waiting import eventually


@pytest.fixture
def topic(cluster):
    return f"{cluster['kafka_prefix']}.{{}}".format


@pytest.fixture
def start(start_service, cluster, hooks):
    listing = write_subscriptions({"id": "town", "areas": [TAKAMATSU], "webhook": hooks.url("town")})

    async def started(**settings):
        service = start_service(**{"subscriptions": listing, **cluster, **settings})
        await service.answers("/readyz", 200)
        return service

    return started


async def committed(kafka, topic):
    async with kafka.admin() as admin:
        offsets = await admin.list_consumer_group_offsets(topic("processors"))
    return sum(max(0, position.offset) for position in offsets.values())


async def test_a_real_warning_goes_from_a_plain_producer_to_the_subscribed_town_only(
    start, kafka, topic, mailbox, hooks, sample
):
    listing = write_subscriptions(
        *(
            {
                "id": id,
                "areas": [town],
                "email": f"{id}@example.test",
                "webhook": {"url": hooks.url(id), "secret": SECRET},
            }
            for id, town in (("fukui", "福井市"), ("tsuruga", "敦賀市"))
        )
    )
    service = await start(subscriptions=listing, max_age="off")

    await kafka.produce(topic("bulletins"), sample("live/20260829215102_*"))

    for channel in ("email", "webhook"):
        await service.counts(1, "notifications_total", channel=channel, outcome="sent")
        await service.counts(0, "outbox_messages", channel=channel)
    ((mail,), (call,)) = mailbox.received, hooks.calls
    assert mail.recipient == "fukui@example.test"
    assert mail.subject.startswith("【レベル５大雨特別警報】福井県福井市 発表")
    assert call.name == "fukui"
    assert Webhook(SECRET).verify(call.body, call.headers)["data"]["changes"][0]["level"] == 5
    assert await service.metric("bulletins_total", product="warning", outcome="applied") == 1
    assert await service.terminate() == 0
    for secret in (SECRET.removeprefix("whsec_"), hooks.url(""), "db-password", "fukui@example.test"):
        assert secret not in service.log


async def test_every_change_is_on_the_alerts_topic_whether_or_not_anyone_subscribed(start, kafka, topic):
    await start()
    await kafka.produce(topic("bulletins"), rain(just_now(), {MARUGAME: "10"}), rain(just_now(1), {}))

    records = await kafka.read(topic("alerts"), 2)

    assert [record.key for record in records] == [MARUGAME.encode()] * 2
    assert [json.loads(record.value)["data"]["change"] for record in records] == ["issued", "lifted"]


async def test_poison_goes_to_the_dead_topic_with_its_reason_and_blocks_nothing(start, kafka, topic, hooks):
    service = await start()
    poison = [b"\xff\x00 not XML", rain(just_now(), {})[:900], gzip.compress(b" " * 40_000_000), b""]

    await kafka.produce(topic("bulletins"), *poison, rain(just_now(), {TAKAMATSU: "03"}))

    await eventually(lambda: hooks.changes("town") == [f"issued rain warning {TAKAMATSU}"])
    dead = await kafka.read(topic("dead"), 4)
    assert [record.value for record in dead] == poison
    reasons = [dict(record.headers)["reason"].decode() for record in dead]
    assert "not well-formed" in reasons[1] and "32 MB" in reasons[2] and "empty" in reasons[3]
    assert await service.metric("bulletins_total", product="none", outcome="unreadable") == 4


async def test_other_producers_may_compress_as_they_like(start, kafka, topic, hooks):
    await start()
    codes = {"lz4": "03", "snappy": "43", "zstd": "33", "gzip": "03"}
    for second, (codec, code) in enumerate(codes.items()):
        await kafka.produce(topic("bulletins"), rain(just_now(second), {TAKAMATSU: code}), compression_type=codec)
    await kafka.produce(topic("bulletins"), gzip.compress(rain(just_now(9), {})))

    await eventually(lambda: len(hooks.calls) == 5)
    assert hooks.changes("town")[-1] == f"lifted rain - {TAKAMATSU}"


async def test_publish_creates_the_topics_and_a_later_service_reads_from_the_start(start, cluster, hooks):
    large = rain(just_now(), {TAKAMATSU: "03"}).replace(b"<Control>", b"<Control>" + b"<Padding/>" * 300_000)
    assert keiho("publish", write("large.xml", large), **cluster).returncode == 0

    await start()

    await eventually(lambda: hooks.changes("town") == [f"issued rain warning {TAKAMATSU}"])


async def test_a_store_outage_holds_the_offset_and_dead_letters_nothing(start, kafka, topic, postgres, hooks):
    service = await start()
    await asyncio.to_thread(postgres.stop)
    try:
        await kafka.produce(topic("bulletins"), rain(just_now(), {TAKAMATSU: "03"}))
        await eventually(lambda: sum(e["doing"] == "storing a bulletin" for e in service.events("waiting out")) > 2)
        assert (await service.get("/readyz"))[0] == 503
        assert (await service.get("/healthz"))[0] == 200
        assert await service.metric("store_up") == 0
        assert await committed(kafka, topic) == 0
    finally:
        await asyncio.to_thread(postgres.start)

    await eventually(lambda: hooks.changes("town") == [f"issued rain warning {TAKAMATSU}"])
    assert await eventually(lambda: committed(kafka, topic)) == 1
    assert await kafka.read(topic("dead"), 0) == []
    assert (await service.get("/readyz"))[0] == 200


async def test_a_restart_goes_on_from_the_committed_offset(start, kafka, topic, hooks):
    service = await start()
    await kafka.produce(topic("bulletins"), rain(just_now(), {TAKAMATSU: "03"}))
    await eventually(lambda: hooks.calls)
    assert await service.terminate() == 0
    await kafka.produce(topic("bulletins"), rain(just_now(1), {}))

    service = await start()

    await service.counts(1, "notifications_total", channel="webhook", outcome="sent")
    assert hooks.changes("town") == [f"issued rain warning {TAKAMATSU}", f"lifted rain - {TAKAMATSU}"]
    assert await service.metric("bulletins_total", product="warning", outcome="duplicate") == 0


def login(kafka, **changes):
    return {
        "kafka_servers": kafka.secure_servers,
        "kafka_security_protocol": "sasl_ssl",
        "kafka_username": "keiho",
        "kafka_password": PASSWORD,
        "kafka_ca_file": kafka.ca_file,
    } | changes


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-512"])
async def test_it_logs_in_over_tls(start, kafka, cluster, hooks, mechanism):
    settings = cluster | login(kafka, kafka_sasl_mechanism=mechanism)
    assert keiho("publish", write("a.xml", rain(just_now(), {TAKAMATSU: "03"})), **settings).returncode == 0
    service = await start(**settings)
    await eventually(lambda: hooks.calls)
    assert await service.metric("bus_up") == 1 and PASSWORD not in service.log


@pytest.mark.parametrize("wrong", [{"kafka_password": "wrong"}, {"kafka_ca_file": ""}])
def test_a_wrong_password_or_an_unknown_certificate_is_refused(kafka, cluster, wrong):
    done = keiho("publish", write("a.xml", rain(just_now(), {})), **cluster | login(kafka, **wrong))
    assert done.returncode == 1 and "Kafka" in done.stderr and "wrong" not in done.stderr


async def test_lag_shows_while_no_processor_runs(start, start_service, cluster):
    files = [write(f"{n}.xml", rain(just_now(n), {})) for n in range(3)]
    assert keiho("publish", *files, **cluster).returncode == 0
    watcher = start_service("--role", "web", **cluster)
    await watcher.counts(3, "consumer_lag_bulletins")
    await watcher.counts(0, "workers", role="process")
    await start()
    await watcher.counts(0, "consumer_lag_bulletins")


async def test_two_processes_start_together_and_one_towns_bulletins_on_two_partitions_cannot_race(
    start, kafka, topic, hooks
):
    services = await asyncio.gather(start(kafka_partitions=2), start(kafka_partitions=2))
    begun, codes = just_now(), ["03", "43", "33", ""] * 10 + ["43"]
    storm = [rain(begun + timedelta(seconds=n), {TAKAMATSU: code}) for n, code in enumerate(codes)]

    async def both_have_a_partition():
        return len(await owners(kafka, topic)) == 2

    await eventually(both_have_a_partition, 40)
    await asyncio.gather(*(kafka.produce(topic("bulletins"), *storm[n::2], partition=n) for n in range(2)))

    await services[0].counts(0, "consumer_lag_bulletins")
    await services[0].counts(0, "outbox_messages", channel="webhook")
    changes = [call.data["changes"][0] for call in hooks.calls]
    assert [change["previous_severity"] for change in changes] == [None] + [c["severity"] for c in changes[:-1]]
    assert changes[-1]["severity"] == "urgent" and all(service.events("bulletin applied") for service in services)


async def owners(kafka, topic):
    async with kafka.admin() as admin:
        (described,) = await admin.describe_consumer_groups([topic("processors")])
    _, _, state, _, _, members, *_ = described.groups[0]
    return [member[0] for member in members] if state == "Stable" else []


@pytest.fixture
async def make_bus(cluster):
    buses = []

    def make(**settings):
        buses.append(KafkaBus(FixedSettings.of(cluster | settings)))
        return buses[-1]

    yield make
    for bus in buses:
        await bus.close()


async def problem(read):
    """What the coroutine function raises, or an empty string."""
    try:
        await read()
    except UnavailableError as error:
        return str(error)
    return ""


@pytest.mark.parametrize(
    ("rule", "limit", "reason"),
    [("capped", 8 * 2**20, "records of 8388608 bytes"), ("fixed", "the broker's default", "no topic settings")],
)
async def test_topics_get_as_much_room_as_the_broker_allows(make_bus, kafka, cluster, rule, limit, reason):
    prefix = rule + cluster["kafka_prefix"]
    bus, large = make_bus(kafka_prefix=prefix), os.urandom(9 * 2**20)

    with capture_logs() as logs:
        await bus.publish(b"<Report/>", "test", "key")

    assert [(each["max_bytes"], reason in each["reason"]) for each in logs] == [(limit, True)] * 3
    assert await bus.lag() == 1
    assert "max.message.bytes" in await problem(lambda: bus.publish(large, "test", "key"))
    await bus.export([Export(DEAD, "", large, {"reason": "not XML"})])
    (dead,) = await kafka.read(f"{prefix}.dead", 1)
    assert dict(dead.headers) == {"reason": b"not XML", "omitted": b"too large"}


async def test_a_refused_topic_is_logged_with_the_brokers_reason_and_the_bus_is_down(start_service, cluster):
    service = await start_service(**cluster | {"kafka_prefix": "refused"}).logged("cannot create a topic")

    assert service.events("cannot create a topic")[0]["reason"] == "Ask the platform team for topics"
    assert await service.metric("bus_up") == 0
    assert (await service.get("/readyz"))[0] == 503


async def test_a_login_that_may_only_write_is_not_told_that_all_is_well(make_bus, kafka, topic):
    bus = make_bus(**login(kafka))
    assert "does not exist" in await problem(bus.lag)
    await bus.publish(b"<Report/>", "test", "key")
    assert await bus.lag() == 1

    await kafka.allow("topic", topic("bulletins"), "write")

    assert "TopicAuthorizationFailed" in await eventually(lambda: problem(bus.lag))


@pytest.mark.slow
async def test_the_bus_is_down_until_the_group_may_be_joined(start_service, kafka, cluster, topic):
    await kafka.allow("group", topic("processors"), "describe")
    service = await start_service(**cluster | login(kafka)).logged("waiting out an outage")
    assert "GroupAuthorizationFailed" in service.events("waiting out an outage")[0]["cause"]
    assert await service.metric("bus_up") == 0

    await kafka.allow("group", topic("processors"), "read")

    await service.counts(1, "bus_up")
    await service.answers("/readyz", 200)


@pytest.mark.slow
async def test_a_deleted_topic_is_made_again_and_read_from_its_start(start, kafka, topic, hooks):
    service = await start()
    await kafka.produce(topic("bulletins"), rain(just_now(), {TAKAMATSU: "03"}))
    await eventually(lambda: committed(kafka, topic))

    async with kafka.admin() as admin:
        await admin.delete_topics([topic("bulletins")])

    await service.logged("waiting out an outage")
    await service.counts(1, "bus_up")
    await kafka.produce(topic("bulletins"), rain(just_now(1), {}))
    await eventually(lambda: len(hooks.calls) == 2)
