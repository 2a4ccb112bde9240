"""Real processes and servers, killed, stopped and starved. Each docstring names a row of the table."""

import asyncio
import contextlib
import os
import re
import resource
import sqlite3
import time

import asyncpg
import pytest

from tests.support.waiting import eventually

slow = pytest.mark.slow
both = pytest.mark.parametrize("storm", ["embedded", "cluster"], indirect=True)
clustered = pytest.mark.parametrize("storm", ["cluster"], indirect=True)


def outages(service):
    return len(service.events("waiting out an outage"))


@pytest.mark.parametrize("storm", ["embedded", pytest.param("cluster", marks=slow)], indirect=True)
async def test_a_single_process_is_killed_and_restarted(storm):
    """The only process is killed in mid fan-out and restarted (until all has arrived)"""
    storm.subscribe(300, 30)
    service = await storm.start()
    await storm.publish(0)
    await eventually(storm.arrived)
    service.kill()
    await storm.publish(1, 2)
    storm.launch()
    # Beside other test processes, this would time the machine. `dev.py faults` runs it alone.
    assert await storm.resumes(storm.complete) < (40 if "PYTEST_XDIST_WORKER" in os.environ else 10)
    await storm.check()


@slow
@both
async def test_a_deliverer_is_killed(storm):
    """One of two deliverers is killed in mid fan-out"""
    storm.subscribe()
    await storm.start("process,web")
    victim, _ = await asyncio.gather(storm.start("deliver"), storm.start("deliver"))
    await storm.publish(0, 1, 2)
    await storm.under_way(600)
    victim.kill()
    await storm.resumes()
    await storm.check()


@contextlib.asynccontextmanager
async def fan_out_held(storm):
    """Stalls a fan-out after its messages are written and before it commits. Yields a test of whether one is."""
    url = storm.settings["database_url"]
    if storm.clustered:
        db = await asyncpg.connect(url)
        async with db.transaction():
            await db.execute("LOCK TABLE lanes IN SHARE MODE")
            yield lambda: db.fetchval(
                "SELECT count(*) FROM pg_locks WHERE relation = 'lanes'::regclass AND NOT granted"
            )
        await db.close()
        return
    with contextlib.closing(sqlite3.connect(url.removeprefix("sqlite:///"), timeout=2, isolation_level=None)) as db:
        endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"
        db.execute(f"CREATE TRIGGER stall BEFORE INSERT ON lanes BEGIN SELECT ({endless}); END")

        def locked():
            with contextlib.suppress(sqlite3.OperationalError):
                db.executescript("BEGIN IMMEDIATE; ROLLBACK")
                return False
            return True

        yield locked
        db.execute("DROP TRIGGER stall")


@slow
@both
async def test_a_processor_is_killed(storm):
    """A processor is killed in mid fan-out, and another is started"""
    storm.subscribe()
    victim = await storm.start("process,web")
    async with fan_out_held(storm) as held:
        await storm.publish(0)
        await eventually(held, 40)
        victim.kill()
    storm.launch()
    await storm.resumes()
    await storm.publish(1, 2)
    assert await storm.check() == 0


@slow
@clustered
async def test_a_rebalance(storm):
    """A processor joins the group, and the first leaves it"""
    storm.subscribe()
    first = await storm.start()
    joining = asyncio.create_task(storm.start())
    await storm.publish(0)
    await joining
    await storm.publish(1)
    assert await first.terminate() == 0
    await storm.publish(2)
    await storm.resumes()
    assert await storm.check() == 0


@slow
@clustered
async def test_the_broker_restarts(storm, kafka):
    """The broker is killed and restarted"""
    storm.subscribe()
    service = await storm.start()
    await storm.publish(0, 1)
    kafka.stop()
    await service.counts(0, "bus_up")
    await asyncio.to_thread(kafka.start)
    await storm.publish(2)
    await storm.resumes(lambda: any("lifted" in call.changes[0] for call in storm.hooks.calls[-50:]))
    assert await storm.check() == 0
    await service.counts(0, "exports_waiting")
    exported = await kafka.read(f"{storm.settings['kafka_prefix']}.alerts", 3)
    assert len({record.value for record in exported}) == 3


