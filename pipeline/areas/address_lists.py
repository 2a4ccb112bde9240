"""Finds each street address in a cell that may have several, perhaps with labels such as 本社： or ①."""

import re
import unicodedata

from pipeline.areas.street_addresses import LONGEST, Address, AddressReader

_LONGEST_CELL = 5 * LONGEST
# An address can begin after a separator, a label, a number in a list, or the と after a house number.
_START = re.compile(
    r"(?:[\s、,;/・:()\[\]【】]+|^\d\.?|(?<=\s)\d\.?|(?<=[\d号地])(?:と|[及並]び|および))(?=[^\s\d]|\d{3})"
)
_END = re.compile(r"[\n、;/・()]")
_NUMBER = re.compile(r"(?<!\d)\d{1,5}(?!\d|階|f|号[館室棟])|丁目|番地")
# What follows a city in a building's name, folded.
_BUILDING = re.compile(r"\d|^[民立営役場]|[所館内店校園]$|びる|.{6}")


def split_addresses(cell: str, reader: AddressReader) -> list[tuple[str, Address]]:
    """Each one's text and reading. It is empty if the cell holds at most one, with no label."""
    text = unicodedata.normalize("NFKC", cell[:_LONGEST_CELL])
    starts: list[tuple[int, Address | None]] = [(0, None)]
    for start in (found.end() for found in _START.finditer(text)):
        if not (address := reader.read(_END.split(text[start:])[0])).areas:
            continue
        if (before := reader.read(text[starts[-1][0] : start])).areas:
            starts += [(start, further)] if (further := _further(address, before)) else []
        elif len(starts) == 1 and not reader.read(text[starts[0][0] :]).areas and _is_label(text[:start], text[start:]):
            starts = [(start, None)]
    if starts == [(0, None)]:
        return []
    ends = [*(start for start, _ in starts[1:]), len(text)]
    return [
        (text[start:end], found or reader.read(text[start:end]))
        for (start, found), end in zip(starts, ends, strict=True)
    ]


def _is_label(text: str, rest: str) -> bool:
    """A prefecture or a county is none, or its former town could pass for a namesake elsewhere."""
    return bool(re.search(r"[:)\]】]\s*$|^\d\.?\s*$", text) or re.match("東京都|北海道|(京都|大阪)府|..?.県", rest))


def _further(address: Address, before: Address) -> Address | None:
    """A quarter can have the name of a town, and a building that of a city: 朝日町1-1, 横浜市役所10階."""
    if address.anchored:
        return address
    if not _NUMBER.search(address.street) and _BUILDING.search(address.street):
        return None
    near = [area for area in address.areas if any(area.ref[:2] == each.ref[:2] for each in before.areas)]
    first, numbered = address.areas[0], _NUMBER.search(before.street)
    if not first.name.endswith("区"):
        return address._replace(areas=near or address.areas) if "市" in first.name or (numbered and near) else None
    if not numbered and (near or len(address.areas) > 1):  # In 大阪市 中央区, the ward is part of the same address.
        return None
    return address._replace(areas=near or ([first] if first.ref.startswith("13") else address.areas))
