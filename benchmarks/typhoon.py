"""A made-up national typhoon day, and a count of its messages that uses none of Keiho's alerting or matching."""

import asyncio
import random
import time
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from statistics import quantiles
from typing import NamedTuple

from benchmarks.keiho import Row, installed
from benchmarks.report import Plan, Table, require
from benchmarks.sink import Sink
from pipeline.alerts.scales import Hazard
from pipeline.areas.catalogue import NATION, Tier, load_catalogue
from pipeline.base.clock import JST
from pipeline.demo import compose
from pipeline.demo.markup import Issue

_CODES = {
    "rain": ("10", "03", "43", "33"),
    "landslide": ("29", "09", "49", "39"),
    "storm_surge": ("19", "08", "48", "38"),
}
_GRADES = {"advisory": 1, "warning": 2, "urgent": 3}


class Step(NamedTuple):
    hazard: str
    before: dict[str, int]  # By town: 0 for nothing, and 1 to 4 for levels 2 to 5.
    after: dict[str, int]


def _districts() -> dict[str, list[str]]:
    catalogue, towns = load_catalogue(), defaultdict(list)
    wide = [area.ref for area in catalogue if area.tier in (Tier.DISTRICT, Tier.PREFECTURE)]
    wide.sort(key=lambda ref: len(catalogue.towns(ref)))
    for town in sorted(catalogue.towns(NATION)):
        towns[next(ref for ref in wide if town in catalogue.towns(ref))].append(town)
    return towns


def _steps(count: int, dice: random.Random) -> Iterator[Step]:
    districts, state = list(_districts().items()), dict[tuple[str, str], dict[str, int]]()
    for number in range(count):
        (district, towns), hazard = districts[number % len(districts)], dice.choice(list(_CODES))
        before = state.get((district, hazard), dict.fromkeys(towns, 0))
        moves = dice.choices((0, 1, 2, -1, -2, -4), (88, 5, 2, 2, 1, 2), k=len(towns))
        after = state[district, hazard] = {
            t: min(4, max(0, before[t] + move)) for t, move in zip(towns, moves, strict=True)
        }
        yield Step(hazard, before, after)


def _rows(count: int, dice: random.Random) -> Iterator[Row]:
    towns = sorted(load_catalogue().towns(NATION))
    for number in range(count):
        here, kind = dice.randrange(len(towns)), dice.random()
        areas = (
            f"{towns[here][:2]}0000"
            if kind < 0.005
            else f"{towns[here]} {towns[here - 1]}"
            if kind < 0.1
            else towns[here]
        )
        severity, hazards = (
            dice.choices(list(_GRADES), (1, 7, 2))[0],
            dice.choices(("", "rain", "rain landslide"), (8, 1, 1))[0],
        )
        yield Row(f"s{number}", areas, dice.random() < 0.3, severity, hazards)


def _expected(steps: list[Step], rows: list[Row]) -> dict[str, list[int]]:
    """By recipient, the bulletins that it must hear of: rules 1 to 3 of the design, by brute force."""
    following, expected = defaultdict(list), defaultdict(list)
    for row in rows:
        for area in row.areas.split():
            following[area].append(row)
    for number, step in enumerate(steps):
        told = {
            row.name
            for town, grade in step.after.items()
            if grade != step.before[town]
            for row in following[town] + following[f"{town[:2]}0000"]
            if max(grade, step.before[town]) >= _GRADES[row.min_severity]
            and step.hazard in (row.hazards or step.hazard)
        }
        for name in told:
            expected[name].append(number)
    return expected


def _bulletin(step: Step, number: int, start: datetime) -> bytes:
    kinds = {
        town: [compose.kind(_CODES[step.hazard][grade - 1])] if grade else [] for town, grade in step.after.items()
    }
    issue = Issue(start + timedelta(seconds=number), status="通常", headline=f"架空の台風です。~{number}~")
    return compose.warning(issue, Hazard(step.hazard), min(kinds), kinds)


async def typhoon(plan: Plan) -> None:
    dice = random.Random(2026)
    steps, rows = list(_steps(plan.scaled(2000), dice)), list(_rows(plan.scaled(100_000), dice))
    expected = _expected(steps, rows)
    total = sum(map(len, expected.values()))
    table = Table("On", "Bulletins a second", "Messages due", "Arrived", "p50", "p99", "Slowest", "Peak MB")
    for name, cluster in plan.stacks.items():
        async with Sink() as sink:
            with installed(rows, sink, cluster) as installation:
                async with installation.started() as service:
                    raws = [_bulletin(step, number, datetime.now(JST)) for number, step in enumerate(steps)]
                    began = time.monotonic()
                    for number, raw in enumerate(raws):
                        await asyncio.sleep(began + number / plan.pace - time.monotonic())
                        await service.publish(raw)
                    await sink.wait(total)
                    await asyncio.sleep(2)  # For any message too many.
                    memory = service.process.peak_megabytes()
        owed, delays = {who: iter(numbers) for who, numbers in expected.items()}, []
        for arrival in sink.arrivals:
            due = next(owed.get(arrival.name, iter(())), -1)
            require(due >= 0 and int(arrival.mark or due) == due, f"{arrival} is not the message that is due")
            delays.append(arrival.at - began - due / plan.pace)  # From when it was due, so a slow bus is not excused.
        cuts = quantiles(delays, n=100)
        shown = (f"{seconds:.2f} s" for seconds in (cuts[49], cuts[98], max(delays)))
        table.row(name, f"{plan.pace:g}", f"{total:,}", f"{len(delays):,}", *shown, f"{memory:.0f}")
