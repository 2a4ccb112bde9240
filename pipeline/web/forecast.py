"""A town's timeline, set against what is in force there, as its page and the API show it."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from pipeline.alerts.model import AlertSummary
from pipeline.alerts.scales import Hazard
from pipeline.alerts.timeline import RISKS, AmountSeries, Course, Step, Timeline
from pipeline.bulletins.elements import Period

# The amount that goes with each hazard in the table. That of rain is always shown.
_AMOUNTS = {
    Hazard.RAIN: "１時間最大雨量",
    Hazard.WIND: "最大風速",
    Hazard.SNOW: "６時間最大降雪量",
    Hazard.WAVE: "波高",
    Hazard.STORM_SURGE: "潮位",
}


class Row(NamedTuple):
    period: Period
    risks: list[int | None]  # One for each course.
    amounts: list[float | None]


class Forecast(NamedTuple):
    reported_at: datetime
    courses: list[Course]  # Of the hazards for which a risk is forecast, the gravest first.
    overtaken: list[Hazard]  # A warning is in force that the forecast did not foresee.
    amounts: list[AmountSeries]
    rows: list[Row]

    @staticmethod
    def tone(risk: int | None) -> str:
        return next((severity for severity, each in RISKS.items() if each == risk), "")


def forecast_of(timeline: Timeline, in_force: Iterable[AlertSummary], now: datetime) -> Forecast:
    warned = {alert.hazard: alert.severity for alert in in_force if alert.product == "warning"}
    hazards = dict.fromkeys(series.hazard for series in timeline.risks)
    found = {hazard: timeline.course(hazard, now, warned.get(hazard)) for hazard in hazards}
    courses = sorted(filter(None, found.values()), key=lambda course: -course.peak)
    types = {_AMOUNTS.get(hazard) for hazard in (Hazard.RAIN, *(course.hazard for course in courses))}
    amounts = [series for series in timeline.amounts if series.type in types]
    risks = [timeline.risk(course.hazard, now) for course in courses]
    hours = max((series.steps for series in timeline.risks), key=len, default=())  # The finest steps.
    rows = [
        Row(
            step.period,
            [None if (risk := _at(steps, step)) is None else int(risk) for steps in risks],
            [_at(series.steps, step) for series in amounts],
        )
        for step in hours
        if step.end > now
    ]
    overtaken = [hazard for hazard, course in found.items() if hazard in warned and not course]
    return Forecast(timeline.reported_at, courses, overtaken, amounts, rows)


def _at(steps: Sequence[Step], hours: Step) -> float | None:
    return next((step.value for step in steps if step.start <= hours.start < step.end), None)
