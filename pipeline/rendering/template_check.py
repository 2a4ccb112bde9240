"""Tries an operator's templates at start-up, on every kind of message."""

import traceback
from collections.abc import Iterator
from datetime import datetime
from html import unescape
from pathlib import Path

from pipeline.alerts.model import Alert, Change, Place, Source
from pipeline.alerts.scales import ChangeKind, Hazard, Severity
from pipeline.base.clock import JST
from pipeline.base.errors import ConfigurationError
from pipeline.matching.notification import Notification
from pipeline.products import PRODUCTS
from pipeline.rendering.theme import Theme

_RELAY = "Example Relay"
_SOURCE = Source(
    title="福井県暴風警報・注意報",
    office="福井地方気象台",
    reported_at=datetime(2030, 1, 2, 3, 4, tzinfo=JST),
    headline="これは見出しの例です。",
)


def check_overrides(theme: Theme, built_in: Theme, folder: Path) -> None:
    """Raises ConfigurationError if a template overrides nothing, fails on an example or omits required text."""
    for name, file in theme.files.items():
        if name not in built_in.files and not file.name.startswith("_"):
            raise ConfigurationError(
                f"{file}: overrides nothing. The templates are {', '.join(built_in.files)}; "
                "begin a file's name with _ if it is only for including"
            )
    for notification in _examples():
        try:
            mail = theme.render(notification, _RELAY, late=notification.drill)
            card = next(theme.cards(notification, _RELAY, late=notification.drill))
        except Exception as error:
            raise ConfigurationError(f"{failure_place(error, folder)}: {error}") from None
        needed = {
            "JMA's headline": _SOURCE.headline,
            "the issuing office": _SOURCE.office,
            "the time of issue": "03:04",
            "the operator's name": _RELAY,
            "the drill notice (t.drill)": theme.wording.words["drill"] if notification.drill else "",
        }
        for name, body in (("body.txt", mail.text), ("body.html", mail.html), ("chat.txt", card.text)):
            for what, text in needed.items():
                if text not in unescape(body):
                    raise ConfigurationError(f"{theme.files[name]}: every message must show {what}, and this does not")


def failure_place(error: Exception, folder: Path) -> str:
    """Returns the file and line in `folder` at which a template raised the error, or else just the folder."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.startswith(str(folder))]
    return f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else str(folder)


def _examples() -> Iterator[Notification]:
    for product in PRODUCTS:
        alert = Alert(
            key="example",
            product=product.name,
            hazard=Hazard.WIND,
            severity=Severity.WARNING,
            name="暴風警報",
            name_en="Warning (Storm)",
            area=Place(code="1820100", name="福井市"),
            reach=("1820100",),
            details=product.example,
            source=_SOURCE,
        )
        previous = alert.summary().model_copy(update={"name": "強風注意報", "name_en": "Advisory (Gale)"})
        for kind in ChangeKind:
            issued = kind is ChangeKind.ISSUED
            change = Change(kind=kind, alert=alert, previous=None if issued else previous)
            for drill in (False, True):
                yield Notification(
                    drill=drill,
                    initial=issued and drill,
                    since=_SOURCE.reported_at,
                    changes=(change,),
                    in_force=() if change.ends and not drill else (alert.summary(),),
                )
