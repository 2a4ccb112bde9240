"""YAML, JSON and CSV to entries of plain text. No number is ever parsed, so 0110000 stays Sapporo."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from pipeline.errors import ConfigurationError

MAX_DEPTH = 20
_COLUMNS: tuple[str, ...] = ("id", "areas", "min_severity", "min_likelihood", "hazards", "language", "drills")
_COLUMNS += ("email", "webhook", "webhook_secret")
_TEXT_TAG = "tag:yaml.org,2002:str"
_COMMENT = re.compile(r"#(?!\d)")  # #1 is an id.
_HEADER_WITHIN = 20  # Rows of title that may stand above a CSV's header.


class Entry(NamedTuple):
    where: str
    fields: object
    problem: str | None = None


class _Mapping(dict[Any, Any]):
    line = 0


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Resolves null and merge keys only, remembers lines, and refuses a key given twice."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_located(self, node: yaml.MappingNode) -> _Mapping:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        mapping = _Mapping(self.construct_mapping(node))
        mapping.line = node.start_mark.line + 1
        return mapping


_Loader.add_constructor("tag:yaml.org,2002:map", _Loader.construct_located)


def _read_yaml(path: Path, text: str) -> Iterator[Entry]:
    try:
        depth = 0
        for event in yaml.parse(text, _Loader):  # libyaml builds trees by recursion, and would crash on a deep one.
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if getattr(event, "tag", None) not in (None, _TEXT_TAG):
                line = event.start_mark.line + 1 if event.start_mark else 1
                raise ConfigurationError(f"{path}, line {line}: not valid YAML: tags such as !!int are not allowed")
            if depth > MAX_DEPTH:
                raise ConfigurationError(f"{path}: nested deeper than the limit of {MAX_DEPTH} levels")
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = (
            " (a ${NAME} inside { } or [ ] needs quotes)" if "${" in "".join(text.split("\n")[line - 1 : line]) else ""
        )
        raise ConfigurationError(f"{path}, line {line}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise ConfigurationError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from None
    return _listed(path, content)


def _read_json(path: Path, text: str) -> Iterator[Entry]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in pairs:
            if key in fields:
                raise ConfigurationError(f"{path}: {key} is given twice in the object with id {fields.get('id')}")
            fields[key] = value
        return fields

    try:
        return _listed(path, json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=unique))
    except json.JSONDecodeError as error:
        raise ConfigurationError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ConfigurationError(f"{path}: nested too deeply") from None


def _listed(path: Path, content: object) -> Iterator[Entry]:
    if isinstance(content, dict):
        if stray := [key for key in content if key != "subscriptions" and not str(key).startswith("x-")]:
            raise ConfigurationError(f"{path}: has `{stray[0]}` at the top, where only `subscriptions` belongs")
        content = content.get("subscriptions")
    if not isinstance(content, list):
        # An editor empties a file before it writes it, and that must not unsubscribe everyone.
        raise ConfigurationError(f"{path}: has no list of subscriptions. For none at all, write `subscriptions: []`")
    for number, fields in enumerate(content, 1):
        yield Entry(
            f"{path}, line {fields.line}" if isinstance(fields, _Mapping) else f"{path}, entry {number}", fields
        )


def _column(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", heading).strip().lower())


def _read_csv(path: Path, text: str) -> Iterator[Entry]:
    for delimiter in ",\t;":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        strays: list[Entry] = []  # Sorting a sheet can move its header down.
        try:
            for number, row in enumerate(reader, 1):
                if {"id", "areas"} <= set(map(_column, row)):
                    return iter([*strays, *_csv_entries(path, row, enumerate(reader, number + 1))])
                if sum(map(bool, row)) > 2 and not _COMMENT.match(row[0]) and re.search("@|://", "".join(row)):
                    strays.append(
                        Entry(f"{path}, row {number}", None, "looks like a subscription, but is above the header")
                    )
                if number > _HEADER_WITHIN:
                    break
        except csv.Error as error:
            raise ConfigurationError(f"{path}, line {reader.line_num}: not valid CSV: {error}") from None
    raise ConfigurationError(f"{path}: has no header row with the columns id and areas")


def _csv_entries(path: Path, header: list[str], rows: Iterator[tuple[int, list[str]]]) -> Iterator[Entry]:
    columns = [_column(heading) for heading in header]
    for column in filter(None, columns):
        if column not in _COLUMNS:
            raise ConfigurationError(f"{path}: unknown column {column[:40]!r}. The columns are {', '.join(_COLUMNS)}")
        if columns.count(column) > 1:
            raise ConfigurationError(f"{path}: the column {column} is given twice")
    for number, row in rows:
        where = f"{path}, row {number}"
        cells = {index: cell.strip() for index, cell in enumerate(row) if cell.strip()}
        if not cells or _COMMENT.match(row[0]) or row == header:
            continue
        if any(index >= len(columns) or not columns[index] for index in cells):
            yield Entry(where, None, "has a value under no heading. A list with commas needs quotes around it")
            continue
        fields: dict[str, object] = {columns[index]: cell for index, cell in cells.items()}
        if secret := fields.pop("webhook_secret", None):
            fields["webhook"] = {"url": fields.get("webhook"), "secret": secret}
        yield Entry(where, fields)


READERS: dict[str, Callable[[Path, str], Iterator[Entry]]] = {
    ".yaml": _read_yaml,
    ".yml": _read_yaml,
    ".json": _read_json,
    ".csv": _read_csv,
    ".tsv": _read_csv,
}
