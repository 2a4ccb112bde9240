"""One alert to many recipients: Keiho, Prometheus Alertmanager and a bare client loop, on the same sink."""

import asyncio
import json
import sys
import tempfile
import time
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import aiohttp

from benchmarks.keiho import HEADLINE, Cluster, Row, gale, installed
from benchmarks.process import running
from benchmarks.report import Plan, Table, require
from benchmarks.sink import Sink
from tests.support.needs import free_port

TOWN = "3720100"


class Lap(NamedTuple):
    rate: float
    megabytes: float


async def _rate(sink: Sink, count: int, began: float) -> float:
    await sink.wait(count)
    require(len({arrival.name for arrival in sink.arrivals}) == count, "a recipient was left out")
    return count / (sink.arrivals[count - 1].at - began)


async def keiho(sink: Sink, count: int, mail: bool, cluster: Cluster | None = None) -> Lap:
    with installed((Row(f"s{n}", TOWN, mail) for n in range(count)), sink, cluster) as installation:
        async with installation.started() as service:
            rate = await _rate(sink, count, await service.publish(gale({TOWN: "05"})))
            require(mail or all(arrival.signed for arrival in sink.arrivals), "a webhook was not signed")
            return Lap(rate, service.process.peak_megabytes())


async def alertmanager(sink: Sink, count: int, mail: bool) -> Lap:
    def receiver(name: str) -> dict[str, object]:
        by = (
            {"email_configs": [{"to": f"{name}@example.test"}]}
            if mail
            else {"webhook_configs": [{"url": sink.url(name)}]}
        )
        return {"name": name, **by}

    names, address = [f"s{n}" for n in range(count)], f"127.0.0.1:{free_port()}"
    routes = [{"receiver": name, "continue": True} for name in names]
    config = {
        "global": {
            "smtp_smarthost": f"127.0.0.1:{sink.smtp_port}",
            "smtp_from": "a@example.test",
            "smtp_require_tls": False,
        },
        "route": {"receiver": "nobody", "group_wait": "0s", "routes": routes},
        "receivers": [{"name": "nobody"}, *map(receiver, names)],
    }
    options = [
        "--config.file=config.yml",
        "--storage.path=.",
        "--cluster.listen-address=",
        f"--web.listen-address={address}",
    ]
    with tempfile.TemporaryDirectory(prefix="keiho-bench-") as folder:
        Path(folder, "config.yml").write_text(json.dumps(config))
        with running(["prometheus-alertmanager", *options], Path(folder)) as process:
            await process.logged("Listening on")
            alerts = [{"labels": {"alertname": "暴風警報", "area": TOWN}, "annotations": {"headline": HEADLINE}}]
            began = time.monotonic()
            async with aiohttp.request("POST", f"http://{address}/api/v2/alerts", json=alerts, raise_for_status=True):
                return Lap(await _rate(sink, count, began), process.peak_megabytes())


async def floor(sink: Sink, count: int, mail: bool) -> Lap:
    arguments = str(Path(__file__).with_name("floor.py")), str(sink.smtp_port) if mail else sink.url(""), str(count)
    process = await asyncio.create_subprocess_exec(sys.executable, "-P", *arguments, stdout=asyncio.subprocess.PIPE)
    return Lap(await _rate(sink, count, float((await process.communicate())[0])), 0)


async def race(plan: Plan) -> None:
    count = plan.scaled(10_000)
    contenders: dict[str, Callable[[Sink, int, bool], Awaitable[Lap]]] = {
        "Alertmanager": alertmanager,
        "Bare client loop": floor,
    }
    contenders |= {f"Keiho, {name}": partial(keiho, cluster=cluster) for name, cluster in plan.stacks.items()}
    table = lap_table(f"One alert to {count:,}")
    for name, mail, keep_alive in (
        ("Webhooks", False, True),
        ("Webhooks, a connection each", False, False),
        ("Mail", True, True),
    ):
        laps: dict[str, list[Lap]] = {who: [] for who in contenders}
        for who, run in [*contenders.items()] * plan.runs:
            async with Sink(keep_alive=keep_alive) as sink:
                laps[who].append(await run(sink, count, mail))
        add_laps(table, name, laps)


def lap_table(title: str) -> Table:
    return Table(title, "Sender", "A second", "Slowest and fastest", "× Alertmanager", "Peak MB", "× Alertmanager")


def add_laps(table: Table, name: str, laps: dict[str, list[Lap]]) -> None:
    """Adds a row for each sender, with its medians beside Alertmanager's."""
    base = Lap(*map(median, zip(*laps["Alertmanager"], strict=True)))
    for who, own in laps.items():
        rate, memory = map(median, zip(*own, strict=True))
        used = (f"{memory:,.0f}", f"{memory / base.megabytes:.2f}") if memory else ("", "")
        table.row(
            name,
            who,
            f"{rate:,.0f}",
            f"{min(own).rate:,.0f}–{max(own).rate:,.0f}",
            f"{rate / base.rate:.1f}",
            *used,
        )
