"""Reads subscription entries from CSV and Excel files, a row at a time."""

import csv
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pipeline.base.bilingual import Text, has_japanese
from pipeline.base.errors import ConfigurationError
from pipeline.base.textfile import MEGABYTE, read_text
from pipeline.subscriptions.files.entry import Entry, SheetState
from pipeline.subscriptions.files.header import ADDRESS_OR_URL, Merged, Spanned
from pipeline.subscriptions.files.rows import HEADER_WITHIN, UNCALCULATED, NoHeaderError, Row, sheet_entries
from pipeline.subscriptions.files.yaml_json import MAX_FILE_BYTES

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z0-9:]+)""")
# Excel marks a formula that gave an empty text with t="str".
_BARE_FORMULA = re.compile(rb"""<c r="([A-Z]+[0-9]+)"(?![^>]*t="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>""")
_EXAMPLE = re.compile(
    r".*(記入|記載|入力|登録)(例|見本).*|[(【]?(例|見本|サンプル|examples?|samples?)[)】]?\s*\d*", re.IGNORECASE
)
MAX_COLUMNS = 512
_MAX_ROWS = 2**20
_NO_WORKBOOK = (
    "not an Excel workbook, or damaged, or locked by a password"
    "（Excel のブックでないか、壊れているか、パスワードが掛かっています）"
)
_OPEN_QUOTE = Text(
    'ends inside a quoted cell. It is cut short, or has a " that is not closed',
    '引用符の途中で終わっています。ファイルが途切れているか、閉じていない " があります',
)
_CUT_SHORT = Text(
    "may be cut short, because its last row lacks some cells and a line break",
    "最後の行にセルと改行が足りません。ファイルが途切れているおそれがあります",
)


class _TooLargeError(Exception):
    """Its text says which cell or row of a worksheet lies too far out."""


class _CsvRows:
    """The rows of a CSV text. Once all are read, it tells whether the text seems to be cut short."""

    def __init__(self, text: str, delimiter: str) -> None:
        self._text, self._delimiter = text, delimiter
        self.line, self._exhausted = 0, False
        self.ends_in_quotes = self.ends_in_mid_row = False

    def __iter__(self) -> Iterator[Row]:
        row, width_before, width = list[str](), 0, 0
        for row in csv.reader(self._lines(), delimiter=self._delimiter, skipinitialspace=True):
            self.ends_in_quotes = self._exhausted  # Only an open quote makes the reader ask for a line past the last.
            width_before, width = width or width_before, len(row)
            yield row
        unfinished = any(row) and not row[0].startswith(("#", "※")) and not self._text.endswith(("\n", "\r"))
        self.ends_in_mid_row = unfinished and width < width_before

    def _lines(self) -> Iterator[str]:
        for found in _LINE.finditer(self._text):
            self.line += 1
            yield found[0]
        self._exhausted = True


def read_csv(path: Path, named_ids: bool = False) -> Iterator[Entry]:
    """Yields the entries of a CSV file. The delimiter is whichever of comma, tab and semicolon gives a header."""
    text = read_text(path, MAX_FILE_BYTES)
    lacks: list[str] = []
    for delimiter in ",\t;":
        rows, whole, refused = _CsvRows(text, delimiter), Entry(str(path)), False
        try:
            for entry in sheet_entries(str(path), path.stem, rows, named_ids):
                yield entry
                whole = whole._replace(japanese=True) if entry.japanese and not whole.japanese else whole
                refused = refused or bool(rows.ends_in_quotes and entry.problem)
        except NoHeaderError as error:
            lacks.append(str(error))
            continue
        except csv.Error as error:
            raise ConfigurationError(f"{path}, line {rows.line}: not valid CSV: {error}") from None
        if rows.ends_in_quotes and not refused:
            yield whole._replace(problem=_OPEN_QUOTE)
        elif rows.ends_in_mid_row and not rows.ends_in_quotes:
            yield whole._replace(caution=_CUT_SHORT, sheet=str(path), state=SheetState.CUT_SHORT)
        return
    raise ConfigurationError(f"{path}: {max(lacks, key=len)}")


def read_workbook(path: Path, named_ids: bool = False, limit: int = MAX_FILE_BYTES) -> Iterator[Entry]:
    """Yields the entries of every visible sheet that has a header. `limit` is on its size when unpacked."""
    import openpyxl

    lacks: list[str] = []
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > limit:
                raise ConfigurationError(f"{path}: larger, unpacked, than the limit of {limit // MEGABYTE} MB")
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            real = [each for each in sheets if each.sheet_state == "visible" and not _EXAMPLE.fullmatch(each.title)]
            for sheet in sheets:
                where = f"{path}, sheet {sheet.title}"
                whole = Entry(where, japanese=has_japanese(sheet.title))
                if sheet.sheet_state != "visible":
                    yield whole._replace(
                        caution=Text("is hidden, and was passed over", "非表示のシートは読み飛ばしました")
                    )
                elif sheet not in real and any(_has_addresses(each) for each in real):
                    caution = Text(
                        "is named as an example, and was passed over. Earlier versions read it: rename it to "
                        "have it read",
                        "記入例のシートは読み飛ばしました。以前の版では読んでいました。読ませるには名前を変えてください",
                    )
                    yield whole._replace(caution=caution)
                else:
                    yield from _sheet_entries(sheet, whole, f"{path.stem}-{sheet.title}", named_ids, lacks)
    except _TooLargeError as error:
        raise ConfigurationError(f"{where}: {error}. Delete it, or hide the sheet") from None
    except ConfigurationError:
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything.
        cause = getattr(error, "strerror", None) or _NO_WORKBOOK
        raise ConfigurationError(f"{path}: {cause}") from None
    if "" not in lacks:
        raise ConfigurationError(f"{path}: {max(lacks, key=len, default='has no visible sheet')}")


