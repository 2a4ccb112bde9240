"""An option that is given more than once."""

import asyncio

import pytest
from sqlalchemy import update

from pipeline.store import tables
from tests.support.bulletins import TAKAMATSU, rain
from tests.support.command import keiho, write, write_subscriptions
from tests.support.core import subscription

T = TAKAMATSU


async def test_deliveries_and_retry_match_any_value(make_rig):
    rig = await make_rig()
    await rig.subscribe(rig.hook("a", T), subscription(T, id="b"), rig.hook("c", T))
    await rig.play(rain(0, {T: "03"}))

    async def records(line):
        return (await asyncio.to_thread(keiho, *line.split())).records

    found = await records("deliveries -s a -s b --channel email --channel webhook --outcome sent --outcome failed")
    assert sorted(each["subscriptions"] for each in found) == [["a"], ["b"]]
    async with rig.parts.database.write() as db:
        await db.execute(update(tables.destinations).values(disabled="gone"))
    assert {"what": "enabled", "count": 2} in await records(
        "retry --disabled -s a -s b --channel email --channel webhook"
    )


def test_replay_reads_every_file_of_subscriptions():
    for name in "ab":
        write_subscriptions({"id": name, "areas": [T], "email": f"{name}@example.test"}, name=f"{name}.yaml")
    done = keiho("replay", write("a.xml", rain(0, {T: "03"})), "-s", "a.yaml", "-s", "b.yaml", "-s", "a.yaml")
    assert sorted(each["subscriptions"] for each in done.records) == [["a"], ["b"]]


@pytest.mark.parametrize("line", ["deliveries --since 1h --since=2h", "import-areas tables -o a --output b"])
def test_an_option_that_takes_one_value_refuses_two(line):
    done = keiho(*line.split())
    assert done.returncode == 2 and "is given more than once" in done.stderr


def test_the_same_value_twice_is_harmless():
    write_subscriptions({"id": "a", "areas": [T], "email": "a@example.test"}, name="subscriptions/a.yaml")
    bulletin = write("a.xml", rain(0, {T: "03"}))
    assert keiho("replay", bulletin, "--preview", "out", "--preview", "out", "--json", "--json").returncode == 0
