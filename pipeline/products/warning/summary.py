"""The national summary (VPWS50), which lists every warning in force and so makes up for missed bulletins.

It comes every ten minutes, is megabytes in size and seldom says anything new. So only the codes of each entry are read
at first. An entry's figures are parsed only if its codes differ from what is in force.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple, Self

from pipeline.alerts.classified import ClassifiedBulletin, Lift, Unknown, UnparsedEntry
from pipeline.alerts.model import Place, Source
from pipeline.alerts.order import CLOCK_TOLERANCE
from pipeline.alerts.scales import Hazard
from pipeline.alerts.state import Statement
from pipeline.alerts.watermark import town_of
from pipeline.areas.catalogue import NATION, Catalogue
from pipeline.bulletins.envelope import Envelope
from pipeline.bulletins.node import Node
from pipeline.products.warning.classify import alerts_of, kinds_by_town, lift_of, slot_of, statement_of
from pipeline.products.warning.kinds import GROUP_BY_TITLE, NAMES, meaning
from pipeline.products.warning.model import DeferredBody, Kind, Tier, WarningBody, in_force, items_of
from pipeline.products.warning.unsorted import for_any_group, has_no_group, is_unsorted, unsorted_slot

TITLE = "気象警報・注意報（Ｒ０６）（集約通報）"
LAG = timedelta(minutes=30)  # How far a summary may be behind the offices' bulletins.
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


class _Slot(NamedTuple):
    name: str
    group: Hazard


def classify_summary(envelope: Envelope, body: DeferredBody, catalogue: Catalogue) -> ClassifiedBulletin | None:
    """Returns the summary with its entries still unparsed, or None for a withdrawal.

    A summary can lag behind the offices' bulletins. So it counts as valid as of `LAG` before its own time, or as of an
    entry's time where that is later. It says nothing of a town that it leaves out or lists unreadably.
    """
    if envelope.withdraws:  # Withdrawing a summary neither ends nor confirms any warning.
        return None
    source = Source.of(envelope, body.node.texts("Notice"))
    items = ((item, [_KindOutline.read(kind) for kind in item.all("Kind")]) for item in items_of(body.node, Tier.TOWN))
    towns, unknown = kinds_by_town(items, catalogue, envelope)
    unreadable = {code for what, code in unknown if what is Unknown.ITEM}
    towns = [(place, kinds) for place, kinds in towns if place.code not in unreadable]
    listed = frozenset(place.code for place, _ in towns)
    classified = ClassifiedBulletin.of(envelope, "warning", "summary", source, (), unknown)._replace(
        corrects=False, is_summary=True, listed=listed, unlisted=tuple(sorted(catalogue.towns(NATION) - listed))
    )
    rest = _with_coasts_placed(WarningBody.read(body.node, tiers=[Tier.COAST]), [place for place, _ in towns])
    own_time = max(envelope.reported_at, envelope.sent_at)
    summary = _Summary(towns, rest, source, envelope.reported_at - LAG, own_time)
    as_dated = summary.added_to(classified)

    def on_arrival(now: datetime) -> ClassifiedBulletin:
        if now >= own_time:
            return as_dated
        arrived = replace(summary, moment=min(envelope.reported_at, now) - LAG, latest=now)
        return arrived.added_to(classified._replace(sent_at=min(envelope.sent_at, now)))

    return as_dated._replace(on_arrival=on_arrival)


def _with_coasts_placed(body: WarningBody, towns: list[Place]) -> WarningBody:
    """Gives each coast the codes of its towns in place of their names, because names repeat across Japan.

    A name that several towns have means the one in the prefecture with which the coast's code begins.
    """
    namesakes, coasts = Counter(town.name for town in towns), []
    for item in (item for item in body.coasts if any(map(in_force, item.kinds))):
        named = (town for town in towns if town.name in item.area.town_names)
        codes = (
            town.code for town in named if namesakes[town.name] == 1 or town.code[:2] == (item.area.code or "")[:2]
        )
        area = item.area.model_copy(update={"town_names": (), "town_codes": (*item.area.town_codes, *codes)})
        coasts.append(item.model_copy(update={"area": area}))
    return body.model_copy(update={"coasts": tuple(coasts)})


@dataclass(frozen=True)
class _Summary:
    """A summary's towns, and the times for which it speaks."""

    towns: list[tuple[Place, list[_KindOutline]]]
    body: WarningBody
    source: Source
    moment: datetime  # It is valid as of this time, except where an entry has a later one.
    latest: datetime  # No entry counts as later: the summary's own time, or its arrival if that was earlier.

    def added_to(self, classified: ClassifiedBulletin) -> ClassifiedBulletin:
        entries = self._entries({})
        strange = any(kind.code not in NAMES and (kind.code or kind.name) for _, kinds in self.towns for kind in kinds)

        def regroup(fingerprints: Mapping[str, str]) -> tuple[UnparsedEntry, ...]:
            return self._entries(fingerprints) if strange or any(map(is_unsorted, fingerprints)) else entries

        return classified._replace(dated=self.moment, entries=entries, regroup=regroup, read_lifts=self._lifts)

    def _entries(self, fingerprints: Mapping[str, str]) -> tuple[UnparsedEntry, ...]:
        unsorted: dict[str, list[_Slot]] = {}
        for slot in filter(is_unsorted, fingerprints):
            unsorted.setdefault(town_of(slot), []).append(_Slot(slot, Hazard.OTHER))
        found = (
            self._entry(slot, place, own)
            for place, kinds in self.towns
            for slot, own in _by_slot(kinds, place, fingerprints, unsorted.get(place.code, [])).items()
        )
        return tuple(filter(None, found))

    def _entry(self, slot: _Slot, place: Place, kinds: list[_KindOutline]) -> UnparsedEntry | None:
        dated = max((time for kind in kinds if (time := self._time_of(kind)) and time > self.moment), default=None)
        if not ((active := list(filter(in_force, kinds))) or dated):
            return None
        fingerprint = " ".join(sorted(kind.code or kind.name or "" for kind in active))
        rank_sum = sum(meaning(kind.code, kind.name, slot.group).severity.rank for kind in active)
        on_coast = slot.group is Hazard.STORM_SURGE and any(place.code in c.area.town_codes for c in self.body.coasts)
        codes_only = not (dated or on_coast) and all(map(_has_only_a_code, active))
        parse = partial(self._statement, slot, place, active, dated)
        return UnparsedEntry(slot.name, fingerprint, rank_sum, codes_only, parse)

    def _time_of(self, kind: _KindOutline) -> datetime | None:
        """A time well ahead is a mistake. It counts as none, because even `latest` would beat true bulletins."""
        if kind.time is None or kind.time <= self.latest:
            return kind.time
        return self.latest if kind.time <= self.latest + CLOCK_TOLERANCE else None

    def _statement(self, slot: _Slot, place: Place, active: list[_KindOutline], dated: datetime | None) -> Statement:
        kinds = [Kind.read(kind.node) for kind in active]
        if not is_unsorted(slot.name):
            return statement_of(kinds, slot.group, place, self.body, self.source, {}, dated)
        alerts = alerts_of(kinds, slot.group, place, self.body, self.source, {})
        return Statement(slot=slot.name, alerts=tuple(map(for_any_group, alerts)), dated=dated)

    def _lifts(self) -> Iterator[Lift]:
        for place, kinds in self.towns:
            for kind in kinds:
                if not in_force(kind) and (time := self._time_of(kind)):
                    (slot,) = _slots_of(kind, place, {})
                    if lift := lift_of(kind, slot.group, place, time, self.source):
                        yield lift._replace(alert=for_any_group(lift.alert)) if is_unsorted(slot.name) else lift


