"""Collects prose and tables from a product's template, so each is shown once however many alerts share it."""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_WIDEST = 64  # Columns of plain text. A wider table would wrap, so it becomes a list.


class Cell(NamedTuple):
    text: str
    tone: str = ""  # "strong" or "mild", for a cell that should stand out.


class Part(NamedTuple):
    """A titled piece of prose, or a table."""

    title: str = ""
    text: str = ""
    header: tuple[str, ...] = ()
    rows: tuple[tuple[Cell, ...], ...] = ()
    note: str = ""
    opens: bool = False  # An instruction, with which the message begins.

    def lines(self, pair: str, between: str) -> Iterator[str]:
        """Yields the table as plain text in aligned columns.

        A table that is too wide becomes a list: each row is formatted with `pair`, and its values are joined by
        `between`.
        """
        grid = [list(self.header), *([cell.text for cell in row] for row in self.rows)] if self.rows else []
        widths = [max(map(_width, column)) for column in zip(*grid, strict=True)]
        if sum(widths) + 2 * len(widths) <= _WIDEST:
            for row in grid:
                yield "  ".join(text + " " * (n - _width(text)) for text, n in zip(row, widths, strict=True)).rstrip()
            return
        for label, *texts in grid[1:]:
            named = zip(self.header[1:], texts, strict=True)
            values = (f"{heading} {text}".strip() for heading, text in named if text)
            yield pair.format(label=label, value=between.join(values))


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


class Parts:
    """The functions that a template calls to add parts. Each returns "", so that the call prints nothing."""

    def __init__(self) -> None:
        self._parts: list[Part] = []

    def section(self, title: str | None, text: str | None) -> str:
        if text:
            self._parts.append(Part(title or "", text))
        return ""

    def opening(self, title: str, text: str) -> str:
        self._parts.append(Part(title, text, opens=True))
        return ""

    @property
    def first_opening(self) -> Part | None:
        return next((part for part in self._parts if part.opens), None)

    def table(self, title: str | None, header: Iterable[str], note: str = "") -> str:
        self._parts.append(Part(title or "", header=tuple(header), note=note))
        return ""

    def row(self, label: str) -> str:
        table = self._parts[-1]
        self._parts[-1] = table._replace(rows=(*table.rows, (Cell(label),)))
        return ""

    def cell(self, text: object, tone: str = "") -> str:
        table = self._parts[-1]
        self._parts[-1] = table._replace(rows=(*table.rows[:-1], (*table.rows[-1], Cell(str(text).strip(), tone))))
        return ""

    def extend(self, parts: Iterable[Part]) -> None:
        self._parts += parts

    def distinct(self) -> list[Part]:
        return [part for part in dict.fromkeys(self._parts) if part.text or part.rows]
