"""Programs that were written against a released Keiho keep working. released/names.txt lists what it offered."""

import dataclasses
import functools
import importlib
import inspect
import re
import subprocess
import sys
import warnings
from pathlib import Path
from unittest import mock

import pytest

from pipeline.compat import renames
from tests.support.bulletins import TAKAMATSU, at, rain
from tests.support.core import read
from tests.support.waiting import eventually

LINES = (Path(__file__).parent / "released" / "names.txt").read_text().splitlines()
RELEASED = {module: names for module, *names in map(str.split, LINES)}
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def has_member(cls, name):
    """Fields, and attributes that only instances have, count too."""
    declared = (inspect.get_annotations(base) for base in cls.__mro__)
    return (
        hasattr(cls, name)
        or any(name in each for each in declared)
        or bool(re.search(rf"self\.{name}\b.* = ", inspect.getsource(cls)))
    )


def takes(function, parameters):
    """Whether it takes these parameters, in this order, under their own or their new names."""
    function = getattr(function, "fget", None) or getattr(function, "func", function)
    renamed = renames.PARAMETERS.get(function.__module__.removeprefix("pipeline."), {})
    wrapped = hasattr(function, "__wrapped__")
    today = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
    expected = [renamed.get(name, name) if wrapped else name for name in parameters]
    return [name for name in today if name in expected] == expected


@pytest.mark.parametrize("name", RELEASED)
def test_every_released_name_is_there_and_takes_its_parameters(name):
    module = importlib.import_module(name)
    for entry in RELEASED[name]:
        path, _, parameters = entry.removesuffix(")").partition("(")
        *owners, last = path.split(".")
        owner = functools.reduce(getattr, owners, module)
        assert has_member(owner, last) if owners else hasattr(owner, last), entry
        if parameters:
            assert takes(getattr(owner, last), parameters.split(",")), entry


def test_the_table_lists_only_released_names_and_each_warns():
    for old, new in renames.MODULES.items():
        assert f"pipeline.{old}" in RELEASED
        sys.modules.pop(f"pipeline.{old}", None)
        with pytest.warns(DeprecationWarning, match=f"use pipeline.{new}$"):
            importlib.import_module(f"pipeline.{old}")
    for module, names in renames.NAMES.items():
        released = {entry.partition("(")[0] for entry in RELEASED[f"pipeline.{module}"]}
        for old, new in names.items():
            assert old in released
            with pytest.warns(DeprecationWarning, match=f"{old} is deprecated: use .*{new}$"):
                getattr(importlib.import_module(f"pipeline.{module}"), old)
    for path, members in renames.MEMBERS.items():
        module, _, name = f"pipeline.{path}".rpartition(".")
        cls = getattr(importlib.import_module(module), name)
        assert all(old in vars(cls) and has_member(cls, new) for old, new in members.items()), path


def test_the_warning_points_at_the_program_and_so_is_shown_by_default():
    program = "from pipeline.workers.retry import RetryPolicy\nfrom pipeline.alerts.state import Word, Statement\n"
    Path("old.py").write_text(program + "assert Word is Statement")
    done = subprocess.run([sys.executable, "old.py"], capture_output=True, text=True)
    assert done.returncode == 0
    assert "old.py:1: DeprecationWarning: pipeline.workers.retry is deprecated: use pipeline.delivery" in done.stderr
    assert "old.py:2: DeprecationWarning: pipeline.alerts.state.Word is deprecated" in done.stderr


@pytest.mark.parametrize("module", ["pipeline.workers.courier", "pipeline.alerts.state"])
def test_a_name_that_never_existed_is_still_an_error(module):
    assert not hasattr(importlib.import_module(module), "Pigeon")


def test_old_fields_and_keywords_work_and_a_stamp_is_still_text():
    from pipeline.alerts.compare import compare
    from pipeline.alerts.state import Occasion, Standing

    reading = read(rain(0, {TAKAMATSU: "03"}))
    word = next(word for word in reading.words if word.alerts)
    (standing,) = compare(reading=reading._replace(words=(word,)), standings={}, now=at(0)).standings
    assert standing.stamp.startswith("20260910T010000 1") and (standing.gist, standing.beneath) == ("03", None)

    later = standing.stamp.replace("T01", "T02")
    for on in (
        Occasion(later, "unit", reading.source, False, False, at(0)),
        Occasion(stamp=later, unit="unit", source=reading.source, corrects=False, withdraws=False, now=at(0)),
    ):
        assert word.apply(standing, on=on).standing.stamp == later
        assert word.apply(Standing(slot=word.slot, stamp=later), on) is None
        assert word.apply(standing.model_copy(update={"stamp": later}), on) is None


def test_a_patch_under_the_old_name_takes_effect_and_is_undone(monkeypatch):
    from pipeline.channels.webhooks import http

    with mock.patch("pipeline.channels.http.Reply", "patched"):
        assert http.Reply == "patched"
    with monkeypatch.context() as patch:
        patch.setattr("pipeline.channels.http.Reply", "patched again")
        assert http.Reply == "patched again"
    assert isinstance(http.Reply, type)


def test_a_subclass_may_override_an_old_member():
    from pipeline.channels.webhook import WebhookChannel

    class Patient(WebhookChannel):
        patience = 9

    assert (Patient.slow_threshold, WebhookChannel.patience) == (9, 0.25)


async def test_a_channel_that_was_written_for_the_released_contract_is_sent_to(make_rig):
    from pipeline.workers.retry import RetryPolicy

    @dataclasses.dataclass
    class Pager:
        sent: list
        name, window, patience, limit = "webhook", 1, 1.0, 1
        open = close = mock.AsyncMock()

        def prepare(self, notification, style):
            return notification.changes[0].alert.brief().name

        async def send(self, message, content):
            self.sent.append(content)

    rig, pager = await make_rig(), Pager([])
    rig.parts.channels = lambda: [pager]
    await rig.parts.registrar.enrol([rig.hook("town", TAKAMATSU)])
    await rig.process(rain(0, {TAKAMATSU: "03"}))
    with warnings.catch_warnings(record=True, action="always") as caught:
        async with rig.delivering(RetryPolicy()):
            await eventually(rig.idle)
    assert pager.sent == ["レベル３大雨警報"]
    assert "Channel.patience is deprecated: use slow_threshold" in [str(each.message) for each in caught]
