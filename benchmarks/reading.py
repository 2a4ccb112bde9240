"""Parsing a warning, and taking in a national summary that says nothing new."""

import asyncio
import tempfile
import time
import timeit
from datetime import datetime, timedelta
from functools import partial
from statistics import median

from lxml import etree

from benchmarks.report import Plan, Table, require
from pipeline.areas.catalogue import NATION, Catalogue, load_catalogue
from pipeline.base.clock import JST
from pipeline.demo import compose
from pipeline.demo.markup import Issue
from pipeline.products import parse_bulletin
from pipeline.service.assembly import Assembly
from pipeline.service.runtime import tune_interpreter
from pipeline.settings import FixedSettings
from tests.support.needs import SHARED


def _read(raw: bytes, catalogue: Catalogue) -> object:
    return parse_bulletin(raw).classify(catalogue)


async def parse(plan: Plan) -> None:
    """Only the names of tags and towns are remembered between documents, as in a running service."""
    files = [file for number in range(55, 62) for file in (SHARED / "jma" / "live").glob(f"*_VPWW{number}_*.xml")]
    require(bool(files), "it needs JMA's real bulletins in ../shared")
    timings = []
    for raw in (file.read_bytes() for file in files):
        calls = partial(etree.fromstring, raw), partial(_read, raw, load_catalogue())
        turns = [[timeit.timeit(call, number=3) / 3 for call in calls] for _ in range(20 * plan.runs)]
        timings.append([median(each) for each in zip(*turns, strict=True)])
    ratios, (bare, ours) = [ours / bare for bare, ours in timings], map(sum, zip(*timings, strict=True))
    table = Table("Real warnings", "lxml alone", "Parsed and classified", "Ratio", "Least and greatest")
    means = (f"{total / len(files) * 1000:.2f} ms" for total in (bare, ours))
    table.row(len(files), *means, f"{ours / bare:.1f}", f"{min(ratios):.1f}–{max(ratios):.1f}")


def _summary(at: datetime, since: datetime) -> bytes:
    """Every town has three or four kinds, and its own figures."""
    towns, issued = {}, compose.issued(since)
    for n, town in enumerate(sorted(load_catalogue().towns(NATION))):
        figures = compose.wind("南東", 陸上=10 + n % 23, 海上=15 + n % 29)
        towns[town] = [compose.kind(code, issued, figures) for code in ("03", "05", "07", "14", "29")[: 4 + (n % 2)]]
    return compose.summary(Issue(at, status="通常"), towns, since)


async def _timed(parts: Assembly, raw: bytes) -> tuple[float, float, int]:
    async def take() -> int:
        return len((await parts.processor.process(await parts.processor.examine(raw), raw, "benchmark")).changes)

    began, longest, taking = time.monotonic(), 0.0, asyncio.create_task(take())
    while not taking.done():
        tick = time.monotonic()
        await asyncio.sleep(0.001)
        longest = max(longest, time.monotonic() - tick)
    return time.monotonic() - began, longest, taking.result()


async def summary(plan: Plan) -> None:
    """In this process, with the service's own processor, so that a timer can watch its event loop."""
    now, table = (
        datetime.now(JST),
        Table("On", "Summary", "Alerts", "The first", "An unchanged one", "Longest stall in any"),
    )
    raws = [_summary(now + timedelta(seconds=n), now - timedelta(hours=1)) for n in range(1 + 3 * plan.runs)]
    for name, cluster in plan.stacks.items():
        with tempfile.TemporaryDirectory(prefix="keiho-bench-") as folder:
            parts = Assembly(
                FixedSettings.of({"database_url": cluster.new_database() if cluster else f"sqlite:///{folder}/k.db"})
            )
            await parts.open_store()
            tune_interpreter()
            (first, _, alerts), *rest = [await _timed(parts, raw) for raw in raws]
            await parts.close()
        seconds, stalls, changes = zip(*rest, strict=True)
        require(alerts > 0 and not any(changes), "the summaries were not the same")
        table.row(
            name,
            f"{len(raws[0]) / 1e6:.1f} MB",
            f"{alerts:,}",
            f"{first:.1f} s",
            f"{median(seconds):.2f} s",
            f"{max(stalls) * 1000:.0f} ms",
        )
