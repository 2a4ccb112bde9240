"""Lists the areas that a typed number could mean: as a JMA code, a JIS code or a 団体コード."""

from collections.abc import Iterator
from typing import NamedTuple

from pipeline.areas.catalogue import REGION, Area, Catalogue
from pipeline.base.bilingual import Text

MUNICIPAL = "jis:"  # A prefix which says that a number is a JIS code or a 団体コード, not one of JMA's.
_SYSTEMS = {"JMA code": "気象庁のコード", "JIS code": "JIS コード", "JMA region": "気象庁の地方予報区"}


class Meaning(NamedTuple):
    """An area that a number could mean. `how` says in which code system, for use in a message."""

    area: Area
    how: str


def meanings(digits: str, catalogue: Catalogue, municipal: bool = False) -> Iterator[Meaning]:
    """Yields each area that the digits could mean: first as typed, then with a leading zero put back.

    Spreadsheets drop that zero. `municipal` rules out JMA's own codes.
    """
    for code, note in ((digits, ""), (f"0{digits}", " that lost its zero")):
        refs = {
            "JMA code": None if municipal else code,
            "JIS code": f"{code}00" if len(code) == 5 else None,
            "団体コード": f"{code[:5]}00" if len(code) == 6 and _check_digit(code[:5]) == code[5] else None,
            "JMA region": None if municipal else REGION + code,
        }
        for how, ref in refs.items():
            if ref and how in ("JIS code", "団体コード") and ref.endswith("00000") and len(ref) == 7:
                ref = ref[:6]  # A prefecture.
            if ref and (area := catalogue.get(ref)):
                japanese = "先頭の 0 が落ちた" * bool(note) + _SYSTEMS.get(how, how)
                yield Meaning(area, Text(f"as a {how}{note}", japanese))


def _check_digit(code: str) -> str:
    weighted = sum(int(digit) * weight for digit, weight in zip(code, (6, 5, 4, 3, 2), strict=True))
    return str((11 - weighted % 11) % 10)
