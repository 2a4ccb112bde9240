"""The templates and words of one language, from the built-in folder and perhaps an operator's."""

import string
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import FunctionLoader, StrictUndefined, TemplateSyntaxError, select_autoescape

from pipeline.alerts.model import Alert
from pipeline.areas.catalogue import Catalogue
from pipeline.base.errors import ConfigurationError
from pipeline.base.textfile import MEGABYTE, read_text
from pipeline.matching.notification import Notification
from pipeline.rendering.card import Card, shortenings
from pipeline.rendering.colours import NEUTRAL
from pipeline.rendering.environments import BuiltInEnvironment, OperatorEnvironment
from pipeline.rendering.parts import Part, Parts
from pipeline.rendering.view import View, arrange
from pipeline.rendering.wording import Wording
from pipeline.subscriptions.model import Language

_PACKAGED = Path(__file__).parent / "templates"
BUILT_IN = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "templates"
WORDS = "words.toml"
_FILTERS = ("term", "when", "period", "lasting", "amount", "area_name", "english_name", "height")
_LONGEST_SUBJECT = 300
_MOST_DESCRIBED = 2048
# An operator's copy of an earlier words.toml has these. They must not appear beneath a tsunami warning.
_NO_LONGER_TRUE = (
    "※地震、津波、火山と、洪水予報などの対象でない河川の情報は含みません。",
    "Earthquakes, tsunami, volcanoes and rivers that have no flood forecast are not covered.",
)


class Mail(NamedTuple):
    subject: str
    text: str
    html: str


class _Described(NamedTuple):
    alert: Alert  # Kept, so that no other object can get its identity.
    lines: list[str]
    parts: list[Part]


class Theme:
    """One language's templates and phrases.

    The files are read once, at construction, so a later edit cannot break a running service.
    """

    def __init__(self, language: Language, catalogue: Catalogue, overrides: Path | None = None) -> None:
        folders = [BUILT_IN, overrides] if overrides else [BUILT_IN]
        self.wording = Wording(language, _words(folders, language), catalogue)
        self.files = {name: file for folder in folders for name, file in _templates(folder, language).items()}
        sources = {name: (read_text(file, MEGABYTE), str(file), None) for name, file in self.files.items()}
        self._environment = (OperatorEnvironment if overrides else BuiltInEnvironment)(
            loader=FunctionLoader(sources.get),
            autoescape=select_autoescape(["html"]),
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._template = cache(self._environment.get_template)
        self._described: dict[int, _Described] = {}  # By the identity of the alert, which many messages share.
        self._environment.globals.update(t=self.wording.words, language=language.value)
        self._environment.filters.update({name: getattr(self.wording, name) for name in _FILTERS})

    def compile(self) -> None:
        """Compiles every template now, instead of at its first use. Raises ConfigurationError."""
        for name, file in self.files.items():
            try:
                self._environment.get_template(name)
            except TemplateSyntaxError as error:
                raise ConfigurationError(f"{file}, line {error.lineno}: {error.message}") from None

    def render(self, notification: Notification, relay: str, late: bool, unsubscribe: str | None = None) -> Mail:
        if notice := notification.notice:
            words = {key: text.format(relay=relay) for key, text in self.wording.words["notices"][notice.kind].items()}
            text, html = (self._fill(f"notice.{form}", notice=notice, words=words) for form in ("txt", "html"))
            return Mail(" ".join(words["subject"].split()), text + "\n", html)
        message = arrange(notification, self.wording, self._details, relay, late)
        given = {"message": message, "subject": (subject := self._subject(message)), "unsubscribe": unsubscribe}
        return Mail(subject, self._fill("body.txt", **given) + "\n", self._fill("body.html", **given))

    def cards(self, notification: Notification, relay: str, late: bool) -> Iterator[Card]:
        """Yields the whole chat message, and then ever shorter forms of it."""
        if notification.notice:
            mail = self.render(notification, relay, late)
            yield Card(mail.subject, mail.text, NEUTRAL[0])
            return
        whole = arrange(notification, self.wording, self._details, relay, late)
        subject = self._subject(whole)
        for message, cut in shortenings(whole):
            text = self._fill("chat.txt", message=message, subject=subject, cut=cut, unsubscribe=None)
            yield Card(subject, text, whole.groups[0].label.colour)

    def _subject(self, message: View) -> str:
        subject = " ".join(self._fill("subject.txt", message=message).split())[:_LONGEST_SUBJECT]
        # Added here, so that no template can send a drill or a late message unmarked.
        marks = self.wording.words["marks"]
        return f"{marks['drill'] * message.drill}{subject}{marks['late'] * message.late}"

    def _details(self, alert: Alert, parts: Parts) -> list[str]:
        if alert.details is None:
            return []
        if (described := self._described.get(id(alert))) is None:
            if len(self._described) >= _MOST_DESCRIBED:
                self._described = {}
            described = self._described[id(alert)] = self._describe(alert)
        parts.extend(described.parts)
        return described.lines

    def _describe(self, alert: Alert) -> _Described:
        template, parts = self._template(f"products/{alert.product}.txt"), Parts()
        calls = {
            "opening": parts.opening,
            "section": parts.section,
            "table": parts.table,
            "row": parts.row,
            "cell": parts.cell,
        }
        lines = template.render(alert=alert, details=alert.details, **calls).splitlines()
        return _Described(alert, [line.strip(" ") for line in lines if line.strip()], parts.distinct())

    def _fill(self, name: str, **values: object) -> str:
        if filled := self._template(name).render(**values).strip():
            return filled
        raise ValueError(f"{self.files[name]} gave no text")


def _templates(folder: Path, language: Language) -> dict[str, Path]:
    """Returns a folder's templates by name. A file in ja/ or en/ overrides the shared one for that language."""
    shared, own = {}, {}
    for file in sorted(folder.rglob("*")):
        parts = file.relative_to(folder).parts
        if file.suffix not in (".txt", ".html") or any(part.startswith(".") for part in parts):
            continue
        if parts[0] == language:
            own["/".join(parts[1:])] = file
        elif parts[0] not in list(Language):
            shared["/".join(parts)] = file
    return shared | own


def _words(folders: list[Path], language: Language) -> dict[str, Any]:
    words: dict[str, Any] = {}
    for file in (folder / language / WORDS for folder in folders):
        if file.exists():
            try:
                found = tomllib.loads(read_text(file, MEGABYTE))
            except tomllib.TOMLDecodeError as error:
                raise ConfigurationError(f"{file}: not valid TOML: {error}") from None
            if found.get("coverage") in _NO_LONGER_TRUE:
                del found["coverage"]
            words = _merged(words, found, file) if words else found
    return words


def _merged(words: dict[str, Any], overrides: dict[str, Any], file: Path, open_ended: bool = False) -> dict[str, Any]:
    """Applies an operator's phrases over the built-in ones. Only an `open_ended` table may gain new keys."""
    merged = dict(words)
    for key, value in overrides.items():
        built_in: Any = words.get(key, "" if open_ended else None)
        if type(value) is not type(built_in) or (isinstance(value, list) and len(value) != len(built_in)):
            raise ConfigurationError(f"{file}: {key} is not in the built-in {WORDS}, or has another form there")
        if isinstance(value, dict):
            value = _merged(built_in, value, file, open_ended=key in ("terms", "columns", "comments"))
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
