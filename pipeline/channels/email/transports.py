"""Builds the transport that the settings ask for."""

import math

from pipeline.channels.email.channel import Transport
from pipeline.channels.email.connector import RelayOptions
from pipeline.channels.email.failover import Failover
from pipeline.channels.email.folder import FolderTransport
from pipeline.channels.email.smtp import SmtpPool
from pipeline.settings import Settings
from pipeline.telemetry.metrics import Metrics


def mail_transport(settings: Settings, metrics: Metrics) -> Transport:
    options = RelayOptions(
        ehlo_name=settings.smtp_ehlo_name,
        sender_domain=settings.sender.address.rpartition("@")[2],
        ca_file=settings.smtp_ca_file,
        oauth=settings.smtp_oauth,
        rate=settings.smtp_rate,
    )
    pools = []
    for name, relay in {"first": settings.smtp_url, "second": settings.smtp_failover_url}.items():
        if relay:
            pools.append(SmtpPool(relay, settings.smtp_connections, settings.send_timeout.total_seconds(), options))
            _export(pools[-1], name, metrics)
    if not pools:
        return FolderTransport(settings.mail_folder)
    return Failover(*pools) if len(pools) > 1 else pools[0]


def _export(pool: SmtpPool, name: str, metrics: Metrics) -> None:
    metrics.relay_up.labels(name).set_function(lambda: pool.outage is None)
    metrics.relay_connections.labels(name).set_function(lambda: sum(not each.closed for each in pool.open))
    metrics.relay_rate.labels(name).set_function(lambda: 0 if math.isinf(rate := pool.rate.per_second) else rate)
