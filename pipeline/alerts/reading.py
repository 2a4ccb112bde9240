"""A bulletin reduced to what it says about what is in force."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple, Self

from pipeline.alerts.model import Alert, Source, gravest_first
from pipeline.alerts.state import Word
from pipeline.bulletins.envelope import Envelope


class Unknown(StrEnum):
    WARNING_CODE = "warning"
    AREA_CODE = "area"
    ITEM = "item"  # An entry that names no area or no kind, and so says nothing.


class Sketch(NamedTuple):
    """A word that has not been read in full, because it will most likely only repeat what is in force."""

    slot: str
    gist: str  # As `Standing.gist`.
    gravity: int
    plain: bool  # Its gist is all that it has to say.
    fill: Callable[[], Word]


class Reading(NamedTuple):
    product: str
    drill: bool
    unit: str  # What a withdrawal (取消) withdraws.
    dated: datetime  # The time that orders this product's bulletins.
    sent_at: datetime
    corrects: bool
    withdraws: bool
    source: Source
    words: tuple[Word, ...]
    unknown: tuple[tuple[Unknown, str], ...] = ()
    replaces: bool = False  # It withdraws whatever it omits of its unit's latest bulletin.
    sweeps: bool = False  # It speaks for every slot of its product: what it omits is not in force.
    spared: frozenset[str] = frozenset()  # Slots that a sweep leaves alone: unreadable or confirmed.
    sketches: tuple[Sketch, ...] = ()  # They become words through `against`.
    resketch: Callable[[Mapping[str, str]], tuple[Sketch, ...]] | None = None  # Where slots depend on what is in force.

    @classmethod
    def of(
        cls,
        envelope: Envelope,
        product: str,
        unit: str,
        source: Source,
        words: Iterable[Word],
        unknown: Iterable[tuple[Unknown, str]] = (),
    ) -> Self:
        flags = envelope.corrects, envelope.withdraws
        times = envelope.sent_at, envelope.sent_at
        said = tuple(words)  # First, because making the words is what finds the unknown codes.
        return cls(
            product, envelope.drill, f"{product}/{unit}", *times, *flags, source, said, tuple(dict.fromkeys(unknown))
        )

    def against(self, gists: Mapping[str, str]) -> Self:
        """With a word for each sketch that differs from the gist of what is in force."""
        sketches = self.resketch(gists) if self.resketch else self.sketches
        same = {sketch.slot for sketch in sketches if sketch.plain and gists.get(sketch.slot) == sketch.gist}
        words = tuple(sketch.fill() for sketch in sketches if sketch.slot not in same)
        return self._replace(words=words, spared=self.spared | same) if self.sketches else self

    @property
    def floors(self) -> tuple[str, str]:
        """The slots whose stamps rule out all older words: of its product after a sweep, its unit after a 取消."""
        return f"floor/{self.product}", f"floor/{self.unit}"

    @property
    def alerts(self) -> list[Alert]:
        """What it says is in force, gravest first."""
        said = () if self.withdraws else self.against({}).words
        return sorted((alert for word in said for alert in word.alerts), key=gravest_first)
