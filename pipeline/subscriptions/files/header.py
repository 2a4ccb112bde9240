"""Finds a sheet's header among its first rows, and reports what is wrong with it."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from pipeline.base.bilingual import Text, has_japanese
from pipeline.subscriptions.files.columns import (
    DESTINATIONS,
    FIELDS,
    PLACES,
    REPEATABLE,
    STAND_INS,
    column_of,
    resembled,
)

Row = Sequence[str]
ADDRESS_OR_URL = re.compile("@|＠|://")


class Merged(str):
    """The text of a cell that is merged with the one above it."""


class Spanned(str):
    """An empty cell that is merged with the one on its left."""


class NoHeaderError(Exception):
    """Its text says what the likeliest row lacks, in that row's language."""


class Header(NamedTuple):
    number: int  # Of its row.
    headings: Row
    columns: list[str | None]  # None for a column that Keiho does not know.

    @property
    def japanese(self) -> bool:
        """English headings beside 備考 do not make a sheet Japanese."""
        pairs = zip(self.headings, self.columns, strict=True)
        return any(has_japanese(heading) for heading, column in pairs if column in (*PLACES, *DESTINATIONS))

    def heading(self, column: str) -> str:
        return " ".join(self.headings[self.columns.index(column)].split())

    def problems(self) -> Iterator[Text]:
        for index, (heading, column) in enumerate(zip(self.headings, self.columns, strict=True)):
            shown = repr(heading[:40])
            if column is None and (close := resembled(heading)) is not None:
                yield Text(
                    f"unknown column {shown}{f', which is close to {close}' * bool(close)}. "
                    f"Put # before a heading to have it ignored. The columns are {', '.join(FIELDS)}",
                    f"見出し {shown} は読めません{f'（「{close}」の誤りですか）' * bool(close)}。"
                    "使わない列は、見出しの先頭に # を付けてください",
                )
            elif column and column not in REPEATABLE and self.columns.index(column) < index:
                yield Text(
                    f"the column {column} is given twice. Put # before one heading to have it ignored",
                    f"見出し {shown} は「{self.heading(column)}」と同じ意味です。使わないほうの先頭に # "
                    f"を付けてください",
                )

    def passed_over(self) -> Text | None:
        pairs = zip(self.headings, self.columns, strict=True)
        unknown = [" ".join(each.split())[:40] for each, column in pairs if column is None and resembled(each) is None]
        listed = ", ".join(unknown)
        return (
            Text(f"these columns were passed over: {listed}", f"次の列は読み飛ばしました：{listed}")
            if unknown
            else None
        )


def find_header(rows: Sequence[Row]) -> Header:
    """A header names a place and a destination. It may take two rows, as when 連絡先 stands over 電話 and メール."""
    singles = [_header(number, row) for number, row in enumerate(rows, 1)]
    doubles = [
        _header(number, [below or over for over, below in zip_longest(upper, lower, fillvalue="")])
        for number, (upper, lower) in enumerate(pairwise(rows), 2)
        if any(map(column_of, lower)) and not ADDRESS_OR_URL.search("".join([*upper, *lower]))
    ]
    placed = [each for each in (*singles, *doubles) if PLACES.intersection(each.columns)]
    for wanted in (DESTINATIONS, {"id", "number"}):
        if header := next((each for each in placed if not wanted.isdisjoint(each.columns)), None):
            fuller = (each for each in doubles if each.number == header.number + 1 and _known(each) > _known(header))
            return next(fuller, header)
    raise NoHeaderError(_lack(singles))


def _known(header: Header) -> set[str]:
    return {column for column in header.columns if column}


def _header(number: int, row: Row) -> Header:
    columns: list[str | None] = []
    for heading in row:
        left = columns[-1] if isinstance(heading, Spanned) and columns else ""
        if left is None:  # The rest of an unknown heading is passed over too.
            left = "remark"
        columns.append(left if left in REPEATABLE else column_of(heading))
    spare = {stand_in for stand_in, field in STAND_INS.items() if field in columns}
    spare |= {"region", "city"} if "areas" in columns and "city" not in columns else set()
    return Header(number, row, ["remark" if column in spare else column for column in columns])


def _lack(headers: Sequence[Header]) -> str:
    best = max(headers, key=lambda each: sum(map(bool, each.columns)), default=Header(1, (), []))
    if PLACES.intersection(best.columns):
        text = Text(
            f"has no header row with the columns areas and email: row {best.number} has no email or webhook",
            f"見出しの行がありません。{best.number}行目には「メールアドレス」か「ウェブフック」の列が必要です",
        )
    elif DESTINATIONS.intersection(best.columns):
        text = Text(
            f"has no header row with the columns areas and email: row {best.number} has no areas, address or postcode",
            f"見出しの行がありません。{best.number}行目には「住所」「市区町村」「郵便番号」のどれかの列が必要です",
        )
    else:
        text = Text(
            "has no header row with the columns areas (or address) and email",
            "見出しの行がありません。「住所」か「市区町村」と、「メールアドレス」の列が必要です",
        )
    return text.japanese if has_japanese("".join(best.headings)) else str(text)
