"""Installed away from the checkout, Keiho has its templates, catalogue and migrations."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.command import keiho
from tests.support.needs import ROOT, program


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_a_wheel(source):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", source)  # By way of the sdist.
    return next(Path("dist").glob("*.whl"))


def from_git(source):
    git = [program("git"), "-c", "user.name=Test", "-c", "user.email=test@example.test", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        run(*git, *step, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [from_a_wheel, pytest.param(from_git, marks=pytest.mark.slow)])
def test_the_demo_and_the_first_steps_run_from_an_installed_copy(package, tmp_path):
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "tests", "__pycache__"))
    shutil.copy(ROOT / ".gitignore", source)
    venv.create("installed")
    python = Path("installed/bin/python").absolute()
    # Dependencies are borrowed, so nothing is downloaded. A path in a .pth file does not bring the editable Keiho.
    (next(Path("installed/lib").glob("*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(python, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "-I", package(source))
    shutil.rmtree(source)

    steps = [["init"], ["replay"]]  # These read the starter files, the catalogue, the migrations and the templates.
    if package is from_a_wheel:
        steps += [["templates", "mine"], ["demo", "--earthquake", "--pace=0", "--listen=127.0.0.1:0"]]
    for arguments in steps:
        done = keiho(*arguments, command=python.with_name("keiho"))
        assert done.returncode == 0 and done.records
    assert str(tmp_path) in run(python, "-c", "from pipeline.rendering.theme import BUILT_IN; print(BUILT_IN)")
