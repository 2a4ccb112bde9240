"""Recognises the rows of a sheet that are no subscriptions: comments, footnotes, totals and examples."""

import re
from itertools import zip_longest
from typing import NamedTuple

from pipeline.base.bilingual import Text
from pipeline.subscriptions.files.columns import PLACES
from pipeline.subscriptions.files.header import ADDRESS_OR_URL, Header, Merged, Row
from pipeline.subscriptions.vocabulary import plain

# Excel's error values, such as #N/A, without the #.
FAILED = r"(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!|#+)$"
# A row that starts with # is a comment, but #1 is an id and #N/A is an error.
COMMENT = re.compile(rf"#(?!\d|{FAILED})")
_TOTAL = re.compile(r"(合\s*計|総\s*計|小\s*計|以上)\b|合計|小計|計\s*(\d|$)|.*(合計|小計)$")
_BARE_TOTAL = re.compile(r"((合|総|小)?\s*計|(sub|grand )?total)\W*", re.IGNORECASE)
_PERHAPS_TOTAL = re.compile(r"(sub|grand )?total\b|.*[計数]$", re.IGNORECASE)
_COUNT = re.compile(r"=|\d{1,4}\D*$")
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
    if (len(filled) == 1 and first.startswith("※")) or (not reaches and _is_total(row, header)):
        return PassedOver()
    return PassedOver(_AN_EXAMPLE) if _EXAMPLE.match(first) else None


def _is_total(row: Row, header: Header) -> bool:
    """関東計 and Total sites are totals. With an address, 山田時計 and Total Beauty are shops that lack a mailbox."""
    pairs = zip_longest(row, header.columns, fillvalue="")
    own = [(plain(cell), column) for cell, column in pairs if cell and cell.strip() and not isinstance(cell, Merged)]
    if not own:
        return False
    if _TOTAL.match(own[0][0]) or any(_BARE_TOTAL.fullmatch(cell) for cell, _ in own[:3]):
        return True
    places = (cell for cell, column in own[1:] if column in PLACES)
    return bool(_PERHAPS_TOTAL.match(own[0][0])) and all(map(_COUNT.match, places))
