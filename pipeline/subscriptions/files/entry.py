"""The record that the reader of each file format yields."""

from enum import StrEnum
from typing import NamedTuple


class SheetState(StrEnum):
    """What a CSV file or a worksheet holds. Any but FILLED may be what a failed export or save has left."""

    FILLED = "filled"
    HEADER_ONLY = "header_only"  # Blank rows and comments do not count.
    NO_HEADER = "no_header"  # A worksheet that is blank, or that has only notes.
    CUT_SHORT = "cut_short"  # The file ends in the middle of a row.


class Entry(NamedTuple):
    """What a reader found at one place in a file: a subscription's unvalidated fields, a problem or a caution.

    A problem causes the files to be refused. A caution is only reported.
    """

    where: str
    fields: object = None
    problem: str | None = None
    caution: str | None = None
    sheet: str | None = None  # If set, the entry shows that this CSV file or worksheet is in the state `state`.
    state: SheetState = SheetState.FILLED
    japanese: bool = False  # Its sheet has Japanese headings, so its problems are reported in Japanese.
    # Set if its id is only a name or a row number, which may repeat. An id that another sheet has gets this in front.
    stem: str | None = None
    made_id: bool = False  # Its sheet has no column of ids.
