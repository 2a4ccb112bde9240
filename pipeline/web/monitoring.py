"""/metrics, /healthz and /readyz."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping
from itertools import product

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import generate_latest

from pipeline.alerts.scales import Severity
from pipeline.base.clock import Clock
from pipeline.base.errors import UnavailableError
from pipeline.base.roles import Role
from pipeline.bus.contract import Bus
from pipeline.feed.sources import SOURCES
from pipeline.matching.destination import CHANNELS
from pipeline.products import PRODUCTS
from pipeline.store.alerts import state
from pipeline.store.database import Database
from pipeline.store.operations.health import Health, read_health
from pipeline.store.subscribers.sites import Silence
from pipeline.telemetry.metrics import Metrics

Check = Callable[[], Awaitable[object]]

_ANSWER_SECONDS = 3


def monitoring_routes(
    database: Database, bus: Bus, metrics: Metrics, clock: Clock, checks: Mapping[str, Check]
) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    async def read_store() -> None:
        async with database.read() as db:
            health, in_force = await read_health(db, clock()), await state.summaries_in_force(db, False, clock())
        _show_health(metrics, health)
        counts = Counter((alert.product, alert.severity) for alert in in_force)
        for labels in product({each.name for each in PRODUCTS}, Severity):
            metrics.in_force.labels(*labels).set(counts[labels])

    async def read_bus() -> None:
        metrics.lag.set(await bus.lag())

    @router.get("/metrics")
    async def scrape() -> Response:
        """Answers even when the store or the bus is down, which is when metrics are needed most."""
        store_up, bus_up = await asyncio.gather(_passes(read_store), _passes(read_bus))
        metrics.store_up.set(store_up)
        metrics.bus_up.set(bus_up)
        return Response(generate_latest(metrics.registry), media_type="text/plain; version=0.0.4; charset=utf-8")

    @router.get("/healthz")
    async def alive() -> dict[str, str]:
        """Always answers "ok". A worker that dies ends the process, and a restart would not fix an outage."""
        return {"status": "ok"}

    @router.get("/readyz")
    async def ready() -> Response:
        passed = await asyncio.gather(*map(_passes, checks.values()))
        report = {name: "ok" if ok else "unavailable" for name, ok in zip(checks, passed, strict=True)}
        return JSONResponse({"status": "ok" if all(passed) else "unavailable", **report}, 200 if all(passed) else 503)

    return router


async def _passes(check: Check) -> bool:
    try:
        await asyncio.wait_for(check(), _ANSWER_SECONDS)
    except (UnavailableError, TimeoutError):
        return False
    return True


def _show_health(metrics: Metrics, health: Health) -> None:
    for channel in CHANNELS:
        messages, oldest = health.backlog.get(channel, (0, health.now))
        metrics.outbox.labels(channel).set(messages)
        metrics.outbox_age.labels(channel).set(max(0, health.now - oldest))
        for name, disabled in (("active", False), ("disabled", True)):
            metrics.destinations.labels(channel, name).set(health.destinations.get((channel, disabled), 0))
    for role in Role:
        metrics.workers.labels(role).set(health.roles[role])
    metrics.feed_answered.clear()  # Keiho may have begun to do without a feed.
    metrics.feed_updated.clear()
    for name, position in health.feeds.items():
        metrics.feed_answered.labels(name).set(position.answered_at or 0)
        if not SOURCES[name].minor:  # It may be quiet for days, which would look like a frozen feed.
            metrics.feed_updated.labels(name).set(position.updated or 0)
    metrics.feed_waiting.set(health.feed_waiting)
    metrics.feed_downloaded.set(health.downloaded)
    metrics.summary.set(health.summary_at or 0)
    metrics.exports.set(health.exports)
    metrics.behind.set(health.behind)
    metrics.subscriptions_invalid.set(bool(health.file_problems))
    metrics.subscriptions_removed.set(sum(removal.removed for removal in health.removals))
    silenced = {each.cause: each.subscriptions for each in health.silenced}
    for cause in set(Silence) - {Silence.NEVER_MATCHES}:
        metrics.subscriptions_silenced.labels(cause).set(silenced.get(cause, 0))
    metrics.subscriptions_lost_area.set(len({id_ for area in health.lost_areas for id_ in area.subscriptions}))
