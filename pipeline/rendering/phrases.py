"""Reads a language's words.toml and guidance.toml, and lays an operator's changes over them."""

import string
import tomllib
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.alerts.scales import Hazard, Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.base.errors import ConfigurationError
from pipeline.base.textfile import MEGABYTE, read_text
from pipeline.rendering.guidance import Guidance, OwnLine, own_lines
from pipeline.subscriptions.model import Language

WORDS, GUIDANCE = "words.toml", "guidance.toml"
_OPEN_ENDED = ("terms", "columns", "comments", "phrases", "hazards", "severities")  # These tables may gain keys.
# An operator's copy of an earlier words.toml has these. They must not appear beneath a tsunami warning.
_NO_LONGER_TRUE = (
    "※地震、津波、火山と、洪水予報などの対象でない河川の情報は含みません。",
    "Earthquakes, tsunami, volcanoes and rivers that have no flood forecast are not covered.",
)


class Phrases(NamedTuple):
    words: dict[str, Any]
    guidance: Guidance


def read_phrases(folders: list[Path], language: Language, catalogue: Catalogue) -> Phrases:
    """`folders` are the built-in one and perhaps an operator's. Easy Japanese is laid over Japanese."""
    layers = [folder / each for each in dict.fromkeys((language.written_in, language)) for folder in folders]
    words: dict[str, Any] = {}
    for file in (layer / WORDS for layer in layers):
        found = {key: value for key, value in _read(file).items() if key != "coverage" or value not in _NO_LONGER_TRUE}
        words = _merged(words, found, file) if words else found
    return Phrases(words, _guidance(layers, folders[-1], language, catalogue))


def _guidance(layers: list[Path], operators: Path, language: Language, catalogue: Catalogue) -> Guidance:
    """A language with no lines of the operator's own gets the Japanese ones."""
    sentences: dict[str, Any] = {}
    own: list[OwnLine] = []
    for file in dict.fromkeys(layer / GUIDANCE for layer in (operators / Language.JA, *layers)):
        if tables := _read(file).get("own"):
            own = own_lines(tables, file, catalogue)
    for file in (layer / GUIDANCE for layer in layers):
        found = {name: table for name, table in _read(file).items() if name != "own"}
        if sentences:  # Any hazard may be given sentences for any severity.
            names = {*Hazard, *sentences} - {"lifted"}
            allowed = {name: dict.fromkeys(Severity, "") for name in names} | {"lifted": sentences["lifted"]}
            _merged(allowed, found, file)
        sentences = {name: sentences.get(name, {}) | found.get(name, {}) for name in (*sentences, *found)}
    return Guidance(sentences, own, catalogue, language is Language.EN)


@lru_cache(maxsize=32)
def _parsed(text: str) -> dict[str, Any]:
    """Every language reads the Japanese files too. The result is shared, and must not be changed."""
    return tomllib.loads(text)


def _read(file: Path) -> dict[str, Any]:
    try:
        return _parsed(read_text(file, MEGABYTE)) if file.exists() else {}
    except tomllib.TOMLDecodeError as error:
        raise ConfigurationError(f"{file}: not valid TOML: {error}") from None


def _merged(words: dict[str, Any], overrides: dict[str, Any], file: Path, open_ended: bool = False) -> dict[str, Any]:
    """Applies an operator's phrases over the built-in ones. Only an `open_ended` table may gain new keys."""
    merged = dict(words)
    for key, value in overrides.items():
        built_in: Any = words.get(key, "" if open_ended else None)
        if type(value) is not type(built_in) or (isinstance(value, list) and len(value) != len(built_in)):
            raise ConfigurationError(f"{file}: {key} is not in the built-in {file.name}, or has another form there")
        if isinstance(value, dict):
            value = _merged(built_in, value, file, open_ended=key in _OPEN_ENDED)
        elif isinstance(value, str) and not _fields(value) <= _fields(built_in):
            allowed = ", ".join(f"{{{field}}}" for field in sorted(_fields(built_in))) or "none"
            raise ConfigurationError(
                f"{file}: {key} has a placeholder that it cannot have. Its placeholders: {allowed}"
            )
        merged[key] = value
    return merged


def _fields(phrase: str) -> set[str]:
    try:
        return {field + (spec or "") for _, field, spec, _ in string.Formatter().parse(phrase) if field is not None}
    except ValueError:
        return {phrase}
