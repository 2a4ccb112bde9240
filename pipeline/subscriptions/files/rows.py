"""Turns the rows of a CSV file or a worksheet into subscription entries."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from pipeline.base.bilingual import Text
from pipeline.subscriptions.files.cells import mail_addresses, settle_words
from pipeline.subscriptions.files.columns import DESTINATIONS, PLACES
from pipeline.subscriptions.files.entry import Entry, SheetState
from pipeline.subscriptions.files.header import ADDRESS_OR_URL, Header, find_header
from pipeline.subscriptions.files.header import NoHeaderError as NoHeaderError
from pipeline.subscriptions.files.header import Row as Row
from pipeline.subscriptions.files.places import PlaceCells
from pipeline.subscriptions.problems import about_field
from pipeline.subscriptions.vocabulary import one_line, plain, printable

HEADER_WITHIN = 20  # Rows of title that may stand above the header.
# A cell that starts with one of these is exported with an apostrophe in front.
RISKY_START = re.compile(r"[\s=+\-@＝＋－＠#']")
UNCALCULATED = "=\0"  # Marks a cell whose formula was saved without its value.
# Excel's error values, such as #N/A, without the #.
_FAILED = r"(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!|#+)$"
# A row that starts with # is a comment, but #1 is an id and #N/A is an error.
_COMMENT = re.compile(rf"#(?!\d|{_FAILED})")
_SWALLOWED = re.compile(r"\n(?=.*(@|://))(.*[,;\t]){2}")
_TOTAL = re.compile(
    r"(合\s*計|総\s*計|小\s*計|(sub|grand )?total|以上)\b|合計|小計|計\s*(\d|$)|.*(合計|小計)$", re.IGNORECASE
)
_EXAMPLE = re.compile(r"[(【<]?(記入例|記載例|入力例|例|見本|e\.g\.)\d?([)】>:]|$)")
_DITTO = ("〃", "同上")
_SITE = PLACES | {"id", "number", "name", "title"}
_LONGEST_NAME = 190  # An id that is made from it may need a suffix.


class Merged(str):
    """The text of a cell that is merged with the one above it."""


def sheet_entries(sheet: str, stem: str, rows: Iterable[Row], named_ids: bool = False) -> Iterator[Entry]:
    """Finds the header row at once, and returns an iterator over the entries.

    Raises NoHeaderError. `sheet` names the sheet in messages. `stem` is the prefix of the ids that are made for rows
    with no id or name. With `named_ids`, a site's name is its id even if the rows are numbered.
    """
    rest = iter(rows)
    top = list(islice(rest, HEADER_WITHIN + 1))
    header = find_header(top)
    if named_ids and {"name", "title"} & set(header.columns):
        header = header._replace(columns=["remark" if each == "number" else each for each in header.columns])
    return _Sheet(sheet, stem, header).entries(top[: header.number - 1], chain(top[header.number :], rest))


class _Sheet:
    def __init__(self, sheet: str, stem: str, header: Header) -> None:
        self._sheet, self._stem, self._header, self._columns = sheet, stem, header, header.columns
        self._japanese = header.japanese
        self._severity_heading = header.heading("min_severity") if "min_severity" in header.columns else ""
        self._above: dict[str, str] = {}  # The cells of the last row that was read.

    def _entry(self, number: int) -> Entry:
        row = f"{number}行目" if self._japanese else f"row {number}"
        return Entry(f"{self._sheet}, {row}", japanese=self._japanese)

    def entries(self, above: list[Row], below: Iterator[Row]) -> Iterator[Entry]:
        for number, row in enumerate(above, 1):  # Sorting a sheet can move its header down.
            if sum(map(bool, row)) > 2 and not _COMMENT.match(row[0]) and ADDRESS_OR_URL.search("".join(row)):
                problem = Text(
                    "looks like a subscription, but is above the header", "登録の行のようですが、見出しより上にあります"
                )
                yield self._entry(number)._replace(problem=problem)
        top = self._entry(self._header.number)
        yield from (top._replace(problem=problem) for problem in self._header.problems())
        if caution := self._header.passed_over():
            yield top._replace(caution=caution)
        filled = False
        for number, row in enumerate(below, self._header.number + 1):
            for entry in self._row(self._entry(number), number, row):
                filled = filled or entry.fields is not None
                yield entry
        if not filled:
            caution = Text("has a header but no subscriptions", "見出しだけで、登録の行がありません")
            yield top._replace(where=self._sheet, caution=caution, sheet=self._sheet, state=SheetState.HEADER_ONLY)

    def _row(self, entry: Entry, number: int, row: Row) -> Iterator[Entry]:
        columns = self._columns
        cells = {index: text for index, cell in enumerate(row) if (text := _unguarded(cell.strip()))}
        if not cells or row == self._header.headings or (_COMMENT.match(row[0]) and columns[0] != "remark"):
            return
        first, reaches = plain(next(iter(cells.values()))), ADDRESS_OR_URL.search("".join(row))
        if (len(cells) == 1 and first.startswith("※")) or (not reaches and _TOTAL.match(first)):
            return
        if _EXAMPLE.match(first):
            yield entry._replace(
                caution=Text("is marked as an example, and was passed over", "記入例の行は読み飛ばしました")
            )
            return
        given = self._given(cells)
        if problem := _damage(row, cells, columns):
            yield entry._replace(problem=problem)
        elif len(given) > 1 or DESTINATIONS.intersection(given):
            yield from self._subscriptions(entry, number, given, any(isinstance(cell, Merged) for cell in row))
        elif given and (len(cells) > 1 or "number" not in given):  # A numbered row that was never filled in is blank.
            yield entry._replace(
                caution=Text("has only one value, and was passed over", "値が１つしかないため、読み飛ばしました")
            )

    def _given(self, cells: dict[int, str]) -> dict[str, str]:
        """The row's values by column. Numbered columns of one kind are joined."""
        given: dict[str, str] = {}
        for index, cell in cells.items():
            if index < len(self._columns) and (column := self._columns[index]) and column != "remark":
                cell = self._above.get(column, cell) if cell in _DITTO else cell
                given[column] = f"{given[column]}\n{cell}" if column in given else cell
        return given

    def _subscriptions(self, entry: Entry, number: int, given: dict[str, str], merged: bool) -> Iterator[Entry]:
        above = self._above
        if _SITE.isdisjoint(given.keys() - {"number"}) and above and DESTINATIONS.intersection(given):
            # This is what a merged cell leaves in a CSV file.
            given, merged = {key: cell for key, cell in above.items() if key not in DESTINATIONS} | given, True
            yield entry._replace(
                caution=Text(
                    "names no site, so it is taken for the one above",
                    "拠点が書かれていないため、上の行と同じ拠点として読みました",
                )
            )
        self._above = dict(given)
        name = one_line(given.get("name") or given.get("title") or "")[:_LONGEST_NAME]
        same_site = given.get("id") == above.get("id") and (merged or (name and given.get("name") == above.get("name")))
        stem = None if "id" in self._columns and not same_site else self._stem
        yield from (entry._replace(caution=caution) for caution in settle_words(given, self._severity_heading))
        fields = _fields(given, self._columns) | ({"name": name} if name else {})
        if "id" not in self._columns:
            fields["id"] = given.get("number") or printable(name) or f"{self._stem}-{number}"
        mailboxes = mail_addresses(given.get("email", ""))
        yield entry._replace(fields=fields | {"email": next(iter(mailboxes), None)}, sheet=self._sheet, stem=stem)
        for address in mailboxes[1:]:
            own = {"email": address, "webhook": None}
            spare = {"fallback": None} if plain(given.get("fallback", "")).lower() == address.lower() else {}
            yield entry._replace(fields=fields | own | spare, sheet=self._sheet, stem=self._stem)


