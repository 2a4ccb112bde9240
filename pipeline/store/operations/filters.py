"""Filters that may be given as one value or as several."""

from collections.abc import Iterable
from typing import Any, TypeVar

T = TypeVar("T")


def values_of(given: Iterable[T] | None) -> list[T]:
    """Returns the distinct values, of which any may match. A text or a path by itself counts as one value.

    No values means no filter. An empty text matches everything, so it gives no values either.
    """
    listed: Iterable[Any] = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    values = list(dict.fromkeys(listed))
    return values if all(values) else []
