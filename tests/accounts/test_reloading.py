"""Subscription files that are emptied, cut short, invalid or missing."""

import asyncio
from pathlib import Path

import openpyxl
import pytest

from pipeline.accounts.reloading import FileReloader
from pipeline.base.errors import ConfigurationError
from pipeline.store import tables
from pipeline.store.operations.health import read_health
from tests.support.bulletins import TAKAMATSU, at
from tests.support.command import write

HEADER = "id,areas,email\n"


def sheet(name, *ids):
    write(f"files/{name}.csv", HEADER + "".join(f"{id_},{TAKAMATSU},{id_}@example.test\n" for id_ in ids))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        added = book.create_sheet(title)
        for row in rows:
            added.append(row)
    Path("files").mkdir(exist_ok=True)
    book.save("files/book.xlsx")


async def start(rig):
    """Starts as a new process would. Returns the stored ids, and the problems that mention subscriptions."""
    await FileReloader(Path("files"), rig.parts.enroller, rig.parts.metrics).start(asyncio.Event())
    async with rig.parts.database.read() as db:
        problems = (await read_health(db, rig.clock())).problems()
    return "".join(await rig.column(tables.subscriptions.c.id)), [each for each in problems if "subscription" in each]


async def test_a_first_start_with_bad_files_fails(rig):
    write("files/a.csv", HEADER + "a,どこにもない市,a@example.test\n")
    with pytest.raises(ConfigurationError, match="どこにもない市"):
        await start(rig)


async def test_a_restart_with_a_bad_row_keeps_the_last_good_set_until_the_edit_is_undone(rig):
    sheet("a", "a")
    await start(rig)
    write("files/a.csv", HEADER + "b,どこにもない市,b@example.test\n")
    ids, (problem,) = await start(rig)
    assert ids == "a" and "a.csv, row 2 (b): areas: no area is named 'どこにもない市'" in problem

    sheet("a", "a")
    assert await start(rig) == ("a", [])


async def test_a_stored_problem_holds_no_part_of_a_url_or_a_secret(make_rig):
    rig, url = await make_rig(), "https://hooks.example.test/services/T0/hush"
    sheet("a", "a")
    await start(rig)
    rows = f"{url},高松市,,\nb,{url},,\nc,高松市,{url},b@example.test\nd,whsec_hush,,\n"
    for text in (f"id,areas,hazards,email\n{rows}", f"id,areas,email,{url}\n"):
        write("files/a.csv", text)
        _, problems = await start(rig)
        assert problems and "hush" not in str(problems) and "hooks" not in str(problems)


@pytest.mark.parametrize("left", [HEADER, HEADER + ",,\n\n# closed\n", HEADER + "b,3720100,b@example.test\nc"])
async def test_one_damaged_file_in_a_folder_removes_nobody(rig, left):
    sheet("a", "a"), sheet("b", "b", "c")
    await start(rig)
    write("files/b.csv", left)
    ids, (problem,) = await start(rig)
    assert ids == "abc" and "files/b.csv: " in problem

    Path("files/b.csv").unlink()
    assert (await start(rig))[0] == "a"


async def test_a_file_that_was_empty_already_or_whose_rows_moved_blocks_nothing(rig):
    sheet("a", "a", "b", "c"), sheet("b", "d"), sheet("template")
    await start(rig)
    sheet("a", "a", "b", "c", "d"), sheet("b")
    assert await start(rig) == ("abcd", [])
    sheet("a", "a", "b", "c")
    assert await start(rig) == ("abc", [])


async def test_an_empty_export_under_a_new_name_removes_nobody(make_rig):
    rig = await make_rig()
    sheet("a", "a", "b"), sheet("monday", "c")
    await start(rig)
    Path("files/monday.csv").unlink(), sheet("tuesday")
    assert (await start(rig))[0] == "abc"


@pytest.mark.parametrize("rows_left", [0, 1])
async def test_a_cleared_worksheet_removes_nobody_but_a_new_blank_one_is_harmless(make_rig, rows_left):
    rig, (header, *rows) = await make_rig(), [["id", "areas", "email"], *([n, "高松市", "a@b.test"] for n in "abc")]
    workbook(east=[header, *rows[:2]], west=[header, rows[2]])
    await start(rig)
    workbook(east=[header, *rows[:2]], west=[header][:rows_left])
    ids, (problem,) = await start(rig)
    assert ids == "abc" and "sheet west" in problem

    workbook(east=[header, *rows[:2]], blank=[])
    assert await start(rig) == ("ab", [])


async def test_removing_most_is_applied_and_reported_until_they_are_back_or_for_a_day(rig):
    sheet("a", *"abcdef")
    await start(rig)
    sheet("a", *"abc")
    assert await start(rig) == ("abc", [])
    sheet("a", "a")
    ids, (problem,) = await start(rig)
    assert ids == "a" and "removed 2 of the 3 subscriptions" in problem
    sheet("a", "a", "x")
    assert await start(rig) == ("ax", [problem])
    sheet("a", *"abcx")
    assert await start(rig) == ("abcx", [])

    sheet("a", "a")
    await start(rig)
    for minute, count in ((1439, 1), (1441, 0)):
        rig.clock.set(at(minute))
        assert len((await start(rig))[1]) == count