def _sheet_entries(sheet: Any, whole: Entry, stem: str, named_ids: bool, lacks: list[str]) -> Iterator[Entry]:
    """Adds to `lacks` why the sheet has no header, or "" if it has one."""
    try:
        yield from sheet_entries(whole.where, stem, _rows(sheet), named_ids)
        lacks.append("")
    except NoHeaderError as error:
        lacks.append(lack := str(error))
        whole = whole._replace(japanese=has_japanese(lack))
        if _has_addresses(sheet):
            problem = Text(
                f"has addresses, but {lack.removeprefix('has ')}. Hide it to have it passed over",
                f"宛先が書かれていますが、{lack}。使わないシートは非表示にしてください",
            )
            yield whole._replace(problem=problem)
        else:
            caution = Text("has no header row, and was passed over", "見出しの行がないため、読み飛ばしました")
            yield whole._replace(
                caution=caution if any(map(any, _rows(sheet))) else None, sheet=whole.where, state=SheetState.NO_HEADER
            )


def _has_addresses(sheet: Any) -> bool:
    return any(ADDRESS_OR_URL.search(cell) for row in _rows(sheet) for cell in row)


def _rows(sheet: Any) -> Iterator[Row]:
    """Yields a sheet's rows as text. A cell that is merged down over several rows is repeated in each of them."""
    with sheet._get_source() as source:  # openpyxl has no other way to merged cells, short of loading every cell.
        merged, bare = _marked(source.read())
    carried = {(top, left - 1): bottom for left, top, _, bottom in merged if left and top and bottom and bottom > top}
    spans: dict[int, list[range]] = {}  # By row, the columns under the rest of a wide heading.
    for left, top, right, _ in merged:
        if left and top and right and top <= HEADER_WITHIN + 1:
            spans.setdefault(top, []).append(range(left, min(right, MAX_COLUMNS)))
    above: dict[int, tuple[str, int]] = {}  # By column: a merged cell's text, and its last row.
    last = 0
    for number, cells in _stored_cells(sheet):
        yield from itertools.repeat((), number - last - 1)
        last, row = number, list[str]()
        for cell in cells:
            if text := UNCALCULATED if (cell.column, number) in bare else _text(cell):
                if cell.column > MAX_COLUMNS:
                    raise _TooLargeError(f"has a value in {cell.coordinate}, past the limit of {MAX_COLUMNS} columns")
                row += [""] * (cell.column - len(row))
                row[cell.column - 1] = text
        for column in itertools.chain(*spans.get(number, ())):
            row += [""] * (column + 1 - len(row))
            row[column] = row[column] or Spanned()
        above = {column: cell for column, cell in above.items() if cell[1] >= number}
        for column, (text, _) in above.items() if any(row) else ():
            row += [""] * (column + 1 - len(row))
            row[column] = Merged(text)
        above |= {
            column: (text, carried[number, column]) for column, text in enumerate(row) if (number, column) in carried
        }
        yield row


def _stored_cells(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
    """Yields the number of each row that the file stores, with only the cells that it stores.

    openpyxl's own `iter_rows` makes up every cell before those, which is 16,383 for one that is coloured in column XFD.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    with sheet._get_source() as source:
        formats = book.epoch, book._date_formats, book._timedelta_formats
        for number, cells in WorkSheetParser(source, sheet._shared_strings, True, *formats).parse():
            if number > _MAX_ROWS:
                raise _TooLargeError(f"has a row {number}, past Excel's limit of {_MAX_ROWS:,}")
            yield number, [ReadOnlyCell(sheet, **cell) for cell in cells]


def _marked(sheet: bytes) -> tuple[list[Any], set[Any]]:
    """The bounds of merged cells, and the column and row of each formula that was saved without its value."""
    from openpyxl.utils import range_boundaries

    merged, bare = (
        [range_boundaries(ref.decode()) for ref in each.findall(sheet)] for each in (_MERGED, _BARE_FORMULA)
    )
    return merged, {bounds[:2] for bounds in bare}


def _text(cell: Any) -> str:
    """Returns a cell's text as Excel shows it, so that a number formatted 0000000 keeps its leading zero."""
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        return str(int(value)).zfill(len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0)
    return "" if value is None else str(value)


def refuse_old_workbook(path: Path) -> Iterator[Entry]:
    raise ConfigurationError(
        f"{path}: this kind of workbook is not read. Save it as .xlsx or CSV（.xlsx か CSV で保存してください）"
    )