def _damage(row: Row, cells: dict[int, str], columns: list[str | None]) -> str | None:
    """Returns why the row cannot be read as it was meant, or None."""
    if any(index >= len(columns) or columns[index] == "" for index in cells):
        return Text(
            "has a value under no heading. A list with commas needs quotes around it",
            "見出しのない列に値があります。CSV では、カンマを含む値を引用符で囲んでください",
        )
    if any("\n" in cell and _SWALLOWED.search(cell) and _has_more_than_addresses(cell) for cell in row):
        return Text(
            'has a cell that seems to hold the following rows. Look for a " that is not closed',
            '１つのセルに後ろの行が入り込んでいるようです。閉じていない " を探してください',
        )
    for index, cell in cells.items():
        if not (column := columns[index]) or column == "remark":
            continue
        if cell == UNCALCULATED:
            cause = Text(
                "its formula has no saved value. Save the workbook in Excel",
                "数式の結果が保存されていません。Excel で保存し直してください",
            )
            return about_field(column, cause)
        if cell[0] == "#" and re.match(_FAILED, cell[1:]):
            return about_field(column, Text(f"its formula gave {cell}", f"数式の結果が {cell} です"))
    return None


def _has_more_than_addresses(cell: str) -> bool:
    return not all("@" in piece for piece in mail_addresses(cell))


def _unguarded(cell: str) -> str:
    """Removes the apostrophe that an export puts before a cell that could be taken for a formula."""
    return cell[1:] if cell.startswith("'") and RISKY_START.match(cell, 1) else cell


def _fields(given: dict[str, str], columns: list[str | None]) -> dict[str, object]:
    fields: dict[str, object] = {key: cell for key, cell in given.items() if key == "id" or key not in _SITE}
    place = {column: cell for column, cell in given.items() if column in PLACES}
    # A prefecture alone is meant only if the sheet has no column for a municipality.
    if place and (place.keys() != {"prefecture"} or PLACES.intersection(columns) <= {"prefecture", "address"}):
        fields["areas"] = place["areas"] if place.keys() == {"areas"} else PlaceCells(**place)
    if hook := {part: fields.pop(name) for part in ("format", "secret") if (name := f"webhook_{part}") in fields}:
        fields["webhook"] = {"url": fields.get("webhook"), **hook}
    return fields
