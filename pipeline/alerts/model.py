"""Alerts and their changes. These models are stored as JSON: a new field needs a default."""

import re
from datetime import datetime
from typing import Any, ClassVar, Self

from pydantic import SerializeAsAny, model_validator

from pipeline.alerts.scales import GEOHAZARDS, ChangeKind, Hazard, Intensity, Likelihood, Severity, priority_of
from pipeline.alerts.timeline import Course
from pipeline.areas.catalogue import COAST, REGION
from pipeline.base.frozen import Frozen
from pipeline.bulletins.envelope import Envelope

_DETAILS: dict[str, type["Details"]] = {}
OVERFLOW = "氾濫発生"  # The `condition` of an alert whose river or sea has come over its banks.


class Details(Frozen):
    """What a product says about an alert beyond its name. Each product has one subclass."""

    product: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        _DETAILS[cls.product] = cls


class Source(Frozen):
    """The bulletin that an alert came from, as messages quote and credit it."""

    title: str
    office: str
    reported_at: datetime
    headline: str
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, envelope: Envelope, notices: tuple[str, ...] = ()) -> Self:
        return cls(
            title=envelope.head_title,
            office=envelope.publishing_office,
            reported_at=envelope.reported_at,
            headline=envelope.headline,
            notices=notices,
        )


class Place(Frozen):
    """The area that JMA named."""

    code: str
    name: str
    regional: bool = False
    coast: bool = False
    name_en: str | None = None  # For a place that is no river and is not in the catalogue.

    @property
    def ref(self) -> str:
        return (REGION if self.regional else COAST if self.coast else "") + self.code


class AlertSummary(Frozen):
    """An alert without its text and figures: enough for a list of what is in force."""

    key: str  # Identifies the alert. It stays the same when the severity changes.
    product: str
    hazard: Hazard
    related: tuple[Hazard, ...] = ()  # Other hazards that the same text is about.
    severity: Severity
    level: int | None = None
    likelihood: Likelihood | None = None
    name: str
    name_en: str
    area: Place
    reach: tuple[str, ...]  # Catalogue refs. The alert concerns each subscription that overlaps one of them.
    expires_at: datetime | None = None
    day: datetime | None = None  # Set for a one-day alert, to tell it from the next day's of the same name.
    occurred_at: datetime | None = None  # Set for an event, such as a quake. An event is not "in force", only recent.
    intensity: Intensity | None = None
    height: str | None = None  # A tsunami's forecast height, in JMA's words: ５ｍ, 巨大.
    grade: str | None = None  # Its step on a scale that has colours of its own, such as "volcano-3".
    condition: str | None = None  # A fact so grave that it is shown with the name, in JMA's words: 氾濫発生.

    @property
    def geohazard(self) -> bool:
        return self.hazard in GEOHAZARDS

    @property
    def event(self) -> str | None:
        """Identifies the quake or the eruption that it is about, which is its key without the town."""
        return self.key.rpartition("/")[0] if self.occurred_at else None

    @property
    def immediate(self) -> bool:
        """Whether it is a tsunami advisory or worse. Nothing holds such a message back."""
        return self.hazard is Hazard.TSUNAMI and self.severity.rank >= Severity.WARNING.rank

    @property
    def priority(self) -> int:
        return priority_of(self.severity, self.immediate)

    @property
    def topic(self) -> str:
        """The key by which mail about this alert is put into threads."""
        return f"{self.product}/{self.hazard}"

    @property
    def layered(self) -> bool:
        """Whether it is an outlook that `overlay` combines, and so can continue under another area's key."""
        return self.severity is Severity.OUTLOOK and self.product != "typhoon"

    @property
    def subject(self) -> str:
        """Identifies the alert in one town."""
        return self.topic if self.layered else self.key

    def live(self, now: datetime) -> bool:
        return self.expires_at is None or now < self.expires_at

    def summary(self) -> "AlertSummary":
        return AlertSummary.model_validate(self.__dict__)  # It passes over the fields that only an `Alert` has.


class SourcedAlert(AlertSummary):
    """A summary with the bulletin that last reported it."""

    source: Source


