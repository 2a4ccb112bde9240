"""The record that the reader of each file format yields."""

from typing import NamedTuple


class Entry(NamedTuple):
    """What a reader found at one place in a file: a subscription's unvalidated fields, a problem or a caution.

    A problem causes the files to be refused. A caution is only reported.
    """

    where: str
    fields: object = None
    problem: str | None = None
    caution: str | None = None
