"""Makes the stores that test_upgrade.py opens, with a released Keiho and its own test support.

    git worktree add ../released 04e0643 && cd ../released && python scripts/dev.py lint
    .venv/bin/python -c 'import runpy, sys; runpy.run_path(sys.argv[1])' PATH/TO/make_store.py

It writes sqlite.sql, postgresql.sql and, for each, the links and ids that a subscriber would still hold.
"""

import asyncio
import contextlib
import json
import re
import sqlite3
import subprocess
import tempfile
from pathlib import Path

from tests.support.bulletins import MARUGAME, SAKAIDE, TAKAMATSU, at, rain, river, summary, warning, weekly
from tests.support.client import TOKEN, link_in
from tests.support.core import subscription
from tests.support.postgres import Postgres
from tests.support.receivers import SECRET, Hooks, Mailbox
from tests.support.rig import Rig
from tests.support.waiting import eventually

OUTPUT = Path(__file__).parent / "0001"
WEBHOOK_PORT = 18471  # A URL identifies its destination, so the test must listen on the same port.
T, M, S = TAKAMATSU, MARUGAME, SAKAIDE


async def fill(url):
    mailbox, hooks = await Mailbox().start(), Hooks()
    hooks.port = WEBHOOK_PORT
    await hooks.start()
    settings = {"api_token": TOKEN, "webhook_allow": "127.0.0.1", "public_url": "https://alerts.example.test"}
    rig = await Rig(url, mailbox, hooks, **settings).open()

    def last_mail(name):
        return [mail for mail in mailbox.received if mail.recipient == f"{name}@example.test"][-1]

    await rig.subscribe(
        rig.hook("plant", [T, S], min_severity="outlook", webhook={"url": hooks.url("plant"), "secret": SECRET}),
        subscription(T, id="school"),
        subscription(T, id="leaver"),
    )
    async with rig.serving() as web:
        depot = {"id": "depot", "areas": [M], "webhook": {"url": hooks.url("depot"), "secret": SECRET}}
        assert (await web.api("POST", "/subscriptions", depot)).status == 201
        for name in ("resident", "undecided"):
            await web.submit(f"/subscribe/{T}", email=f"{name}@example.test", all_clear="on")
        await eventually(rig.idle)
        await web.submit(link_in(last_mail("resident"), "confirm"))
        for raw in (
            rain(0, {T: "03", M: "03"}),
            river(1, "30", T),
            weekly(2, "中--"),
            summary(20, {T: "03", M: "03", S: "14"}),  # The thunder advisory comes from the summary alone.
            warning("wind", 21, {S: "15"}),
            warning("wind", 21, {S: "05"}, sent_at=at(35), info_type="訂正"),
            warning("wave", 22, {T: "07"}),
            warning("wave", 36, {}),
        ):
            await rig.process(raw)
            await eventually(rig.idle)
        await web.ask("POST", link_in(last_mail("leaver"), "unsubscribe"))

    # These messages are left waiting, one of them after a failed attempt.
    hooks.replies["depot"] = [503] * 1000
    await rig.process(rain(38, {T: "03", M: "43"}))
    async with rig.delivering():
        await eventually(lambda: hooks.tried("depot")[-1].status == 503)
    await rig.process(rain(39, {T: "43", M: "43"}))

    held = {
        "confirm": link_in(last_mail("undecided"), "confirm"),
        "unsubscribe": link_in(last_mail("school"), "unsubscribe"),
        "failed_webhook_id": hooks.tried("depot")[-1].id,
        "rain_thread": next(m.mail["Message-ID"] for m in mailbox.received if m.recipient == "school@example.test"),
    }
    await rig.parts.close()
    await hooks.stop()
    mailbox.stop()
    return held


def save(name, dump, held):
    (OUTPUT / f"{name}.sql").write_text(dump, "utf-8")
    (OUTPUT / f"{name}.json").write_text(json.dumps(held, indent=2) + "\n")


with tempfile.TemporaryDirectory() as folder:
    held = asyncio.run(fill(f"sqlite:///{folder}/keiho.db"))
    with contextlib.closing(sqlite3.connect(f"{folder}/keiho.db")) as db:
        dump = "\n".join(db.iterdump()) + "\n"
    save("sqlite", dump.replace(",Inf,", ",9e999,"), held)  # SQLite cannot read the Inf that Python writes.

server = Postgres()
try:
    held = asyncio.run(fill(url := server.new_database()))
    dump = subprocess.run(
        ["pg_dump", "--inserts", "--no-owner", url], check=True, capture_output=True, text=True
    ).stdout
    save("postgresql", re.sub(r"(?m)^(--.*|\\.*|)\n", "", dump), held)  # Without comments and psql's own commands.
finally:
    server.remove()
