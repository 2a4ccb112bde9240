"""`keiho run` as it is shipped. Only its addresses are set, and the feed is off unless a benchmark serves one."""

import contextlib
import os
import sys
import tempfile
import time
import uuid
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from benchmarks.process import Process, running
from benchmarks.sink import Sink
from pipeline.alerts.scales import Hazard
from pipeline.base.clock import JST
from pipeline.demo import compose
from pipeline.demo.markup import Issue
from pipeline.service.assembly import Assembly
from pipeline.settings import FixedSettings
from pipeline.subscriptions.webhook import new_secret

SECRET = new_secret()
HEADLINE = "架空の台風のため、暴風や高波に警戒してください。"


class Cluster(NamedTuple):
    kafka: str
    new_database: Callable[[], str]


class Row(NamedTuple):
    name: str
    areas: str
    mail: bool = False
    min_severity: str = "advisory"
    hazards: str = ""
    host: int = 0
    min_intensity: str = ""


def gale(towns: dict[str, str]) -> bytes:
    """A warning with figures for these towns alone, issued now."""
    kinds = {town: [compose.kind(code, compose.wind("南東", 陸上=25, 海上=30))] for town, code in towns.items()}
    issue = Issue(datetime.now(JST), status="通常", headline=HEADLINE)
    return compose.warning(issue, Hazard.WIND, min(towns), kinds)


class Keiho(NamedTuple):
    process: Process
    start_seconds: float
    parts: Assembly

    async def publish(self, raw: bytes) -> float:
        """Returns the moment just before it is handed to the bus."""
        began = time.monotonic()
        await self.parts.bus.publish(raw, "benchmark", "benchmark")
        return began


class Installation(NamedTuple):
    folder: Path
    settings: dict[str, str]

    @contextlib.asynccontextmanager
    async def started(self, roles: str = "poll,process,deliver,web") -> AsyncIterator[Keiho]:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("KEIHO_")}
        environment |= {f"KEIHO_{name.upper()}": value for name, value in self.settings.items()}
        parts = Assembly(FixedSettings.of(self.settings))
        with running([sys.executable, "-m", "pipeline", "run", f"--role={roles}"], self.folder, environment) as process:
            keiho = Keiho(process, await process.logged('"event": "started"'), parts)
            try:
                if "process" not in roles:
                    yield keiho
                    return
                # A bulletin with nothing in force shows that the bus is being read, as it is in a running service.
                await keiho.publish(
                    compose.warning(Issue(datetime.now(JST), serial=uuid.uuid4().hex), Hazard.SNOW, "470000", {})
                )
                await process.logged("bulletin applied")
                yield keiho
            finally:
                await parts.close()


@contextlib.contextmanager
def installed(rows: Iterable[Row], sink: Sink, cluster: Cluster | None) -> Iterator[Installation]:
    with tempfile.TemporaryDirectory(prefix="keiho-bench-") as name:
        folder = Path(name)
        with (folder / "all.csv").open("w") as file:
            file.write("id,areas,min_severity,hazards,min_intensity,email,webhook,webhook_secret\n")
            for row in rows:
                to = f"{row.name}@example.test,," if row.mail else f",{sink.url(row.name, row.host)},{SECRET}"
                file.write(f"{row.name},{row.areas},{row.min_severity},{row.hazards},{row.min_intensity},{to}\n")
        settings = {
            "subscriptions": str(folder / "all.csv"),
            "database_url": cluster.new_database() if cluster else f"sqlite:///{folder}/keiho.db",
            "feed_url": "off",
            "listen": "127.0.0.1:0",
            "public_url": "https://alerts.example.test",
            "smtp_url": f"smtp://127.0.0.1:{sink.smtp_port}",
            "mail_from": "keiho@example.test",
        }
        yield Installation(
            folder, settings | ({"kafka_servers": cluster.kafka, "kafka_prefix": folder.name} if cluster else {})
        )
