"""From a bulletin's appearing in the feed to its mail's arriving."""

import asyncio
import time
from datetime import datetime
from statistics import median

from benchmarks.keiho import Row, gale, installed
from benchmarks.race import TOWN
from benchmarks.report import Plan, Table
from benchmarks.sink import Sink
from pipeline.base.clock import JST
from tests.support.feed import FeedHost


async def feed(plan: Plan) -> None:
    """Each bulletin is listed at the worst moment, just after a poll."""
    table = Table("On", "Bulletins", "Median", "Slowest")
    for name, cluster in plan.stacks.items():
        host, delays = await FeedHost().start(), []
        for each in ("extra", "regular", "other"):
            host.list(each, datetime.now(JST))
        async with Sink() as sink:
            with installed([Row("s", TOWN, mail=True)], sink, cluster) as installation:
                installation.settings["feed_url"] = host.url
                async with installation.started():
                    for number in range(2 * plan.runs):
                        polls = len(host.answers("feed/extra.xml"))
                        while len(host.answers("feed/extra.xml")) == polls:
                            await asyncio.sleep(0.001)
                        listed, code = time.monotonic(), ("05", "35")[number % 2]
                        host.list("extra", datetime.now(JST), **{f"b{number}": gale({TOWN: code})})
                        await sink.wait(number + 1)
                        delays.append(sink.arrivals[-1].at - listed)
        await host.stop()
        table.row(name, len(delays), f"{median(delays):.1f} s", f"{max(delays):.1f} s")
