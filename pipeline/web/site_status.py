"""The operator's sites, each with what is in force there, its latest answer, and whatever silences it."""

import asyncio
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from functools import cache
from typing import NamedTuple

from pipeline.alerts.model import AlertSummary
from pipeline.alerts.scales import Hazard, Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.base.clock import iso_time
from pipeline.rendering.payload import Json
from pipeline.store.database import Database
from pipeline.store.messages import acknowledgements
from pipeline.store.messages.acknowledgements import NO_ANSWER, Answer, most_urgent
from pipeline.store.operations.problems import silence_problem
from pipeline.store.subscribers import sites
from pipeline.store.subscribers.sites import Silence, Silenced, Site
from pipeline.subscriptions.cautions import never_matches
from pipeline.web.current_status import Snapshot
from pipeline.web.tones import UNKNOWN, gravest, tone_among


class Conditions(NamedTuple):
    """What is in force at one place, whatever its subscriptions have asked for."""

    alerts: list[AlertSummary]  # Advisories and worse, gravest first.
    worst: AlertSummary | None
    tone: str


class SiteStatus(NamedTuple):
    """Subscriptions with the same name and the same areas are one site."""

    name: str
    areas: tuple[str, ...]
    tags: list[str]
    subscriptions: list[str]
    conditions: Conditions
    silences: list[Silence]
    answer: str | None  # An `Answer` or NO_ANSWER. None if it has not been asked in the last day.

    def record(self) -> Json:
        alerts, worst, tone = self.conditions
        return {
            "name": self.name,
            "subscriptions": self.subscriptions,
            "tags": self.tags,
            "areas": list(self.areas),
            "severity": worst and worst.severity,
            "unknown": tone == UNKNOWN,
            "alerts": [
                {"hazard": each.hazard, "severity": each.severity, "name": each.name, "name_en": each.name_en}
                for each in alerts
            ],
            "silenced": self.silences,
            "answer": self.answer,
        }


class Board(NamedTuple):
    sites: list[SiteStatus]  # Calls for help first, and then the worst.
    snapshot: Snapshot
    at: datetime
    left_out: int = 0

    def tagged(self, tags: Collection[str]) -> list[SiteStatus]:
        """The sites with any of the tags or, with no tags, all."""
        return [each for each in self.sites if not tags or any(tag in tags for tag in each.tags)]

    def freshness(self) -> Json:
        return {"at": iso_time(self.at.timestamp()), **self.snapshot.freshness(frozenset())}

    def problems(self) -> Iterator[str]:
        """Those that the store's health does not report by itself."""
        if names := [each.name for each in self.sites if Silence.NEVER_MATCHES in each.silences]:
            yield silence_problem(Silenced(Silence.NEVER_MATCHES, len(names), names[:5]))


async def read_board(database: Database, snapshot: Snapshot, catalogue: Catalogue, now: datetime, drill: bool) -> Board:
    series = acknowledgements.DRILL if drill else acknowledgements.REAL
    async with database.read() as db:
        listing, silences = await sites.listed(db), await sites.silences(db)
        answers = await acknowledgements.current(db, series, now.timestamp())
    found = await asyncio.to_thread(_statuses, listing.sites, silences, answers, snapshot, catalogue)
    return Board(found, snapshot, now, listing.left_out)


def _statuses(
    listed: list[Site],
    silences: Mapping[str, Mapping[str, Silence]],
    answers: Mapping[str, str | None],
    snapshot: Snapshot,
    catalogue: Catalogue,
) -> list[SiteStatus]:
    @cache
    def conditions(areas: tuple[str, ...]) -> Conditions:
        alerts = [each for each in snapshot.for_areas(areas, catalogue) if each.severity.rank >= Severity.ADVISORY.rank]
        return Conditions(alerts, gravest(alerts), tone_among(alerts, catalogue.towns_of(areas), snapshot))

    def status(name: str, areas: tuple[str, ...], own: list[Site]) -> SiteStatus:
        causes = {cause for each in own for cause in causes_of_silence(each, silences, catalogue)}
        given = [answers[each.id] or NO_ANSWER for each in own if each.id in answers]
        tags = list(dict.fromkeys(tag for each in own for tag in each.tags))
        ids = [each.id for each in own]
        return SiteStatus(name, areas, tags, ids, conditions(areas), sorted(causes), most_urgent(given))

    alike: dict[tuple[str, tuple[str, ...]], list[Site]] = {}
    for site in listed:
        alike.setdefault((site.label, site.areas), []).append(site)
    return sorted((status(*key, own) for key, own in alike.items()), key=_worst_first)


def causes_of_silence(site: Site, silences: Mapping[str, Mapping[str, Silence]], catalogue: Catalogue) -> list[Silence]:
    causes = list(dict.fromkeys(silences.get(site.id, {}).values()))
    if hazards := site.fields.get("hazards"):
        least = Severity(site.fields.get("min_severity", Severity.WARNING))
        causes += [Silence.NEVER_MATCHES] * never_matches(map(Hazard, hazards), least, site.areas, catalogue)
    return causes


def _worst_first(site: SiteStatus) -> tuple[object, ...]:
    _, worst, tone = site.conditions
    grade = (-worst.priority, -(worst.intensity.rank if worst.intensity else 0)) if worst else (0, 0)
    return site.answer != Answer.HELP, grade, tone != UNKNOWN, not site.silences, site.answer != NO_ANSWER, site.name
