"""A *tone* is the name of a colour in the style sheet, and of its words under `tones` and `marks`."""

from collections.abc import Iterable

from pipeline.alerts.model import AlertSummary
from pipeline.alerts.scales import Severity
from pipeline.web.current_status import Snapshot

NONE, UNKNOWN = "none", "unknown"


def tone_of(alert: AlertSummary) -> str:
    return alert.grade or (f"{alert.product}-{alert.severity}" if alert.geohazard else alert.severity)


def gravest(alerts: Iterable[AlertSummary]) -> AlertSummary | None:
    """Of alerts that are sorted gravest first, the one that colours their place. It is an advisory or worse.

    A notice of a great earthquake colours nothing. It covers half of Japan for a week, and would hide the rest.
    Shaking, which is over, gives way to a tsunami advisory or worse.
    """
    alerts = [alert for alert in alerts if alert.product != "megaquake"]
    tsunami = any(alert.immediate for alert in alerts)
    first = next((alert for alert in alerts if not (tsunami and alert.intensity)), None)
    return first if first and first.severity.rank >= Severity.ADVISORY.rank else None


def tone_among(alerts: Iterable[AlertSummary], towns: frozenset[str], snapshot: Snapshot) -> str:
    """The tone of the gravest alert. With none, it is "none", or "unknown" if the snapshot may be incomplete there."""
    if alert := gravest(alerts):
        return tone_of(alert)
    prefectures = {town[:2] for town in towns}
    unplaced = any(ref[:2] in prefectures for each in snapshot.volcanoes if each.unplaced for ref in each.area.covers)
    return NONE if snapshot.is_complete_for(towns) and not unplaced else UNKNOWN


def tone(towns: frozenset[str], snapshot: Snapshot) -> str:
    return tone_among(snapshot.within(towns), towns, snapshot)
