"""A quick batch of histories, those that once found a fault, and proof that the simulation can fail."""

import ast
import shutil
from pathlib import Path

import pytest

from tests.simulation import oracle
from tests.simulation.histories import FIRST_WITH_GEOHAZARDS
from tests.simulation.mutations import MUTATIONS
from tests.simulation.search import examine, outcome
from tests.simulation.system import System

T, M = "3720100", "3720200"
HISTORIES = {
    "a lift that waited is not the last word for a subscription that has been narrowed": [
        ("warning", "rain", (M,), 4, "arrives"),
        ("mood", "office", "down"),
        ("warning", "rain", (M,), 0, "arrives"),
        ("edit", "office", "removed", True),
        ("warning", "rain", (T, M), 5, "arrives"),
    ],
    "one change fits even if its own places have much in force": [
        ("warning", "landslide", (T,), 4, "arrives"),
        ("mood", "office", "takes little"),
        ("warning", "rain", (T, M), 5, "arrives"),
        ("river", (T, M), 4, "arrives"),
    ],
    "a merged mail ends nothing that its reader would only have seen in a list": [
        ("mood", "school", "down"),
        ("warning", "landslide", (T, M), 4, "arrives"),
        ("warning", "landslide", (T, M), 0, "late"),
        ("warning", "rain", (T,), 5, "twice"),
        ("mood", "school", "unknown"),
        ("warning", "rain", (T,), 4, "late"),
    ],
}
# For each safeguard, a seed that fails without it. After a change to histories.py, find new ones with `--without`.
SEEDS = {
    "endings-in-catch-ups": (34, "a wrong belief"),
    "fitting-to-the-reader": (212, "an ending without a beginning"),
    "catch-up-after-giving-up": (88, "a wrong belief"),
    "sending-in-parts": (17, "a wrong belief"),
    "setting-aside": (641, "a wrong belief"),
    "patience-with-no-such-user": (61, "a wrong belief"),
    "allowing-for-a-summary-to-lag": (43, "a false all-clear"),
    "sparing-unlisted-towns": (47, "a false all-clear"),
    "distrusting-a-future-date": (9, "a wrong belief"),
}


@pytest.fixture
async def system(sqlite_template, tmp_path):
    async with System(f"sqlite:///{shutil.copy(sqlite_template, tmp_path)}") as opened:
        yield opened


async def test_random_histories_keep_the_promise(database_url):
    async with System(database_url) as system:
        half = 15 if database_url.startswith("sqlite") else 2  # Half of the histories have geohazards.
        for seed in range(FIRST_WITH_GEOHAZARDS - half, FIRST_WITH_GEOHAZARDS + half):
            finding = await examine(system, seed)
            assert finding is None, str(finding)


@pytest.mark.parametrize("name", HISTORIES)
async def test_a_history_that_once_failed(system, name):
    assert await outcome(system, HISTORIES[name]) is None


async def test_it_fails_without_doubt_after_a_lost_reply(system):
    steps = [
        ("mood", "plant", "loses a reply once"),
        ("warning", "rain", (T,), 4, "arrives"),
        ("edit", "plant", "paused", True),
        ("warning", "rain", (T,), 0, "arrives"),
        ("edit", "plant", "paused", False),
    ]
    assert await outcome(system, steps) is None
    with MUTATIONS["doubt-after-a-lost-reply"]():
        assert (await outcome(system, steps)).kind == "a wrong belief"


async def test_it_fails_if_a_catch_up_gives_a_program_both_families_at_once(system):
    steps = [
        ("edit", "plant", "paused", True),
        ("warning", "rain", (T,), 4, "arrives"),
        ("geohazard", "tsunami", (4, False), "arrives"),
        ("edit", "plant", "paused", False),
    ]
    assert await outcome(system, steps) is None
    with MUTATIONS["keeping-families-apart"]():
        assert (await outcome(system, steps)).kind == "mixed families"


@pytest.mark.parametrize("safeguard", SEEDS)
async def test_it_fails_without_a_safeguard(system, safeguard):
    seed, kind = SEEDS[safeguard]
    assert await examine(system, seed) is None
    with MUTATIONS[safeguard]():
        finding = await examine(system, seed, shorten=False)
    assert finding and finding.error.kind == kind


async def test_a_failure_gives_its_seed_and_its_shortest_history(system):
    with MUTATIONS["distrusting-a-future-date"]():
        finding = await examine(system, 9)
    assert finding.steps == [("summary", "dated ahead"), ("warning", "rain", (T,), 3, "arrives")]
    assert str(finding).startswith("seed 9: a wrong belief") and "('summary', 'dated ahead')," in str(finding)


def test_the_oracle_shares_no_code_with_keiho():
    imports = (node for node in ast.walk(ast.parse(Path(oracle.__file__).read_text("utf-8"))))
    statements = [ast.unparse(node) for node in imports if isinstance(node, ast.Import | ast.ImportFrom)]
    assert statements and not [each for each in statements if "pipeline" in each or "tests" in each]
