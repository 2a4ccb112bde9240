"""The national summary (VPWS50), which lists every warning in force and so makes up for missed bulletins.

It comes every ten minutes, is megabytes in size and seldom says anything new. So only the codes of each entry are read
at first. An entry's figures are parsed only if its codes differ from what is in force.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple, Self

from pipeline.alerts.classified import ClassifiedBulletin, Unknown, UnparsedEntry
from pipeline.alerts.model import Place, Source
from pipeline.alerts.scales import Hazard
from pipeline.alerts.state import Statement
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


class _KindOutline(NamedTuple):
    """The fields of a Kind that are quick to read, and the node from which to parse the rest."""

    code: str | None
    name: str | None
    status: str | None
    time: datetime | None
    node: Node

    @classmethod
    def read(cls, node: Node) -> Self:
        return cls(node.code(), node.text("Name"), node.text("Status"), node.time("DateTime"), node)


def classify_summary(envelope: Envelope, body: DeferredBody, catalogue: Catalogue) -> ClassifiedBulletin | None:
    """Returns the summary with its entries still unparsed, or None for a withdrawal.

    A summary can lag behind the offices' bulletins. So it counts as valid as of ten minutes before its own time, or as
    of an entry's time where that is later.
    """
    if envelope.withdraws:  # Withdrawing a summary neither ends nor confirms any warning.
        return None
    source = Source.of(envelope, body.node.texts("Notice"))
    items = ((item, [_KindOutline.read(kind) for kind in item.all("Kind")]) for item in items_of(body.node, Tier.TOWN))
    towns, unknown = kinds_by_town(items, catalogue, envelope)
    rest = WarningBody(comments=Text.all_in(body.node, "Comment"))
    moment, latest = envelope.reported_at - LAG, envelope.reported_at + _AHEAD

    def statement(group: Hazard, place: Place, entries: list[_KindOutline], dated: datetime | None) -> Statement:
        alerts = alerts_of([Kind.read(entry.node) for entry in entries], group, place, rest, source, {})
        return Statement(slot=slot_of(group, place), alerts=alerts, dated=dated)

    def unparsed(group: Hazard, place: Place, entries: list[_KindOutline]) -> UnparsedEntry | None:
        dated = max((e.time for e in entries if e.time and moment < e.time <= latest), default=None)
        if not ((active := list(filter(in_force, entries))) or dated):
            return None
        fingerprint = " ".join(sorted(entry.code or entry.name or "" for entry in active))
        rank_sum = sum(meaning(entry.code, entry.name, group).severity.rank for entry in active)
        codes_only = not dated and all(map(_has_only_a_code, active))
        return UnparsedEntry(
            slot_of(group, place), fingerprint, rank_sum, codes_only, partial(statement, group, place, active, dated)
        )

    def all_entries(fingerprints: Mapping[str, str]) -> tuple[UnparsedEntry, ...]:
        found = (
            unparsed(group, place, own)
            for place, kinds in towns
            for group, own in _by_group(kinds, place, fingerprints)
        )
        return tuple(filter(None, found))

    unreadable = (Place(code=code, name="") for what, code in unknown if what is Unknown.ITEM)
    untouched = frozenset(slot_of(group, place) for place in unreadable for group in _GROUPS)
    classified = ClassifiedBulletin.of(envelope, "warning", "summary", source, (), unknown)
    strange = any(what is Unknown.WARNING_CODE for what, _ in unknown)
    return classified._replace(
        dated=moment,
        corrects=False,
        is_summary=True,
        untouched=untouched,
        entries=all_entries({}),
        regroup=all_entries if strange else None,
    )


def _has_only_a_code(entry: _KindOutline) -> bool:
    """Whether the entry has a known code, and no condition or note that could be worth an update."""
    return entry.code in NAMES and not entry.node.text("Condition") and not entry.node.holds("Attention")


def _by_group(
    kinds: list[_KindOutline], place: Place, fingerprints: Mapping[str, str]
) -> Iterator[tuple[Hazard, list[_KindOutline]]]:
    """Sorts a town's kinds into hazard groups. A town with no warnings has one nameless Kind, for all the groups."""
    if not any(kind.code or kind.name for kind in kinds):
        return ((group, kinds) for group in _GROUPS)
    groups: dict[Hazard, list[_KindOutline]] = {}
    for kind in kinds:
        for group in _groups_of(kind, place, fingerprints) if kind.code or kind.name else ():
            groups.setdefault(group, []).append(kind)
    return iter(groups.items())


def _groups_of(kind: _KindOutline, place: Place, fingerprints: Mapping[str, str]) -> list[Hazard]:
    """Returns the hazard groups that a kind belongs to, which the summary itself does not say.

    An unknown kind that is in force already stays in the group where its office's bulletin put it.
    """
    said = kind.code or kind.name
    if kind.code not in NAMES and (
        held := [g for g in _GROUPS if said in fingerprints.get(slot_of(g, place), "").split()]
    ):
        return held
    hazard = meaning(kind.code, kind.name, Hazard.OTHER).hazard
    return [hazard if hazard in _GROUPS else Hazard.OTHER]
