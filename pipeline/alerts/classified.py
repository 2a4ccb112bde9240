"""A bulletin reduced to its statements about what is in force. Every product's `classify` returns one."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple, Self

from pipeline.alerts.model import Alert, Source, gravest_first
from pipeline.alerts.state import Statement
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
    # The rest is for the national summary, which covers every slot of its product: what it omits is not in force.
    is_summary: bool = False
    untouched: frozenset[str] = (
        frozenset()
    )  # Slots that it leaves alone, because their entry is unreadable or a repeat.
    entries: tuple[UnparsedEntry, ...] = ()  # `parse_differing` turns them into statements.
    # Makes the entries again from the fingerprints in force. Set if an entry's slot depends on what is in force.
    regroup: Callable[[Mapping[str, str]], tuple[UnparsedEntry, ...]] | None = None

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

    def parse_differing(self, fingerprints: Mapping[str, str]) -> Self:
        """Returns a copy with a statement for each entry that differs from the fingerprint of its slot."""
        entries = self.regroup(fingerprints) if self.regroup else self.entries
        same = {each.slot for each in entries if each.codes_only and fingerprints.get(each.slot) == each.fingerprint}
        statements = tuple(entry.parse() for entry in entries if entry.slot not in same)
        return self._replace(statements=statements, untouched=self.untouched | same) if self.entries else self

    @property
    def watermark_slots(self) -> tuple[str, str]:
        """The slots that hold the watermark of its product, and that of its unit."""
        return f"floor/{self.product}", f"floor/{self.unit}"

    @property
    def alerts(self) -> list[Alert]:
        """The alerts that it says are in force, most severe first."""
        statements = () if self.withdraws else self.parse_differing({}).statements
        return sorted((alert for statement in statements for alert in statement.alerts), key=gravest_first)
