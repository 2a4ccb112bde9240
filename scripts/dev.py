#!/usr/bin/env python3
"""Set up .venv from the lock files and run something in it. Needs only Python.

python scripts/dev.py demo [ARGS]   install Keiho, then `keiho demo`
python scripts/dev.py test [ARGS]   install the test tools too, then pytest
python scripts/dev.py faults        every fault test, the slow ones too, and a table of the results
python scripts/dev.py bench [ARGS]  the benchmarks, beside Prometheus Alertmanager
python scripts/dev.py lint          ruff, mypy and the import rules
python scripts/dev.py install       only set up .venv, with the test tools
python scripts/dev.py lock [ARGS]   rewrite the lock files from pyproject.toml (needs uv)
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
RUNTIME_LOCK = "requirements.lock"
DEV_LOCK = "requirements-dev.lock"


def run(*command: str | Path) -> None:
    if status := subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit(status)


def install(lock: str) -> None:
    """Install `lock` and the checkout, unless the same files are installed already."""
    wanted = hashlib.sha256((ROOT / lock).read_bytes() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    marker = VENV / f"{lock}.installed"
    if marker.exists() and marker.read_text() == wanted:
        return
    print(f"Installing {lock} into {VENV} (about a minute, once)", file=sys.stderr)
    if not shutil.which("pip", path=BIN):
        venv.create(VENV, with_pip=True)
    pip: list[str | Path] = [BIN / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    run(*pip, "--require-hashes", "-r", lock)
    run(*pip, "--no-deps", "--editable", ".")
    marker.write_text(wanted)


def become(program: str, *arguments: str) -> None:
    """Replace this process, so that Ctrl-C and SIGTERM reach the program itself."""
    os.chdir(ROOT)
    os.execv(BIN / program, [str(BIN / program), *arguments])


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an older Python meets first
        sys.exit("Keiho needs Python 3.11 or later.")
    task, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    if task == "demo":
        install(RUNTIME_LOCK)
        become("keiho", "demo", *rest)
    elif task == "test":
        install(DEV_LOCK)
        # Most tests wait more than they work. tests/conftest.py sets the order of the files.
        become("pytest", *(rest or ["--numprocesses=4", "--dist=loadfile", "--no-loadscope-reorder"]))
    elif task == "faults":
        install(DEV_LOCK)
        become("pytest", "tests/faults", "-m", "", *rest)
    elif task == "bench":
        install(DEV_LOCK)
        become("python", "-m", "benchmarks", *rest)
    elif task == "lint":
        install(DEV_LOCK)
        run(BIN / "ruff", "check", ".")
        run(BIN / "ruff", "format", "--check", ".")
        run(BIN / "mypy")
        run(BIN / "lint-imports")
    elif task == "install":
        install(DEV_LOCK)
    elif task == "lock":
        compiler = ["uv", "pip", "compile", "pyproject.toml", "--quiet", "--universal", "--generate-hashes"]
        compiler += ["--python-version=3.11", "--no-annotate", "--custom-compile-command=python scripts/dev.py lock"]
        run(*compiler, *rest, "-o", RUNTIME_LOCK)
        run(*compiler, *rest, "--extra=dev", "-c", RUNTIME_LOCK, "-o", DEV_LOCK)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
