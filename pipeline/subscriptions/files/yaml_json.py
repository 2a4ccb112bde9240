"""Reads subscription entries from YAML and JSON. Numbers stay text, so Sapporo's 0110000 keeps its leading zero."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from pipeline.base.errors import ConfigurationError
from pipeline.base.textfile import MEGABYTE, read_text
from pipeline.subscriptions.files.entry import Entry

MAX_DEPTH = 20
MAX_FILE_BYTES = 128 * MEGABYTE
_FULL_WIDTH = {
    r"(?m)^[ -]*\u3000\s*?(?:[-#]|[a-z_]+:)": "has a full-width space in its indentation"
    "（字下げに全角スペースがあります）",
    r"(?m)^[ -]*[a-z_]+(?:：|:\u3000)": "has a full-width colon or space after its key"
    "（項目名の後のコロンかスペースが全角です）",
}
_TEXT_TAG = "tag:yaml.org,2002:str"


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


def read_yaml(path: Path) -> Iterator[Entry]:
    text = re.sub(r"(?m)^[ \u3000]+(?=\r?$)", "", read_text(path, MAX_FILE_BYTES))
    # YAML takes these for text, and then fails on a later line or not at all.
    for pattern, cause in _FULL_WIDTH.items():
        if found := re.search(pattern, text):
            raise ConfigurationError(f"{path}, line {text.count(chr(10), 0, found.start()) + 1}: {cause}")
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


def read_json(path: Path) -> Iterator[Entry]:
    text = read_text(path, MAX_FILE_BYTES)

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
