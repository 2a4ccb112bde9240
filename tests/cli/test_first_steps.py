"""What a new user does after `pip install`: init, check, replay, and a preview of edited templates."""

import asyncio
import json
import re
import stat
from email import message_from_bytes, policy
from pathlib import Path

import pytest

from pipeline.settings import load_settings
from tests.support.command import keiho, write, write_subscriptions


def contents(folder="."):
    return {str(path): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_check_and_replay_work_in_a_new_folder_with_no_setting(monkeypatch):
    assert [each["result"] for each in keiho("init", "new/place").records] == ["written"] * 3
    monkeypatch.chdir("new/place")

    checked, replayed = keiho("check"), keiho("replay")

    assert (checked.returncode, checked.stderr, len(checked.records)) == (0, "", 2)
    assert (replayed.returncode, replayed.stderr) == (0, "")
    assert [each["channel"] for each in replayed.records] == ["email", "email", "webhook"]
    assert replayed.records[0]["subject"] == "【訓練】【レベル３大雨警報】福井県福井市 発表"
    assert all("MADE UP" in each["payload"]["data"]["headline"] for each in replayed.records)
    assert stat.S_IMODE(Path("keiho.toml").stat().st_mode) == 0o600


def test_every_commented_setting_is_valid():
    keiho("init")
    text, count = re.subn(r"(?m)^# (\w+ = )", r"\1", Path("keiho.toml").read_text("utf-8"))
    write("keiho.toml", text)
    assert len(load_settings().model_fields_set) == count > 10


def test_init_overwrites_nothing_and_adds_no_example_to_real_subscriptions():
    write("keiho.toml", "operator = 'Ours'")
    write("subscriptions/sites.csv", "id,areas,email\na,高松市,a@example.test")
    write("bulletins/example.xml", "ours")
    before = contents()

    done = keiho("init")

    assert (done.returncode, [each["result"] for each in done.records]) == (0, ["kept"] * 3)
    assert contents() == before


@pytest.mark.parametrize("command", ["init", "templates"])
def test_a_file_in_the_folders_place_is_reported(command):
    done = keiho(command, write("taken", "text"))
    assert done.returncode == 2 and "taken: is a file, where a folder is needed" in done.stderr


def test_replay_without_a_path_or_a_bulletins_folder_says_what_to_do():
    done = keiho("replay", subscriptions=write_subscriptions())
    assert done.returncode == 2 and "keiho init" in done.stderr


def test_copied_templates_give_the_same_mail_until_they_are_edited_and_keep_their_edits():
    keiho("init")
    assert "mine/products/warning.txt" in [each["file"] for each in keiho("templates", "mine").records]
    assert keiho("replay", templates="mine").records == keiho("replay").records

    write("mine/subject.txt", "Our own subject")
    assert {each["result"] for each in keiho("templates", "mine").records} == {"kept"}
    assert keiho("replay", templates="mine").records[0]["subject"] == "【訓練】Our own subject"


async def test_a_preview_writes_every_message_and_sends_none(mailbox, hooks):
    keiho("init")
    wanted = {"areas": ["福井市"], "drills": True}
    write_subscriptions(
        {"id": "both", "email": "a@example.test", "webhook": hooks.url("json"), **wanted},
        {"id": "chat", "webhook": {"url": hooks.url("chat"), "format": "slack"}, **wanted},
        name="subscriptions/example.yaml",
    )
    relay = {"smtp_url": mailbox.url, "mail_from": "keiho@example.test"}

    done = await asyncio.to_thread(keiho, "replay", "--preview", "out", **relay)

    assert (done.returncode, mailbox.sessions, hooks.calls) == (0, [], [])
    files = contents("out")
    assert sorted(files) == sorted(name for each in done.records for name in each["files"])
    mail = message_from_bytes(files["out/001-email.eml"], policy=policy.default)
    assert (mail["To"], mail["Subject"]) == ("a@example.test", done.records[0]["subject"])
    assert files["out/001-email.txt"].decode().splitlines() == done.records[0]["text"].splitlines()
    assert re.search('(?is)charset="?utf-8.*レベル３大雨警報', files["out/001-email.html"].decode())
    assert json.loads(files["out/002-webhook.json"]) == done.records[1]["payload"]
    assert json.loads(files["out/003-webhook.json"])["blocks"][0]["type"] == "header"


@pytest.mark.parametrize(("more", "said"), [(["--send"], "cannot be combined"), ([], "is not empty")])
def test_a_preview_is_refused_with_send_or_over_other_files(more, said):
    keiho("init")
    write("out/notes.txt", "mine")
    done = keiho("replay", "--preview", "out", *more)
    assert (done.returncode, done.records, list(contents("out"))) == (2, [], ["out/notes.txt"]) and said in done.stderr
