"""Jinja's environments, with the look-ups that dominate a message's rendering made cheap."""

from collections.abc import MutableMapping
from types import CodeType
from typing import Any

from jinja2 import BytecodeCache, Environment
from jinja2.bccache import Bucket
from jinja2.sandbox import ImmutableSandboxedEnvironment

_DICT_ATTRIBUTES = frozenset(dir(dict))


class SharedCode(BytecodeCache):
    """Lets the languages share the compiled built-in templates, which shortens the start.

    Jinja works out a filter on a literal while it compiles, so a built-in template must not have `"雨" | term`.
    """

    def __init__(self) -> None:
        self._code: dict[tuple[str, str], CodeType | None] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key, bucket.checksum] = bucket.code


class BuiltInEnvironment(Environment):
    """For Keiho's own templates, which need no sandbox."""

    def getattr(self, obj: Any, attribute: str) -> Any:
        """Jinja would try `t.phrase` as an attribute first, and pay for an exception at every phrase."""
        if type(obj) is dict and attribute in obj and attribute not in _DICT_ATTRIBUTES:
            return obj[attribute]
        return super().getattr(obj, attribute)

    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """Every rendering copies the globals, which is slow from Jinja's chain of mappings."""
        return {**self.globals, **(d or {})}


class OperatorEnvironment(BuiltInEnvironment, ImmutableSandboxedEnvironment):
    """The sandbox in which an operator's templates run."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._safe: dict[tuple[type, str], bool] = {}

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        """The sandbox decides by the object's type and the attribute's name alone."""
        if (key := (type(obj), attr)) not in self._safe:
            self._safe[key] = super().is_safe_attribute(obj, attr, value)
        return self._safe[key]
