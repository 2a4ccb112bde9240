"""PostgreSQL as others run it: hosted URLs, standbys, PgBouncer, and connections that hang."""

import asyncio
import contextlib
import socket
import time

import pytest
from sqlalchemy import text
from structlog.testing import capture_logs

from pipeline.base.errors import UnavailableError
from pipeline.store.database import Database
from tests.support.bulletins import TAKAMATSU, rain
from tests.support.forwarder import Forwarder
from tests.support.needs import free_port
from tests.support.postgres import PASSWORD, PgBouncer, Postgres, at_port
from tests.support.waiting import eventually

slow = pytest.mark.slow


@pytest.fixture
async def connect():
    opened = []

    def make(url):
        opened.append(Database(url))
        return opened[-1]

    yield make
    await asyncio.gather(*(each.close() for each in opened))


@pytest.fixture
def bouncer(postgres):
    pooler = PgBouncer(postgres.port)
    yield pooler
    pooler.remove()


async def ask(database, query, exclusive=False):
    async with database.write(exclusive) as db:
        return await db.scalar(text(query))


async def test_a_hosted_url_logs_in_over_tls_and_says_what_it_leaves_out(connect):
    server = Postgres(durable=False, secure=True)
    try:
        url, query = server.new_database(), "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()"
        with capture_logs() as logs:
            assert await ask(connect(f"{url}?sslmode=require&channel_binding=require&connect_timeout=10"), query)
        assert ["without channel binding" in each["event"] for each in logs] == [True]
        checked = f"sslmode=verify-full&sslrootcert={server.ca_file}&keepalives_idle=30&gssencmode=disable"
        assert await ask(connect(f"{url}?{checked}&channel_binding=prefer&target_session_attrs=read-write"), query)
        with pytest.raises(UnavailableError, match="CERTIFICATE_VERIFY_FAILED"):
            await ask(connect(f"{url}?sslrootcert=system"), query)
        with pytest.raises(UnavailableError, match="password authentication failed"):
            await ask(connect(url.replace(PASSWORD, "wrong") + "?sslmode=require"), query)
    finally:
        server.remove()


async def test_channel_binding_never_falls_back_to_plain_text(connect, postgres):
    with pytest.raises(UnavailableError, match="rejected SSL"):
        await ask(connect(f"{postgres.new_database()}?channel_binding=require"), "SELECT 1")


async def test_connect_timeout_limits_the_wait_and_the_error_names_each_host(connect):
    async with Forwarder(None) as silent:
        url = at_port(f"postgresql://keiho:{PASSWORD}@/keiho?connect_timeout=1", silent.port, closed := free_port())
        with pytest.raises(UnavailableError) as raised:
            await ask(connect(url), "SELECT 1")
    assert f"{silent.port}: no answer within 1 s" in str(raised.value) and f":{closed}: " in str(raised.value)
    assert PASSWORD not in str(raised.value)


async def test_of_several_hosts_the_writable_one_is_used_and_one_that_hangs_holds_up_nothing(connect):
    with contextlib.ExitStack() as servers:
        servers.callback((primary := Postgres(durable=False)).remove)
        url = primary.new_database()
        servers.callback((standby := Postgres(durable=False, standby_of=primary)).remove)
        async with Forwarder(None) as silent, asyncio.timeout(50):
            database = connect(
                at_port(url, free_port(), silent.port, standby.port, primary.port) + "?connect_timeout=60"
            )
            assert await ask(database, "SELECT inet_server_port()") == primary.port

            primary.stop()
            standby.promote()

            assert await ask(database, "SELECT inet_server_port()") == standby.port


