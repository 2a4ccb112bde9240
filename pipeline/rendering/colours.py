"""JMA's colours, each with a text colour that is readable on it. There is no green, because nothing means "safe"."""

from pipeline.alerts.model import AlertSummary

_WHITE, _BLACK = "#FFFFFF", "#000000"

# By severity: levels 2 to 5.
COLOURS = {
    "emergency": ("#0C000C", _WHITE),
    "urgent": ("#AA00AA", _WHITE),
    "warning": ("#FF2800", _WHITE),
    "advisory": ("#F2E700", _BLACK),
}
# By `AlertSummary.grade`.
GRADE_COLOURS = {
    "intensity-7": ("#B40068", _WHITE),
    "intensity-6+": ("#A50021", _WHITE),
    "intensity-6-": ("#FF2800", _BLACK),
    "intensity-5+": ("#FF9900", _BLACK),
    "intensity-5-": ("#FFE600", _BLACK),
    "intensity-4": ("#FAE696", _BLACK),
    "intensity-3": ("#0041FF", _WHITE),
    "intensity-2": ("#00AAFF", _BLACK),
    "intensity-1": ("#F2F2FF", _BLACK),
    "tsunami-major": ("#C800FF", _BLACK),
    "tsunami-warning": ("#FF2800", _BLACK),
    "tsunami-advisory": ("#FAF500", _BLACK),
    "tsunami-forecast": ("#80FFFF", _BLACK),
    "volcano-5": ("#C800FF", _BLACK),
    "volcano-4": ("#FF2800", _BLACK),
    "volcano-3": ("#FFAA00", _BLACK),
    "volcano-2": ("#FAF500", _BLACK),
}
NEUTRAL = ("#DDE1E6", _BLACK)


def colours_of(alert: AlertSummary) -> tuple[str, str]:
    return GRADE_COLOURS.get(alert.grade or "") or COLOURS.get(alert.severity, NEUTRAL)
