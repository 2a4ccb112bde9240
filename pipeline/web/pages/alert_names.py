"""The names of alerts, as pages list them."""

from collections.abc import Iterable

from pipeline.alerts.model import AlertSummary
from pipeline.alerts.scales import Severity
from pipeline.web.pages.request import PageRequest


def by_name(page: PageRequest, alerts: Iterable[AlertSummary]) -> dict[str, list[AlertSummary]]:
    alike: dict[str, list[AlertSummary]] = {}
    for alert in alerts:
        alike.setdefault(page.wording.dated_name([alert]), []).append(alert)
    return alike


def names_of(page: PageRequest, alerts: Iterable[AlertSummary]) -> list[str]:
    return list(
        dict.fromkeys(page.wording.name([each]) for each in alerts if each.severity.rank >= Severity.ADVISORY.rank)
    )
