"""Recognises the rows of a sheet that are no subscriptions: comments, footnotes, totals and examples."""

import re
from typing import NamedTuple

from pipeline.base.bilingual import Text
from pipeline.subscriptions.files.columns import PLACES
from pipeline.subscriptions.files.header import ADDRESS_OR_URL, Header, Row
from pipeline.subscriptions.vocabulary import plain

# Excel's error values, such as #N/A, without the #.
FAILED = r"(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!|#+)$"
# A row that starts with # is a comment, but #1 is an id and #N/A is an error.
COMMENT = re.compile(rf"#(?!\d|{FAILED})")
_TOTAL = re.compile(r"(合\s*計|総\s*計|小\s*計|以上)\b|合計|小計|計\s*(\d|$)|.*(合計|小計)$")
_ENGLISH_TOTAL = re.compile(r"(sub|grand )?total\b(?P<more> +[^\W\d])?", re.IGNORECASE)
_COUNT = re.compile(r"=|\d+\s*(\D*$)")
_EXAMPLE = re.compile(r"[(【<]?(記入例|記載例|入力例|例|見本|e\.g\.)\d?([)】>:]|$)")
_AN_EXAMPLE = Text("is marked as an example, and was passed over", "記入例の行は読み飛ばしました")
_NAME_OR_COMMENT = Text(
    "begins with #, so it was passed over as a comment. If that is part of the name, write '# in its place",
    "# で始まる行は、コメントとして読み飛ばしました。# が名前の一部なら、'# と書いてください",
)


class PassedOver(NamedTuple):
    caution: Text | None = None


def passed_over(row: Row, header: Header) -> PassedOver | None:
    """None for a row that may be a subscription."""
    filled = [cell for cell in row if cell.strip()]
    if not filled or row == header.headings:
        return PassedOver()
    first, reaches = plain(filled[0]), ADDRESS_OR_URL.search("".join(row))
    if COMMENT.match(row[0]) and header.columns[0] != "remark":
        doubtful = reaches and header.columns[0] in ("name", "title") and row[0][1:2].strip()
        return PassedOver(_NAME_OR_COMMENT if doubtful else None)
    if (len(filled) == 1 and first.startswith("※")) or (not reaches and _is_total(first, row, header)):
        return PassedOver()
    return PassedOver(_AN_EXAMPLE) if _EXAMPLE.match(first) else None


def _is_total(first: str, row: Row, header: Header) -> bool:
    """ "Total sites" is a total, but "Total Beauty" with an address is a shop that lacks its mail address."""
    if not (found := _ENGLISH_TOTAL.match(first)):
        return bool(_TOTAL.match(first))
    places = (plain(cell) for cell, column in zip(row, header.columns, strict=False) if column in PLACES)
    return not found["more"] or all(cell in ("", first) or _COUNT.match(cell) for cell in places)
