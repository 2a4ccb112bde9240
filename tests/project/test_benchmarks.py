"""That the benchmarks still run and count right. No time is asserted."""

import re
import subprocess
import sys

from tests.support.needs import ROOT


def test_a_small_typhoon_sends_exactly_the_messages_of_the_independent_count():
    command = [sys.executable, "-m", "benchmarks", "typhoon", "--on=sqlite", "--scale=0.05", "--pace=20"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    due, arrived = re.search(r"SQLite \| \d+ \| (\d+) \| (\d+) \|", done.stdout).groups()
    assert int(due) == int(arrived) > 100
