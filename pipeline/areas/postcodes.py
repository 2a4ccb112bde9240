"""Postcodes (郵便番号): how people write them, and the table from postcode to municipality."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import groupby
from pathlib import Path

from pipeline.base.errors import ConfigurationError
from pipeline.base.textfile import MEGABYTE, read_text

FILE_NAME = "postcodes.tsv"
_DASH = "[-‐‑‒–—―−ーｰ]"
# With its mark or its dash, a postcode cannot be taken for any other number.
MARKED = re.compile(rf"〒\s*(\d{{3}})\s*{_DASH}?\s*(\d{{4}})(?!\d)|(?<![\d-])(\d{{3}}){_DASH}(\d{{4}})(?![\d-])")
_ALONE = re.compile(rf"〒?\s*(\d{{1,3}})\s*{_DASH}?\s*(\d{{4}})")
_ROW = re.compile(r"(\d{3})\t(\d{5})\t([\d -]+)")


def postcode_of(text: str) -> str | None:
    """Reads text that is known to be a postcode. Zeros that a spreadsheet has dropped from its front are put back."""
    found = _ALONE.fullmatch(unicodedata.normalize("NFKC", text).strip())
    return (found[1] + found[2]).zfill(7) if found else None


def written(postcode: str) -> str:
    return f"〒{postcode[:3]}-{postcode[3:]}"


class Postcodes:
    """Each row of the table has the first three digits, a municipality's JIS code, and ranges of the last four."""

    def __init__(self, path: Path) -> None:
        self._rows: dict[str, list[tuple[str, str]]] = {}
        for number, line in enumerate(read_text(path, 8 * MEGABYTE).splitlines(), 1):
            if row := _ROW.fullmatch(line.strip()):
                self._rows.setdefault(row[1], []).append((row[2], row[3]))
            elif line.strip() and not line.startswith("#"):
                raise ConfigurationError(f"{path}, line {number}: not a row of a postcode table")

    def municipalities(self, postcode: str) -> list[str]:
        """Returns JIS codes: none for an unknown postcode, and several for one that crosses a border."""
        last = int(postcode[3:])
        return [
            municipality
            for municipality, ranges in self._rows.get(postcode[:3], ())
            if any(int(low) <= last <= int(high or low) for low, high in re.findall(r"(\d+)(?:-(\d+))?", ranges))
        ]


load_postcodes = cache(Postcodes)


def format_postcodes(table: Mapping[str, set[str]]) -> str:
    """`table` has the JIS codes of each postcode."""
    rows: dict[tuple[str, str], list[int]] = {}
    for postcode in sorted(table):
        for municipality in table[postcode]:
            rows.setdefault((postcode[:3], municipality), []).append(int(postcode[3:]))
    lines = [
        "# Keiho's postcode table, written by `keiho import-postcodes`. The format is in docs/areas.md.",
        "# The facts are Japan Post's (日本郵便), which claims no copyright on them.",
        *("\t".join([*key, " ".join(_ranges(numbers))]) for key, numbers in sorted(rows.items())),
    ]
    return "\n".join(lines) + "\n"


def _ranges(numbers: list[int]) -> Iterator[str]:
    for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in run)
        yield f"{first}-{rest[-1]}" if rest else str(first)
