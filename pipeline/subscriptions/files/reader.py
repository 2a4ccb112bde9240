"""Reads a subscription file, or a folder of them. A problem in any file causes all of them to be refused."""

import codecs
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from pydantic import ValidationError

from pipeline.areas.lookup import AreaError, Gazetteer
from pipeline.base.errors import ConfigurationError
from pipeline.subscriptions.cautions import own_cautions
from pipeline.subscriptions.files.entry import Entry, SheetState
from pipeline.subscriptions.files.spreadsheets import read_csv, read_workbook, refuse_old_workbook
from pipeline.subscriptions.files.yaml_json import read_json, read_yaml
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.problems import explained

_READERS: dict[str, Callable[[Path], Iterator[Entry]]] = {
    ".yaml": read_yaml,
    ".yml": read_yaml,
    ".json": read_json,
    ".csv": read_csv,
    ".tsv": read_csv,
    ".xlsx": read_workbook,
}
_SUFFIXES = ", ".join(_READERS)
_READERS |= {".txt": read_csv, ".xlsm": read_workbook, ".xls": refuse_old_workbook, ".ods": refuse_old_workbook}
_NOBODY = (
    "has a header but no subscriptions. To remove everyone on purpose, "
    "use a YAML file that says `subscriptions: []` in its place"
)
_VARIABLE = re.compile(r"\$(\$\{)|\$\{(\w+)\}")


def subscription_files(path: Path) -> list[Path]:
    """Returns the files to read at `path`. Hidden files and Office's lock files (~$…) are skipped."""
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.rglob("*")
        if file.suffix.lower() in _READERS
        and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
        and not file.is_dir()
        and (file.suffix.lower() != ".txt" or _is_unicode_text(file))
    )


def _is_unicode_text(file: Path) -> bool:
    """Whether a .txt file is Excel's "Unicode text": UTF-16 with tabs. Any other is taken for somebody's notes."""
    try:
        with file.open("rb") as opened:
            start = opened.read(4096)
    except OSError:
        return False
    return start.startswith(codecs.BOM_UTF16_LE) and b"\t\0" in start


class SubscriptionReader:
    """Yields subscriptions one at a time and, at the end, raises one ConfigurationError with every problem."""

    def __init__(
        self, path: Path | Sequence[Path], gazetteer: Gazetteer, environment: Mapping[str, str] = os.environ
    ) -> None:
        self._paths = path if isinstance(path, Sequence) else [path]
        self._gazetteer, self._environment = gazetteer, environment
        self.sheets: dict[str, SheetState] = {}  # Each CSV file and visible worksheet, as messages name it.
        self.cautions: list[str] = []
        self.variables: set[str] = set()  # The names of the environment variables that the files use.

    def __iter__(self) -> Iterator[Subscription]:
        found = {path: subscription_files(path) for path in self._paths}
        problems = [f"{path}: holds no {_SUFFIXES} file" for path, files in found.items() if not files]
        files = {file.absolute(): file for files in found.values() for file in files}.values()
        first_seen: dict[str, str] = {}
        for entry in (entry for file in files for entry in _entries(file)):
            if entry.sheet and self.sheets.get(entry.sheet) is not SheetState.HEADER_ONLY:
                self.sheets[entry.sheet] = entry.state
            if entry.caution:
                self.cautions.append(f"{entry.where}: {entry.caution}")
            if entry.caution or entry.state is not SheetState.FILLED:
                continue
            name = entry.fields.get("id") if isinstance(entry.fields, dict) else None
            try:
                subscription = self._subscription(entry, name)
                name = subscription.id
            except ConfigurationError as error:
                problems += error.problems
            if isinstance(name, str) and (first := first_seen.setdefault(name, entry.where)) is not entry.where:
                problems.append(f"{entry.where}: the id {name[:200]} is taken by {first}")
            if not problems:
                yield subscription
        if not (problems or first_seen):
            problems = [f"{name}: {_NOBODY}" for name, state in self.sheets.items() if state is SheetState.HEADER_ONLY]
        if problems:
            raise ConfigurationError(*problems)

    def _subscription(self, entry: Entry, name: object) -> Subscription:
        where = f"{entry.where} ({name[:60]})" if isinstance(name, str) and name.isprintable() else entry.where
        if entry.problem:
            raise ConfigurationError(f"{where}: {entry.problem}" if where else entry.problem)
        try:
            fields = self._expanded(entry.fields)
            areas = self._areas(fields)
            subscription = Subscription.model_validate(fields, context=self._gazetteer)
        except KeyError as error:
            raise ConfigurationError(f"{where}: the environment variable {error.args[0]} is not set") from None
        except AreaError as error:
            raise ConfigurationError(f"{where}: areas: {error}") from None
        except ValidationError as error:
            raise ConfigurationError(*(f"{where}: {line}" for line in explained(error.errors()))) from None
        self.cautions += (f"{where}: {caution}" for caution in own_cautions(subscription, areas, self._gazetteer))
        return subscription

    def _areas(self, fields: object) -> list[str]:
        """Turns `fields["areas"]` into a list, in place, and returns it. The names and codes are not resolved yet."""
        if not isinstance(fields, dict):
            return []
        match fields.get("areas"):
            case str(text):
                fields["areas"] = self._gazetteer.split(text)
            case {"codes": str(text), "label": str(label), "within": str(prefecture)}:
                fields["areas"] = [self._gazetteer.within(prefecture, code) for code in self._gazetteer.split(text)]
                self._gazetteer.check_label(text, label)
            case {"within": str(prefecture), "names": str(text)}:
                fields["areas"] = [self._gazetteer.within(prefecture, name) for name in self._gazetteer.split(text)]
        return fields.get("areas") or []

    def _expanded(self, value: object, depth: int = 3) -> object:
        """Replaces ${NAME} from the environment, and $${ by ${. Drops null fields, so they take their defaults."""
        if isinstance(value, str):
            return _VARIABLE.sub(self._variable, value) if "${" in value else value
        if depth > 1 and isinstance(value, list):
            return [self._expanded(item, 0) for item in value]
        if depth and isinstance(value, dict):
            return {key: self._expanded(item, depth - 1) for key, item in value.items() if item is not None}
        return value

    def _variable(self, found: re.Match[str]) -> str:
        if found[1]:
            return found[1]
        self.variables.add(found[2])
        return self._environment[found[2]]


def load_subscriptions(
    path: Path, gazetteer: Gazetteer, environment: Mapping[str, str] = os.environ
) -> list[Subscription]:
    return list(SubscriptionReader(path, gazetteer, environment))


def _entries(file: Path) -> Iterator[Entry]:
    try:
        if file.suffix.lower() not in _READERS and file.exists():
            raise ConfigurationError(f"{file}: a subscription file's name must end in {_SUFFIXES}")
        yield from _READERS.get(file.suffix.lower(), read_csv)(file)
    except ConfigurationError as error:
        yield from (Entry("", problem=problem) for problem in error.problems)
