"""How fast, and over how many connections, a relay lets Keiho send. Times are from a monotonic clock."""

import math
from collections import deque

_SLOWEST = 0.5  # Mails a second. Microsoft 365's quota, which is the lowest of the common relays'.
_CUT = 0.8
_UNLIMITED_ABOVE = 10_000
_TIMER_SLACK = 0.01  # A timer that fires this late does not slow the pace.


class SendRate:
    """Spaces mails evenly, at the operator's rate or at a lower one that it has learned from throttling replies.

    A throttling reply cuts the rate to four fifths of what the relay accepted in the last second. Each accepted mail
    raises it again: a little at first, and more the longer the relay has not objected.
    """

    def __init__(self, most: float | None) -> None:
        self.per_second = self._most = most or math.inf
        self._next = 0.0
        self._accepted: deque[float] = deque()  # The times of those in the last second.
        self._cut_at, self._since_cut = -math.inf, 0

    def delay(self, now: float) -> float:
        """The seconds until the next mail may begin."""
        return self._next - now

    def begin(self, now: float) -> None:
        self._next = max(self._next, now - _TIMER_SLACK) + 1 / self.per_second

    def accepted(self, began: float, now: float) -> None:
        self._accepted.append(now)
        self._forget_old(now)
        if began <= self._cut_at:  # Its reply was still on the way at the cut, so the cut did not count it.
            raised = max(self.per_second, _CUT * len(self._accepted))
        else:
            self._since_cut += 1
            raised = self.per_second + 0.05 * (1 + self._since_cut / 10)
        self.per_second = min(self._most, raised if raised < _UNLIMITED_ABOVE else math.inf)

    def throttled(self, began: float, now: float) -> None:
        """Mails that were under way together are refused together, and that counts once."""
        if began <= self._cut_at:
            return
        self._forget_old(now)
        passing = min(self.per_second, len(self._accepted) or min(self.per_second / 2, 2))
        self.per_second = min(self._most, max(_SLOWEST, _CUT * passing))
        self._cut_at, self._since_cut, self._next = now, 0, now + 1 / self.per_second

    def _forget_old(self, now: float) -> None:
        while self._accepted and self._accepted[0] < now - 1:
            self._accepted.popleft()


class PoolSize:
    """The most connections to have open: the operator's cap, or fewer after the relay has objected.

    After an objection it tries a larger size again: in a second, and twice as late after each further objection, up to
    a minute.
    """

    def __init__(self, cap: int) -> None:
        self._cap = cap
        self.reset()

    def reset(self) -> None:
        self._size, self._wait, self._grow_at, self._grown = self._cap, 1.0, math.inf, False

    def allowed(self, now: float) -> int:
        if now >= self._grow_at:
            self._size, self._grow_at, self._grown = self._size + 1 + self._size // 2, now + self._wait, True
            if self._size >= self._cap:
                self._size, self._grow_at = self._cap, math.inf
        return self._size

    def opened(self, count: int) -> None:
        """The relay has let this many be open at once."""
        self._size = min(self._cap, max(self._size, count))

    def objected(self, working: int, now: float, login_refused: bool = False) -> None:
        self._wait = 60 if login_refused else min(60, self._wait * (2 if self._grown else 1))
        self._size, self._grow_at, self._grown = max(1, min(self._size, working)), now + self._wait, False
