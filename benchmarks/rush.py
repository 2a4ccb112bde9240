"""Everyone opens the page: one `web` process under load, beside a fan-out in another process."""

import asyncio
import contextlib
import random
import time
from collections.abc import AsyncIterator
from itertools import count
from statistics import median, quantiles

from benchmarks.keiho import Cluster, Keiho, Row, gale, installed
from benchmarks.report import Plan, Table, require
from benchmarks.sink import Sink
from benchmarks.visitors import Listener, Visitors
from pipeline.areas.catalogue import NATION, load_catalogue
from tests.support.needs import free_port

_TOWN, _RATE, _SECONDS = "3720100", 1000, 5


@contextlib.asynccontextmanager
async def _visiting(visitors: Visitors, rate: float | None) -> AsyncIterator[None]:
    task = asyncio.create_task(visitors.run(rate))
    try:
        yield
    finally:
        task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await task


@contextlib.asynccontextmanager
async def _listening(port: int, streams: int) -> AsyncIterator[list[Listener]]:
    connect = asyncio.get_running_loop().create_connection
    listeners = [(await connect(lambda: Listener(_TOWN), "127.0.0.1", port))[1] for _ in range(streams)]
    try:
        async with asyncio.timeout(60):
            while not all(each.open for each in listeners):
                await asyncio.sleep(0.05)
        yield listeners
    finally:
        for each in listeners:
            each.transport.abort()


def _slowest_percent(visitors: Visitors) -> float:
    require(visitors.statuses.keys() == {200}, f"some pages were refused: {visitors.statuses}")
    return quantiles(visitors.delays, n=100)[98]


async def _page_rates(table: Table, name: str, port: int) -> None:
    towns = sorted(load_catalogue().towns(NATION))
    numbers = count()
    for what, next_path in (
        ("One town's page", lambda: f"/areas/{_TOWN}"),
        ("Every town's page, for the first time", lambda: f"/areas/{towns[next(numbers) % len(towns)]}"),
        ("Every town's page, again", lambda: f"/areas/{random.choice(towns)}"),
    ):
        visitors, began = Visitors(port, next_path), time.monotonic()
        async with _visiting(visitors, None):
            while len(visitors.delays) < len(towns) or ("first" not in what and time.monotonic() < began + _SECONDS):
                await asyncio.sleep(0.05)
        rate = len(visitors.delays) / (time.monotonic() - began)
        table.row(name, what, f"{rate:,.0f} a second; p99 {_slowest_percent(visitors):.2f} s")


async def _rush(table: Table, name: str, plan: Plan, cluster: Cluster | None) -> None:
    mails, streams, port, catalogue = plan.scaled(10_000), plan.scaled(2000), free_port(), load_catalogue()
    codes = (("05", "35")[n % 2] for n in count())

    async def fan_out(service: Keiho) -> tuple[float, float]:
        """Returns when it began, and its rate."""
        await asyncio.sleep(1.5)
        sink.arrivals.clear()
        began = await service.publish(gale({_TOWN: next(codes)}))
        await sink.wait(mails)
        return began, mails / (sink.arrivals[-1].at - began)

    async with Sink() as sink:
        with installed((Row(f"s{n}", _TOWN, True) for n in range(mails)), sink, cluster) as installation:
            installation.settings["listen"] = f"127.0.0.1:{port}"
            async with installation.started("process,deliver") as service, installation.started("web") as web:
                for prefecture in (*range(1, 37), *range(38, 48)):  # A storm everywhere else.
                    await service.publish(gale(dict.fromkeys(catalogue.towns(f"{prefecture:02}0000"), "05")))
                await fan_out(service)
                await _page_rates(table, name, port)
                runs = []
                for _ in range(plan.runs):
                    _, alone = await fan_out(service)
                    visitors = Visitors(port, lambda: f"/areas/{_TOWN}")
                    async with _listening(port, streams) as listeners, _visiting(visitors, _RATE):
                        opened = time.monotonic()
                        began, beside = await fan_out(service)
                        served = len(visitors.delays) / (time.monotonic() - opened)
                    require(
                        all(len(each.heard) == 1 for each in listeners), "a stream missed the change, or had it twice"
                    )
                    heard = max(each.heard[0] for each in listeners) - began
                    runs.append((alone, beside, beside / alone, served, _slowest_percent(visitors), heard))
                alone, beside, share, served, delay, heard = map(median, zip(*runs, strict=True))
                table.row(name, f"{mails:,} mails alone", f"{alone:,.0f} a second")
                shares = ", ".join(f"{run[2]:.2f}" for run in runs)
                table.row(
                    name, "The same beside pages and streams", f"{beside:,.0f} a second: {share:.2f} of it ({shares})"
                )
                table.row(name, "The pages meanwhile", f"{served:,.0f} a second; p99 {delay:.2f} s")
                table.row(name, f"The change reaches the last of {streams:,} streams", f"{heard:.2f} s")
                table.row(name, "Peak MB of the web process", f"{web.process.peak_megabytes():.0f}")


async def rush(plan: Plan) -> None:
    table = Table("On", "What", "Result")
    for name, cluster in plan.stacks.items():
        await _rush(table, name, plan, cluster)
