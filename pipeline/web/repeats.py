"""Refuses a name that is given several different values where only one is read.

Reading just the last would answer another question than was asked. A route takes several values of a query parameter
by declaring it as a list.
"""

import contextlib
import json
from collections.abc import Collection, Iterable, Iterator
from typing import Any, get_args, get_origin

from fastapi import Request
from fastapi.dependencies.models import Dependant


class RepeatedError(Exception):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name[:40]}: is given more than once with different values, but takes only one")


def refuse_repeats(pairs: Iterable[tuple[str, object]], lists: Collection[str] = ()) -> None:
    """Raises RepeatedError if a name that is not in `lists` has two different values."""
    seen: dict[str, object] = {}
    for name, value in pairs:
        if name not in lists and seen.setdefault(name, value) != value:
            raise RepeatedError(name)


async def check_request(request: Request) -> None:
    """A dependency of every route. It checks the query, and the keys of a JSON body."""
    pairs = request.query_params.multi_items()
    if len(pairs) > len(request.query_params):
        refuse_repeats(pairs, set(_list_parameters(request.scope["route"].dependant)))
    if request.url.path.startswith("/api/") and (body := await request.body()):
        with contextlib.suppress(ValueError, RecursionError):  # The route reports a body that is not JSON.
            json.loads(body, object_pairs_hook=_checked_object)


def _checked_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    refuse_repeats(pairs)
    return dict(pairs)


def _list_parameters(dependant: Dependant) -> Iterator[str]:
    for parameter in dependant.query_params:
        annotation = parameter.field_info.annotation
        if any(get_origin(each) is list for each in (annotation, *get_args(annotation))):
            yield parameter.alias
    for other in dependant.dependencies:
        yield from _list_parameters(other)
