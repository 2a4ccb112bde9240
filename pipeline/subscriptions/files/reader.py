"""Reads a subscription file, or a folder of them. A problem in any file causes all of them to be refused."""

import codecs
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from pydantic import ValidationError

from pipeline.areas.lookup import AreaError, Gazetteer
from pipeline.base.bilingual import Text, text_of, translated
from pipeline.base.errors import ConfigurationError
from pipeline.subscriptions.cautions import own_cautions, wording_cautions
from pipeline.subscriptions.files.entry import Entry, SheetState
from pipeline.subscriptions.files.places import PlaceCells, read_place
from pipeline.subscriptions.files.spreadsheets import read_csv, read_workbook, refuse_old_workbook
from pipeline.subscriptions.files.yaml_json import read_json, read_yaml
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.problems import about_field, explained
from pipeline.subscriptions.vocabulary import one_line, plain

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
_READ_DIFFERENTLY = Text(
    "the address gives the place. Earlier versions ignored it, and followed another area. "
    "To keep that area, put # before the address's heading",
    "住所から地域を決めました。以前の版は住所を読まず、別の範囲を対象にしていました。元に戻すには、"
    "住所の見出しの先頭に # を付けてください",
)
_ROW = re.compile(r"(?:row|line|entry) \d+|\d+行目")
_ROWS_LISTED = 20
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

    most_problems: int | None = None  # If set, reading stops after this many.

    def __init__(
        self, path: Path | Sequence[Path], gazetteer: Gazetteer, environment: Mapping[str, str] = os.environ
    ) -> None:
        self._paths = path if isinstance(path, Sequence) else [path]
        self._gazetteer, self._environment = gazetteer, environment
        self.sheets: dict[str, SheetState] = {}  # Each CSV file and visible worksheet, as messages name it.
        self.variables: set[str] = set()  # The names of the environment variables that the files use.
        self.made_ids: set[str] = set()  # The ids that were made from a name or a row's position.
        self._cautions: dict[tuple[str, str], list[str]] = {}  # By sheet and text, the places that it is about.
        self._first_seen: dict[str, str] = {}
        self._repeats = Counter[str]()

    @property
    def cautions(self) -> list[str]:
        """One that holds for many rows of a sheet is given once, with their numbers."""
        lines = []
        for (_, text), (first, *others) in self._cautions.items():
            rows = ", ".join(found[0] for where in others[:_ROWS_LISTED] if (found := _ROW.search(where)))
            rows += ", …" * (len(others) > _ROWS_LISTED)
            also = f"（ほか{len(others):,}件：{rows}）" if "行目" in first else f" (and {len(others):,} more: {rows})"
            lines.append(f"{first}: {text}" + also * bool(others))
        return lines

    def __iter__(self) -> Iterator[Subscription]:
        found = {path: subscription_files(path) for path in self._paths}
        problems = [f"{path}: holds no {_SUFFIXES} file" for path, files in found.items() if not files]
        files = {file.absolute(): file for files in found.values() for file in files}.values()
        first_seen = self._first_seen = {}
        self._repeats.clear()
        for entry in (entry for file in files for entry in self._entries(file)):
            if entry.sheet and self.sheets.get(entry.sheet) is not SheetState.HEADER_ONLY:
                self.sheets[entry.sheet] = entry.state
            if entry.caution:
                self._caution(entry, entry.where, entry.caution)
            if entry.caution or entry.state is not SheetState.FILLED:
                continue
            name = entry.fields.get("id") if isinstance(entry.fields, dict) else None
            try:
                subscription = self._with_free_id(self._subscription(entry, name), entry)
                name = subscription.id
                if entry.made_id:
                    self.made_ids.add(name)
            except ConfigurationError as error:
                problems += error.problems
                name = None if entry.stem else name
            if isinstance(name, str) and (first := first_seen.setdefault(name, entry.where)) is not entry.where:
                taken = Text(f"the id {name[:200]} is taken by {first}", f"ID {name[:200]} は {first} で使われています")
                problems.append(f"{entry.where}: {translated(taken, entry.japanese)}")
            if not problems:
                yield subscription
            elif self.most_problems and len(problems) >= self.most_problems:
                break
        self._first_seen = {}
        if not (problems or first_seen):
            problems = [f"{name}: {_NOBODY}" for name, state in self.sheets.items() if state is SheetState.HEADER_ONLY]
        if problems:
            raise ConfigurationError(*dict.fromkeys(problems))

    def _entries(self, file: Path) -> Iterator[Entry]:
        try:
            if file.suffix.lower() not in _READERS and file.exists():
                raise ConfigurationError(f"{file}: a subscription file's name must end in {_SUFFIXES}")
            yield from self._read(file)
        except ConfigurationError as error:
            yield from (Entry("", problem=problem) for problem in error.problems)

    def _read(self, file: Path) -> Iterator[Entry]:
        return _READERS.get(file.suffix.lower(), read_csv)(file)

    def _caution(self, entry: Entry, where: str, text: str) -> None:
        sheet = _ROW.split(where)[0]
        places = self._cautions.setdefault((sheet, translated(text, entry.japanese)), [])
        if where not in places[-1:]:
            places.append(where)

    def _with_free_id(self, subscription: Subscription, entry: Entry) -> Subscription:
        """A repeated name or row number gets its sheet's name in front if it is from another sheet, or else a count."""
        id_ = subscription.id
        if entry.stem is None or id_ not in self._first_seen:
            return subscription
        if not self._first_seen[id_].startswith(f"{entry.sheet}, "):
            id_ = f"{one_line(plain(entry.stem))[:60]}-{id_}"[:190]
        base = id_
        while id_ in self._first_seen:
            self._repeats[base] += 1
            id_ = f"{base[:190]}#{self._repeats[base] + 1}"
        return subscription.model_copy(update={"id": id_})

    def _subscription(self, entry: Entry, name: object) -> Subscription:
        label = entry.fields.get("name", name) if entry.sheet and isinstance(entry.fields, dict) else name
        where = f"{entry.where} ({label[:60]})" if isinstance(label, str) and label.isprintable() else entry.where

        def refusal(*lines: str) -> ConfigurationError:
            return ConfigurationError(
                *(f"{where}: " * bool(where) + translated(each, entry.japanese) for each in lines)
            )

        if entry.problem:
            raise refusal(entry.problem)
        try:
            fields = self._expanded(entry.fields)
            areas, cautions = self._areas(fields)
            subscription = Subscription.model_validate(fields, context=self._gazetteer)
        except KeyError as error:
            raise refusal(self._unset(error.args[0])) from None
        except AreaError as error:
            raise refusal(about_field("areas", text_of(error))) from None
        except ValidationError as error:
            raise refusal(*explained(error.errors())) from None
        assert isinstance(fields, dict)
        cautions += own_cautions(subscription, areas, self._gazetteer)
        for caution in (*cautions, *wording_cautions(subscription, fields.get("hazards"))):
            self._caution(entry, where, caution)
        return subscription

    def _unset(self, variable: str) -> Text:
        return Text(f"the environment variable {variable} is not set", f"環境変数 {variable} が設定されていません")

    def _areas(self, fields: object) -> tuple[list[str], list[str]]:
        """Turns `fields["areas"]` into a list, in place.

        Returns the names that are still as typed, and any cautions.
        """
        if not isinstance(fields, dict):
            return [], []
        match fields.get("areas"):
            case str(text):
                fields["areas"] = self._gazetteer.split(text)
            case PlaceCells() as cells:
                place = read_place(PlaceCells(*(str(self._expanded(cell)) for cell in cells)), self._gazetteer)
                fields["areas"] = [area.ref for area in place.areas]
                return [], [*place.cautions, *[_READ_DIFFERENTLY] * place.moved]
        return fields.get("areas") or [], []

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
