"""What the API takes and gives."""

from datetime import datetime
from typing import Any

from pydantic import ConfigDict, Field, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from pipeline.alerts.scales import ChangeKind, Severity
from pipeline.base.frozen import Frozen
from pipeline.rendering.schema import AlertInForce, Course, GeohazardInForce, Hours, NamedArea
from pipeline.store.subscribers.sites import Silence
from pipeline.store.subscribers.subscriptions import Source
from pipeline.subscriptions.model import Subscription
from pipeline.subscriptions.webhook import Format

EXAMPLE: dict[str, Any] = {
    "id": "fukui-plant",
    "areas": ["福井市"],
    "min_severity": "warning",
    "webhook": {"url": "https://example.org/weather"},
}
_READ_ONLY = ("source", "changed_at", "email_status", "cautions", "push", "warnings")


class SubscriptionIn(Subscription):
    """A subscription, with the same fields as in a file. What a GET returns can be sent back."""

    model_config = ConfigDict(defer_build=False, json_schema_extra={"examples": [EXAMPLE]})

    id: str | None = Field(None, description="One is made up if it is left out.")  # type: ignore[assignment]
    push: SkipJsonSchema[None] = None
    email_confirmed: bool = Field(False, description="You have the address's agreement, so it is not asked to confirm.")

    @model_validator(mode="before")
    @classmethod
    def _without_read_only(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {name: given for name, given in value.items() if name not in _READ_ONLY and given is not None}

    @field_validator("areas", mode="before")
    @classmethod
    def _split_areas(cls, value: Any) -> Any:  # type: ignore[override]
        return [value] if isinstance(value, str) else value


class WebhookOut(Frozen):
    url: str = Field(description="Only the host, for a subscription from a file.")
    format: Format
    secret: str | None = Field(description="Only in the answer to the call that made or changed it.")


class FallbackOut(Frozen):
    email: str | None
    webhook: WebhookOut | None


class SubscriptionOut(Subscription):
    """A subscription as it is stored. Its areas are codes."""

    webhook: WebhookOut | None  # type: ignore[assignment]
    fallback: FallbackOut | None  # type: ignore[assignment]
    push: bool | None = Field(None, description="True if it is a browser's, for Web Push.")  # type: ignore[assignment]
    source: Source
    changed_at: datetime
    email_status: str | None = Field(description="`confirmed`, `unconfirmed` or `unsubscribed`.")


class SubscriptionSaved(SubscriptionOut):
    cautions: list[str] = Field(description="What is valid, but may not be what you meant.")


class SubscriptionPage(Frozen):
    items: list[SubscriptionOut]
    next: str | None = Field(description="Give it as `after` for the next page.")


class Rotated(Frozen):
    secret: str
    previous_until: datetime | None = Field(description="Until then the old secret signs too.")


class Tested(Frozen):
    channels: list[str]


class AttemptOut(Frozen):
    at: datetime
    seconds: float
    outcome: str
    detail: str | None


class DeliveryOut(Frozen):
    id: str = Field(description="Its webhook-id, and the first half of its Message-ID.")
    subscriptions: list[str] = Field(description="Those of its destination that the message concerns.")
    sites: list[str] = Field([], description="Their names.")
    channel: str
    outcome: str
    subject: str
    queued_at: datetime
    finished_at: datetime | None
    bulletin: str | None
    attempts: list[AttemptOut]


class DeliveryPage(Frozen):
    items: list[DeliveryOut]
    next: int | None = Field(description="Give it as `after` for the next page.")


class SiteAlert(Frozen):
    hazard: str
    severity: Severity
    name: str
    name_en: str


class SiteOut(Frozen):
    name: str = Field(description="Its id, if it has no name.")
    subscriptions: list[str]
    tags: list[str]
    areas: list[str]
    severity: Severity | None = Field(description="That of its worst alert. Null if it has none.")
    unknown: bool = Field(description="If true, it has no alert on record but may have one in fact.")
    alerts: list[SiteAlert] = Field(description="Advisories and worse, whatever its subscriptions ask for.")
    silenced: list[Silence] = Field(description="Why its messages do not arrive.")
    answer: str | None = Field(description="`help`, `safe`, `seen` or `unanswered`. Null if it was not asked.")


class SitePage(Frozen):
    at: datetime
    confirmed_at: datetime | None = Field(description="When JMA sent the newest national summary that was applied.")
    stale: bool = Field(description="If true, alerts may be missing.")
    total: int
    items: list[SiteOut]
    next: int | None = Field(description="Give it as `after` for the next page.")


class AreaOut(Frozen):
    code: str = Field(description="What a subscription takes.")
    tier: str
    name: str
    full_name: str
    kana: str
    english: str
    towns: int


class AreaPage(Frozen):
    items: list[AreaOut]
    next: int | None = Field(description="Give it as `after` for the next page.")


class VolcanoOut(Frozen):
    code: str
    name: str
    english: str
    status: str | None = Field(description="Its level in JMA's words. Null means that it is not known.")
    reported_at: datetime | None
    towns_known: bool = Field(description="If false, `geohazards` may lack a warning of this volcano.")


class _Reported(Frozen):
    reported_at: datetime = Field(description="JMA's time of issue.")
    office: str
    title: str
    headline: str


class AlertOut(_Reported, AlertInForce):
    pass


class GeohazardOut(_Reported, GeohazardInForce):
    pass


class ChangeOut(_Reported):
    """A change as in a webhook, without `details`. It has more fields than are listed here."""

    id: int
    received_at: datetime
    change: ChangeKind = Field(description="`cancelled` is a withdrawal, and no all-clear.")
    geohazard: bool
    hazard: str
    severity: Severity | None = Field(description="Null for `lifted` and `cancelled`.")
    previous_severity: Severity | None
    name: str
    name_en: str
    area: NamedArea
    reach: list[str] = Field(description="The codes of the areas that the change applies to.")
    expires_at: datetime | None = Field(description="When it ends. That is not listed as a change.")


class ChangePage(Frozen):
    confirmed_at: datetime | None
    stale: bool = Field(description="If true, changes may be missing.")
    drill: bool = Field(description="True only in the demo.")
    source: str
    next: int = Field(description="Give it as `after` for what follows, now or later.")
    more: bool = Field(description="There is more to read now, even if `items` is empty.")
    gap: bool = Field(description="Changes after your cursor are no longer kept. Read /alerts afresh.")
    items: list[ChangeOut]


class InForce(Frozen):
    confirmed_at: datetime | None = Field(description="When JMA sent the newest national summary that was applied.")
    stale: bool = Field(description="If true, the list may be incomplete, and an empty one is no all-clear.")
    drill: bool = Field(description="True only in the demo.")
    source: str
    items: list[AlertOut] = Field(description="The weather alerts.")
    geohazards: list[GeohazardOut] = Field(description="Tsunami, volcanoes, and the quakes of the last six hours.")
    geohazards_stale: bool = Field(description="Like `stale`. It is also true if the feed's host has no such feed.")
    volcanoes: list[VolcanoOut] = Field(description="Those of the areas' prefectures, with what is known of each.")


class Problem(Frozen):
    detail: str


class StepOut(Hours):
    value: float | None = Field(description="Null where JMA gives none.")


class RiskOut(Frozen):
    hazard: str
    local: str | None = Field(description="A piece of the town, such as 陸上 (on land).")
    steps: list[StepOut] = Field(
        description="1 is below an advisory's risk, 2 an advisory's, 5 an emergency warning's."
    )


class AmountOut(Frozen):
    type: str = Field(description="JMA's name for it, such as １時間最大雨量.")
    unit: str
    local: str | None
    steps: list[StepOut]


class TimelineOut(Frozen):
    town: str
    office: str
    reported_at: datetime
    courses: list[Course] = Field(description="For each hazard with a risk: when it is worst, and when it eases.")
    overtaken: list[str] = Field(description="The hazards for which more is in force than this forecast foresaw.")
    risks: list[RiskOut]
    amounts: list[AmountOut]


class Timelines(Frozen):
    source: str
    items: list[TimelineOut] = Field(description="A town is left out if Keiho has no recent timeline for it.")
