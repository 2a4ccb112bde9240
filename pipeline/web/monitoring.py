"""/metrics, /healthz and /readyz."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import generate_latest

from pipeline.clock import Clock
from pipeline.errors import UnavailableError
from pipeline.matching.audience import CHANNELS
from pipeline.metrics import Metrics
from pipeline.store import outbox, recipients
from pipeline.store.database import Database

Check = Callable[[], Awaitable[object]]

_ANSWER_SECONDS = 3


def monitoring_routes(database: Database, metrics: Metrics, clock: Clock, checks: Mapping[str, Check]) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    async def read_gauges() -> None:
        async with database.read() as db:
            waiting, counts = await outbox.backlog(db), await recipients.count_destinations(db)
        now = clock().timestamp()
        for channel in CHANNELS:
            messages, oldest = waiting.get(channel, (0, now))
            metrics.outbox.labels(channel).set(messages)
            metrics.outbox_age.labels(channel).set(max(0, now - oldest))
            for state, disabled in (("active", False), ("disabled", True)):
                metrics.destinations.labels(channel, state).set(counts.get((channel, disabled), 0))

    @router.get("/metrics")
    async def scrape() -> Response:
        """Answers in an outage too, which is when it is needed."""
        metrics.store_up.set(await _passes(read_gauges))
        return Response(generate_latest(metrics.registry), media_type="text/plain; version=0.0.4; charset=utf-8")

    @router.get("/healthz")
    async def alive() -> dict[str, str]:
        """A worker that dies ends the process, so answering at all is health. A restart mends no outage."""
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
