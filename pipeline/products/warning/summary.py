"""The national summary (VPWS50), which heals what was missed.

It comes every ten minutes, weighs megabytes and seldom says anything new. So each entry is only sketched, and
its figures are read if the sketch differs from what is in force.
"""

from collections.abc import Iterator, Mapping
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


def classify_summary(envelope: Envelope, body: DeferredBody, catalogue: Catalogue) -> Reading | None:
    """It can lag, so it speaks for ten minutes before its own time, or for an entry's time where that is later."""
    if envelope.withdraws:  # That a summary was wrong says nothing of any warning, and confirms nothing.
        return None
    source = Source.of(envelope, body.node.texts("Notice"))
    items = ((item, [_Entry.read(kind) for kind in item.all("Kind")]) for item in items_of(body.node, Tier.TOWN))
    towns, unknown = kinds_by_town(items, catalogue, envelope)
    rest = WarningBody(comments=Text.all_in(body.node, "Comment"))
    moment, latest = envelope.reported_at - LAG, envelope.reported_at + _AHEAD

    def word(group: Hazard, place: Place, entries: list[_Entry], dated: datetime | None) -> Word:
        alerts = alerts_of([Kind.read(entry.node) for entry in entries], group, place, rest, source, {})
        return Word(slot=slot_of(group, place), alerts=alerts, dated=dated)

    def sketch(group: Hazard, place: Place, entries: list[_Entry]) -> Sketch | None:
        dated = max((e.time for e in entries if e.time and moment < e.time <= latest), default=None)
        if not ((active := list(filter(in_force, entries))) or dated):
            return None
        gist = " ".join(sorted(entry.code or entry.name or "" for entry in active))
        gravity = sum(meaning(entry.code, entry.name, group).severity.rank for entry in active)
        plain = not dated and all(map(_is_plain, active))
        return Sketch(slot_of(group, place), gist, gravity, plain, partial(word, group, place, active, dated))

    def sketches(gists: Mapping[str, str]) -> tuple[Sketch, ...]:
        found = (sketch(group, place, own) for place, kinds in towns for group, own in _by_group(kinds, place, gists))
        return tuple(filter(None, found))

    unreadable = (Place(code=code, name="") for what, code in unknown if what is Unknown.ITEM)
    spared = frozenset(slot_of(group, place) for place in unreadable for group in _GROUPS)
    reading = Reading.of(envelope, "warning", "summary", source, (), unknown)
    strange = any(what is Unknown.WARNING_CODE for what, _ in unknown)
    return reading._replace(
        dated=moment,
        corrects=False,
        sweeps=True,
        spared=spared,
        sketches=sketches({}),
        resketch=sketches if strange else None,
    )


def _is_plain(entry: _Entry) -> bool:
    """Whether its code is all the news in it."""
    return entry.code in NAMES and not entry.node.text("Condition") and not entry.node.holds("Attention")


def _by_group(kinds: list[_Entry], place: Place, gists: Mapping[str, str]) -> Iterator[tuple[Hazard, list[_Entry]]]:
    """A quiet town has one nameless Kind, which speaks for every group."""
    if not any(kind.code or kind.name for kind in kinds):
        return ((group, kinds) for group in _GROUPS)
    groups: dict[Hazard, list[_Entry]] = {}
    for kind in kinds:
        for group in _groups_of(kind, place, gists) if kind.code or kind.name else ():
            groups.setdefault(group, []).append(kind)
    return iter(groups.items())


def _groups_of(kind: _Entry, place: Place, gists: Mapping[str, str]) -> list[Hazard]:
    """A summary does not say which bulletin a kind came in. An unknown one stays where its bulletin put it."""
    said = kind.code or kind.name
    if kind.code not in NAMES and (held := [g for g in _GROUPS if said in gists.get(slot_of(g, place), "").split()]):
        return held
    hazard = meaning(kind.code, kind.name, Hazard.OTHER).hazard
    return [hazard if hazard in _GROUPS else Hazard.OTHER]
