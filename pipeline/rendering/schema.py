"""The JSON Schema of a webhook's body. Tests hold every real payload against it."""

from datetime import datetime
from enum import StrEnum
from typing import Any, Literal

from pydantic import Field, TypeAdapter

from pipeline.alerts import scales
from pipeline.alerts.scales import GEOHAZARDS, ChangeKind, Intensity, Likelihood, Severity
from pipeline.base.frozen import Frozen

# Receivers were promised that this set is closed, so the geohazards have a set and a type of message of their own.
Hazard = StrEnum("Hazard", {each.name: each.value for each in scales.Hazard if each not in GEOHAZARDS})  # type: ignore[misc]
Geohazard = Literal["earthquake", "tsunami", "volcano"]


class NamedArea(Frozen):
    """The area that JMA named: a town, a region, a river section."""

    code: str
    name: str


class NamedSite(Frozen):
    """One of the receiver's own subscriptions that has a name."""

    id: str
    name: str
    tags: list[str]


class Hours(Frozen):
    start: datetime
    end: datetime


class Course(Frozen):
    """What JMA's timeline forecasts for one hazard in one town."""

    hazard: Hazard
    reported_at: datetime
    peak: int = Field(ge=2, le=5, description="The highest risk: 2 is an advisory's, and 5 an emergency warning's.")
    worst: list[Hours] = Field(description="When the risk is at its peak.")
    eases_at: datetime | None = Field(description="From when it stays below the peak, if the forecast shows that.")
    calm_at: datetime | None = Field(description="From when it stays below an advisory's. That is no all-clear.")


class _Described(Frozen):
    product: str
    hazard: Hazard
    related_hazards: list[Hazard] = Field(description="Other hazards that the same text is about.")
    level: int | None = Field(ge=2, le=5, description="JMA's 警戒レベル, for warnings of four hazards.")
    likelihood: Likelihood | None
    name: str = Field(description="JMA's own name for it.")
    name_en: str
    area: NamedArea
    reach: list[str] = Field(description="The codes of the areas that it concerns.")
    expires_at: datetime | None = Field(description="When it ends without a message.")
    condition: str | None = Field(
        None, description="A grave fact that goes with the name, such as 氾濫発生 (overflow)."
    )


class AlertInForce(_Described):
    severity: Severity


class AlertChange(_Described):
    change: ChangeKind = Field(description="`cancelled` is a withdrawal, and no all-clear.")
    severity: Severity | None = Field(description="Null for `lifted` and `cancelled`.")
    previous_severity: Severity | None
    previous_name: str | None
    office: str
    reported_at: datetime
    details: dict[str, Any] = Field(description="The product's own figures and text.")
    course: Course | None = Field(None, description="For a warning that its town's timeline foresees.")
    sites: list[NamedSite] = Field([], description="The sites that asked for this change.")


class ChangedData(Frozen):
    drill: bool
    initial: bool = Field(description="It only says what was in force already, as to a new subscription.")
    late: bool = Field(description="It left over ten minutes after JMA sent the bulletin, or after an outage.")
    fallback: bool = Field(description="This destination is standing in for one that kept failing.")
    catch_up: bool = Field(False, description="It follows a gap, and gives the difference from what was last accepted.")
    partial: bool = Field(False, description="It is one part of a message that was refused whole.")
    in_force_complete: bool = Field(True, description="If false, alerts were left out of `in_force`.")
    title: str
    headline: str
    notices: list[str]
    office: str
    source: str
    relay: str
    changes: list[AlertChange] = Field(min_length=1, description="Worst first.")
    in_force: list[AlertInForce] = Field(description="What stands after the changes.")
    sites: list[NamedSite] = Field([], description="The sites that asked for any of the changes.")


class AlertsChanged(Frozen):
    type: Literal["alerts.changed"]
    timestamp: datetime = Field(description="JMA's time of issue.")
    data: ChangedData


class _Figures(Frozen):
    intensity: Intensity | None = Field(description="For shaking: the town's seismic intensity (震度).")
    height: str | None = Field(description="For a tsunami: the forecast height in JMA's words, such as ５ｍ or 巨大.")
    occurred_at: datetime | None = Field(description="For a quake or an eruption: when it happened.")


class GeohazardInForce(_Figures, AlertInForce):
    hazard: Geohazard  # type: ignore[assignment]


class GeohazardChange(_Figures, AlertChange):
    hazard: Geohazard  # type: ignore[assignment]
    previous_intensity: Intensity | None


class GeohazardsData(ChangedData):
    changes: list[GeohazardChange] = Field(min_length=1, description="Worst first.")  # type: ignore[assignment]
    in_force: list[GeohazardInForce] = Field(description="The geohazards that stand after the changes.")  # type: ignore[assignment]


class GeohazardsChanged(Frozen):
    """Earthquakes, tsunami and volcanoes."""

    type: Literal["geohazards.changed"]
    timestamp: datetime = Field(description="JMA's time of issue.")
    data: GeohazardsData


class TrialData(Frozen):
    relay: str


class Trial(Frozen):
    """A test message."""

    type: Literal["test"]
    timestamp: datetime
    data: TrialData


class OwnData(TrialData):
    drill: bool
    subject: str
    text: str
    hazard: str | None = Field(None, description="This and `severity` are what a drill pretends is in force.")
    severity: Severity | None = None
    sites: list[NamedSite] = Field([])


class OwnMessage(Frozen):
    """Not from JMA: the operator's drill or notice or, to a fallback, that a site has not answered or needs help."""

    type: Literal["drill", "notice", "unanswered", "help"]
    timestamp: datetime
    data: OwnData


def webhook_schema() -> dict[str, Any]:
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "Keiho webhook"}
    return head | TypeAdapter(AlertsChanged | Trial | GeohazardsChanged | OwnMessage).json_schema()
