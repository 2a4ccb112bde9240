"""Decides when a relay's refusals add up to an outage, and when to probe it. Times are from a monotonic clock."""

import math
from collections import OrderedDict

import structlog

from pipeline.channels.contract import Outage

log = structlog.get_logger()

# The seconds from each failed probe to the next. The last one repeats.
AFTER_FAILURE = (1, 2, 4, 8, 15)
AFTER_REFUSED_LOGIN = (5, 10, 20, 30, 60, 120, 300)  # Failed logins lock accounts.
_AFTER_REFUSED_MAILS = (1, 2, 4, 5)  # These probes cost no login, and the next mail may well pass.
_RUN = 10  # This many refusals in a row, for different recipients, are an outage.
_THROTTLED_SECONDS = 90  # So is throttling that lets nothing through for longer than a quota of one minute could.
_RECENT_SECONDS = 60
_MOST_REMEMBERED = 10_000


class RelayHealth:
    """A circuit breaker. An outage ends when the relay accepts a mail, or refuses one for the recipient's own fault."""

    def __init__(self, name: str) -> None:
        self._log = log.bind(relay=name)
        self.outage: Outage | None = None
        self._failed_probes = self._run = 0
        self._accepted_at, self._throttled_since = -math.inf, math.inf
        self._refused: OrderedDict[str, float] = OrderedDict()  # When each recipient was first refused.

    def paused(self, now: float) -> bool:
        return self.outage is not None and now < self.outage.probe_at

    def accepted(self, recipient: str, now: float) -> None:
        self._accepted_at = now
        self._refused.pop(recipient, None)
        self.serving(now)

    def serving(self, now: float) -> None:
        if self.outage:
            self._log.info("the mail relay works again", after_seconds=round(now - self.outage.since))
        self.outage, self._failed_probes, self._run, self._throttled_since = None, 0, 0, math.inf

    def serves_others(self, recipient: str, now: float) -> bool:
        """Whether the relay has accepted other mail lately, or since it first refused this recipient."""
        since = min(now - _RECENT_SECONDS, self._refused.get(recipient, now))
        return self._accepted_at >= since and not self.outage

    def refused(self, recipient: str, cause: str, now: float) -> None:
        """Notes a refusal that may be about every mail, or only about this one.

        A recipient that was refused before cannot begin an outage, or a few bad addresses would keep pausing the rest.
        """
        self._run += bool(self.outage or recipient not in self._refused)
        self._refused.setdefault(recipient, now)
        if len(self._refused) > _MOST_REMEMBERED:
            self._refused.popitem(last=False)
        if self._run >= _RUN:
            self.fail(cause, now, _AFTER_REFUSED_MAILS)

    def throttled(self, cause: str, now: float) -> None:
        self._throttled_since = min(self._throttled_since, now)
        if now - self._throttled_since > _THROTTLED_SECONDS:
            self.fail(cause, now, _AFTER_REFUSED_MAILS)

    def fail(self, cause: str, now: float, delays: tuple[float, ...] = AFTER_FAILURE) -> None:
        """Pauses the relay until the next probe. Failures during a pause are of mails that began before it."""
        self._run = 0
        if self.paused(now):
            return
        delay = delays[min(self._failed_probes, len(delays) - 1)]
        self._failed_probes += 1
        since = self.outage.since if self.outage else now
        self.outage = Outage(cause, since, now + delay, maybe_partial=delays is _AFTER_REFUSED_MAILS)
        self._log.error("the mail relay is paused", cause=cause, probe_in=delay)
