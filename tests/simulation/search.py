"""Runs many histories, and cuts one that fails down to its shortest form.

python -m tests.simulation.search FIRST_SEED COUNT [--postgresql] [--without SAFEGUARD]
"""

import argparse
import asyncio
import contextlib
import gc
import sys
import tempfile
from typing import NamedTuple

from pipeline.telemetry.logs import configure_logs
from tests.simulation.histories import history
from tests.simulation.mutations import MUTATIONS
from tests.simulation.oracle import BrokenPromiseError
from tests.simulation.system import System
from tests.support.postgres import Postgres


class Finding(NamedTuple):
    seed: int
    error: BrokenPromiseError
    steps: list
    heard: list

    def __str__(self):
        steps, heard = ("".join(f"\n    {line}," for line in lines) for lines in (self.steps, self.heard))
        return f"seed {self.seed}: {self.error}\n  Its shortest history:{steps}\n  What that receiver got:{heard}"


async def outcome(system, steps):
    try:
        await system.play(steps)
    except BrokenPromiseError as error:
        return error
    return None


async def examine(system, seed, shorten=True):
    """Returns None if the history keeps the promise."""
    steps = history(seed)
    if not (error := await outcome(system, steps)):
        return None
    while shorten:
        shorten = False
        for position in reversed(range(len(steps))):
            fewer = steps[:position] + steps[position + 1 :]
            if (again := await outcome(system, fewer)) and again.kind == error.kind:
                steps, error, shorten = fewer, again, True
    await outcome(system, steps)
    concerned = (each for name, each in system.run.receivers.all.items() if f": {name} " in str(error))
    return Finding(seed, error, steps, [line for receiver in concerned for line in receiver.log])


async def search(database_url, seeds, most):
    findings = played = 0
    async with System(database_url) as system:
        gc.freeze()  # The area catalogue need not be scanned again and again.
        for seed in seeds:
            played += 1
            if finding := await examine(system, seed):
                print(finding, flush=True)
                if (findings := findings + 1) == most:
                    break
    print(f"{played:,} histories, {findings} of which broke the promise")
    return findings


def main():
    parser = argparse.ArgumentParser("python -m tests.simulation.search")
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="how many histories")
    parser.add_argument("--postgresql", action="store_true", help="in place of SQLite")
    parser.add_argument("--most", type=int, default=5, help="stop after this many findings (default: 5)")
    parser.add_argument("--without", choices=MUTATIONS, help="take this safeguard out of Keiho")
    asked = parser.parse_args()
    configure_logs("critical")
    with contextlib.ExitStack() as stack:
        if asked.without:
            stack.enter_context(MUTATIONS[asked.without]())
        if asked.postgresql:
            stack.callback((server := Postgres(durable=False)).remove)
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="keiho-simulation-"))
        url = server.new_database() if asked.postgresql else f"sqlite:///{folder}/keiho.db"
        sys.exit(bool(asyncio.run(search(url, range(asked.first, asked.first + asked.count), asked.most))))


if __name__ == "__main__":
    main()
