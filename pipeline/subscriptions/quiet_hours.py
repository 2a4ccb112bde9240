"""Parses and evaluates quiet hours: a daily span, in JST, in which a subscriber would rather get no messages."""

import re
from datetime import datetime, timedelta

from pipeline.base.bilingual import Text
from pipeline.base.clock import JST
from pipeline.subscriptions.vocabulary import plain

_TIME = r"(\d{1,2})(?:[:時](?:([0-5]\d)分?)?)?"
_SPAN = re.compile(rf"{_TIME}(?:[-~〜−–ー]|to|から)翌?{_TIME}(?:まで)?")
_DAY = 24 * 60


def _minutes(span: str) -> tuple[int, int]:
    found = _SPAN.fullmatch(re.sub(r"\s", "", plain(span)))
    start, end = (int(found[n]) * 60 + int(found[n + 1] or 0) for n in (1, 3)) if found else (0, 0)
    if max(start, end) > _DAY or start % _DAY == end % _DAY:
        raise ValueError(
            Text(
                "must be two different times of day, such as 22:00-07:00",
                "22:00-07:00 のように、違う時刻を２つ書いてください",
            )
        )
    return start % _DAY, end % _DAY


def clean_span(span: str) -> str:
    """Normalises a span such as 22時から7時 to 22:00-07:00. Raises ValueError."""
    return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in _minutes(span))


def quiet_until(span: str, now: datetime) -> datetime | None:
    """Returns when the quiet hours end, or None if `now` is outside them."""
    start, end = _minutes(span)
    local = now.astimezone(JST).replace(second=0, microsecond=0)
    minute = local.hour * 60 + local.minute
    if (minute - start) % _DAY >= (end - start) % _DAY:
        return None
    return local + timedelta(minutes=(end - minute) % _DAY)
