"""Prometheus metrics. Each label has a fixed set of values, and the code that owns a series starts it at zero."""

from collections.abc import Iterable
from itertools import product

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]

_DELAYS = (0.25, 1, 2.5, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 21600, 86400)


class Metrics:
    """All of Keiho's metrics, in a registry of their own."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.bulletins = self._counter("bulletins", "Bulletins taken from the bus.", "product", "outcome")
        self.unknown_codes = self._counter("unknown_codes", "Codes in bulletins that Keiho does not know.", "kind")
        self.unlisted_towns = self._counter("vpws50_unlisted_towns", "Towns that national summaries failed to list.")
        self.changes = self._counter("changes", "Changes to what is in force, drills included.", "change")
        self.notifications = self._counter("notifications", "Messages that reached an end.", "channel", "outcome")
        self.attempts = self._counter("delivery_attempts", "Attempts to send a message.", "channel", "outcome")
        self.template_failures = self._counter("template_failures", "Templates that failed and were replaced.")
        self.feed_requests = self._counter("feed_requests", "Requests to the feed's host.", "kind", "outcome")
        self.feed_foreign_links = self._counter("feed_foreign_links", "Entries seen that link to another host.")
        self.feed_skipped = self._counter("feed_entries_skipped", "Listed bulletins that were passed over.", "reason")
        self.delay = Histogram(
            "keiho_delivery_delay_seconds",
            "Time from JMA's sending of a bulletin to the delivery of its message.",
            ["channel"],
            buckets=_DELAYS,
            registry=self.registry,
        )
        self.source_delay = Histogram(
            "keiho_source_delay_seconds",
            "Time from JMA's sending of a bulletin until a source has put it on the bus.",
            ["source"],
            buckets=_DELAYS,
            registry=self.registry,
        )
        self.dmdata_up = self._gauge("dmdata_up", "1 while the socket is open. Only its holder has a series.", "source")
        self.dmdata_connections = self._counter("dmdata_connections", "Tries to open DMDATA's socket.", "outcome")
        self.dmdata_telegrams = self._counter("dmdata_telegrams", "Telegrams from DMDATA.", "outcome")
        self.outbox = self._gauge("outbox_messages", "Messages waiting to be sent.", "channel")
        self.outbox_age = self._gauge("outbox_oldest_age_seconds", "Age of the oldest waiting message.", "channel")
        self.destinations = self._gauge("destinations", "Subscribed mailboxes and URLs.", "channel", "state")
        self.in_force = self._gauge("alerts_in_force", "Real alerts in force.", "product", "severity")
        self.lag = self._gauge("consumer_lag_bulletins", "Bulletins on the bus that wait to be processed.")
        self.exports = self._gauge("exports_waiting", "Changes and dead letters that wait to go to Kafka.")
        self.workers = self._gauge("workers", "Processes that are running each role.", "role")
        self.feed_answered = self._gauge("feed_success_timestamp_seconds", "When a feed was last read.", "feed")
        self.feed_updated = self._gauge("feed_updated_timestamp_seconds", "A feed's own time of update.", "feed")
        self.feed_missing = self._gauge("feed_missing", "1 while the host lacks a feed that is optional.", "feed")
        self.feed_similar_titles = self._gauge("feed_similar_titles", "Listed titles that are close to a handled one.")
        self.feed_waiting = self._gauge("feed_documents_waiting", "Listed documents that are not on the bus yet.")
        self.feed_downloaded = self._gauge("feed_downloaded_bytes", "Downloaded today (JST).")
        self.feed_budget = self._gauge("feed_budget_bytes", "What may be downloaded in a day.")
        self.summary = self._gauge("vpws50_timestamp_seconds", "When JMA sent the newest national summary applied.")
        self.relay_up = self._gauge("smtp_relay_up", "0 while a mail relay is paused after failing.", "relay")
        self.relay_connections = self._gauge("smtp_connections", "Open connections to a mail relay.", "relay")
        self.relay_rate = self._gauge("smtp_rate_limit", "Mails a second that a relay is held to, or 0.", "relay")
        self.bus_up = self._gauge("bus_up", "1 if the bus answered this scrape.")
        self.store_up = self._gauge("store_up", "1 if the store answered this scrape.")
        self.subscriptions_invalid = self._gauge("subscriptions_invalid", "1 while the files are being ignored.")
        self.subscriptions_removed = self._gauge(
            "subscriptions_removed", "Subscriptions lost in the last day to reloads that removed most of them."
        )
        self.subscriptions_silenced = self._gauge(
            "subscriptions_silenced", "The operator's subscriptions whose messages do not arrive.", "cause"
        )
        self.subscriptions_lost_area = self._gauge(
            "subscriptions_with_lost_area", "Subscriptions that name a code which the area catalogue no longer has."
        )
        self.behind = self._gauge("destinations_behind", "Destinations that missed a message and await a catch-up.")

    def _counter(self, name: str, description: str, *labels: str) -> Counter:
        return Counter(f"keiho_{name}_total", description, labels, registry=self.registry)

    def _gauge(self, name: str, description: str, *labels: str) -> Gauge:
        return Gauge(f"keiho_{name}", description, labels, registry=self.registry)


def start_at_zero(metric: Counter | Histogram, *label_values: Iterable[str]) -> None:
    """Creates a series for every combination of label values, so that Prometheus sees its first increase."""
    for values in product(*label_values):
        metric.labels(*values)