@slow
@clustered
async def test_the_database_restarts(storm, postgres):
    """PostgreSQL crashes and restarts in mid fan-out"""
    storm.subscribe()
    service = await storm.start()
    await storm.publish(0)
    await storm.under_way()
    await asyncio.to_thread(postgres.stop)
    try:
        await storm.publish(1, 2)
        await eventually(lambda: outages(service) > 8)
    finally:
        await asyncio.to_thread(postgres.start)
    await storm.resumes()
    await storm.check()


@contextlib.asynccontextmanager
async def unwritable(storm, service):
    """A full disk, or a server that has become a read-only standby."""
    if not storm.clustered:
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        yield
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        return
    db = await asyncpg.connect(url := storm.settings["database_url"])
    setting = f"ALTER DATABASE {url.rpartition('/')[2]} SET default_transaction_read_only ="
    await db.execute(f"{setting} on")
    others = "pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    await db.execute(f"SELECT pg_terminate_backend(pid) FROM {others}")
    yield
    await db.execute(f"{setting} off")
    await db.close()


@slow
@both
async def test_the_store_cannot_write(storm):
    """The store cannot write (a full disk; a read-only server)"""
    storm.subscribe()
    service = await storm.start()
    await storm.publish(0)
    await storm.under_way()
    async with unwritable(storm, service):
        await storm.publish(1, 2)
        until = time.monotonic() + 10  # Longer than a lease.
        await eventually(lambda: time.monotonic() > until)
        assert storm.arrived() <= 1100
        assert await service.metric("consumer_lag_bulletins") >= 2 or await service.metric("bus_up") == 0
    await storm.resumes()
    await storm.check()
    assert await service.metric("bulletins_total", product="warning", outcome="unreadable") == 0


@slow
@both
async def test_smtp_is_down_then_busy_then_back(storm, mailbox):
    """SMTP is down, then answers 4xx, then is back (each mailbox gets its three as one)"""
    storm.expected["email"] = ["発表後に解除（まとめ）"]
    storm.subscribe(0, 100)
    mailbox.stop()
    service = await storm.start()
    await storm.publish(0, 1, 2)

    await service.counts(0, "smtp_relay_up", relay="first")
    await service.counts(3, "bulletins_total", product="warning", outcome="applied")
    mailbox.replies.update(MAIL=["421 4.3.2 Busy"] * 2, RCPT=["451 4.3.0 Later"] * 5, DATA=["452 4.3.1 Full"] * 5)
    await mailbox.start()
    await storm.resumes()
    assert await storm.check() == 0
    for each in mailbox.received:
        assert re.search("(?s)大雨警報 発表.*危険警報 引き上げ.*危険警報 解除", each.body())


@slow
@both
async def test_webhooks_hang_throttle_and_go(storm, hooks):
    """Webhooks hang, answer 429 with Retry-After, or answer 410"""
    storm.subscribe(100, 0, first=["gone"])
    hooks.replies.update(gone=[410], hook0=["hang", 204, "hang"], hook1=[(429, {"Retry-After": "4"})])
    await storm.start(send_timeout="2s")
    await storm.publish(0, 1, 2)
    await storm.resumes(lambda: hooks.accepted("hook0"))
    assert await storm.check() == 0
    assert len(hooks.tried("gone")) == 1 and len({call.id for call in hooks.tried("hook0")}) == 3
    assert hooks.tried("hook1")[1].at - hooks.tried("hook1")[0].at > 3.9


@slow
@both
async def test_a_thousand_endpoints_hang(storm, hooks):
    """1,000 endpoints hang ahead of a healthy one (until it has all three)"""
    hanging = [f"hanging{n}" for n in range(1000)]
    storm.subscribe(1, 0, first=hanging)
    hooks.replies.update({name: ["hang"] * 9 for name in hanging})
    await storm.start()
    publishing = asyncio.create_task(storm.publish(0, 1, 2))
    await eventually(lambda: hooks.calls)
    assert await storm.resumes(storm.complete) < 4
    await publishing
    assert await storm.check() == 0
