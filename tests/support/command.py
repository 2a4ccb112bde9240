"""The `keiho` command, run as a user runs it."""

import asyncio
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import aiohttp
import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.support import forked
from tests.support.needs import free_port
from tests.support.waiting import eventually

KEIHO = str(Path(sys.executable).with_name("keiho"))


def environment(**settings):
    """Nothing may reach JMA, so the feed is off unless a test names its own."""
    return os.environ | {f"KEIHO_{name.upper()}": str(value) for name, value in {"feed_url": "off", **settings}.items()}


def _start(command, arguments, variables, stdout, stderr):
    if forked.AVAILABLE and command == KEIHO and "LD_PRELOAD" not in variables:
        return forked.Forked(arguments, variables, stdout, stderr)
    with Path(stdout).open("w") as out, Path(stderr).open("w") as err:
        return subprocess.Popen([command, *arguments], env=variables, stdout=out, stderr=err)


def keiho(*arguments, command=KEIHO, **settings):
    with tempfile.TemporaryDirectory() as folder:
        outputs = write(f"{folder}/stdout", ""), write(f"{folder}/stderr", "")
        process = _start(command, arguments, environment(**settings), *outputs)
        try:
            status = process.wait()
        finally:
            process.kill()
        done = subprocess.CompletedProcess(arguments, status, *(each.read_text("utf-8") for each in outputs))
    assert "Traceback" not in done.stderr, done.stderr
    done.records = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
    return done


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def write_subscriptions(*subscriptions, name="subscriptions.yaml"):
    return write(name, yaml.safe_dump({"subscriptions": list(subscriptions)}, allow_unicode=True))


class Service:
    """A `keiho run` process."""

    def __init__(self, *arguments, **settings):
        port = free_port()
        self.url, self._log = f"http://127.0.0.1:{port}", Path(f"service-{port}.log").resolve()
        self.settings = {"listen": f"127.0.0.1:{port}", **settings}
        self._log.touch()
        self.process = _start(KEIHO, ["run", *arguments], environment(**self.settings), os.devnull, self._log)

    @property
    def log(self):
        return self._log.read_text("utf-8")

    def events(self, event):
        lines = [json.loads(line) for line in self.log.split("\n")[:-1]]
        return [line for line in lines if line["event"].startswith(event)]

    async def logged(self, event, count=1, seconds=40):
        def found():
            assert self.process.poll() is None, self.log
            return len(self.events(event)) >= count

        await eventually(found, seconds)
        return self

    async def get(self, path):
        try:
            async with aiohttp.request("GET", self.url + path) as response:
                return response.status, await response.text()
        except aiohttp.ClientError:
            return None, ""

    async def answers(self, path, status):
        async def answered():
            return (await self.get(path))[0] == status

        await eventually(answered, 60)

    async def metric(self, name, **labels):
        families = text_string_to_metric_families((await self.get("/metrics"))[1])
        samples = (sample for family in families for sample in family.samples if sample.name == f"keiho_{name}")
        return next((sample.value for sample in samples if sample.labels == labels), None)

    async def counts(self, value, name, **labels):
        async def reached():
            return await self.metric(name, **labels) == value

        await eventually(reached, 60)

    async def terminate(self):
        self.process.terminate()
        return await asyncio.to_thread(self.process.wait, 15)

    def kill(self):
        self.process.kill()
        self.process.wait()
