"""A few whole mails, as they were last read through. KEIHO_TEST_SNAPSHOTS=write rewrites them; then read the diff."""

import os

import pytest

from tests.support.bulletins import FIXTURES, rain, warning
from tests.support.bulletins import TAKAMATSU as T
from tests.support.core import State

WRITING = os.environ.get("KEIHO_TEST_SNAPSHOTS") == "write"
CASES = {
    "overflow": [(FIXTURES / "every-element.xml").read_bytes()],
    "lift": [warning("landslide", 0, {T: "49"}), rain(0, {T: "03"}), rain(30, {})],
}


@pytest.mark.parametrize("language", ["ja", "en", "ja-easy"])
@pytest.mark.parametrize("case", CASES)
def test_the_mail_is_as_it_was_reviewed(case, language):
    mail, file = State(*CASES[case]).mail(T, language), FIXTURES / "snapshots" / f"{case}.{language}.txt"
    if WRITING:
        file.write_text(f"{mail.subject}\n\n{mail.text}", "utf-8")
    assert f"{mail.subject}\n\n{mail.text}" == file.read_text("utf-8")
