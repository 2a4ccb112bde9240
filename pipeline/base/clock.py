"""Clocks. Code is given a clock instead of reading the system's, so that tests and demos can set the time."""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone

JST = timezone(timedelta(hours=9))

Clock = Callable[[], datetime]


def system_clock() -> datetime:
    return datetime.now(UTC)


def iso_time(seconds: float | None) -> str | None:
    """Formats a Unix time as ISO 8601 in JST."""
    return None if seconds is None else datetime.fromtimestamp(seconds, JST).isoformat(timespec="seconds")


class SettableClock:
    """A running clock that can be put to any moment."""

    def __init__(self) -> None:
        self.set(system_clock())

    def set(self, moment: datetime) -> None:
        self._moment = moment
        self._set_at = time.monotonic()

    def __call__(self) -> datetime:
        return self._moment + timedelta(seconds=time.monotonic() - self._set_at)
