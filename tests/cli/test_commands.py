import asyncio
import gzip
import os
import pty
import subprocess
from pathlib import Path

import pytest

from tests.support.bulletins import TAKAMATSU, rain
from tests.support.command import KEIHO, environment, keiho, write, write_subscriptions
from tests.support.needs import ROOT

T = TAKAMATSU


@pytest.fixture
def storm(hooks):
    write("storm/z.xml", rain(0, {T: "03"}))
    write("storm/a.xml.gz", gzip.compress(rain(5, {})))
    write_subscriptions({"id": "town", "areas": [T], "email": "town@example.test", "webhook": hooks.url("town")})
    return ("storm", "--subscriptions", "subscriptions.yaml")


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    subprocess.run([KEIHO, *arguments], stdout=theirs, env=environment() | {"COLUMNS": "160"}, check=True)
    shown = os.read(ours, 100_000).decode()
    os.close(ours), os.close(theirs)
    return shown


async def test_replay_plays_a_folder_in_time_order_and_sends_and_stores_nothing(storm, hooks):
    done = await asyncio.to_thread(keiho, "replay", *storm, kafka_servers="127.0.0.1:9")
    told = [(line["channel"], line["payload"]["data"]["changes"][0]["change"]) for line in done.records]
    assert told == [("email", "issued"), ("webhook", "issued"), ("email", "lifted"), ("webhook", "lifted")]
    assert done.records[0]["subject"] == "【レベル３大雨警報】香川県高松市 発表" and "出典" in done.records[0]["text"]
    assert (done.returncode, done.stderr, hooks.calls) == (0, "", [])
    assert sorted(path.name for path in Path().iterdir()) == ["storm", "subscriptions.yaml"]


async def test_replay_sends_when_asked_and_reports_what_it_could_not(storm, hooks, mailbox):
    hooks.replies["town"] = [204, 500, 500, 500]
    done = await asyncio.to_thread(keiho, "replay", *storm, "--send", smtp_url=mailbox.url, mail_from="a@example.test")
    assert [line["sent"] for line in done.records] == [True, True, True, False]
    assert (len(mailbox.received), len(hooks.calls), done.returncode) == (2, 4, 1)
    assert "a.xml.gz: the webhook of town was not sent" in done.stderr


@pytest.mark.parametrize("command", ["parse", "publish", "replay"])
def test_a_bad_bulletin_is_reported_and_the_rest_go_on(command, storm):
    write("cut.xml", rain(0, {})[:700])
    Path("empty").mkdir()
    done = keiho(command, "cut.xml", "absent.xml", "empty", "storm", subscriptions="subscriptions.yaml", max_age="off")
    assert (done.returncode, len(done.records)) == (1, 4 if command == "replay" else 2)
    assert [line.split(": ")[1:3] for line in done.stderr.splitlines()] == [
        ["empty", "holds no .xml or .gz file"],
        ["cut.xml", "not well-formed XML"],
        ["absent.xml", "No such file or directory"],
    ]


@pytest.mark.parametrize("command", [["check"], ["run"], ["replay", "storm"]])
def test_bad_subscriptions_exit_2(command, storm):
    done = keiho(*command, subscriptions=write("bad.yaml", "- {id: a, areas: 府中市, email: a@example.test}"))
    assert (done.returncode, done.stdout) == (2, "")
    assert "bad.yaml, line 1 (a): areas: '府中市' is ambiguous" in done.stderr


@pytest.mark.parametrize("command", ["publish", "replay"])
def test_a_file_may_have_a_name_in_shift_jis(command, storm):
    file = write(os.fsdecode("警報.xml".encode("cp932")), rain(0, {T: "03"}))
    done = keiho(command, file, subscriptions="subscriptions.yaml")
    assert done.returncode == 0 and done.records


def test_publish_says_when_a_bulletin_is_too_old_to_count(storm):
    assert "z.xml: is older than KEIHO_MAX_AGE" in keiho("publish", "storm").stderr


def test_publish_fails_plainly_without_its_broker(storm):
    done = keiho("publish", "storm", kafka_servers="127.0.0.1:9")
    assert (done.returncode, done.records) == (1, []) and "were not published: Kafka" in done.stderr


def test_parse_shows_the_product_and_the_alerts(storm):
    write("old.xml", rain(0, {T: "03"}).replace("（Ｒ０６）（大雨）".encode(), b""))
    new, old = keiho("parse", "storm/z.xml", "old.xml").records
    assert (new["file"], new["product"], new["alerts"][0]["level"]) == ("storm/z.xml", "warning", 3)
    assert (old["title"], old["product"]) == ("気象警報・注意報", None)


def test_check_shows_what_each_area_resolved_to_and_no_url(storm):
    done = keiho("check", "subscriptions.yaml")
    assert [(area["code"], area["full_name"]) for area in done.records[0]["areas"]] == [(T, "香川県高松市")]
    assert "/town" not in done.stdout and "not signed" in done.stderr


def test_areas_finds_namesakes_and_says_when_there_is_none():
    assert [area["code"] for area in keiho("areas", "府中市").records[:2]] == ["1320600", "3420800"]
    assert keiho("areas", "atlantis").returncode == 1


def test_a_terminal_gets_a_table_unless_it_asks_for_json(storm):
    table = on_a_terminal("replay", *storm)
    assert "Issued (JST)" in table and "【レベル３大雨警報】香川県高松市 解除" in table
    assert on_a_terminal("areas", "1820100", "--json").startswith('{"code": "1820100"')


def test_the_examples_work_as_they_are_and_name_no_outside_host():
    done = keiho("check", ROOT / "subscriptions")
    assert done.returncode == 0 and len(done.records) > 3
    for record in done.records:
        assert (record["email"] or ".invalid").endswith(".invalid")
        assert (record["webhook"] or "http://127.0.0.1:").startswith("http://127.0.0.1:")


async def test_the_demo_plays_its_storm_as_a_drill_and_ignores_real_settings(mailbox):
    real = {"smtp_url": mailbox.url, "mail_from": "a@example.test", "database_url": "sqlite:///real.db"}
    done = await asyncio.to_thread(keiho, "demo", "--pace=0", listen="127.0.0.1:0", **real)
    subjects = [record["subject"] for record in done.records if record["subscriptions"] == ["school"]]
    assert "【訓練】【レベル５大雨特別警報】高知県高知市 引き上げ" in subjects and subjects[-1].endswith("解除")
    assert all("MADE UP" in str(record) for record in done.records)
    assert {record["channel"] for record in done.records} == {"email", "webhook"}
    assert (done.returncode, mailbox.sessions, list(Path().iterdir())) == (0, [], [])
