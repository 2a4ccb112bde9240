"""The scenarios in ../shared/cases, each played to a real `keiho run`."""

import re
import subprocess
import sys

import pytest

from tests.support.command import KEIHO, environment
from tests.support.needs import SHARED

SCRIPTS = [SHARED / "cases" / name for name in ("relays.py", "promise.py", "wording.py")]
SCENARIOS = [
    pytest.param(script, name, id=f"{script.stem}-{name}")
    for script in SCRIPTS
    for name in (re.findall(r"^def scenario_(\w+)", script.read_text("utf-8"), re.M) if script.exists() else ["absent"])
]


@pytest.mark.slow
@pytest.mark.usefixtures("jma")
@pytest.mark.parametrize(("script", "scenario"), SCENARIOS)
def test_the_scenario_passes(script, scenario):
    command = [sys.executable, "-B", script, scenario]
    done = subprocess.run(command, env=environment() | {"KEIHO": KEIHO}, capture_output=True, text=True)
    assert done.returncode == 0 and "1 passed, 0 failed" in done.stdout, done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.usefixtures("jma")
def test_every_office_sheet_is_read_as_it_is_meant():
    command = [sys.executable, "-B", SHARED / "cases" / "offices.py"]
    done = subprocess.run(command, env=environment() | {"KEIHO": KEIHO}, capture_output=True, text=True)
    assert done.returncode == 0 and re.search(r"[1-9]\d* passed, 0 failed", done.stdout), done.stdout + done.stderr
