"""A contender's process."""

import asyncio
import contextlib
import re
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from tests.support.processes import children


class Process:
    def __init__(self, popen: subprocess.Popen[bytes], log: Path) -> None:
        self.popen, self._log, self._began = popen, log, time.monotonic()

    async def logged(self, text: str) -> float:
        """Waits for it, and returns the seconds since the start."""
        while text not in (log := self._log.read_text("utf-8", "replace")):
            if self.popen.poll() is not None:
                raise SystemExit(log[-2000:])
            await asyncio.sleep(0.05)
        return time.monotonic() - self._began

    def peak_megabytes(self) -> float:
        """Its own and its children's, added up."""
        statuses = (Path(f"/proc/{pid}/status").read_text() for pid in (self.popen.pid, *children(self.popen.pid)))
        return sum(int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) for status in statuses) / 1024


@contextlib.contextmanager
def running(command: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None) -> Iterator[Process]:
    with (log := folder / f"{time.monotonic_ns()}.log").open("w") as file:
        popen = subprocess.Popen(command, cwd=folder, env=environment, stdout=file, stderr=file)
    try:
        yield Process(popen, log)
    finally:
        popen.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            popen.wait(15)
        popen.kill()
