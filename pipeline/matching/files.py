"""A file or a folder of subscription files, read whole or not at all."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pipeline.areas.lookup import Gazetteer
from pipeline.errors import ConfigurationError
from pipeline.matching.formats import READERS, Entry
from pipeline.matching.subscription import Subscription
from pipeline.textfile import MEGABYTE, read_text

MAX_FILE_BYTES = 128 * MEGABYTE
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_EXPECTED = {
    "missing": "is missing",
    "too_short": "is empty",
    "extra_forbidden": "is not a known field",
    "model_type": "must be a set of fields",
    "tuple_type": "must be a list",
    "string_type": "must be one piece of text",
    "bool_parsing": "must be true or false",
}


def subscription_files(path: Path) -> list[Path]:
    """Hidden files, and the lock files that Office leaves (~$…), are passed over."""
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.rglob("*")
        if file.suffix.lower() in READERS
        and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
        and not file.is_dir()
    )


def load_subscriptions(
    path: Path, gazetteer: Gazetteer, environment: Mapping[str, str] = os.environ
) -> list[Subscription]:
    """Raises one ConfigurationError that lists every problem in every file."""
    files = subscription_files(path)
    if not files:
        raise ConfigurationError(f"{path}: holds no {', '.join(READERS)} file")
    subscriptions = []
    problems: list[str] = []
    first_seen: dict[str, str] = {}
    for file in files:
        try:
            entries = list(_entries(file))
        except ConfigurationError as error:
            problems += error.problems
            continue
        for entry in entries:
            try:
                subscription = _subscription(entry, gazetteer, environment)
            except ConfigurationError as error:
                problems += error.problems
                continue
            if subscription.id in first_seen:
                problems.append(f"{entry.where}: the id {subscription.id} is taken by {first_seen[subscription.id]}")
            first_seen.setdefault(subscription.id, entry.where)
            subscriptions.append(subscription)
    if problems:
        raise ConfigurationError(*problems)
    return subscriptions


def _entries(file: Path) -> Iterator[Entry]:
    reader = READERS.get(file.suffix.lower())
    if reader is None and file.exists():
        raise ConfigurationError(f"{file}: a subscription file's name must end in {', '.join(READERS)}")
    text = read_text(file, MAX_FILE_BYTES)
    assert reader
    return reader(file, text)


def _subscription(entry: Entry, gazetteer: Gazetteer, environment: Mapping[str, str]) -> Subscription:
    name = entry.fields.get("id") if isinstance(entry.fields, dict) else None
    where = f"{entry.where} ({name[:60]})" if isinstance(name, str) and name.isprintable() else entry.where
    if entry.problem:
        raise ConfigurationError(f"{where}: {entry.problem}")
    try:
        return Subscription.model_validate(_expanded(entry.fields, environment), context=gazetteer)
    except KeyError as error:
        raise ConfigurationError(f"{where}: the environment variable {error.args[0]} is not set") from None
    except ValidationError as error:
        raise ConfigurationError(
            *(f"{where}: {line}" for problem in error.errors() for line in _explain(problem))
        ) from None


def _expanded(value: object, environment: Mapping[str, str], depth: int = 2) -> object:
    """${NAME} replaced in every text. A field left blank takes its default."""
    if isinstance(value, str):
        return _VARIABLE.sub(lambda found: environment[found[1]], value)
    if depth and isinstance(value, list):
        return [_expanded(item, environment, depth - 1) for item in value]
    if depth and isinstance(value, dict):
        return {key: _expanded(item, environment, depth - 1) for key, item in value.items() if item is not None}
    return value


def _explain(problem: ErrorDetails) -> list[str]:
    field = ".".join(str(part) for part in problem["loc"] if not isinstance(part, int))
    context = problem.get("ctx", {})
    if "expected" in context:
        given = repr(problem["input"][:40]) if isinstance(problem["input"], str) else "this"
        cause = f"{given} is not one of {context['expected']}"
    else:
        cause = str(context.get("error") or _EXPECTED.get(problem["type"], problem["msg"]))
    return [f"{field}: {line}" if field else line for line in cause.splitlines()]
