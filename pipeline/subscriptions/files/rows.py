"""Turns the rows of a CSV file or a worksheet into subscription entries."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from pipeline.areas.codes import MUNICIPAL
from pipeline.subscriptions.files.entry import Entry, SheetState
from pipeline.subscriptions.vocabulary import plain, table

HEADER_WITHIN = 20  # Rows of title that may stand above the header.
# A cell that starts with one of these is exported with an apostrophe in front.
RISKY_START = re.compile(r"[\s=+\-@＝＋－＠#']")
UNCALCULATED = "=\0"  # Marks a cell whose formula was saved without its value.
# Excel's error values, such as #N/A, without the #.
_FAILED = r"(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!|#+)$"
# A row that starts with # is a comment, but #1 is an id and #N/A is an error.
_COMMENT = re.compile(rf"#(?!\d|{_FAILED})")
_SWALLOWED = re.compile(r"\n(?=.*(@|://))(.*[,;\t]){2}")
_COLUMNS = {
    "id": "識別子 番号 no no. 管理番号 拠点id 拠点コード 拠点番号",
    "areas": "area 地域 対象地域 地域名 地域コード 区域 エリア 市町村 市町村名 "
    "市区町村 市区町村名 市町村コード 市区町村コード",
    "min_severity": "severity 重要度 深刻度 最低重要度 レベル 最低レベル 通知レベル 警戒レベル 警報レベル しきい値",
    "min_likelihood": "警報級の可能性",
    "min_intensity": "intensity shindo 震度 最低震度 最小震度 通知震度 対象震度",
    "hazards": "hazard 災害 災害種別 災害の種類 種類 種別 現象 ハザード",
    "language": "lang 言語",
    "drills": "訓練",
    "all_clear": "解除 解除通知",
    "quiet_hours": "おやすみ時間 通知しない時間 休止時間",
    "quiet_breakthrough": "おやすみ中も通知",
    "paused": "停止 一時停止",
    "email": "mail emailaddress メール eメール 電子メール メールアドレス eメールアドレス",
    "webhook": "webhookurl ウェブフック",
    "webhook_format": "format 形式",
    "webhook_secret": "secret シークレット",
    "fallback": "予備 予備の宛先",
}
_EXTRAS = {
    "name": "site 名前 名称 拠点 拠点名 施設名 事業所名 店舗名 学校名",  # The id, where there is none.
    "prefecture": "都道府県 都道府県名",
    "municipal": "団体コード 全国地方公共団体コード jisコード jiscode",
    "remark": "note notes comment comments remarks memo 備考 メモ 担当 担当者 担当者名 部署 住所 電話 電話番号",
}
_HEADINGS = {spelling.replace("_", ""): name for spelling, name in table(_COLUMNS | _EXTRAS).items()}
_AREAS = {"areas", "municipal", "prefecture"}
Row = Sequence[str]


class NoHeaderError(Exception):
    pass


@lru_cache(maxsize=256)
def _column(heading: str) -> str | None:
    """Returns the field that a heading names: "" for a blank heading, and None for an unknown one."""
    if (said := plain(heading).lower()).startswith("#"):
        return "remark"
    # Brackets are normally ignored, but one such as "(except)" reverses the column's meaning.
    if re.search(r"\(.*(除外|除く|以外|except|exclu)", said):
        return None
    return _HEADINGS.get(re.sub(r"\(.*\)|[\s_*※-]", "", said)) if said else ""


def sheet_entries(sheet: str, stem: str, rows: Iterable[Row]) -> Iterator[Entry]:
    """Finds the header row at once, and returns an iterator over the entries.

    Raises NoHeaderError. `sheet` names the sheet in messages. `stem` is the prefix of the ids that are made for rows
    with no id or name.
    """
    numbered, strays = enumerate(rows, 1), list[Entry]()
    for number, row in numbered:
        named = set(map(_column, row))
        if named & _AREAS and named & {"id", "email", "webhook"}:
            return _entries(sheet, stem, number, row, numbered, strays)
        # Sorting a sheet can move its header down.
        if sum(map(bool, row)) > 2 and not _COMMENT.match(row[0]) and re.search("@|://", "".join(row)):
            strays.append(Entry(f"{sheet}, row {number}", problem="looks like a subscription, but is above the header"))
        if number > HEADER_WITHIN:
            break
    raise NoHeaderError


def _entries(
    sheet: str, stem: str, first: int, header: Row, rows: Iterator[tuple[int, Row]], strays: list[Entry]
) -> Iterator[Entry]:
    yield from strays
    columns = [_column(heading) for heading in header]
    yield from (Entry(f"{sheet}, row {first}", problem=problem) for problem in _header_problems(header, columns))
    filled = False
    for number, row in rows:
        where = f"{sheet}, row {number}"
        cells = {index: text for index, cell in enumerate(row) if (text := _unguarded(cell.strip()))}
        if not cells or row == header or (_COMMENT.match(row[0]) and columns[0] != "remark"):
            continue
        if len(cells) == 1 and next(iter(cells.values())).startswith("※"):  # A footnote.
            continue
        if any(index >= len(columns) or columns[index] == "" for index in cells):
            yield Entry(where, problem="has a value under no heading. A list with commas needs quotes around it")
            continue
        if any("\n" in cell and _SWALLOWED.search(cell) for cell in row):
            yield Entry(
                where, problem='has a cell that seems to hold the following rows. Look for a " that is not closed'
            )
            continue
        given = {column: cell for index, cell in cells.items() if (column := columns[index]) not in (None, "remark")}
        if uncalculated := [column for column, cell in given.items() if cell == UNCALCULATED]:
            yield Entry(where, problem=f"{uncalculated[0]}: its formula has no saved value. Save the workbook in Excel")
            continue
        if failed := [column for column, cell in given.items() if cell[0] == "#" and re.match(_FAILED, cell[1:])]:
            yield Entry(where, problem=f"{failed[0]}: its formula gave {given[failed[0]]}")
            continue
        if "id" not in columns:
            given["id"] = given.get("name", f"{stem}-{number}")
        if len(given) > 1:  # A numbered row that was never filled in is blank.
            filled = True
            yield Entry(where, _fields(given, columns), sheet=sheet)
        elif given and "id" in columns:
            yield Entry(where, caution="has only one value, and was passed over")
    if not filled:
        yield Entry(sheet, caution="has a header but no subscriptions", sheet=sheet, state=SheetState.HEADER_ONLY)


def _header_problems(header: Row, columns: list[str | None]) -> Iterator[str]:
    for index, (heading, column) in enumerate(zip(header, columns, strict=True)):
        if column is None:
            known = ", ".join(_COLUMNS)
            yield f"unknown column {heading[:40]!r}. Put # before a heading to have it ignored. The columns are {known}"
        elif column not in ("", "remark") and columns.index(column) < index:
            yield f"the column {column} is given twice. Put # before one heading to have it ignored"


def _unguarded(cell: str) -> str:
    """Removes the apostrophe that an export puts before a cell that could be taken for a formula."""
    return cell[1:] if cell.startswith("'") and RISKY_START.match(cell, 1) else cell


def _fields(given: dict[str, str], columns: list[str | None]) -> dict[str, object]:
    given.pop("name", None)
    prefecture, code = given.pop("prefecture", None), given.pop("municipal", None)
    fields: dict[str, object] = dict(given)
    if code:
        fields["areas"] = {
            "codes": re.sub(r"\d+", rf"{MUNICIPAL}\g<0>", code),
            "label": given.get("areas", ""),
            "within": prefecture or "",
        }
    elif prefecture and "areas" in given:
        fields["areas"] = {"within": prefecture, "names": given["areas"]}
    elif prefecture and not {"areas", "municipal"} & set(columns):
        fields["areas"] = prefecture
    if hook := {part: fields.pop(name) for part in ("format", "secret") if (name := f"webhook_{part}") in fields}:
        fields["webhook"] = {"url": fields.get("webhook"), **hook}
    return fields
