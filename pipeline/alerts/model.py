"""Alerts and their changes. These models are stored as JSON: a new field needs a default."""

from datetime import datetime
from typing import Any, ClassVar, Self

from pydantic import SerializeAsAny, model_validator

from pipeline.alerts.scales import ChangeKind, Hazard, Likelihood, Severity
from pipeline.areas.catalogue import REGION
from pipeline.base.frozen import Frozen
from pipeline.bulletins.envelope import Envelope

_DETAILS: dict[str, type["Details"]] = {}


class Details(Frozen):
    """What a product says about an alert beyond its name. Each product has one subclass."""

    product: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        _DETAILS[cls.product] = cls


class Source(Frozen):
    """The bulletin that a message credits."""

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

    @property
    def ref(self) -> str:
        return REGION + self.code if self.regional else self.code


class AlertSummary(Frozen):
    """As much of an alert as a list of what is in force needs."""

    key: str  # The same for as long as it is the same alert, whatever its severity.
    product: str
    hazard: Hazard
    related: tuple[Hazard, ...] = ()  # Other hazards that the same text is about.
    severity: Severity
    level: int | None = None
    likelihood: Likelihood | None = None
    name: str
    name_en: str
    area: Place
    reach: tuple[str, ...]  # Catalogue refs: a subscription that overlaps one of them is concerned.
    expires_at: datetime | None = None
    day: datetime | None = None  # Where it is for one day, and the next day's has the same name.

    @property
    def topic(self) -> str:
        """What a thread of mail is about."""
        return f"{self.product}/{self.hazard}"

    def live(self, now: datetime) -> bool:
        return self.expires_at is None or now < self.expires_at

    def summary(self) -> "AlertSummary":
        return AlertSummary(**{name: getattr(self, name) for name in AlertSummary.model_fields})


class Alert(AlertSummary):
    """One hazard in force in one area, from one product."""

    # The facts worth a message at an unchanged severity. Gaining one is an update; losing one is not.
    news: tuple[str, ...] = ()
    issue: str | None = None  # Which of a series this is. The next one is an update.
    details: SerializeAsAny[Details] | None = None
    source: Source

    @model_validator(mode="before")
    @classmethod
    def _type_details(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("details"), dict):
            return data | {"details": _DETAILS[data["product"]].model_validate(data["details"])}
        return data


class Change(Frozen):
    kind: ChangeKind
    alert: Alert  # As it is now or, if it has ended, as it last was.
    previous: AlertSummary | None = None  # Its reach says who knew. To everyone else the alert is newly issued.
    scope: tuple[str, ...] = ()  # The refs for which this is news, if not the alert's whole reach.
    gained: Likelihood | None = None  # The best rank that a period gained.
    of_lift: bool = False  # What is withdrawn is the bulletin that lifted it.
    past: bool = False  # While its message waited, the alert ended without another.

    @property
    def concerns(self) -> tuple[str, ...]:
        return self.scope or self.alert.reach

    @property
    def ends(self) -> bool:
        return self.kind in (ChangeKind.LIFTED, ChangeKind.CANCELLED)

    @property
    def severity(self) -> Severity | None:
        return None if self.ends else self.alert.severity

    @property
    def rank(self) -> int:
        return 0 if self.ends or self.past else self.alert.severity.rank

    @property
    def previous_rank(self) -> int:
        return self.previous.severity.rank if self.previous else 0

    @property
    def peak_rank(self) -> int:
        """The greater of its ranks before and after."""
        return max(self.alert.severity.rank, self.previous_rank)


_KINDS = list(ChangeKind)
_HAZARDS = list(Hazard)


def worst_first(change: Change) -> tuple[object, ...]:
    likely = change.alert.likelihood is Likelihood.HIGH
    return -change.rank, not likely, _KINDS.index(change.kind), -change.previous_rank, *_by_place(change.alert)


def gravest_first(alert: AlertSummary) -> tuple[object, ...]:
    return -alert.severity.rank, alert.likelihood is not Likelihood.HIGH, *_by_place(alert)


def _by_place(alert: AlertSummary) -> tuple[str, int, str]:
    return alert.area.code, _HAZARDS.index(alert.hazard), alert.key
