"""Turns the rows of a CSV file or a worksheet into subscription entries."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from pipeline.base.bilingual import Text
from pipeline.subscriptions.files.cells import are_hazards, mail_addresses, settle_words
from pipeline.subscriptions.files.columns import DESTINATIONS, PLACES
from pipeline.subscriptions.files.entry import Entry, SheetState
from pipeline.subscriptions.files.header import ADDRESS_OR_URL, Header, Merged, find_header
from pipeline.subscriptions.files.header import NoHeaderError as NoHeaderError
from pipeline.subscriptions.files.header import Row as Row
from pipeline.subscriptions.files.other_rows import COMMENT, FAILED, passed_over
from pipeline.subscriptions.files.places import PlaceCells
from pipeline.subscriptions.problems import about_field
from pipeline.subscriptions.vocabulary import one_line, plain, printable

HEADER_WITHIN = 20  # Rows of title that may stand above the header.
# A cell that starts with one of these is exported with an apostrophe in front.
RISKY_START = re.compile(r"[\s=+\-@＝＋－＠#']")
UNCALCULATED = "=\0"  # Marks a cell whose formula was saved without its value.
_SWALLOWED = re.compile(r"\n(?=.*(@|://))(.*[,;\t]){2}")
_DITTO = ("〃", "同上")
_SITE = PLACES | {"id", "number", "name", "title"}
_LONGEST_NAME = 190  # An id that is made from it may need a suffix.
_SAME_SITE = Text(
    "has no place of its own, so it is taken for the site above",
    "場所が書かれていないため、上の行と同じ拠点として読みました",
)
_NO_ADDRESS = Text(
    "has no address, so the whole prefecture is followed", "住所が空欄のため、都道府県の全体を対象にします"
)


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
        self._above: dict[str, str] = {}  # The last subscription's values, by column.
        self._cells_above: dict[int, str] = {}  # The same by position, for ditto marks.

    def _entry(self, number: int) -> Entry:
        row = f"{number}行目" if self._japanese else f"row {number}"
        return Entry(f"{self._sheet}, {row}", japanese=self._japanese)

    def entries(self, above: list[Row], below: Iterable[Row]) -> Iterator[Entry]:
        for number, row in enumerate(above, 1):  # Sorting a sheet can move its header down.
            if sum(map(bool, row)) > 2 and not COMMENT.match(row[0]) and ADDRESS_OR_URL.search("".join(row)):
                problem = Text(
                    "looks like a subscription, but is above the header", "登録の行のようですが、見出しより上にあります"
                )
                yield self._entry(number)._replace(problem=problem)
        top = self._entry(self._header.number)
        yield from (top._replace(problem=problem) for problem in self._header.problems())
        if caution := self._header.passed_over():
            yield top._replace(caution=caution)
        if "kind" in self._columns:
            below = list(below)
            yield from (top._replace(caution=caution) for caution in self._settle_kind(below))
        filled = False
        for number, row in enumerate(below, self._header.number + 1):
            for entry in self._row(self._entry(number), number, row):
                filled = filled or entry.fields is not None
                yield entry
        if not filled:
            caution = Text("has a header but no subscriptions", "見出しだけで、登録の行がありません")
            yield top._replace(where=self._sheet, caution=caution, sheet=self._sheet, state=SheetState.HEADER_ONLY)

    def _settle_kind(self, rows: list[Row]) -> Iterator[Text]:
        """種別 is the hazards only if every row says so. Among kinds of site, その他 and 河川 must filter nothing."""
        index = self._columns.index("kind")
        used = (row for row in rows if ADDRESS_OR_URL.search("".join(row)) and not passed_over(row, self._header))
        cells = {row[index].strip() for row in used if index < len(row)}.difference(_DITTO)
        hazards = are_hazards(cells)
        self._columns = [("hazards" if hazards else "remark") if each == "kind" else each for each in self._columns]
        if not hazards:
            heading = self._header.heading("kind")
            yield Text(
                f"the column {heading} does not seem to list hazards, so it was passed over and every hazard is sent",
                f"「{heading}」の列は災害の種類ではないようなので、読み飛ばしました。すべての種類をお知らせします",
            )

    def _row(self, entry: Entry, number: int, row: Row) -> Iterator[Entry]:
        if other := passed_over(row, self._header):
            if other.caution:
                yield entry._replace(caution=other.caution)
            return
        columns = self._columns
        cells = {index: text for index, cell in enumerate(row) if (text := _unguarded(cell.strip()))}
        cells |= {index: self._cells_above.get(index, cell) for index, cell in cells.items() if cell in _DITTO}
        given = self._given(cells)
        if problem := _damage(row, cells, columns):
            yield entry._replace(problem=problem)
        elif len(given) > 1 or DESTINATIONS.intersection(given):
            merged, continues = any(isinstance(cell, Merged) for cell in row), self._continues(given)
            self._cells_above = (self._cells_above if continues else {}) | cells
            if continues:
                given = {key: cell for key, cell in self._above.items() if key not in DESTINATIONS} | given
                yield entry._replace(caution=_SAME_SITE)
            yield from self._subscriptions(entry, number, given, merged or continues)
        elif given and (len(cells) > 1 or "number" not in given):  # A numbered row that was never filled in is blank.
            yield entry._replace(
                caution=Text("has only one value, and was passed over", "値が１つしかないため、読み飛ばしました")
            )

    def _given(self, cells: dict[int, str]) -> dict[str, str]:
        """The row's values by column. Numbered columns of one kind are joined."""
        given: dict[str, str] = {}
        for index, cell in cells.items():
            if index < len(self._columns) and (column := self._columns[index]) and column != "remark":
                given[column] = f"{given[column]}\n{cell}" if column in given else cell
        return given

    def _continues(self, given: dict[str, str]) -> bool:
        """Whether the row only adds a reader to the site above. That is what merged cells leave behind."""
        above, own = self._above, _SITE.intersection(given) - {"number"}
        if not (above and DESTINATIONS.intersection(given)):
            return False
        repeated = own - PLACES and all(given[key] == above.get(key) for key in own)
        return not own or bool(repeated and own & PLACES <= {"prefecture"} and PLACES & (above.keys() - own))

    def _subscriptions(self, entry: Entry, number: int, given: dict[str, str], merged: bool) -> Iterator[Entry]:
        above, self._above = self._above, dict(given)
        name = one_line(given.get("name") or given.get("title") or "")[:_LONGEST_NAME]
        same_site = given.get("id") == above.get("id") and (merged or (name and given.get("name") == above.get("name")))
        stem = None if "id" in self._columns and not same_site else self._stem
        yield from (entry._replace(caution=caution) for caution in settle_words(given, self._severity_heading))
        fields = _fields(given, self._columns) | ({"name": name} if name else {})
        if PLACES.intersection(given) == {"prefecture"} and "areas" in fields and "address" in self._columns:
            yield entry._replace(caution=_NO_ADDRESS)
        if "id" not in self._columns:
            entry = entry._replace(made_id=True)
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
        if cell[0] == "#" and re.match(FAILED, cell[1:]):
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
