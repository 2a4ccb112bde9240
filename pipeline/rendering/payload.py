"""The JSON of webhooks and of the alerts topic. docs/webhooks.md describes it."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from pipeline.alerts.model import AlertSummary, Change, Source
from pipeline.alerts.timeline import Course, Step, Timeline
from pipeline.base.clock import JST
from pipeline.matching.notification import ConcernedSite, Notice, Notification

CREDIT = "気象庁 (Japan Meteorological Agency)"

Json = dict[str, Any]


def encode(payload: Mapping[str, object]) -> bytes:
    return json.dumps(payload, ensure_ascii=False, separators=(",", ":")).encode()


def notification_payload(notification: Notification, relay: str, late: bool) -> Json:
    """Returns the body of a JSON webhook."""
    if notification.notice:
        data = {"relay": relay} | _own_message(notification, notification.notice)
        return {"type": notification.notice.kind, "timestamp": _jst(notification.since), "data": data}
    named = [site for site in notification.sites if site.name]
    by_change: dict[int, list[ConcernedSite]] = {}
    for site in named:
        for position in site.changes:
            by_change.setdefault(position, []).append(site)
    return {
        "type": "geohazards.changed" if notification.changes[0].alert.geohazard else "alerts.changed",
        "timestamp": _jst(notification.source.reported_at),
        "data": {
            "drill": notification.drill,
            "initial": notification.initial,
            "late": late,
            "catch_up": notification.catch_up,
            "partial": notification.partial,
            "in_force_complete": notification.in_force_complete,
            "fallback": notification.fallback,
            **_credit(notification.source, relay),
            "changes": [_change(change) | _sites(by_change.get(n)) for n, change in enumerate(notification.changes)],
            "in_force": [alert_payload(alert) for alert in notification.in_force_of_family],
            **_sites(named),
        },
    }


def _sites(sites: Sequence[ConcernedSite] | None) -> Json:
    return (
        {"sites": [{"id": each.subscription, "name": each.name, "tags": list(each.tags)} for each in sites]}
        if sites
        else {}
    )


def _own_message(notification: Notification, notice: Notice) -> Json:
    """The fields of a drill, a notice or a report to a fallback. A test has none of them."""
    if not (notice.subject or notice.alert or notification.sites):
        return {}
    alert = notice.alert
    return {
        "drill": notification.drill,
        "subject": alert.name if alert else notice.subject,
        "text": notice.text or "\n".join(notice.lines),
        **({"hazard": alert.hazard, "severity": alert.severity} if alert else {}),
        **_sites([site for site in notification.sites if site.name]),
    }


def change_payload(change: Change, change_id: str, drill: bool, relay: str) -> Json:
    """Returns the record of one change for Kafka's alerts topic."""
    source = change.alert.source
    return {
        "type": "geohazard.changed" if change.alert.geohazard else "alert.changed",
        "id": change_id,
        "timestamp": _jst(source.reported_at),
        "data": {"drill": drill, **_credit(source, relay), **_change(change)},
    }


def history_payload(change: Change) -> Json:
    """Returns a change as the API's history has it. The store does not keep its details."""
    fields = _change(change) | source_payload(change.alert.source) | {"reach": list(change.concerns)}
    del fields["details"]
    return fields | {"geohazard": change.alert.geohazard}


def source_payload(source: Source) -> Json:
    return {
        "reported_at": _jst(source.reported_at),
        "office": source.office,
        "title": source.title,
        "headline": source.headline,
    }


def _jst(moment: datetime) -> str:
    return moment.astimezone(JST).isoformat(timespec="seconds")


def _credit(source: Source, relay: str) -> Json:
    return {
        "title": source.title,
        "headline": source.headline,
        "notices": list(source.notices),
        "office": source.office,
        "source": CREDIT,
        "relay": relay,
    }


def alert_payload(alert: AlertSummary) -> Json:
    return {
        "product": alert.product,
        "hazard": alert.hazard,
        "related_hazards": list(alert.related),
        "severity": alert.severity,
        "level": alert.level,
        "likelihood": alert.likelihood,
        "name": alert.name,
        "name_en": alert.name_en,
        "area": {"code": alert.area.code, "name": alert.area.name},
        "reach": list(alert.reach),
        "expires_at": alert.expires_at and _jst(alert.expires_at),
        **({"condition": alert.condition} if alert.condition else {}),
        **(_figures(alert) if alert.geohazard else {}),
    }


def payloads_by_family(
    alerts: Sequence[AlertSummary], sources: Mapping[str, Source] | None = None
) -> tuple[list[Json], list[Json]]:
    """The weather alerts, and the geohazards. A list that was released has only the first."""
    weather, geohazards = (
        [
            alert_payload(each) | (source_payload(sources[each.key]) if sources else {})
            for each in alerts
            if each.geohazard is family
        ]
        for family in (False, True)
    )
    return weather, geohazards


def _figures(alert: AlertSummary) -> Json:
    occurred_at = alert.occurred_at and _jst(alert.occurred_at)
    return {"intensity": alert.intensity, "height": alert.height, "occurred_at": occurred_at}


def _change(change: Change) -> Json:
    alert, previous = change.alert, change.previous
    return {
        "change": change.kind,
        **alert_payload(alert),
        **({"severity": None, "level": None, "likelihood": None, "expires_at": None} if change.ends else {}),
        **({"intensity": None, "height": None} if change.ends and alert.geohazard else {}),
        **({"previous_intensity": previous and previous.intensity} if alert.geohazard else {}),
        "previous_severity": previous and previous.severity,
        "previous_name": previous and previous.name,
        "office": alert.source.office,
        "reported_at": _jst(alert.source.reported_at),
        "details": alert.details.model_dump(mode="json", exclude_defaults=True) if alert.details else {},
        **({"course": course_payload(alert.course)} if alert.course else {}),
    }


def course_payload(course: Course) -> Json:
    return {
        "hazard": course.hazard,
        "reported_at": _jst(course.reported_at),
        "peak": course.peak,
        "worst": [{"start": _jst(run.start), "end": _jst(run.end)} for run in course.worst],
        "eases_at": course.eases_at and _jst(course.eases_at),
        "calm_at": course.calm_at and _jst(course.calm_at),
    }


def timeline_payload(timeline: Timeline, courses: Sequence[Course], now: datetime) -> Json:
    def coming(steps: Sequence[Step]) -> list[Json]:
        return [{"start": _jst(it.start), "end": _jst(it.end), "value": it.value} for it in steps if it.end > now]

    return {
        "town": timeline.town,
        "office": timeline.office,
        "reported_at": _jst(timeline.reported_at),
        "courses": list(map(course_payload, courses)),
        "risks": [dict(series) | {"steps": coming(series.steps)} for series in timeline.risks],
        "amounts": [dict(series) | {"steps": coming(series.steps)} for series in timeline.amounts],
    }
