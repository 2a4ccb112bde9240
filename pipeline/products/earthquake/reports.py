"""Works out each town's intensity from all the reports of one quake. The order in which they arrived does not matter.

1. 震度速報 gives every town of a subdivision that subdivision's value.
2. A report by town gives a town its own value, which no 震度速報 overrides. A town that it omits keeps what it had,
   except that a subdivision's value follows the newest report of either type.
3. A withdrawal (取消) removes the earlier reports of its own type, and so does a correction (訂正). A town whose value
   came from a withdrawn report by town does not fall back on an earlier 震度速報.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from pipeline.alerts.model import Source
from pipeline.alerts.scales import Intensity
from pipeline.areas.catalogue import Catalogue, Tier, ref_of
from pipeline.base.frozen import Frozen
from pipeline.products.earthquake.model import EarthquakeDetails


class Shaking(NamedTuple):
    intensity: Intensity
    presumed: bool = False

    @property
    def order(self) -> tuple[int, bool]:
        return self.intensity.rank, not self.presumed


class Report(Frozen):
    """What one bulletin says of a quake. Stored as JSON."""

    by_town: bool
    sent_at: datetime
    corrects: bool = False
    withdraws: bool = False
    source: Source
    details: EarthquakeDetails
    subdivisions: dict[str, Intensity] = {}  # noqa: RUF012 - pydantic copies defaults
    towns: dict[str, Shaking] = {}  # noqa: RUF012

    @property
    def identity(self) -> tuple[datetime, bool, bool, bool]:
        """Equal for two copies of one bulletin. It also orders reports."""
        return self.sent_at, self.withdraws, self.corrects, self.by_town

    @property
    def strongest(self) -> int:
        return max((intensity.rank for intensity in self.subdivisions.values()), default=0)


class Reading(NamedTuple):
    """A town's intensity, and the report that it comes from."""

    shaking: Shaking
    report: Report
    subdivision: str | None = None  # Set if the value is this subdivision's.


def readings(reports: Iterable[Report], catalogue: Catalogue) -> dict[str, Reading]:
    standing: list[Report] = []
    withdrawn_at: dict[str, datetime] = {}  # By town, when its value was withdrawn.
    for report in sorted(reports, key=lambda each: (each.identity, each.strongest, len(each.towns))):
        if report.withdraws and report.by_town:
            withdrawn_at |= dict.fromkeys(_valued_by_town(standing, catalogue), report.sent_at)
        if report.withdraws or report.corrects:
            standing = [each for each in standing if each.by_town != report.by_town]
        standing.append(report)
    found = {
        town: reading
        for town, reading in _by_subdivision(standing, catalogue).items()
        if town not in withdrawn_at or reading.report.sent_at > withdrawn_at[town]
    }
    return found | {town: Reading(shaking, report) for report in standing for town, shaking in report.towns.items()}


def _valued_by_town(standing: Sequence[Report], catalogue: Catalogue) -> set[str]:
    """The towns whose value is their own, or is one that a report by town has given to their subdivision."""
    now, flashed = (_by_subdivision(each, catalogue) for each in (standing, [r for r in standing if not r.by_town]))
    revised = {town for town, reading in now.items() if reading.shaking != flashed[town].shaking}
    return revised.union(*(report.towns for report in standing))


def _by_subdivision(standing: Sequence[Report], catalogue: Catalogue) -> dict[str, Reading]:
    flashed = {code for report in standing if not report.by_town for code in report.subdivisions}
    newest = {
        code: Reading(Shaking(intensity), report, code)
        for report in standing
        for code, intensity in report.subdivisions.items()
        if code in flashed
    }
    return {
        town: reading
        for code, reading in newest.items()
        for town in catalogue.towns(ref_of(Tier.SEISMIC_SUBDIVISION, code))
    }


def may_be_one_quake(flashes: Sequence[Report], by_town: Sequence[Report]) -> bool:
    """Whether reports of the same minute, under two EventIDs, are of one quake whose id has changed.

    They must share a subdivision. A report by town has the same stations as a 震度速報 and more, so a much weaker one
    is of another quake. A 震度速報 that comes later and is stronger anywhere is of another quake too.
    """
    if not (flashes and by_town):
        return False
    flash, final = (max(each, key=lambda report: report.strongest) for each in (flashes, by_town))
    if flash.sent_at < final.sent_at:
        return flash.strongest <= final.strongest + 1 and not flash.subdivisions.keys().isdisjoint(final.subdivisions)
    known = final.subdivisions
    return bool(flash.subdivisions) and all(
        code in known and intensity.rank <= known[code].rank for code, intensity in flash.subdivisions.items()
    )
