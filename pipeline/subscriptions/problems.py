"""Turns a subscription's validation errors into readable messages that never repeat a URL or a secret."""

import re
import unicodedata
from collections.abc import Iterable

from pydantic_core import ErrorDetails

_EXPECTED = {
    "missing": "is missing",
    "too_short": "is empty",
    "extra_forbidden": "is not a known field",
    "model_type": "must be a set of fields",
    "tuple_type": "must be a list",
    "string_type": "must be one piece of text",
    "bool_parsing": "must be true or false",
}
_CHOICES = " is not one of "
_QUOTED = re.compile(r"""(?<!\w)('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")""")
_PRIVATE = re.compile(r"[^\s(]*(?:[:：][/／]{2}[^\s]|whsec_|[@＠])\S*?(?=\)?:?(?:\s|$))", re.IGNORECASE)
_LONGEST = 500


def without_private_values(problem: str) -> str:
    """Returns a file's problem as it may be stored, logged and shown on pages.

    A problem quotes the value at fault, and in a row whose cells have shifted that can be any piece of a URL or a
    secret. So a quoted value is kept only if it has no Latin letter and no digit, like most names of places.
    """

    def hidden(quoted: re.Match[str]) -> str:
        return "'…'" if re.search("[A-Za-z0-9]", unicodedata.normalize("NFKC", quoted[0])) else quoted[0]

    said, separator, choices = problem[:_LONGEST].partition(_CHOICES)
    text = _PRIVATE.sub("…", _QUOTED.sub(hidden, said) + separator + choices)
    return text.encode(errors="backslashreplace").decode()


def explained(problems: Iterable[ErrorDetails]) -> list[str]:
    """Returns a line for each of pydantic's errors, such as "areas: is missing"."""
    problems = list(problems)
    # A list whose only item is bad would also be called empty.
    places = {problem["loc"][:-1] for problem in problems}
    real = (problem for problem in problems if problem["type"] != "too_short" or problem["loc"] not in places)
    return [line for problem in real for line in _explain(problem)]


def _explain(problem: ErrorDetails) -> list[str]:
    field = ".".join(str(part) for part in problem["loc"] if not isinstance(part, int))
    context = problem.get("ctx", {})
    if "expected" in context:
        given = repr(problem["input"][:40]) if isinstance(problem["input"], str) else "this"
        cause = f"{given} is not one of {context['expected']}"
    else:
        cause = str(context.get("error") or _EXPECTED.get(problem["type"], problem["msg"]))
    return [f"{field}: {line}" if field else line for line in cause.splitlines()]
