import asyncio
import stat
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from pipeline.base.errors import ConfigurationError
from pipeline.store import tables
from pipeline.store.database import Database
from pipeline.store.messages import queues
from pipeline.store.migrations import migrate
from pipeline.store.operations import retention
from tests.support.bulletins import MARUGAME, START, TAKAMATSU, flash, rain, warning
from tests.support.command import keiho, write

T = TAKAMATSU
NOW = START.timestamp() + 3600


async def claim(rig, worker, now=NOW, most=10):
    async with rig.parts.database.write() as db:
        return await queues.claim(db, "webhook", worker, most, now, now + 8)


def names(claims):
    return [each.destination.subscriptions[0] for each in claims]


async def test_the_migrations_equal_the_schema(rig):
    async with rig.parts.database.read() as db:
        assert await db.run_sync(lambda sync: compare_metadata(MigrationContext.configure(sync), tables.metadata)) == []


async def test_a_store_from_a_newer_keiho_is_refused(rig):
    async with rig.parts.database.write() as db:
        await db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(ConfigurationError, match="newer Keiho"):
        await migrate(rig.parts.database)


async def test_the_file_that_holds_secrets_is_private(make_rig):
    await make_rig("sqlite:///keiho.db")
    assert stat.S_IMODE(Path("keiho.db").stat().st_mode) == 0o600


def test_a_file_that_is_no_database_is_refused_and_left_alone():
    Path("notes.txt").write_text("not a database, but somebody's notes" * 10)
    with pytest.raises(ConfigurationError, match=r"notes\.txt: file is not a database"):
        Database("sqlite:///notes.txt")


async def test_a_lease_keeps_others_out_until_it_ends_and_the_message_keeps_its_id(rig):
    await rig.subscribe(rig.hook("town", T))
    await rig.process(rain(0, {T: "03"}), rain(5, {}))

    (first,) = await claim(rig, "killed")

    assert await claim(rig, "other", NOW + 7) == []
    assert [each.message_id for each in await claim(rig, "other", NOW + 9)] == [first.message_id]


async def test_workers_that_claim_at_once_share_the_work(rig):
    await rig.subscribe(*(rig.hook(f"hook{n}", T) for n in range(40)))
    await rig.process(rain(0, {T: "03"}))
    claimed = await asyncio.gather(*(claim(rig, f"worker{n}") for n in range(4)))
    assert len({name for claims in claimed for name in names(claims)}) == 40


async def test_the_gravest_destination_goes_first_and_still_gets_its_messages_in_order(rig):
    await rig.subscribe(*(rig.hook(f"calm{n}", MARUGAME) for n in range(5)), rig.hook("grave", T))
    await rig.process(rain(0, {MARUGAME: "03"}), rain(1, {MARUGAME: "03", T: "03"}), rain(2, {MARUGAME: "03", T: "33"}))

    claims = await claim(rig, "worker", most=1)

    assert (names(claims), claims[0].delivery_id) == (["grave"], 6)


async def test_processes_may_open_and_migrate_a_new_store_at_once(empty_database_url):
    file = write("a.xml", rain(0, {}))
    runs = await asyncio.gather(
        *(asyncio.to_thread(keiho, "publish", file, database_url=empty_database_url) for _ in range(3))
    )
    assert [(done.returncode, len(done.records)) for done in runs] == [(0, 1)] * 3


async def test_retention_deletes_what_is_old_and_keeps_what_waits_or_is_in_force(rig, hooks):
    await rig.subscribe(rig.hook("town", T), rig.hook("gone", T))
    await rig.play(rain(0, {T: "03", MARUGAME: "03"}), flash(1, "大雨", T), rain(5, {T: "03"}))
    await rig.subscribe(rig.hook("town", T))
    await rig.process(warning("wind", 6, {T: "05"}))

    async def sizes_after(days):
        async with rig.parts.database.write() as db:
            while await retention.prune(db, NOW + days * retention.DAY, 30 * retention.DAY):
                pass
        names = ("bulletins", "deliveries", "attempts", "notifications", "destinations", "changes")
        return [len(await rig.column(tables.metadata.tables[name].c[0])) for name in names]

    assert await sizes_after(29) == [4, 5, 4, 3, 2, 5]
    assert await rig.column(tables.bulletins.c.raw) == [None] * 4
    assert await sizes_after(41) == [0, 1, 0, 1, 1, 0]
    assert all("warning" in slot for slot in await rig.column(tables.slot_states.c.slot))
    await rig.play(rain(0, {T: "03", MARUGAME: "03"}), rain(9, {}))
    assert hooks.changes("town")[2:] == [f"issued wind warning {T}", f"lifted rain - {T}"]
