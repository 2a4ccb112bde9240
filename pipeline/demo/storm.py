"""The made-up storm, and who has subscribed."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from pipeline.alerts.scales import Hazard
from pipeline.areas.catalogue import load_catalogue
from pipeline.demo.compose import Issue, kind, warning, wind

_PREFECTURE = "390000"
_KOCHI, _NANKOKU, _MUROTO, _SUKUMO = "3920100", "3920400", "3920200", "3920800"


class Scene(NamedTuple):
    story: str
    headline: str
    bulletin: Callable[[Issue], bytes] | None  # None plays the last bulletin again.


def subscriptions(webhook: str, secret: str) -> list[dict[str, Any]]:
    wanted: list[dict[str, Any]] = [
        {"id": "school", "areas": ["高知市"], "min_severity": "advisory", "email": "school@demo.invalid"},
        {"id": "office", "areas": ["高知県"], "language": "en", "email": "office@demo.invalid"},
        {"id": "depot", "areas": ["南国市"], "hazards": ["rain"], "webhook": {"url": webhook, "secret": secret}},
    ]
    return [subscription | {"drills": True} for subscription in wanted]


def scenes() -> list[Scene]:
    everywhere = load_catalogue().towns(_PREFECTURE)
    rain = partial(_warning, Hazard.RAIN)
    gale = {town: [kind("05", wind("南東", 陸上=25, 海上=35 if town == _MUROTO else 30))] for town in everywhere}
    return [
        Scene(
            "Rain sets in. Only the school asked for advisories.",
            "高知県では、低い土地の浸水に注意してください。",
            rain(_all("10", everywhere)),
        ),
        Scene(
            "A storm warning for all 34 towns makes one message each. The depot follows only rain.",
            "高知県では、暴風に警戒してください。",
            _warning(Hazard.WIND, gale),
        ),
        Scene("The same bulletin arrives again.", "", None),
        Scene(
            "The rain reaches level 4 in Kochi City, and level 3 next door.",
            "中部では、低い土地の浸水や河川の増水に厳重に警戒してください。",
            rain(_all("10", everywhere) | _all("43", [_KOCHI]) | _all("03", [_NANKOKU])),
        ),
        Scene(
            "Only a town far to the west changes.",
            "中部、西部では、低い土地の浸水や河川の増水に厳重に警戒してください。",
            rain(_all("10", everywhere) | _all("43", [_KOCHI]) | _all("03", [_NANKOKU, _SUKUMO])),
        ),
        Scene(
            "Level 5.",
            "高知市に特別警報を発表しています。最大級の警戒をしてください。",
            rain(_all("10", everywhere) | _all("33", [_KOCHI]) | _all("43", [_NANKOKU]) | _all("03", [_SUKUMO])),
        ),
        Scene(
            "The wind drops. That is no all-clear, and the subject says so.",
            "暴風警報を解除します。",
            _warning(Hazard.WIND, _all("05", everywhere, "解除")),
        ),
        Scene(
            "The rain eases.",
            "中部では、引き続き河川の増水に警戒してください。",
            rain(_all("10", everywhere) | _all("03", [_KOCHI])),
        ),
        Scene("All is lifted.", "すべての警報・注意報を解除します。", rain(_all("10", everywhere, "解除"))),
    ]


def _all(code: str, towns: Iterable[str], status: str = "発表") -> dict[str, list[str]]:
    return {town: [kind(code, status=status)] for town in towns}


def _warning(group: Hazard, towns: dict[str, list[str]]) -> Callable[[Issue], bytes]:
    return partial(warning, group=group, district=_PREFECTURE, towns=towns)
