"""What the routes that need the token take and give, and the form of every error."""

from datetime import datetime
from typing import Any

from pydantic import ConfigDict, Field, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from pipeline.alerts.scales import Severity
from pipeline.base.frozen import Frozen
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


class Problem(Frozen):
    detail: str
