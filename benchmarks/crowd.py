"""Large and awkward audiences."""

import asyncio
from itertools import chain
from statistics import median

from benchmarks.keiho import Cluster, Row, gale, installed
from benchmarks.report import Plan, Table, require
from benchmarks.sink import Sink
from pipeline.areas.catalogue import NATION, load_catalogue
from pipeline.channels.webhooks.channel import WebhookChannel

CROWDED, SMALL = "3720100", "3720200"


async def _backlog(count: int, mail: bool, cluster: Cluster | None, runs: int) -> list[tuple[float, ...]]:
    rows = chain((Row(f"s{n}", CROWDED, mail) for n in range(count)), (Row(f"e{n}", SMALL, mail) for n in range(100)))
    results: list[tuple[float, ...]] = []
    async with Sink() as sink:
        with installed(rows, sink, cluster) as installation:
            async with installation.started():
                pass  # A later start does not read the files, so its memory is that of sending.
            for run in range(runs):
                async with installation.started() as service:
                    mild, grave = ("13", "32") if run % 2 else ("15", "35")  # Snow comes and goes, which is news.
                    advisory = await service.publish(gale({CROWDED: mild}))
                    await sink.wait(count // 100)
                    emergency = await service.publish(gale({SMALL: grave}))
                    await sink.wait(count + 100)
                    require(len({each.name for each in sink.arrivals}) == count + 100, "a recipient was left out")
                    alarm = next(each.at for each in sink.arrivals if each.name.startswith("e"))
                    first, last, memory = sink.arrivals[0].at, sink.arrivals[-1].at, service.process.peak_megabytes()
                results.append((first - advisory, alarm - emergency, last - advisory, memory))
                sink.arrivals.clear()
    return results


async def backlog(plan: Plan) -> None:
    """An advisory to a crowd, and behind it an emergency warning to a hundred others."""
    table = Table("On", "Recipients", "First message", "First of the emergency", "Last message", "Peak MB")
    for name, cluster in plan.stacks.items():
        for count, mail in ((plan.scaled(10_000), False), (plan.scaled(100_000), False), (plan.scaled(100_000), True)):
            runs = await _backlog(count, mail, cluster, 1 if mail else plan.runs)
            first, alarm, last, memory = map(median, zip(*runs, strict=True))
            who = f"{count:,} {'mailboxes' if mail else 'webhooks'}"
            table.row(name, who, f"{first * 1000:.0f} ms", f"{alarm * 1000:.0f} ms", f"{last:.1f} s", f"{memory:.0f}")


async def slow(plan: Plan) -> None:
    """Receivers on 100 addresses that each take 200 ms, alone and among others that never answer."""
    count = plan.scaled(10_000)
    table = Table("On", f"Beside {count:,} receivers of 200 ms", "A second", "Share of the window's bound")
    for name, cluster in plan.stacks.items():
        for hanging in (0, count // 10):
            rows = [Row(f"s{n}", CROWDED, host=n) for n in range(count)]
            for n in range(hanging):
                rows.insert(n * 11, Row(f"hang{n}", CROWDED, host=n))
            rates = []
            for _ in range(plan.runs):
                async with Sink(delay=0.2) as sink:
                    with installed(rows, sink, cluster) as installation:
                        async with installation.started() as service:
                            began = await service.publish(gale({CROWDED: "05"}))
                            await sink.wait(count)
                            rates.append(count / (sink.arrivals[-1].at - began))
                            service.process.popen.kill()  # A clean stop would wait for those that hang.
            bound = WebhookChannel.window / 0.2
            table.row(name, f"{hanging:,} that hang", f"{median(rates):,.0f}", f"{median(rates) / bound:.2f}")


async def stored(plan: Plan) -> None:
    """Subscriptions all over the country, and bulletins that match ten of them."""
    elsewhere = sorted(load_catalogue().towns(NATION) - {SMALL})
    table = Table("On", "Stored", "First start", "Its peak MB", "Restart", "Its peak MB", "A bulletin to ten")
    for name, cluster in plan.stacks.items():
        for count in (1000, plan.scaled(1_000_000)):
            rows = (
                Row(
                    f"s{n}",
                    SMALL if n < 10 else elsewhere[n % len(elsewhere)],
                    n % 2 == 0,
                    ("advisory", "warning")[n % 3 > 0],
                )
                for n in range(count)
            )
            async with Sink() as sink:
                with installed(rows, sink, cluster) as installation:
                    async with installation.started() as service:
                        first = f"{service.start_seconds:.1f} s", f"{service.process.peak_megabytes():.0f}"
                    async with installation.started() as service:
                        times = []
                        for n in range(11):
                            await asyncio.sleep(1.01 + n / 200)  # A new second, at another phase of the polling.
                            began = await service.publish(gale({SMALL: ("05", "35")[n % 2]}))
                            await sink.wait(10 * (n + 1))
                            times.append(sink.arrivals[-1].at - began)
                        again = f"{service.start_seconds:.1f} s", f"{service.process.peak_megabytes():.0f}"
            table.row(name, f"{count:,}", *first, *again, f"{median(times) * 1000:.0f} ms")
