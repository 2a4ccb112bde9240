"""Spots a title that is nearly one that Keiho handles. JMA may have renamed that type, which would end its messages."""

import functools
import re
import unicodedata
from difflib import SequenceMatcher

from pipeline.products import BY_TITLE, LOOKALIKES

LONGEST_TITLE = 100  # JMA's longest have about 25 characters.

_ALIKE = 0.8  # By difflib's ratio. One changed character in five is still alike.


@functools.lru_cache(maxsize=1024)
def resembled(title: str) -> str | None:
    """Returns the handled title that this one is close to. None if it is handled, or is plainly another type.

    These are all close to 指定河川洪水予報: `指定河川 洪水予報`, `指定河川洪水予報（Ｒ０９）` and `指定河川洪水情報`.
    A title that is closer still to a type that Keiho leaves out on purpose is not.
    """
    plain = _plain(title)
    if title in BY_TITLE or plain in map(_plain, LOOKALIKES):
        return None
    if related := [known for known in BY_TITLE if _stem(_plain(known)) in plain]:
        nearest = max(related, key=lambda known: _likeness(plain, known))
        if _stem(_plain(nearest)) == _stem(plain):
            return nearest
    else:
        nearest = max(BY_TITLE, key=lambda known: _likeness(plain, known))
    likeness = _likeness(plain, nearest)
    if any(_likeness(plain, other) > likeness for other in LOOKALIKES):
        return None
    return nearest if related or likeness >= _ALIKE else None


def _plain(title: str) -> str:
    """Removes the differences of width, case and spacing, and invisible characters."""
    folded = unicodedata.normalize("NFKC", title).casefold()
    return "".join(character for character in folded if unicodedata.category(character)[0] not in "ZC")


def _stem(plain: str) -> str:
    """Removes the suffixes by which JMA tells versions and parts apart: （Ｒ０６）, （大雨） or a final letter."""
    return re.sub(r"\(.*|[a-z0-9]+$", "", plain)


def _likeness(plain: str, known: str) -> float:
    return SequenceMatcher(None, plain, _plain(known), autojunk=False).ratio()
