"""Counts the entries that a short feed lists and Keiho does not fetch, each once however many polls list it."""

import math

import structlog

from pipeline.feed.atom import Feed, SkipReason
from pipeline.telemetry.metrics import Metrics, start_at_zero

log = structlog.get_logger()


class SkipCounter:
    """Remembers the skipped entries of each feed's last listing."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._listed: dict[str, set[str]] = {}
        start_at_zero(metrics.feed_skipped, SkipReason)

    def count(self, name: str, feed: Feed, read_until: float | None) -> None:
        """Counts the entries that are new. After a restart, those are the ones dated after `read_until`."""
        if name in self._listed:
            new = [each for each in feed.skipped if each.key not in self._listed[name]]
        else:
            new = [each for each in feed.skipped if each.updated > (read_until or -math.inf)]
        self._listed[name] = {each.key for each in feed.skipped}
        for each in new:
            self._metrics.feed_skipped.labels(each.reason).inc()
        self.count_foreign(f"{name}.xml", sum(each.reason is SkipReason.FOREIGN_LINK for each in new))

    def count_foreign(self, file: str, entries: int) -> None:
        if entries:
            self._metrics.feed_foreign_links.inc(entries)
            log.warning("entries link to another host, and are not fetched", feed=file, entries=entries)

    def forget(self) -> None:
        """Call this when another poller may do the counting for a while."""
        self._listed.clear()
