"""The real Noto earthquake and tsunami of 2024, behind a backlog of weather, and a count of their messages.

The count reads the XML and JMA's tables by itself, and uses none of Keiho's alerting, matching or catalogue.
"""

import asyncio
import csv
import random
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from benchmarks.keiho import Cluster, Keiho, Row, gale, installed
from benchmarks.report import Plan, Table, require
from benchmarks.sink import Sink
from pipeline.store.messages import outbox
from tests.support.needs import SHARED

_NOTO, _CODES = SHARED / "jma/events/noto-2024-01-01", SHARED / "jma/codes"
_INTENSITIES = ["1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"]
_LEAST_INTENSITY = {"advisory": "4", "warning": "5-", "urgent": "5+"}
_GRADES = {"advisory": 1, "warning": 2, "urgent": 3}
_TSUNAMI_GRADES = {"62": 2, "51": 3, "52": 4, "53": 4}
_STORM = tuple(f"{number}" for number in range(33, 47))  # The prefectures with a gale warning: the west of Japan.


class Lap(NamedTuple):
    waiting: int
    first_tsunami: float
    last_tsunami: float
    first_quake: float
    last: float
    megabytes: float


def _table(name: str) -> list[dict[str, str]]:
    with (_CODES / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def varied_rows(count: int, towns: list[str]) -> Iterator[Row]:
    """One to three towns each, near one another. Nearly all differ."""
    dice = random.Random(2024)
    for number in range(count):
        here = dice.randrange(len(towns))
        areas = {towns[here], *(towns[here - dice.randrange(60)] for _ in range(dice.choices((0, 1, 2), (1, 3, 6))[0]))}
        yield Row(
            f"s{number}",
            " ".join(sorted(areas)),
            dice.random() < 0.3,
            dice.choices(list(_GRADES), (2, 7, 1))[0],
            dice.choices(("", "earthquake tsunami", "wind"), (8, 1, 1))[0],
            min_intensity=dice.choices(("", "3", "4", "6-"), (6, 2, 1, 1))[0],
        )


def expected(rows: list[Row], quake: str, tsunami: str) -> dict[str, set[str]]:
    """By hazard, who must hear of it."""
    towns_of_city = {row["seismic_city"]: row["towns"].split() for row in _table("derived_seismic_city_town.csv")}
    shaking, waves = defaultdict[str, int](lambda: -1), defaultdict[str, int](int)
    for code, head in re.findall(r"(?s)<City>.*?<Code>(\d+)</Code>(.*?)<IntensityStation>", quake):
        values = re.findall(r"<MaxInt>(.*?)<", head) + ["5-"] * ("未入電" in head)
        for town in towns_of_city.get(code, ()):
            shaking[town] = max(shaking[town], *map(_INTENSITIES.index, values))
    grades = dict(re.findall(r"(?s)<Item>.*?<Code>(\d+)<.*?<Kind>.*?<Code>(\d+)<", tsunami.partition("<Body")[2]))
    for line in _table("derived_town_tsunami.csv"):
        waves[line["town"]] = max(waves[line["town"]], _TSUNAMI_GRADES.get(grades.get(line["tsunami_area"], ""), 0))
    told = defaultdict(set)
    for row in rows:
        least = _INTENSITIES.index(row.min_intensity or _LEAST_INTENSITY[row.min_severity])
        for town in row.areas.split():
            reached = {
                "earthquake": shaking[town] >= least,
                "tsunami": waves[town] >= _GRADES[row.min_severity],
                "wind": town.startswith(_STORM) and row.min_severity != "urgent",
            }
            for hazard in (each for each, yes in reached.items() if yes and each in (row.hazards or each)):
                told[hazard].add(row.name)
    return told


def _sent_now(text: str, mark: str) -> bytes:
    """Only its time of sending is changed, and a mark is put in its headline for the sink to find."""
    text = re.sub(r"<DateTime>[^<]*", f"<DateTime>{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}", text, count=1)
    return text.replace("<Text>", f"<Text>~{mark}~", 1).encode()


async def _until_all_is_sent(service: Keiho) -> None:
    while True:
        await asyncio.sleep(2)
        async with service.parts.database.read() as db:
            if not (await service.parts.bus.lag() or await outbox.any_waiting(db)):
                return


async def _lap(rows: list[Row], texts: dict[str, str], told: dict[str, set[str]], cluster: Cluster | None) -> Lap:
    towns = {town for row in rows for town in row.areas.split()}
    async with Sink(reading_mail=True) as sink:
        with installed(rows, sink, cluster) as installation:
            async with installation.started():
                pass  # A later start does not read the files, so its memory is that of sending.
            async with installation.started() as service:
                for prefecture in _STORM:
                    await service.publish(gale({town: "05" for town in towns if town.startswith(prefecture)}))
                await sink.wait(len(told["wind"]) // 20)
                waiting = len(told["wind"]) - len(sink.arrivals)
                began = {hazard: await service.publish(_sent_now(text, hazard)) for hazard, text in texts.items()}
                await _until_all_is_sent(service)
                memory = service.process.peak_megabytes()
    times = {}
    for hazard in texts:
        arrivals = [each for each in sink.arrivals if hazard.encode() in each.mark]
        require(Counter(each.name for each in arrivals) == Counter(told[hazard]), f"the {hazard}'s count differs")
        times[hazard] = [each.at - began[hazard] for each in arrivals]
    waves, shaking = times["tsunami"], times["earthquake"]
    return Lap(waiting, waves[0], waves[-1], shaking[0], sink.arrivals[-1].at - min(began.values()), memory)


async def quake(plan: Plan) -> None:
    """The two bulletins are published together: in the order in which JMA sent them, and in the other."""
    require(_NOTO.is_dir(), f"JMA's bulletins are not in {_NOTO}")
    tsunami, earthquake = (next(_NOTO.glob(name)).read_text("utf-8") for name in ("*072233*VTSE41*", "*VXSE53*"))
    towns = sorted({town for row in _table("derived_seismic_city_town.csv") for town in row["towns"].split()})
    rows = list(varied_rows(plan.scaled(100_000), towns))
    told = expected(rows, earthquake, tsunami)
    print(
        f"\nDue, and checked recipient by recipient: {', '.join(f'{k} {len(v):,}' for k, v in sorted(told.items()))}."
    )
    table = Table("On", "First in", "Weather waiting", "First tsunami", "Last tsunami", "First quake", "All", "Peak MB")
    orders = {"tsunami": tsunami, "earthquake": earthquake}, {"earthquake": earthquake, "tsunami": tsunami}
    for name, cluster in plan.stacks.items():
        for texts in orders * plan.runs:
            waiting, *seconds, memory = await _lap(rows, texts, told, cluster)
            table.row(name, next(iter(texts)), f"{waiting:,}", *(f"{each:.2f} s" for each in seconds), f"{memory:.0f}")
