"""Reads JMA's code tables: its workbook (.xls or .xlsx), or a folder with the sheets saved as CSV."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook

from pipeline.base.errors import ConfigurationError
from pipeline.base.textfile import MEGABYTE, read_text

_LIMIT = 32 * MEGABYTE

Rows = list[list[str]]


class Sheet(NamedTuple):
    file: str
    title: str  # A pattern for the sheet's name in the workbook.
    digits: int
    columns: int
    has_notes: bool = True  # If not, a row without a code is an error once the data has begun.


_MUNICIPALITIES = Sheet("AreaInformationCity.csv", "^AreaInformationCity", 7, 6)
_TIERS = Sheet("AreaForecastLocalM_WarningTable.csv", "^AreaForecastLocalM.*警報", 6, 6)
_READINGS = Sheet("AreaForecastLocalM.csv", "^AreaForecastLocalM.*コード表", 6, 3)


class CodeTables(NamedTuple):
    """The data rows of the three sheets from which a catalogue is built."""

    municipalities: Rows  # code, description, name, kana, group, used in warnings, …
    tiers: Rows  # code and name of a group, of its subdivision, of its district
    readings: Rows  # code, name, kana of every six-digit area


def read_tables(source: Path) -> CodeTables:
    if not source.exists():
        raise ConfigurationError(f"{source}: No such file or directory")
    read = _from_csv if source.is_dir() else _from_workbook
    return CodeTables(*(read(source, sheet) for sheet in (_MUNICIPALITIES, _TIERS, _READINGS)))


def read_csv_if_present(source: Path, sheet: Sheet) -> Rows:
    """Returns no rows if `source` is a workbook, or a folder without this table."""
    return _from_csv(source, sheet) if (source / sheet.file).is_file() else []


def _from_csv(folder: Path, sheet: Sheet) -> Rows:
    path = folder / sheet.file
    try:
        return _data_rows(str(path), csv.reader(io.StringIO(read_text(path, _LIMIT), newline="")), sheet)
    except csv.Error as error:
        raise ConfigurationError(f"{path}: not CSV: {error}") from None


def _from_workbook(path: Path, sheet: Sheet) -> Rows:
    if path.stat().st_size > _LIMIT:
        raise ConfigurationError(f"{path}: larger than the limit of {_LIMIT // MEGABYTE} MB")
    try:
        workbook = CalamineWorkbook.from_path(path)
        for name in workbook.sheet_names:
            if re.search(sheet.title, name):
                return _data_rows(f"{path}, sheet {name}", workbook.get_sheet_by_name(name).to_python(), sheet)
    except (CalamineError, OSError) as error:
        raise ConfigurationError(f"{path}: not a workbook: {error}") from None
    raise ConfigurationError(f"{path}: has no sheet like {sheet.file.removesuffix('.csv')}")


def _data_rows(where: str, rows: Iterable[Sequence[object]], sheet: Sheet) -> Rows:
    """Returns the rows that begin with a code, which leaves out titles, headings and notes."""
    found: Rows = []
    for number, row in enumerate(rows, 1):
        cells = [_cell(value) for value in row]
        if not cells or not cells[0].isdigit():
            if found and not sheet.has_notes and sum(map(bool, cells)) > 1:
                raise ConfigurationError(f"{where}, row {number}: begins with {cells[0][:20]!r}, not with a code")
            continue
        if len(cells) < sheet.columns:
            raise ConfigurationError(f"{where}, row {number}: has {len(cells)} columns, not {sheet.columns} or more")
        found.append([cells[0].zfill(sheet.digits), *cells[1:]])
    if not found:
        raise ConfigurationError(f"{where}: no row begins with a code and a comma")
    return found


def _cell(value: object) -> str:
    text = str(value).strip()
    plain = unicodedata.normalize("NFKC", text).removesuffix(".0")
    if not plain.isdigit():
        return text
    return plain.zfill(6) if len(plain) == 5 else plain  # A spreadsheet drops a code's leading zero.


def read_english_names(path: Path) -> dict[str, str]:
    """Returns English names by area code, from the area.json of JMA's web site."""
    try:
        listing = json.loads(read_text(path, _LIMIT))
        tiers = [listing[tier] for tier in ("class20s", "class15s", "class10s", "offices")]
        return {code: " ".join(entry["enName"].split()) for tier in tiers for code, entry in tier.items()}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ConfigurationError(f"{path}: not JMA's area.json ({type(error).__name__}: {error})") from None
