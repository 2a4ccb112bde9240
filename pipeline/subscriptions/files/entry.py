from typing import NamedTuple


class Entry(NamedTuple):
    """What a reader found at one place in a file: a subscription's fields as plain text, or something to say."""

    where: str
    fields: object = None
    problem: str | None = None
    caution: str | None = None
