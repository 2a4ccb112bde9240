"""The mishaps in ../shared/cases/promise.py, each played to a real `keiho run`."""

import re
import subprocess
import sys

import pytest

from tests.support.command import KEIHO, environment
from tests.support.needs import SHARED

SCRIPT = SHARED / "cases" / "promise.py"
SCENARIOS = re.findall(r"^def scenario_(\w+)", SCRIPT.read_text("utf-8"), re.M) if SCRIPT.exists() else []


@pytest.mark.slow
@pytest.mark.usefixtures("jma")
@pytest.mark.parametrize("scenario", SCENARIOS or ["missing"])
def test_a_subscriber_still_believes_what_is_true(scenario):
    command = [sys.executable, "-B", SCRIPT, scenario]
    done = subprocess.run(command, env=environment() | {"KEIHO": KEIHO}, capture_output=True, text=True)
    assert done.returncode == 0 and "1 passed, 0 failed" in done.stdout, done.stdout + done.stderr
