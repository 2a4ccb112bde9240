"""Decides how soon a feed may be downloaded again: later after failures, and later if it costs too many bytes."""

import math
from dataclasses import dataclass

LONGEST_RETRY_AFTER = 600  # A wrong header must not keep warnings away for longer.

_DAY = 24 * 3600
_BURST = 2 * 3600  # This many seconds of the allowance may be spent at once, so a busy hour slows nothing.
_MOST_INTERVALS = 6
_LONGEST_BACKOFF = 120


@dataclass
class Pace:
    """The timing of the requests for one URL. All times are seconds on one monotonic clock.

    Each download is paid for with time. At an allowance of 500 MB a day, 58 KB takes ten seconds. So a feed of that
    size can be downloaded whole every ten seconds, and one of twice the size every twenty. A 304 costs nothing.
    """

    interval: float
    allowance: float  # The fraction of the unspent budget that a day of downloads may take.
    longest_pause: float  # The most that the allowance may put between two downloads.

    def __post_init__(self) -> None:
        self._failures = 0
        self._paid_until = self._asked_until = -math.inf

    def charge(self, size: int, unspent: int, now: float) -> None:
        """Counts the bytes of a download, whether or not it succeeded. `unspent` is what is left of today's budget."""
        seconds = size * _DAY / (self.allowance * max(unspent, 1))
        self._paid_until = min(max(self._paid_until, now) + seconds, now + _BURST + self.longest_pause)

    def succeeded(self) -> None:
        self._failures = 0

    def failed(self, retry_after: float | None, now: float) -> None:
        self._failures += 1
        self._asked_until = now + min(retry_after or 0, LONGEST_RETRY_AFTER)

    @property
    def affordable_at(self) -> float:
        """When the allowance permits the next download."""
        return self._paid_until - _BURST

    @property
    def allowed_at(self) -> float:
        """When both the allowance and the server's Retry-After permit the next download."""
        return max(self.affordable_at, self._asked_until)

    @property
    def wait(self) -> float:
        """The interval, lengthened by failures in a row. From ten seconds it goes 10, 20, 40, 60 and stays there."""
        intervals = min(1 << min(max(self._failures - 1, 0), _MOST_INTERVALS), _MOST_INTERVALS)
        return min(self.interval * intervals, max(self.interval, _LONGEST_BACKOFF))

    def next_at(self, began: float) -> float:
        """When to make the request that follows the one made at `began`."""
        return max(began + self.wait, self.allowed_at)
