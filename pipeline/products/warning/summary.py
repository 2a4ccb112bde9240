"""The national summary (VPWS50), which heals what was missed."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from pipeline.alerts.model import Place, Source
from pipeline.alerts.reading import Reading, Unknown
from pipeline.alerts.scales import Hazard
from pipeline.alerts.state import Word
from pipeline.areas.catalogue import Catalogue
from pipeline.bulletins.envelope import Envelope
from pipeline.products.warning.classify import alerts_of, kinds_by_town, slot_of
from pipeline.products.warning.kinds import GROUP_BY_TITLE, meaning
from pipeline.products.warning.model import Kind, WarningBody

TITLE = "気象警報・注意報（Ｒ０６）（集約通報）"
LAG = timedelta(minutes=10)
_AHEAD = timedelta(hours=1)  # An entry dated further ahead is a mistake, and would outrank true bulletins.
_GROUPS = tuple(GROUP_BY_TITLE.values())


def classify_summary(envelope: Envelope, body: WarningBody, catalogue: Catalogue) -> Reading:
    """It can lag, so it speaks for ten minutes before its own time, or for an entry's time where that is later."""
    source = Source.of(envelope, body.notices)
    if envelope.withdraws:  # That a summary was wrong says nothing of any warning.
        return Reading.of(envelope, "warning", "summary", source, ())._replace(withdraws=False)
    towns, unknown = kinds_by_town(body.towns, catalogue, envelope)
    moment = envelope.reported_at - LAG

    def later(kinds: list[Kind]) -> datetime | None:
        times = (kind.time for kind in kinds if kind.time and moment < kind.time <= envelope.reported_at + _AHEAD)
        return max(times, default=None)

    words = (
        Word(slot=slot_of(group, place), alerts=alerts, dated=dated)
        for place, kinds in towns.items()
        for group, own in _by_group(kinds)
        for alerts, dated in [(alerts_of(own, group, place, body, source), later(own))]
        if alerts or dated
    )
    unreadable = (Place(code=code, name="") for what, code in unknown if what is Unknown.ITEM)
    spared = frozenset(slot_of(group, place) for place in unreadable for group in _GROUPS)
    reading = Reading.of(envelope, "warning", "summary", source, words, unknown)
    return reading._replace(dated=moment, corrects=False, sweeps=True, spared=spared)


def _by_group(kinds: list[Kind]) -> Iterator[tuple[Hazard, list[Kind]]]:
    """A quiet town has one nameless Kind, which speaks for every group."""
    if not any(kind.code or kind.name for kind in kinds):
        return ((group, kinds) for group in _GROUPS)
    groups: dict[Hazard, list[Kind]] = {}
    for kind in kinds:
        if kind.code or kind.name:
            hazard = meaning(kind.code, kind.name, Hazard.OTHER).hazard
            groups.setdefault(hazard if hazard in _GROUPS else Hazard.OTHER, []).append(kind)
    return iter(groups.items())
