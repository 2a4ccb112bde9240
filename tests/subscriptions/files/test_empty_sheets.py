"""What a failed export or an interrupted save leaves of a spreadsheet."""

from pathlib import Path

import openpyxl
import pytest

from pipeline.base.errors import ConfigurationError
from pipeline.subscriptions.files.reader import SubscriptionReader
from tests.support.command import write
from tests.support.core import GAZETTEER

HEADER, ROW = "id,areas,email\n", "a,高松市,a@example.test\n"


def read(path):
    reader = SubscriptionReader(Path(path), GAZETTEER)
    return [each.id for each in reader], reader.cautions


@pytest.mark.parametrize(
    "text", [HEADER, "id,areas", "一覧\n" + HEADER + "\n,,\n", HEADER + "# a\n※注\n", HEADER * 2, HEADER + "1,,\n2"]
)
def test_a_header_with_no_subscription_is_an_error_that_says_how_to_remove_everyone(text):
    with pytest.raises(ConfigurationError, match=r"a\.csv: has a header but no subscriptions.*`subscriptions: \[\]`"):
        read(write("a.csv", text))


def test_so_is_a_workbook_with_only_a_header():
    book = openpyxl.Workbook()
    book.active.append(["id", "areas", "email"])
    book.save("a.xlsx")
    with pytest.raises(ConfigurationError, match="sheet Sheet: has a header but no subscriptions"):
        read("a.xlsx")


def test_beside_other_subscriptions_it_is_a_caution():
    write("all/a.csv", HEADER + ROW), write("all/b.csv", HEADER)
    assert read("all") == (["a"], ["all/b.csv: has a header but no subscriptions"])


def test_a_file_that_ends_inside_quotes_is_an_error():
    with pytest.raises(ConfigurationError, match="ends inside a quoted cell"):
        read(write("a.csv", HEADER + '"a","高松市","a@example.te'))


def test_a_complete_last_row_needs_no_line_break():
    assert read(write("a.csv", HEADER + '"a","高松市","a@example.test"')) == (["a"], [])
