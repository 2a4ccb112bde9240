"""What the public routes of the API give: areas, alerts, changes and forecasts."""

from datetime import datetime

from pydantic import Field

from pipeline.alerts.scales import ChangeKind, Severity
from pipeline.base.frozen import Frozen
from pipeline.rendering.schema import AlertInForce, Course, GeohazardInForce, Hours, NamedArea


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
