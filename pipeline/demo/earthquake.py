"""The made-up earthquake and tsunami. It has the storm's subscribers."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from pipeline.demo.compose_geohazards import Wave, intensities, intensity_flash, tsunami
from pipeline.demo.markup import Issue
from pipeline.demo.storm import Scene

STEP = timedelta(minutes=3)  # Between two scenes.
_KOCHI, _TOKUSHIMA, _WAKAYAMA, _OSAKA = "610", "580", "530", "510"  # Coasts.
_EAST, _CENTRE, _WEST = "630", "631", "632"  # Seismic subdivisions.
_TOWNS = {
    _EAST: {"3920200": "6+", "3920300": "6-", "3930100": "6-"},
    _CENTRE: {"3920100": "5+", "3920400": "6-", "3920500": "5+", "3920600": "5-"},
    _WEST: {"3920800": "4", "3920900": "5-", "3921000": "4"},
}


def scenes() -> list[Scene]:
    first = partial(intensity_flash, subdivisions={_EAST: "6+", _CENTRE: "6-", _WEST: "5-"})
    by_town = partial(intensities, subdivisions=_TOWNS, comment="0211", magnitude=7.9)
    aftershock = partial(intensities, subdivisions={_CENTRE: {"3920100": "3", "3920400": "4"}}, comment="0211")
    others = {_TOKUSHIMA: Wave("51", "３ｍ"), _WAKAYAMA: Wave("62", "１ｍ"), _OSAKA: Wave("71")}
    easing = {code: Wave("62", "１ｍ") for code in (_KOCHI, _TOKUSHIMA)} | {_WAKAYAMA: Wave("72")}
    return [
        Scene(
            "The ground shakes. At first only each region's intensity is known.",
            "地震による強い揺れを感じました。",
            _of_quake(0, first),
        ),
        Scene(
            "A tsunami warning. The depot follows only rain and tsunami.",
            "ただちに避難してください。",
            _waves(Wave("51", "３ｍ"), others),
        ),
        Scene("The same bulletin comes again, by a second source.", "", None),
        Scene(
            "Each town gets its own intensity. The office's towns are grouped.",
            "地震がありました。",
            _of_quake(3, by_town),
        ),
        Scene(
            "It becomes a major tsunami warning.", "大津波警報に切り替えました。", _waves(Wave("53", "５ｍ"), others)
        ),
        Scene(
            "Only the time of arrival changes, which is no news.",
            "",
            _waves(Wave("52", "５ｍ"), others, information=True),
        ),
        Scene(
            "An aftershock. Only the school asked for such weak shaking.",
            "地震がありました。",
            _of_quake(0, aftershock),
        ),
        Scene(
            "The warning becomes an advisory. That is no all-clear.",
            "津波注意報に切り替えました。",
            _waves(Wave("62", "１ｍ"), easing),
        ),
        Scene(
            "It is lifted, and sea-level changes go on.",
            "津波注意報を解除しました。",
            _waves(Wave("72"), {_TOKUSHIMA: Wave("72")}),
        ),
    ]


def _of_quake(scenes_ago: int, compose: Callable[[Issue, datetime], bytes]) -> Callable[[Issue], bytes]:
    def bulletin(issue: Issue) -> bytes:
        occurred_at = issue.at - scenes_ago * STEP - timedelta(minutes=2)
        return compose(replace(issue, event_id=f"{occurred_at:%Y%m%d%H%M}00"), occurred_at)

    return bulletin


def _waves(kochi: Wave, others: dict[str, Wave], information: bool = False) -> Callable[[Issue], bytes]:
    def bulletin(issue: Issue) -> bytes:
        arrives_at = issue.at + 3 * STEP if kochi.code in ("51", "52", "53") else None
        return tsunami(issue, others | {_KOCHI: kochi._replace(arrives_at=arrives_at)}, information)

    return bulletin