class Alert(AlertSummary):
    """One hazard in force in one area, from one product."""

    # Facts that are worth a message even if the severity is unchanged, such as a tornado sighting. Gaining one is an
    # update; losing one is not.
    news: tuple[str, ...] = ()
    issue: str | None = None  # Identifies the issue within a series. A different value makes an update.
    details: SerializeAsAny[Details] | None = None
    source: Source
    course: Course | None = None  # Set on a warning that is being announced, if its town's timeline foresees it.

    @model_validator(mode="before")
    @classmethod
    def _type_details(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("details"), dict):
            return data | {"details": _DETAILS[data["product"]].model_validate(data["details"])}
        return data


class Change(Frozen):
    """Something that happened to one alert, and that subscribers may be told of."""

    kind: ChangeKind
    alert: Alert  # The alert as it is now or, if it has ended, as it last was.
    # The alert before the change. To subscribers outside its `reach`, the alert is newly issued.
    previous: AlertSummary | None = None
    scope: tuple[str, ...] = ()  # The refs that the change applies to. Empty means the alert's whole reach.
    gained: Likelihood | None = None  # For an outlook: the highest likelihood to which any period rose.
    of_lift: bool = False  # JMA withdrew the bulletin that lifted the alert, not the one that issued it.
    past: bool = False  # Out of date: while the message waited, the alert ceased to be in force at this severity.
    # After `keiho resync`: JMA has lifted an alert that the store does not hold, but that readers may have been sent.
    unverified: bool = False
    restarts: bool = False  # It is `issued` anew to those who know `previous` too, because that one's lift was missed.

    @property
    def concerns(self) -> tuple[str, ...]:
        """The refs of the areas that the change applies to."""
        return self.scope or self.alert.reach

    @property
    def for_all_readers(self) -> bool:
        """Whether it is an ending that is sent even to a reader who has no record of its alert."""
        return self.of_lift or self.unverified

    @property
    def ends(self) -> bool:
        return self.kind in (ChangeKind.LIFTED, ChangeKind.CANCELLED)

    @property
    def severity(self) -> Severity | None:
        return None if self.ends else self.alert.severity

    @property
    def rank(self) -> int:
        """The rank of the alert's severity after the change, or 0 if the change is an ending or is `past`."""
        return 0 if self.ends or self.past else self.alert.severity.rank

    @property
    def priority(self) -> int:
        return 0 if self.ends or self.past else self.alert.priority

    @property
    def immediate(self) -> bool:
        return self.alert.immediate or bool(self.previous and self.previous.immediate)

    @property
    def previous_rank(self) -> int:
        return self.previous.severity.rank if self.previous else 0

    @property
    def peak_rank(self) -> int:
        """The greater of its ranks before and after."""
        return max(self.alert.severity.rank, self.previous_rank)


_KINDS = list(ChangeKind)
_HAZARDS = list(Hazard)
_METRES = re.compile(r"\d+")


def worst_first(change: Change) -> tuple[object, ...]:
    """A sort key that puts the most severe changes first."""
    alert, kind = change.alert, _KINDS.index(change.kind)
    likely = alert.likelihood is Likelihood.HIGH
    return -change.priority, not likely, -_strength(alert), kind, -change.previous_rank, *_by_place(alert)


def gravest_first(alert: AlertSummary) -> tuple[object, ...]:
    """A sort key that puts the most severe alerts first."""
    return -alert.priority, alert.likelihood is not Likelihood.HIGH, -_strength(alert), *_by_place(alert)


def _strength(alert: AlertSummary) -> float:
    """Orders alerts of one severity: an overflow first, the stronger shaking, and the higher tsunami."""
    if alert.condition:
        return 2 if alert.condition == OVERFLOW else 1
    if alert.intensity:
        return alert.intensity.rank
    metres = alert.height and _METRES.match(alert.height)
    return float(metres[0]) + ("超" in metres.string) if metres else 0


def _by_place(alert: AlertSummary) -> tuple[str, int, str]:
    return alert.area.code, _HAZARDS.index(alert.hazard), alert.key
