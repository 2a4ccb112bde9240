"""Mail where things are not ideal: a relay that is far away, and a crowd in which no two want the same."""

import itertools
import random
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import median
from typing import NamedTuple

from benchmarks import race
from benchmarks.keiho import Cluster, Row, gale, installed
from benchmarks.report import Plan, Table, require
from benchmarks.sink import Sink
from pipeline.areas.catalogue import load_catalogue

ROUND_TRIP = 0.02
PREFECTURE = "200000"  # Nagano. Its towns make more than 50,000 different sets of three.
ELSEWHERE = "3720200"


async def distant(plan: Plan) -> None:
    """One alert to many mailboxes, through a relay that is 20 ms away and offers PIPELINING."""
    count = plan.scaled(3000)
    contenders = {"Alertmanager": race.alertmanager}
    contenders |= {f"Keiho, {name}": partial(race.keiho, cluster=cluster) for name, cluster in plan.stacks.items()}
    laps: dict[str, list[tuple[float, ...]]] = {who: [] for who in contenders}
    for who, run in [*contenders.items()] * plan.runs:
        async with Sink(round_trip=ROUND_TRIP) as sink:
            laps[who].append((*await run(sink, count, True), sink.smtp_connections, sink.smtp_round_trips / count))
    headings = "A second", "× Alertmanager", "Connections", "Round trips a mail", "Peak MB", "× Alertmanager"
    table, (base_rate, base_memory, *_) = Table(f"{count:,} mails", *headings), _medians(laps["Alertmanager"])
    for who, own in laps.items():
        rate, memory, connections, trips = _medians(own)
        speed = f"{rate:,.0f}", f"{rate / base_rate:.1f}", f"{connections:,.0f}", f"{trips:.1f}"
        table.row(who, *speed, f"{memory:,.0f}", f"{memory / base_memory:.2f}")


def _medians(laps: Sequence[Sequence[float]]) -> list[float]:
    return list(map(median, zip(*laps, strict=True)))


class Crowd(NamedTuple):
    rate: float
    first: float
    emergency: float
    megabytes: float


def _rows(count: int, towns: list[str], alike: bool) -> Iterator[Row]:
    choices = random.Random(1).sample(list(itertools.combinations(towns, 3)), count)
    for n in range(count):
        yield Row(f"s{n}", " ".join(choices[0 if alike else n]), mail=True)
    yield from (Row(f"e{n}", ELSEWHERE, mail=True) for n in range(10))


async def _crowd(count: int, alike: bool, cluster: Cluster | None) -> Crowd:
    towns = sorted(load_catalogue().towns(PREFECTURE))
    async with Sink() as sink:
        with installed(_rows(count, towns, alike), sink, cluster) as installation:
            async with installation.started():
                pass  # A later start does not read the files, so its memory is that of sending.
            async with installation.started() as service:
                warning = await service.publish(gale(dict.fromkeys(towns, "05")))
                await sink.wait(count // 100)
                emergency = await service.publish(gale({ELSEWHERE: "35"}))
                await sink.wait(count + 10)
                memory = service.process.peak_megabytes()
    require(len({each.name for each in sink.arrivals}) == len(sink.arrivals), "a mail was repeated")
    alarm = next(each.at for each in sink.arrivals if each.name.startswith("e"))
    return Crowd(count / (sink.arrivals[-1].at - warning), sink.arrivals[0].at - warning, alarm - emergency, memory)


async def varied(plan: Plan) -> None:
    """A warning for a whole prefecture, whose mailboxes each follow three of its towns, and an emergency behind it."""
    table = Table("On", "Mailboxes", "Their towns", "A second", "Share", "First mail", "The emergency", "Peak MB")
    for name, cluster in plan.stacks.items():
        for count, runs in ((plan.scaled(5000), plan.runs), (plan.scaled(50_000), 1)):
            laps = [[await _crowd(count, alike, cluster) for alike in (True, False)] for _ in range(runs)]
            uniform, different = (Crowd(*_medians(list(own))) for own in zip(*laps, strict=True))
            for towns, (rate, first, alarm, memory) in {"The same": uniform, "All different": different}.items():
                times = f"{first:.2f} s", f"{alarm:.2f} s"
                table.row(
                    name, f"{count:,}", towns, f"{rate:,.0f}", f"{rate / uniform.rate:.2f}", *times, f"{memory:.0f}"
                )
