"""Exports subscriptions as CSV that Keiho can read back, and in which no cell can run as a spreadsheet formula."""

from pipeline.areas.catalogue import is_coast
from pipeline.areas.lookup import AreaError, Gazetteer
from pipeline.subscriptions.files.rows import RISKY_START
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.webhook import REVEAL

_AS_THEY_ARE: tuple[str, ...] = ("min_severity", "min_likelihood", "language", "drills", "all_clear", "quiet_hours")
_AS_THEY_ARE += ("quiet_breakthrough", "paused", "email")
HEADER: tuple[str, ...] = (
    "id",
    "areas",
    "hazards",
    *_AS_THEY_ARE,
    "webhook",
    "webhook_format",
    "webhook_secret",
    "fallback",
    "#source",
)
# A new column goes last, for programs that read by position.
HEADER += ("min_intensity", "name", "tags", "acknowledge_from")


def csv_row(subscription: Subscription, source: str, gazetteer: Gazetteer) -> list[str]:
    """Returns the subscription's cells in the order of `HEADER`. They include its webhook URL and secret."""
    fields = subscription.model_dump(mode="json", context=REVEAL)
    hook, spare = fields["webhook"] or {}, fields["fallback"]
    cells = [
        subscription.id,
        ";".join(spelling_of(ref, gazetteer) for ref in subscription.areas),
        ";".join(subscription.hazards or ()),
        *(fields[name] for name in _AS_THEY_ARE),
        *(hook.get(name) for name in ("url", "format", "secret")),
        spare and (spare["email"] or spare["webhook"]["url"]),
        source,
        subscription.min_intensity,
        subscription.name,
        ";".join(subscription.tags),
        subscription.acknowledge_from,
    ]
    return [inert("" if cell is None else str(cell)) for cell in cells]


def spelling_of(ref: str, gazetteer: Gazetteer) -> str:
    """Returns the area's name, or its ref if the name is ambiguous. A spreadsheet would drop a code's leading zero."""
    area = gazetteer.catalogue.get(ref)
    name = gazetteer.catalogue.full_name(area) if area and not is_coast(ref) else ref
    try:
        return name if [gazetteer.resolve(piece).ref for piece in gazetteer.split(name)] == [ref] else ref
    except AreaError:
        return ref


def inert(text: str) -> str:
    """Escapes a cell, so that a spreadsheet does not run it and Keiho does not expand a subscriber's ${NAME}."""
    return "'" * bool(RISKY_START.match(text)) + text.replace("${", "$${")
