"""Renders a notification, with fallbacks so that a broken template never stops a message."""

from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path
from typing import TypeVar

import structlog

from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import JST
from pipeline.base.errors import ConfigurationError
from pipeline.matching.notification import Notification
from pipeline.rendering.card import Card
from pipeline.rendering.colours import NEUTRAL
from pipeline.rendering.payload import CREDIT, Json, notification_payload
from pipeline.rendering.template_check import check_overrides, failure_place
from pipeline.rendering.theme import Mail, Theme
from pipeline.rendering.wording import Wording
from pipeline.subscriptions.model import Language

log = structlog.get_logger()

T = TypeVar("T")


class Renderer:
    """Renders with the operator's templates, or else the built-in ones, or else as bare text.

    `relay` is the operator's name as messages show it. `on_failure` is called whenever a template fails.
    With `public_url`, messages link to the page of their place.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        relay: str,
        overrides: Path | None = None,
        on_failure: Callable[[], None] = lambda: None,
        public_url: str | None = None,
    ) -> None:
        """Raises ConfigurationError if a template in `overrides` cannot be used."""
        if overrides and not overrides.is_dir():
            raise ConfigurationError(f"{overrides}: the template folder does not exist")
        self._relay, self._overrides, self._on_failure = relay, overrides, on_failure
        self._themes = {language: [Theme(language, catalogue, None, public_url)] for language in Language}
        if overrides:
            for language, themes in self._themes.items():
                themes.insert(0, Theme(language, catalogue, overrides, public_url))
                # Without a folder of its own, easy Japanese has the templates of Japanese, which are checked.
                if language.written_in is language or (overrides / language).is_dir():
                    themes[0].compile()
                    check_overrides(themes[0], themes[1], overrides)

    def warm_up(self) -> None:
        """Compiles the templates now, so that the service's first message does not wait for that."""
        for themes in self._themes.values():
            themes[0].compile()

    def payload(self, notification: Notification, late: bool) -> Json:
        return notification_payload(notification, self._relay, late)

    def mail(self, notification: Notification, language: Language, late: bool, unsubscribe: str | None = None) -> Mail:
        made = self._themed(language, lambda theme: theme.render(notification, self._relay, late, unsubscribe))
        return made or self._bare(notification, language, late)

    def chat(
        self, notification: Notification, language: Language, late: bool, pack: Callable[[Card], bytes | None]
    ) -> bytes:
        """Returns the request body for the longest form that fits. `pack` returns None for a card that does not."""

        def first_fitting(cards: Iterable[Card]) -> bytes | None:
            return next(filter(None, map(pack, cards)), None)

        if body := self._themed(language, lambda theme: first_fitting(theme.cards(notification, self._relay, late))):
            return body
        subject, text, _ = self._bare(notification, language, late)
        lengths = (len(text) >> halvings for halvings in range(32))
        return first_fitting(Card(subject, text[:n] + "…" * (n < len(text)), NEUTRAL[0]) for n in lengths) or b""

    def push(self, notification: Notification, language: Language, late: bool) -> tuple[str, str]:
        """Returns the title and the text of a notification on a phone."""
        made = self._themed(language, lambda theme: theme.push(notification, self._relay, late))
        return made or self._bare(notification, language, late)[:2]

    def _themed(self, language: Language, make: Callable[[Theme], T | None]) -> T | None:
        """Calls `make` with the operator's theme and, if that fails, the built-in one. None if both fail."""
        for theme in self._themes[language]:
            try:
                if made := make(theme):
                    return made
            except Exception as error:
                place = failure_place(error, self._overrides) if self._overrides else "built-in"
                log.error("template failed; using the fallback", template=place, cause=repr(error))
                self._on_failure()
        return None

    def subject(self, notification: Notification, language: Language = Language.JA) -> str:
        return self.mail(notification, language, late=False).subject

    def theme(self, language: str) -> Theme:
        return self._themes[Language(language)][0]

    def wording(self, language: str) -> Wording:
        return self.theme(language).wording

    def _bare(self, notification: Notification, language: Language, late: bool) -> Mail:
        """Builds a minimal message without any template, as the last resort."""
        words, source = self._themes[language][-1].wording.words, notification.source
        lines = [
            f"【{c.alert.name}】{c.alert.area.name} {words['changes'][c.kind]} "
            + (c.alert.height or c.alert.condition or "")
            for c in notification.changes
        ]
        subject = words["marks"]["drill"] * notification.drill + lines[0] + words["marks"]["late"] * late
        lines += ["", source.headline, "", words["in_force"]]
        lines += [] if notification.in_force_complete else [words["list_incomplete"]]
        lines += [f"{alert.name} {alert.area.name}" for alert in notification.in_force]
        lines += ["", f"{CREDIT} {source.office} {source.reported_at.astimezone(JST):%Y-%m-%d %H:%M} JST", self._relay]
        text = "\n".join([words["drill"]] * notification.drill + lines) + "\n"
        return Mail(" ".join(subject.split()), text, f"<pre>{escape(text)}</pre>")
