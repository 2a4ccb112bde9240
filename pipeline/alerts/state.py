"""What bulletins say, and what is remembered of it.

State is divided into *slots*. A slot is the smallest thing of which one bulletin gives the whole state: for
warnings, one hazard group in one town. Each slot keeps the word with the greatest stamp, so any order of
arrival ends in the same state.
"""

from datetime import UTC, datetime
from enum import StrEnum

from pipeline.alerts.model import Alert, Source, gravest_first
from pipeline.frozen import Frozen


def instant(moment: datetime) -> str:
    """A time as text that sorts. A stamp is such instants, then whatever breaks a tie."""
    return moment.astimezone(UTC).strftime("%Y%m%dT%H%M%S")


class Word(Frozen):
    """The whole state of one slot according to one bulletin. No alerts means that nothing is in force."""

    slot: str
    alerts: tuple[Alert, ...] = ()


class Unknown(StrEnum):
    WARNING_CODE = "warning"
    AREA_CODE = "area"
    ITEM = "item"  # An entry that names no area or no kind, and so says nothing.


class Reading(Frozen):
    """A bulletin reduced to what it says about what is in force."""

    product: str
    drill: bool
    unit: str  # What a withdrawal (取消) withdraws.
    dated: datetime  # The time that orders this product's bulletins.
    sent_at: datetime
    corrects: bool = False
    withdraws: bool = False
    source: Source
    words: tuple[Word, ...]
    unknown: tuple[tuple[Unknown, str], ...] = ()

    @property
    def alerts(self) -> list[Alert]:
        """What it says is in force, gravest first."""
        said = () if self.withdraws else self.words
        return sorted((alert for word in said for alert in word.alerts), key=gravest_first)


class Wording(Frozen):
    """Fingerprints of an alert's text, from which a correction (訂正) can tell whether it matters."""

    headline: str
    details: str


class Standing(Frozen):
    """A slot as it is remembered. An empty one is the dated record that keeps a late bulletin out."""

    slot: str
    stamp: str
    unit: str
    alerts: tuple[Alert, ...] = ()
    told: dict[str, Wording] = {}  # noqa: RUF012 - pydantic copies defaults. By alert key, as of its last change.
