"""The ways in which a number can be meant as an area."""

from collections.abc import Iterator
from typing import NamedTuple

from pipeline.areas.catalogue import REGION, Area, Catalogue

MUNICIPAL = "jis:"  # Before a number, it rules out JMA's codes.


class Meaning(NamedTuple):
    area: Area
    how: str


def meanings(digits: str, catalogue: Catalogue, municipal: bool = False) -> Iterator[Meaning]:
    """As typed first, and then with the leading zero that a spreadsheet drops."""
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
                yield Meaning(area, f"as a {how}{note}")


def _check_digit(code: str) -> str:
    weighted = sum(int(digit) * weight for digit, weight in zip(code, (6, 5, 4, 3, 2), strict=True))
    return str((11 - weighted % 11) % 10)
