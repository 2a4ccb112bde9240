"""The manual's examples run, and what it names exists."""

import importlib
import re
import subprocess
import sys

import pytest

from tests.support.command import keiho
from tests.support.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PYTHON = (ROOT / "docs/python.md").read_text("utf-8")


def test_the_python_example_prints_what_the_page_shows():
    code, output = re.search(r"```python\n(.*?)```\s+```text\n(.*?)```", PYTHON, re.S).groups()
    keiho("init")
    command = [sys.executable, "-X", "utf8", "-W", "error::DeprecationWarning", "-c", code]
    assert subprocess.run(command, capture_output=True, encoding="utf-8").stdout == output


def test_every_name_that_is_offered_to_programs_exists():
    rows = re.findall(r"\| `(pipeline\.[\w.]+)` \| (.*) \|", PYTHON)
    assert len(rows) > 10
    for module, names in rows:
        assert set(re.findall(r"\w+", names)) <= vars(importlib.import_module(module)).keys(), module


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_every_named_source_file_exists(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists() and (not anchor or anchor in anchors(linked)), f"{target}#{anchor}"
    for path in re.findall(r"\w+(?:/\w+)+\.py\b", text):
        assert (ROOT / path).exists() or (ROOT / "pipeline" / path).exists(), path
