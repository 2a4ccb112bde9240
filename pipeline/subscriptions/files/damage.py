"""Finds the sheets that a failed export or save seems to have damaged since the last good load."""

from collections.abc import Iterator, Mapping

from pipeline.subscriptions.files.entry import SheetState

_CAUSES = {
    SheetState.HEADER_ONLY: "has only its header now. If that is meant, delete the file or the sheet",
    SheetState.NO_HEADER: "has no header and no subscriptions now. If that is meant, delete the sheet",
    SheetState.CUT_SHORT: "ends in the middle of a row. If it is complete, end it with a line break",
}


def damaged_sheets(before: Mapping[str, SheetState], now: Mapping[str, SheetState]) -> Iterator[tuple[str, str]]:
    """Yields the name of each such sheet, and the cause.

    A new sheet with only a header counts, because an export may have a new name each day. A new blank one does not.
    """
    for name, state in now.items():
        was = before.get(name, state if state is SheetState.NO_HEADER else SheetState.FILLED)
        if state not in (was, SheetState.FILLED) and was in (SheetState.FILLED, SheetState.CUT_SHORT):
            yield name, _CAUSES[state]
