"""An operator's own templates."""

from pathlib import Path

import pytest

from pipeline.base.errors import ConfigurationError
from pipeline.rendering.renderer import Renderer
from tests.support.bulletins import TAKAMATSU, rain
from tests.support.command import write
from tests.support.core import CATALOGUE, State

STATE = State(rain(0, {TAKAMATSU: "43"}))
BUILT_IN = STATE.mail(TAKAMATSU)


def overriding(name, content, on_failure=lambda: None):
    write(f"own/{name}", content)
    return Renderer(CATALOGUE, "Test Relay", Path("own"), on_failure)


def test_one_file_replaces_only_its_own_part_and_language():
    renderer = overriding("ja/subject.txt", "防災課：{{ message.groups[0].label.name }}".encode("cp932"))
    mail = STATE.mail(TAKAMATSU, renderer=renderer)
    assert (mail.subject, mail.text) == ("防災課：レベル４大雨危険警報", BUILT_IN.text)
    assert STATE.mail(TAKAMATSU, "en", renderer) == STATE.mail(TAKAMATSU, "en")


def test_one_phrase_can_be_replaced():
    renderer = overriding("ja/words.toml", '[changes]\nissued = "が出ました"')
    assert STATE.mail(TAKAMATSU, renderer=renderer).subject.endswith("高松市 が出ました")


def test_no_template_can_hide_that_a_message_is_a_drill_or_late():
    drill = State(rain(0, {TAKAMATSU: "43"}, status="訓練"))
    assert drill.mail(TAKAMATSU, renderer=overriding("subject.txt", "x"), late=True).subject == "【訓練】x【遅配】"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("subject.txt", "a\n{% if %}", r"subject\.txt, line 2"),
        ("subject.txt", "{{ mesage }}", r"subject\.txt, line 1: 'mesage' is undefined"),
        ("subject.txt", "{{ message.__class__.__mro__ }}", "unsafe"),
        ("subject.txt", "{% include '../keiho.toml' %}", r"keiho\.toml"),
        ("subjekt.txt", "a", "overrides nothing"),
        ("body.html", "<p>a</p>", "must show JMA's headline"),
        ("ja/words.toml", 'subject = "{name.__class__}"', "placeholder"),
        ("ja/words.toml", 'subjekt = "a"', "subjekt is not in the built-in"),
    ],
)
def test_a_bad_override_is_refused_at_start_up(name, content, cause):
    write("keiho.toml", "private")
    with pytest.raises(ConfigurationError, match=cause):
        overriding(name, content)


def test_an_override_that_fails_later_falls_back_and_is_counted():
    failures = []
    flawed = "{{ 1 // 0 if '大雨' in message.groups[0].label.name else 'fine' }}"
    renderer = overriding("subject.txt", flawed, lambda: failures.append(1))
    assert STATE.mail(TAKAMATSU, renderer=renderer) == BUILT_IN
    assert failures == [1]
