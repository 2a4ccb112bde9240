"""A town's forecast of risk, hazard by hazard. It never says what is in force, and never causes a message."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from pipeline.alerts.scales import Hazard, Severity
from pipeline.base.frozen import Frozen
from pipeline.bulletins.elements import Period

BELOW_ADVISORY = 1
RISKS = {Severity.ADVISORY: 2, Severity.WARNING: 3, Severity.URGENT: 4, Severity.EMERGENCY: 5}


class Step(NamedTuple):
    start: datetime
    end: datetime
    value: float | None  # None where JMA gives none.

    @property
    def period(self) -> Period:
        return Period.between(self.start, self.end)


class RiskSeries(Frozen):
    """Its values are `BELOW_ADVISORY`, or one of `RISKS`."""

    hazard: Hazard
    local: str | None = None  # A piece of the town, such as 陸上 or 海上.
    steps: tuple[Step, ...]


class AmountSeries(Frozen):
    type: str  # １時間最大雨量
    unit: str
    local: str | None = None
    steps: tuple[Step, ...]


class Course(Frozen):
    """When one hazard will be worst in a town, and when it will ease."""

    hazard: Hazard
    reported_at: datetime
    peak: int
    worst: tuple[Step, ...]  # Each run of hours at the peak.
    # From when the risk stays below the peak, and below an advisory. None if the forecast does not show it falling.
    eases_at: datetime | None = None
    calm_at: datetime | None = None


class Timeline(Frozen):
    """Stored as JSON."""

    town: str
    office: str
    reported_at: datetime
    risks: tuple[RiskSeries, ...] = ()
    amounts: tuple[AmountSeries, ...] = ()

    def risk(self, hazard: Hazard, now: datetime) -> list[Step]:
        """The coming steps, each with the worst of the town's pieces. A piece with no value leaves a calm step open."""
        values: dict[tuple[datetime, datetime], list[float | None]] = {}
        for step in (step for series in self.risks if series.hazard is hazard for step in series.steps):
            if step.end > now:
                values.setdefault((step.start, step.end), []).append(step.value)
        return [Step(*span, _worst(found)) for span, found in sorted(values.items())]

    def course(self, hazard: Hazard, now: datetime, in_force: Severity | None = None) -> Course | None:
        """None if no risk is forecast, or less than is `in_force`. Such a forecast has been overtaken by events."""
        steps = self.risk(hazard, now)
        peak = int(max((step.value or 0 for step in steps), default=0))
        if peak < RISKS.get(in_force or Severity.ADVISORY, BELOW_ADVISORY + 1):
            return None
        return Course(
            hazard=hazard,
            reported_at=self.reported_at,
            peak=peak,
            worst=tuple(run for run in _runs(steps) if run.value == peak),
            eases_at=_stays_below(steps, peak),
            calm_at=_stays_below(steps, BELOW_ADVISORY + 1),
        )


def _worst(values: list[float | None]) -> float | None:
    worst = max(value or 0 for value in values)
    return worst if worst > BELOW_ADVISORY or None not in values else None


def _runs(steps: list[Step]) -> Iterator[Step]:
    for value, alike in groupby(steps, lambda step: step.value):
        run = list(alike)
        yield Step(run[0].start, run[-1].end, value)


def _stays_below(steps: list[Step], risk: int) -> datetime | None:
    """A step with no value is not a low one."""
    last = max(n for n, step in enumerate(steps) if (step.value or 0) >= risk)
    return next((step.start for step in steps[last + 1 :] if step.value is not None), None)
