"""Clusters as others run them. Each docstring names a row of the table."""

import asyncio
import contextlib
from pathlib import Path

import pytest

from pipeline.bus.kafka import BULLETINS
from tests.support.forwarder import Forwarder
from tests.support.kafka import three_nodes
from tests.support.needs import missing
from tests.support.postgres import PgBouncer, Postgres, at_port

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("storm", ["cluster"], indirect=True)]


async def test_clocks_disagree(storm, monkeypatch):
    """One of two deliverers has a clock that is 10 s ahead"""
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None) or missing("libfaketime")
    storm.subscribe(1000, 300)
    await storm.start()
    with monkeypatch.context() as skewed:
        for name, value in {"LD_PRELOAD": str(library), "FAKETIME": "+10s", "DONT_FAKE_MONOTONIC": "1"}.items():
            skewed.setenv(name, value)
        ahead = await storm.start("deliver,web")
    await storm.publish(0, 1, 2)
    await storm.resumes()
    assert await storm.check() == 0
    assert any("clock" in each["event"] for each in ahead.events(""))
    assert await ahead.metric("delivery_attempts_total", channel="webhook", outcome="sent") > 0


async def test_a_silent_failover(storm):
    """PostgreSQL fails over to its standby in mid fan-out, and the old connections hang (from the failure)"""
    with contextlib.ExitStack() as servers:
        servers.callback((primary := Postgres(durable=False)).remove)
        url = primary.new_database()
        servers.callback((standby := Postgres(durable=False, standby_of=primary)).remove)
        primary.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
        primary.sql("SELECT pg_reload_conf()")
        async with Forwarder(primary.port) as address:
            storm.settings["database_url"] = at_port(url, address.port)
            storm.subscribe()
            service = await storm.start()
            await storm.publish(0, 1)
            await storm.under_way()

            async def fail_over():
                address.go_silent()
                address.target = None
                await asyncio.to_thread(primary.stop)
                await asyncio.to_thread(standby.promote)
                address.target = standby.port
                await storm.publish(2)

            failing = asyncio.create_task(fail_over())
            assert await storm.resumes(lambda: len(service.events("bulletin applied")) == 3) < 15
            await failing
            await storm.check()
            await service.terminate()


async def test_pgbouncer_restarts(storm, postgres):
    """PgBouncer, in transaction mode, is killed in mid fan-out and restarted (until the fan-out is complete)"""
    with contextlib.ExitStack() as servers:
        pooler = PgBouncer(postgres.port, pool_size=10)
        servers.callback(lambda: pooler.remove())
        async with Forwarder(pooler.port) as address:
            storm.settings["database_url"] = at_port(storm.settings["database_url"], address.port)
            storm.subscribe()
            service = await storm.start()
            await storm.publish(0)
            await storm.under_way()
            pooler.remove()
            await service.logged("waiting out an outage")
            pooler = PgBouncer(postgres.port, pool_size=10)
            address.target = pooler.port
            await storm.resumes(lambda: storm.arrived() >= 1100)
            await storm.publish(1, 2)
            await storm.check()
            await service.terminate()


async def test_a_kafka_leader_is_lost(storm, tmp_path):
    """Of three Kafka brokers, the leader of the bulletins' partition is killed (until the next bulletin is applied)"""
    nodes = await asyncio.to_thread(three_nodes, tmp_path)
    try:
        storm.settings |= {"kafka_servers": ",".join(each.servers for each in nodes.values()), "kafka_partitions": 1}
        storm.subscribe(300, 30)
        service = await storm.start()
        await storm.publish(0)
        await storm.under_way()
        async with nodes[1].admin() as admin:
            (topic,) = await admin.describe_topics([f"{storm.settings['kafka_prefix']}.{BULLETINS}"])
        (partition,) = topic["partitions"]
        assert len(partition["isr"]) == 3
        nodes[partition["leader"]].stop()

        publishing = asyncio.create_task(storm.publish(1, 2))
        await storm.resumes(lambda: len(service.events("bulletin applied")) > 1)
        await publishing
        assert await storm.check() == 0
        await service.counts(1, "bus_up")
        await service.counts(0, "exports_waiting")
    finally:
        for each in nodes.values():
            each.stop()
