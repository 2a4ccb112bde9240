"""The made-up storm, and who has subscribed."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from pipeline.alerts.scales import Hazard
from pipeline.areas.catalogue import load_catalogue
from pipeline.base.clock import JST
from pipeline.demo.compose import explanation, kind, likelihood, river, summary, warning, wind
from pipeline.demo.markup import Issue

STEP = timedelta(hours=1)  # Between two scenes.
MARK = "【架空の情報です / MADE UP】"  # It begins every headline.
_PREFECTURE = "390000"
_KOCHI, _NANKOKU, _MUROTO, _SUKUMO = "3920100", "3920400", "3920200", "3920800"
_CENTRE = "390010"
_ACCOUNT = "架空の台風が四国の南を北上しています。高知県では、明日の昼過ぎから猛烈な雨が降るおそれがあります。"


class Scene(NamedTuple):
    story: str
    headline: str
    bulletin: Callable[[Issue], bytes] | None  # None plays the last bulletin again.


def subscriptions(webhook: str, secret: str) -> list[dict[str, Any]]:
    wanted: list[dict[str, Any]] = [
        {"id": "school", "areas": ["高知市"], "min_severity": "info", "email": "school@demo.invalid"},
        {"id": "office", "areas": ["高知県"], "language": "en", "email": "office@demo.invalid"},
        {
            "id": "depot",
            "areas": ["南国市"],
            "hazards": ["rain", "tsunami"],
            "webhook": {"url": webhook, "secret": secret},
        },
    ]
    return [subscription | {"drills": True} for subscription in wanted]


def scenes() -> list[Scene]:
    everywhere = load_catalogue().towns(_PREFECTURE)
    rain = partial(_warning, Hazard.RAIN)
    gale = {town: [kind("05", wind("南東", 陸上=25, 海上=35 if town == _MUROTO else 30))] for town in everywhere}
    return [
        Scene(
            "Days ahead, warnings become possible. Only the school asked for outlooks.",
            "",
            _outlook(2, 24, {"雨": "-中--", "風（風雪）": "-中--", "波": "----", "雪": "0000"}),
        ),
        Scene(
            "The outlook is issued again, unchanged.",
            "",
            _outlook(2, 24, {"雨": "-中--", "風（風雪）": "-中--", "波": "----", "雪": "0000"}),
        ),
        Scene(
            "The storm speeds up, and warnings become likely.",
            "",
            _outlook(1, 12, {"大雨": "中高高中", "土砂災害": "-高高中", "風（風雪）": "-高中-", "雪": "0000"}),
        ),
        Scene(
            "The forecasters explain.",
            "高知県では、明日は大雨と暴風に警戒してください。",
            partial(explanation, flash=False, topic="大雨・暴風", areas=[_PREFECTURE], text=_ACCOUNT),
        ),
        Scene(
            "Rain sets in, with an advisory.",
            "高知県では、低い土地の浸水に注意してください。",
            rain(_all("10", everywhere)),
        ),
        Scene(
            "A storm warning for all 34 towns makes one message each. The depot does not follow wind.",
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
            "A flash: a linear rainband has formed.",
            "高知県中部では、線状降水帯による非常に激しい雨が降り続いています。",
            partial(explanation, flash=True, topic="線状降水帯発生", areas=[_CENTRE]),
        ),
        Scene(
            "A river that does not exist rises.", "架空川では、氾濫のおそれがあります。", _river("40", 4.6, 4.9, 4.7)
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
        Scene("The river falls.", "架空川では、水位が下がりました。", _river("10", 2.8, 2.5, 2.1)),
        Scene(
            "The bulletin that lifts the rest is lost. The national summary shows the all-clear.",
            "",
            lambda issue: summary(issue, {}, issue.at),
        ),
    ]


def example_bulletin(now: datetime) -> bytes:
    """A heavy rain warning for Fukui City, for `keiho init`. It is a drill, so publishing it alarms nobody."""
    issue = Issue(now.replace(second=0), headline=f"{MARK}嶺北では、低い土地の浸水や河川の増水に警戒してください。")
    return warning(issue, Hazard.RAIN, "180000", _all("03", ["1820100"])).replace(b"><Item>", b">\n<Item>")


def _all(code: str, towns: Iterable[str], status: str = "発表") -> dict[str, list[str]]:
    return {town: [kind(code, status=status)] for town in towns}


def _warning(group: Hazard, towns: dict[str, list[str]]) -> Callable[[Issue], bytes]:
    return partial(warning, group=group, district=_PREFECTURE, towns=towns)


def _outlook(days_ahead: int, hours: int, rows: dict[str, str]) -> Callable[[Issue], bytes]:
    def bulletin(issue: Issue) -> bytes:
        today = issue.at.astimezone(JST).replace(hour=0, minute=0, second=0, microsecond=0)
        return likelihood(issue, today + timedelta(days=days_ahead), hours, {_PREFECTURE: rows})

    return bulletin


def _river(code: str, *levels: float) -> Callable[[Issue], bytes]:
    return lambda issue: river(replace(issue, event_id="880000000100"), code, _PREFECTURE, [_KOCHI, _NANKOKU], levels)