def _has_only_a_code(entry: _KindOutline) -> bool:
    """Whether the entry has a known code, and no condition or note that could be worth an update."""
    return entry.code in NAMES and not any(map(entry.node.holds, ("Condition", "Attention", "NextKind", "Event")))


def _by_slot(
    kinds: list[_KindOutline], place: Place, fingerprints: Mapping[str, str], unsorted: list[_Slot]
) -> dict[_Slot, list[_KindOutline]]:
    """Sorts a town's kinds into slots. A town with no warnings has one nameless Kind, which is for all its slots."""
    if not any(kind.code or kind.name for kind in kinds):
        return dict.fromkeys((*(_Slot(slot_of(group, place), group) for group in _GROUPS), *unsorted), kinds)
    slots: dict[_Slot, list[_KindOutline]] = {}
    for kind in kinds:
        for slot in _slots_of(kind, place, fingerprints) if kind.code or kind.name else ():
            slots.setdefault(slot, []).append(kind)
    return slots


def _slots_of(kind: _KindOutline, place: Place, fingerprints: Mapping[str, str]) -> list[_Slot]:
    """Returns the slots that a kind belongs to, which the summary itself does not say.

    An unknown kind that is in force already stays in the group where its office's bulletin put it.
    """
    if kind.code not in NAMES:
        said, groups = kind.code or kind.name, (_Slot(slot_of(group, place), group) for group in _GROUPS)
        if held := [slot for slot in groups if said in fingerprints.get(slot.name, "").split()]:
            return held
        if has_no_group(kind.code, kind.name):
            return [_Slot(unsorted_slot(kind.code, kind.name, place), Hazard.OTHER)]
    hazard = meaning(kind.code, kind.name, Hazard.OTHER).hazard
    group = hazard if hazard in _GROUPS else Hazard.OTHER
    return [_Slot(slot_of(group, place), group)]
