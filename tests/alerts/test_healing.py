"""Seeded storms in which bulletins are lost or late, and summaries lag, skip towns or are dated ahead."""

import random
from typing import NamedTuple

import pytest

from pipeline.demo.compose import issued, kind
from pipeline.demo.markup import element, leaves
from tests.support.bulletins import TAKAMATSU, at, rain, summary
from tests.support.core import State, read

T = TAKAMATSU
STORM, HEALED_WITHIN = 120, 40  # Minutes.


class Step(NamedTuple):
    minute: int
    code: str  # Empty for a lift.


def truth(steps, minute):
    return max((step for step in steps if step.minute <= minute), default=Step(-600, ""))


def summary_of(steps, minute, chance, faulty):
    """It shows the town as it was up to 30 minutes before. It may not say since when the town has been quiet."""
    known = truth(steps, minute - chance.choice([0, 0, 10, 30]))
    since = issued(at(known.minute))
    quiet = element("Kind", leaves(Status="発表警報・注意報はなし"), since)
    entry = kind(known.code, since) if known.code else chance.choice([quiet, kind("14", issued(at(minute)))])
    if faulty and chance.random() < 0.2:
        return summary(minute, {}, within="3720200")
    return summary(minute + (50 if faulty and chance.random() < 0.2 else 0), {T: entry})


def history(seed):
    """Yields after each arrival: the steps, the minute, the newest step received, and the rain code in force."""
    chance = random.Random(seed)
    minutes = sorted(chance.sample(range(STORM), 6))
    steps = [Step(minute, chance.choice(["", "", "03", "43", "33"])) for minute in minutes]
    arrivals = [
        (step.minute + chance.choice([0, 0, 5, 45]), step, rain(step.minute, {T: step.code}))
        for step in steps
        if chance.random() < 0.7
    ]
    for minute in range(0, minutes[-1] + HEALED_WITHIN + 20, 10):
        faulty = minute < minutes[-1] + 30
        arrivals.append((minute, None, summary_of(steps, minute, chance, faulty)))
    state, newest = State(), None
    for minute, step, raw in sorted(arrivals, key=lambda arrival: arrival[0]):
        state.take(read(raw), at(minute))
        newest = max(filter(None, (newest, step)), default=None)
        yield steps, minute, newest, "".join(a.details.code for a in state.in_force() if a.hazard == "rain")


@pytest.mark.parametrize("batch", range(4))
def test_what_was_missed_heals_within_forty_minutes(batch):
    for seed in range(batch * 25, batch * 25 + 25):
        calm = [each for each in history(seed) if each[1] > each[0][-1].minute + HEALED_WITHIN]
        assert calm and all(code == steps[-1].code for steps, _, _, code in calm), f"seed {seed}"


@pytest.mark.parametrize("batch", range(4))
def test_a_summary_never_undoes_a_bulletin_that_is_still_jmas_last(batch):
    for seed in range(batch * 25, batch * 25 + 25):
        for steps, minute, newest, code in history(seed):
            # A bulletin that is over 30 minutes late is left to the summaries.
            if newest == truth(steps, minute) and minute - newest.minute <= 30:
                assert code == newest.code, f"seed {seed}, minute {minute}"
