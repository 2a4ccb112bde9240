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


class SyncedClock:
    """Another machine's clock, carried forward between readings by this host's monotonic clock.

    Setting this host's clock therefore does not move it. Until the first reading, it is this host's clock.
    """

    def __init__(self) -> None:
        self._offset: float | None = None  # The other machine's time minus the monotonic clock's.

    def observe(self, reading: float, asked: float, answered: float) -> None:
        """Takes in a Unix time that the other machine read between two times of this host's monotonic clock.

        The clock moves only as far as the reading proves it wrong, so a slow answer does not spoil a good estimate.
        """
        estimate = time.time() - time.monotonic() if self._offset is None else self._offset
        self._offset = min(max(estimate, reading - answered), reading - asked)

    def __call__(self) -> datetime:
        return system_clock() if self._offset is None else datetime.fromtimestamp(time.monotonic() + self._offset, UTC)
