"""The templates and words of one language, from the built-in folder and perhaps an operator's."""

import re
from collections.abc import Iterator
from functools import cache
from html import unescape
from pathlib import Path
from typing import NamedTuple

from jinja2 import FunctionLoader, StrictUndefined, TemplateSyntaxError, select_autoescape

from pipeline.alerts.model import Alert
from pipeline.areas.catalogue import Catalogue
from pipeline.base.errors import ConfigurationError
from pipeline.base.textfile import MEGABYTE, read_text
from pipeline.matching.notification import Notification
from pipeline.rendering.card import Card, shortenings
from pipeline.rendering.colours import NEUTRAL
from pipeline.rendering.environments import BuiltInEnvironment, OperatorEnvironment, SharedCode
from pipeline.rendering.links import Linker
from pipeline.rendering.own_messages import BROADCASTS, arrange_notice
from pipeline.rendering.parts import Part, Parts
from pipeline.rendering.phrases import read_phrases
from pipeline.rendering.view import View, arrange
from pipeline.rendering.wording import Wording
from pipeline.subscriptions.model import Language

_PACKAGED = Path(__file__).parent / "templates"
BUILT_IN = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "templates"
_FILTERS = (
    "term",
    "when",
    "period",
    "lasting",
    "amount",
    "area_name",
    "english_name",
    "height",
    "course",
    "phrases",
    "subdivision",
)
_SHARED_CODE = SharedCode()
_LONGEST_SUBJECT = 300
_MOST_DESCRIBED = 2048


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

    def __init__(
        self, language: Language, catalogue: Catalogue, overrides: Path | None = None, public_url: str | None = None
    ) -> None:
        folders = [BUILT_IN, overrides] if overrides else [BUILT_IN]
        words, self.guidance = read_phrases(folders, language, catalogue)
        self.wording = Wording(language, words, catalogue)
        self.linker = Linker(self.wording, catalogue, public_url)
        self.files = {name: file for folder in folders for name, file in _templates(folder, language).items()}
        sources = {name: (read_text(file, MEGABYTE), str(file), None) for name, file in self.files.items()}
        self._environment = (OperatorEnvironment if overrides else BuiltInEnvironment)(
            loader=FunctionLoader(sources.get),
            bytecode_cache=None if overrides else _SHARED_CODE,
            autoescape=select_autoescape(["html"]),
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._template = cache(self._environment.get_template)
        self._described: dict[int, _Described] = {}  # By the identity of the alert, which many messages share.
        self._environment.globals.update(
            t=self.wording.words, language=language.written_in.value, easy=language is Language.EASY
        )
        self._environment.filters.update({name: getattr(self.wording, name) for name in _FILTERS})

    def compile(self) -> None:
        """Compiles every template now, instead of at its first use. Raises ConfigurationError."""
        for name, file in self.files.items():
            try:
                self._environment.get_template(name)
            except TemplateSyntaxError as error:
                raise ConfigurationError(f"{file}, line {error.lineno}: {error.message}") from None

    def render(self, notification: Notification, relay: str, late: bool, unsubscribe: str | None = None) -> Mail:
        if notification.notice:
            return self._notice(notification, relay)
        message = self._view(notification, relay, late)
        given = {"message": message, "subject": (subject := self._subject(message)), "unsubscribe": unsubscribe}
        text, html = self._fill("body.txt", **given) + "\n", self._fill("body.html", **given)
        if link := message.answer_link:  # An operator's template may lack it, and its readers would still be reminded.
            text = text if link in text else f"{self._fill('_answer.txt', link=link)}\n\n{text}"
            button = "" if link in html else self._fill("_answer.html", link=link)
            html = re.sub(r"(?is)^(.*?<body[^>]*>)?", lambda found: found[0] + button, html, count=1)
        return Mail(subject, text, html)

    def _notice(self, notification: Notification, relay: str, brief: bool = False) -> Mail:
        assert notification.notice
        given = arrange_notice(notification, notification.notice, self.wording, self.guidance, relay, brief)
        name = "broadcast" if notification.notice.kind in BROADCASTS else "notice"
        text, html = (self._fill(f"{name}.{form}", **given) for form in ("txt", "html"))
        if notification.notice.kind in BROADCASTS and not all(
            given["words"]["text"] in unescape(it) for it in (text, html)
        ):
            raise ValueError("a drill or a notice must show words.text, which says that it is not from JMA")
        return Mail(" ".join(given["words"]["subject"].split())[:_LONGEST_SUBJECT], text + "\n", html)

    def cards(self, notification: Notification, relay: str, late: bool) -> Iterator[Card]:
        """Yields the whole chat message, and then ever shorter forms of it."""
        if notification.notice:
            for brief in (False, True):
                mail = self._notice(notification, relay, brief)
                yield Card(mail.subject, mail.text, NEUTRAL[0])
            yield Card(mail.subject, f"{mail.text[:1500]}…", NEUTRAL[0])
            return
        whole = self._view(notification, relay, late)
        subject = self._subject(whole)
        for message, cut in shortenings(whole._replace(links=())):
            text = self._fill("chat.txt", message=message, subject=subject, cut=cut, unsubscribe=None)
            yield Card(subject, text, whole.groups[0].label.colour, whole.links)

    def push(self, notification: Notification, relay: str, late: bool) -> tuple[str, str]:
        if notice := notification.notice:
            words = arrange_notice(notification, notice, self.wording, self.guidance, relay)["words"]
            return words["subject"][:_LONGEST_SUBJECT], f"{words['text']}\n{notice.text}".strip()
        message = self._view(notification, relay, late)
        return self._subject(message), self._fill("push.txt", message=message)

    def _view(self, notification: Notification, relay: str, late: bool) -> View:
        return arrange(notification, self.wording, self._details, relay, late, self.guidance, self.linker)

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
    """Returns a folder's templates by name. A file in a language's own folder overrides the shared one."""
    layers: dict[str | None, dict[str, Path]] = {None: {}, language.written_in: {}, language: {}}
    for file in sorted(folder.rglob("*")):
        parts = file.relative_to(folder).parts
        if file.suffix not in (".txt", ".html") or any(part.startswith(".") for part in parts):
            continue
        if parts[0] in layers:
            layers[parts[0]]["/".join(parts[1:])] = file
        elif parts[0] not in list(Language):
            layers[None]["/".join(parts)] = file
    return {name: file for layer in layers.values() for name, file in layer.items()}
