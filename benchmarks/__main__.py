import argparse
import contextlib
import resource
import shutil
import signal
import tempfile
from pathlib import Path

import uvloop

from benchmarks import console, crowd, feed, field, https, push, quake, race, reading, rush, typhoon
from benchmarks.keiho import Cluster
from benchmarks.report import Plan, noting_stolen_time
from pipeline.telemetry.logs import configure_logs
from tests.support.kafka import Kafka
from tests.support.postgres import Postgres

BENCHMARKS = {
    each.__name__: each
    for each in (
        field.distant,
        field.varied,
        https.https,
        feed.feed,
        race.race,
        push.push,
        rush.rush,
        crowd.backlog,
        crowd.slow,
        crowd.stored,
        typhoon.typhoon,
        quake.quake,
        console.console,
        reading.parse,
        reading.summary,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(
        "python scripts/dev.py bench", description="Prints tables in Markdown. Linux only."
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of: {', '.join(BENCHMARKS)}")
    parser.add_argument("--runs", type=int, default=3, help="of which the median is taken (default: 3)")
    parser.add_argument("--scale", type=float, default=1, help="0.1 is a tenth of the recipients and bulletins")
    parser.add_argument("--pace", type=float, default=8, help="the typhoon's bulletins a second (default: 8)")
    parser.add_argument("--on", choices=("sqlite", "kafka"), help="only one of the two set-ups")
    asked = parser.parse_args()
    if unknown := set(asked.names) - BENCHMARKS.keys():
        parser.error(f"no benchmark is called {unknown.pop()}")
    if min(asked.runs, asked.scale, asked.pace) <= 0:
        parser.error("--runs, --scale and --pace must be above zero")
    if {"race", "distant", "https"} & set(asked.names or BENCHMARKS) and not shutil.which("prometheus-alertmanager"):
        parser.error("race, distant and https need Debian's package prometheus-alertmanager")
    configure_logs("error")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the servers are stopped.
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with contextlib.ExitStack() as servers:
        stacks: dict[str, Cluster | None] = {} if asked.on == "kafka" else {"SQLite": None}
        if asked.on != "sqlite":
            kafka = Kafka(Path(servers.enter_context(tempfile.TemporaryDirectory(prefix="keiho-bench-"))))
            servers.callback(kafka.stop)
            servers.callback((postgres := Postgres()).remove)
            stacks["Kafka and PostgreSQL"] = Cluster(kafka.servers, postgres.new_database)
        for name in asked.names or BENCHMARKS:
            with noting_stolen_time():
                uvloop.run(BENCHMARKS[name](Plan(asked.runs, asked.scale, asked.pace, stacks)))


if __name__ == "__main__":
    main()
