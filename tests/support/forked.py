"""Runs the `keiho` command in a process of its own, forked from one that has imported Keiho already.

The tests run it hundreds of times, and the imports take longer than most commands. The tests of packaging, the demo
and the acceptance cases run the installed command itself.
"""

import multiprocessing
import os
import subprocess
import sys

AVAILABLE = sys.platform == "linux"


def _main(arguments, environment, folder, outputs):
    from pipeline.cli import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in outputs.items():
        os.dup2(os.open(path, os.O_WRONLY), descriptor)
    sys.argv = ["keiho", *arguments]
    main()


class Forked:
    """As much of `subprocess.Popen` as the tests use. Its output goes to files that exist."""

    def __init__(self, arguments, environment, stdout, stderr):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["pytest", "pipeline.cli", "pipeline.bus.kafka", "pipeline.service.run"])
        given = list(map(str, arguments)), environment, os.getcwd(), {1: stdout, 2: stderr}  # noqa: PTH109
        self._process = context.Process(target=_main, args=given)
        self._process.start()
        self.pid, self.terminate, self.kill = self._process.pid, self._process.terminate, self._process.kill

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("keiho", timeout)
        return self.poll()
