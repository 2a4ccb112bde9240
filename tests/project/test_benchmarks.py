"""That the benchmarks still run and count right. No time is asserted."""

import re
import subprocess
import sys

from benchmarks import quake
from pipeline.matching.audience import Audience, Interest
from pipeline.matching.plan import Planner
from tests.support.core import CATALOGUE, State, subscription
from tests.support.needs import ROOT


def test_a_small_typhoon_sends_exactly_the_messages_of_the_independent_count():
    command = [sys.executable, "-m", "benchmarks", "typhoon", "--on=sqlite", "--scale=0.03", "--pace=20"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    due, arrived = re.search(r"SQLite \| \d+ \| (\d+) \| (\d+) \|", done.stdout).groups()
    assert int(due) == int(arrived) > 30


def test_the_noto_bulletins_are_planned_for_exactly_those_of_the_independent_count(sample):
    raws = {"tsunami": sample("events/noto*/*072233*"), "earthquake": sample("events/noto*/*VXSE53*")}
    rows = list(quake.varied_rows(1500, sorted(CATALOGUE.towns("region:010000"))))
    expected, audiences = quake.expected(rows, raws["earthquake"].decode(), raws["tsunami"].decode()), {}
    for row in rows:
        filters = {name: getattr(row, name) or None for name in ("min_severity", "hazards", "min_intensity")}
        audiences[row.name] = Audience(interests=(Interest.of(subscription(row.areas, **filters)),))
    for hazard, raw in raws.items():
        state = State(raw)
        planned = Planner(CATALOGUE, state.in_force(), False, state.now).announce(state.changes, audiences.values())
        told = {id_ for _, ids in planned for id_ in ids}
        assert {name for name, audience in audiences.items() if audience.id in told} == expected[hazard] != set()