async def test_the_whole_pipeline_runs_through_pgbouncer(make_rig, postgres, bouncer, hooks):
    rig = await make_rig(at_port(postgres.new_database(), bouncer.port))
    await rig.subscribe(*(rig.hook(f"hook{n}", TAKAMATSU) for n in range(20)))

    await rig.play(rain(0, {TAKAMATSU: "03"}), rain(1, {}))

    assert len(hooks.calls) == len({call.id for call in hooks.calls}) == 40
    left_behind = "SELECT count(*) FROM pg_prepared_statements"
    assert await asyncio.gather(*(ask(rig.parts.database, left_behind) for _ in range(30))) == [0] * 30


async def test_a_dead_connection_that_cannot_be_replaced_is_an_outage(connect, postgres):
    async with Forwarder(postgres.port) as address:
        database = connect(at_port(postgres.new_database(), address.port))
        await ask(database, "SELECT 1")
        address.target = free_port()
        async with database.read() as db:  # As if the server were killed just before the connection's next use.
            transport = (await db.get_raw_connection()).driver_connection._own_transport
        transport.get_extra_info("socket").shutdown(socket.SHUT_WR)
        with pytest.raises(UnavailableError):
            await ask(database, "SELECT 1")


async def test_slow_work_is_not_broken_off(connect, postgres, bouncer):
    """Each wait is longer than it takes to find a dead connection. They run side by side to save time."""

    async def behind_a_slow_query(url, waiters):
        database = connect(url)
        async with database.write(exclusive=True) as db:
            waiting = asyncio.gather(*(ask(database, "SELECT 1", exclusive=True) for _ in range(waiters)))
            await db.execute(text("SELECT pg_sleep(6)"))
        assert await waiting == [1] * waiters

    async def over_a_slow_link():
        async with Forwarder(postgres.port, bytes_per_second=100_000) as link:
            database = connect(at_port(postgres.new_database(), link.port))
            assert len(await ask(database, "SELECT repeat('x', 600000)")) == 600_000
            await database.close()

    await asyncio.gather(
        behind_a_slow_query(postgres.new_database(), 2),
        behind_a_slow_query(at_port(postgres.new_database(), bouncer.port), 1),
        behind_a_slow_query(at_port(postgres.new_database(), bouncer.port), 5),  # More than the pooler has room for.
        over_a_slow_link(),
    )


@pytest.mark.parametrize("pooled", [False, pytest.param(True, marks=slow)])
async def test_connections_that_hang_are_given_up_together_and_their_lock_is_freed(connect, postgres, pooled):
    url = postgres.new_database()
    with contextlib.ExitStack() as servers:
        if pooled:
            servers.callback((pooler := PgBouncer(postgres.port, pool_size=20)).remove)
        async with Forwarder(pooler.port if pooled else postgres.port) as address:
            database, direct = connect(at_port(url, address.port)), connect(url)

            async def all_wait():
                async with direct.read() as db:
                    here = "database = (SELECT oid FROM pg_database WHERE datname = current_database())"
                    return await db.scalar(text(f"SELECT count(*) FROM pg_locks WHERE NOT granted AND {here}")) == 5

            with pytest.raises(UnavailableError):
                async with database.write(exclusive=True) as db:
                    queued = [asyncio.create_task(ask(database, "SELECT 1", exclusive=True)) for _ in range(5)]
                    await eventually(all_wait)
                    address.go_silent()
                    began = time.monotonic()
                    await db.execute(text("SELECT 1"))

            assert await ask(database, "SELECT 1", exclusive=True) == 1
            assert time.monotonic() - began < 15
            assert {type(each) for each in await asyncio.gather(*queued, return_exceptions=True)} == {UnavailableError}


@slow
async def test_idle_connections_that_hang_cost_one_wait_and_no_error(connect, postgres):
    async with Forwarder(postgres.port) as address:
        database = connect(at_port(postgres.new_database(), address.port))
        await asyncio.gather(*(ask(database, "SELECT pg_sleep(0.1)") for _ in range(5)))
        address.go_silent()
        async with asyncio.timeout(15):
            assert [await ask(database, "SELECT 1") for _ in range(5)] == [1] * 5
