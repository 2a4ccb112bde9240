"""The national summary (VPWS50), which heals what was missed.

It comes every ten minutes, weighs megabytes and seldom says anything new. So each entry is only sketched, and
its figures are read if the sketch differs from what is in force.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple, Self

from pipeline.alerts.model import Place, Source
from pipeline.alerts.reading import Reading, Sketch, Unknown
from pipeline.alerts.scales import Hazard
from pipeline.alerts.state import Word
from pipeline.areas.catalogue import Catalogue
from pipeline.bulletins.elements import Text
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.products.warning.classify import alerts_of, in_force, kinds_by_town, slot_of
from pipeline.products.warning.kinds import GROUP_BY_TITLE, NAMES, meaning
from pipeline.products.warning.model import DeferredBody, Kind, Tier, WarningBody, items_of

TITLE = "気象警報・注意報（Ｒ０６）（集約通報）"
LAG = timedelta(minutes=10)
_AHEAD = timedelta(hours=1)  # An entry dated further ahead is a mistake, and would outrank true bulletins.
_GROUPS = tuple(GROUP_BY_TITLE.values())


class _Entry(NamedTuple):
    """The outline of a Kind."""

    code: str | None
    name: str | None
    status: str | None
    time: datetime | None
    node: Node

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(node.code(), node.text("Name"), node.text("Status"), node.time("DateTime"), node)


def classify_summary(envelope: Envelope, body: DeferredBody, catalogue: Catalogue) -> Reading:
    """It can lag, so it speaks for ten minutes before its own time, or for an entry's time where that is later."""
    source = Source.of(envelope, body.node.texts("Notice"))
    if envelope.withdraws:  # That a summary was wrong says nothing of any warning.
        return Reading.of(envelope, "warning", "summary", source, ())._replace(withdraws=False)
    items = ((item, [_Entry.read(kind) for kind in item.all("Kind")]) for item in items_of(body.node, Tier.TOWN))
    towns, unknown = kinds_by_town(items, catalogue, envelope)
    rest = WarningBody(comments=Text.all_in(body.node, "Comment"))
    moment, latest = envelope.reported_at - LAG, envelope.reported_at + _AHEAD

    def word(group: Hazard, place: Place, entries: list[_Entry], dated: datetime | None) -> Word:
        alerts = alerts_of([Kind.read(entry.node) for entry in entries], group, place, rest, source, {})
        return Word(slot=slot_of(group, place), alerts=alerts, dated=dated)

    sketches = []
    for place, kinds in towns:
        for group, entries in _by_group(kinds):
            dated = max((e.time for e in entries if e.time and moment < e.time <= latest), default=None)
            if (active := list(filter(in_force, entries))) or dated:
                gist = " ".join(sorted(entry.code or entry.name or "" for entry in active))
                gravity = sum(meaning(entry.code, entry.name, group).severity.rank for entry in active)
                plain = not dated and all(map(_is_plain, active))
                fill = partial(word, group, place, active, dated)
                sketches.append(Sketch(slot_of(group, place), gist, gravity, plain, fill))
    unreadable = (Place(code=code, name="") for what, code in unknown if what is Unknown.ITEM)
    spared = frozenset(slot_of(group, place) for place in unreadable for group in _GROUPS)
    reading = Reading.of(envelope, "warning", "summary", source, (), unknown)
    return reading._replace(dated=moment, corrects=False, sweeps=True, sketches=tuple(sketches), spared=spared)


def _is_plain(entry: _Entry) -> bool:
    """Whether its code is all the news in it."""
    return entry.code in NAMES and not entry.node.text("Condition") and not entry.node.holds("Attention")


def _by_group(kinds: list[_Entry]) -> Iterator[tuple[Hazard, list[_Entry]]]:
    """A quiet town has one nameless Kind, which speaks for every group."""
    if not any(kind.code or kind.name for kind in kinds):
        return ((group, kinds) for group in _GROUPS)
    groups: dict[Hazard, list[_Entry]] = {}
    for kind in kinds:
        if kind.code or kind.name:
            hazard = meaning(kind.code, kind.name, Hazard.OTHER).hazard
            groups.setdefault(hazard if hazard in _GROUPS else Hazard.OTHER, []).append(kind)
    return iter(groups.items())
