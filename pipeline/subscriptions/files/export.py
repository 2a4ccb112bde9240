"""Subscriptions as CSV that Keiho reads back, and in which a spreadsheet finds no formula."""

from pipeline.areas.lookup import AreaError, Gazetteer
from pipeline.subscriptions.files.rows import RISKY_START
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.webhook import REVEAL

_AS_THEY_ARE: tuple[str, ...] = ("min_severity", "min_likelihood", "language", "drills", "all_clear", "quiet_hours")
_AS_THEY_ARE += ("quiet_breakthrough", "paused", "email")
HEADER = ("id", "areas", "hazards", *_AS_THEY_ARE, "webhook", "webhook_format", "webhook_secret", "fallback", "#source")


def csv_row(subscription: Subscription, source: str, gazetteer: Gazetteer) -> list[str]:
    fields = subscription.model_dump(mode="json", context=REVEAL)
    hook, spare = fields["webhook"] or {}, fields["fallback"]
    cells = [
        subscription.id,
        ";".join(_spelling(ref, gazetteer) for ref in subscription.areas),
        ";".join(subscription.hazards or ()),
        *(fields[name] for name in _AS_THEY_ARE),
        *(hook.get(name) for name in ("url", "format", "secret")),
        spare and (spare["email"] or spare["webhook"]["url"]),
        source,
    ]
    return [_inert("" if cell is None else str(cell)) for cell in cells]


def _spelling(ref: str, gazetteer: Gazetteer) -> str:
    """Its name where that is unambiguous, because a spreadsheet would drop a code's zero."""
    area = gazetteer.catalogue.get(ref)
    name = gazetteer.catalogue.full_name(area) if area else ref
    try:
        return name if [gazetteer.resolve(piece).ref for piece in gazetteer.split(name)] == [ref] else ref
    except AreaError:
        return ref


def _inert(text: str) -> str:
    """Nor may a subscriber's ${NAME} be read from the environment when the file is loaded."""
    return "'" * bool(RISKY_START.match(text)) + text.replace("${", "$${")
