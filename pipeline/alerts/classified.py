"""A bulletin reduced to its statements about what is in force. Every product's `classify` returns one."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from enum import StrEnum
from types import MappingProxyType
from typing import NamedTuple, Protocol, Self

from pipeline.alerts.model import Alert, Source, gravest_first
from pipeline.alerts.order import NEVER
from pipeline.alerts.state import Context, SlotState, Statement, Transition
from pipeline.alerts.watermark import in_town, town_of
from pipeline.bulletins.envelope import Envelope


class Unknown(StrEnum):
    WARNING_CODE = "warning"
    AREA_CODE = "area"
    ITEM = "item"  # An entry that names no area or no kind, and so says nothing.


class UnparsedEntry(NamedTuple):
    """An entry of the national summary. Most only repeat what is in force, so they are parsed only on demand."""

    slot: str
    fingerprint: str  # Equal to `SlotState.fingerprint` if the entry lists the same kinds of warning.
    rank_sum: int  # Of the severities of its alerts.
    codes_only: bool  # The entry has no news beyond its fingerprint.
    parse: Callable[[], Statement]


class Lift(NamedTuple):
    """A lift (解除) that a bulletin states in so many words, whether or not the store holds its alert."""

    slots: tuple[str, ...]  # Where the store would hold the alert, the usual slot first.
    at: datetime  # When JMA lifted the alert. A correction or a summary can repeat that later.
    alert: Alert
    severity_known: bool = True  # If not, the alert's severity serves only to choose who is told.


class Contribution(Protocol):
    """Takes the place of statements, for a product whose alerts follow from several bulletins together.

    It keeps what it needs in slots of its own, and must itself make the result independent of the order of arrival.
    """

    def slots(self, states: Mapping[str, SlotState]) -> set[str]:
        """The slots that it needs, given those that are loaded. It is asked again until it names no new one."""

    def apply(self, states: Mapping[str, SlotState], context: Context) -> list[Transition]:
        """Returns the slots to write, with their changes."""


class ClassifiedBulletin(NamedTuple):
    product: str
    drill: bool
    unit: str  # Names the bulletins that one withdrawal (取消) covers, such as one office's rain warnings.
    dated: datetime  # The time that orders this product's bulletins.
    sent_at: datetime
    corrects: bool
    withdraws: bool
    source: Source
    statements: tuple[Statement, ...]
    unknown: tuple[tuple[Unknown, str], ...] = ()
    replaces: bool = False  # It also withdraws whatever it leaves out of its unit's latest bulletin.
    # The next fields are for the national summary. In a town that it lists, what it omits is not in force.
    is_summary: bool = False
    untouched: frozenset[str] = frozenset()  # Slots that it leaves alone, because their entry is a repeat.
    entries: tuple[UnparsedEntry, ...] = ()  # `parse_differing` turns them into statements.
    # Makes the entries again from the fingerprints in force. An entry's slot can depend on what is in force.
    regroup: Callable[[Mapping[str, str]], tuple[UnparsedEntry, ...]] | None = None
    listed: frozenset[str] = frozenset()  # The towns that it lists readably.
    unlisted: tuple[str, ...] = ()  # The catalogue's other towns.
    on_arrival: "Callable[[datetime], ClassifiedBulletin] | None" = None  # See `arrived`.
    # The rest is for the day after `keiho resync`. See `with_lifts`.
    read_lifts: Callable[[], Iterable[Lift]] | None = None
    lifts: tuple[Lift, ...] = ()
    successors: Mapping[str, str] = MappingProxyType({})  # By lost code, the town's new one. See `following`.
    contribution: Contribution | None = None
    emptying: type[Statement] = Statement  # The class of the statements with which a withdrawal empties its slots.

    @classmethod
    def of(
        cls,
        envelope: Envelope,
        product: str,
        unit: str,
        source: Source,
        statements: Iterable[Statement],
        unknown: Iterable[tuple[Unknown, str]] = (),
    ) -> Self:
        return cls(
            product=product,
            drill=envelope.drill,
            unit=f"{product}/{unit}",
            dated=envelope.sent_at,
            sent_at=envelope.sent_at,
            corrects=envelope.corrects,
            withdraws=envelope.withdraws,
            source=source,
            statements=tuple(statements),  # Before `unknown`: making the statements is what finds the unknown codes.
            unknown=tuple(dict.fromkeys(unknown)),
        )

    def arrived(self, now: datetime) -> "ClassifiedBulletin":
        """Returns the bulletin as it counts if it arrives at `now`: none of a summary's times is later than that."""
        return self.on_arrival(now) if self.on_arrival else self

    def with_lifts(self) -> Self:
        """Returns a copy with its `lifts` read. `compare` then passes them on, even for alerts that are not held."""
        return self._replace(lifts=tuple(self.read_lifts())) if self.read_lifts and not self.withdraws else self

    def following(self, successors: Mapping[str, str]) -> Self:
        """Returns a copy that also speaks for the old code of each town that it lists only under the new one."""
        if self.product != "warning" or not successors:  # Other alerts expire, or are not identified by a town.
            return self
        towns = self.listed | {town_of(statement.slot) for statement in self.statements}
        followed = {old: new for old, new in successors.items() if new in towns and old not in towns}
        return self._replace(successors=followed, listed=self.listed.union(followed if self.is_summary else ()))

    def parse_differing(self, fingerprints: Mapping[str, str]) -> Self:
        """Returns a copy with a statement for each entry that differs from the fingerprint of its slot."""
        entries = self.regroup(fingerprints) if self.regroup else self.entries
        same = {each.slot for each in entries if each.codes_only and fingerprints.get(each.slot) == each.fingerprint}
        if recoded := set(self.successors.values()):  # The town's old slot may differ, even if its new one does not.
            same = {slot for slot in same if town_of(slot) not in recoded}
        statements = tuple(entry.parse() for entry in entries if entry.slot not in same)
        return self._replace(statements=statements, untouched=self.untouched | same) if self.entries else self

    def ends_by_omission(self, slot: str) -> bool:
        """Whether this is a summary that, unless it has a statement for the slot, says that nothing is in force."""
        return town_of(slot) in self.listed and slot.startswith(f"{self.product}/") and slot not in self.untouched

    @property
    def named_slots(self) -> set[str]:
        """The slots that its statements and lifts concern."""
        slots = {slot for statement in self.statements for slot in (statement.slot, *statement.other_slots)}
        former = [in_town(slot, old) for old, new in self.successors.items() for slot in slots if town_of(slot) == new]
        return slots.union(former, *(lift.slots for lift in self.lifts))

    @property
    def watermark_slots(self) -> tuple[str, str]:
        """The slots that hold the watermark of its product, and that of its unit."""
        return f"floor/{self.product}", f"floor/{self.unit}"

    @property
    def alerts(self) -> list[Alert]:
        """The alerts that it says are in force, most severe first."""
        said: Iterable[Statement | SlotState] = () if self.withdraws else self.parse_differing({}).statements
        if self.contribution:
            context = Context(NEVER, self.unit, self.source, self.corrects, self.withdraws, self.sent_at)
            said = (each.state for each in self.contribution.apply({}, context))
        return sorted((alert for each in said for alert in each.alerts), key=gravest_first)
