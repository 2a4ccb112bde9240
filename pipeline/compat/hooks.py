"""Makes each old name in `renames` lead to the new one, with a DeprecationWarning.

An import hook serves the old modules, and adds the old names to today's modules and classes as they are imported.
"""

import functools
import importlib
import inspect
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import FunctionType, ModuleType
from typing import Any

from pipeline.compat.renames import MEMBERS, MODULES, NAMES, ORDER_AS_TEXT, PARAMETERS, RETIRED

_ROOT = "pipeline."
_PATCHED = {*NAMES, *PARAMETERS, *(path.rpartition(".")[0] for path in (*MEMBERS, *MODULES, *RETIRED))}


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    _patch(sys.modules["pipeline"])


def read_member(instance: object, protocol: type, name: str) -> Any:
    """An attribute of an object that follows a protocol, and may have been written for the protocol's old names."""
    for old, new in MEMBERS[f"{protocol.__module__.removeprefix(_ROOT)}.{protocol.__name__}"].items():
        if new == name and not hasattr(instance, name):
            _warn(f"{protocol.__name__}.{old}", new)
            return getattr(instance, old)
    return getattr(instance, name)


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} is deprecated: use {new}", DeprecationWarning, stacklevel=3)


def _short(module: str) -> str:
    return module.partition(".")[2]


def _new_path(module: str, name: str) -> tuple[str, str]:
    """Today's module and name for a name of a released module."""
    moved_to, _, renamed = NAMES.get(_short(module), {}).get(name, name).rpartition(".")
    return _ROOT + (moved_to or MODULES.get(_short(module), _short(module))), renamed


def _old_attribute(module: str, name: str) -> Any:
    """The `__getattr__` of every old module, and of today's modules that have lost a name."""
    if _short(f"{module}.{name}") in MODULES:
        return importlib.import_module(f"{module}.{name}")
    new_module, new_name = _new_path(module, name)
    if name == "__all__":
        today = vars(importlib.import_module(new_module))
        return [each for each in (*today, *NAMES.get(_short(module), ())) if not each.startswith("_")]
    if (new_module, new_name) == (module, name) or name.startswith("__"):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    value = getattr(importlib.import_module(new_module), new_name)
    _warn(f"{module}.{name}", f"{new_module}.{new_name}")
    return value


class _OldModule(ModuleType):
    """It passes assignments on, so that a test's patch under the old name takes effect in today's module."""

    def __setattr__(self, name: str, value: object) -> None:
        if name.startswith("__") or isinstance(value, _OldModule):
            super().__setattr__(name, value)
            return
        module, new_name = _new_path(self.__name__, name)
        namespace = vars(importlib.import_module(module))
        vars(self).setdefault("__replaced__", {}).setdefault(name, namespace.get(new_name))
        namespace[new_name] = value

    def __delattr__(self, name: str) -> None:
        """Undoes a patch. Test tools delete the name, because they did not find it in this module's own dictionary."""
        setattr(self, name, vars(self)["__replaced__"][name])
        del vars(self)["__replaced__"][name]


class _OldModuleLoader:
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = functools.partial(_old_attribute, module.__name__)
        _warn(module.__name__, _ROOT + MODULES[_short(module.__name__)])


class _PatchingLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _patch(module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith(_ROOT):
            return None
        if _short(name) in MODULES:
            loader: Any = _OldModuleLoader()
            return ModuleSpec(name, loader, is_package=any(old.startswith(f"{_short(name)}.") for old in MODULES))
        spec = PathFinder.find_spec(name, path) if _short(name) in _PATCHED else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _PatchingLoader(name, spec.loader.path)
        return spec


def _patch(module: ModuleType) -> None:
    path, namespace = _short(module.__name__), vars(module)
    namespace["__getattr__"] = functools.partial(_old_attribute, module.__name__)
    own = {name: each for name, each in namespace.items() if getattr(each, "__module__", "") == module.__name__}
    classes = [each for each in own.values() if isinstance(each, type)]
    for owner in (module, *classes) if path in PARAMETERS else ():
        for name, member in list((own if owner is module else vars(owner)).items()):
            _accept_old_parameters(owner, name, member, PARAMETERS[path])
    for cls in classes:
        if members := MEMBERS.get(f"{path}.{cls.__name__}"):
            _add_old_members(cls, members)
        for name in RETIRED.get(f"{path}.{cls.__name__}", ()):
            setattr(cls, name, _RetiredMethod(name))


class _RetiredMethod:
    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> Any:
        warnings.warn(f"{owner.__name__}.{self._name} is deprecated", DeprecationWarning, stacklevel=2)
        return getattr(importlib.import_module(f"{_ROOT}compat.retired"), self._name).__get__(instance, owner)


def _accept_old_parameters(owner: object, name: str, member: object, renamed: Mapping[str, str]) -> None:
    function = getattr(member, "__func__", member)
    if not isinstance(function, FunctionType) or (name.startswith("_") and name != "__init__"):
        return
    code = function.__code__
    if used := {old: new for old, new in renamed.items() if new in code.co_varnames[: code.co_argcount]}:
        wrapper = _with_old_keywords(function, used)
        setattr(owner, name, classmethod(wrapper) if isinstance(member, classmethod) else wrapper)


def _with_old_keywords(function: Callable[..., Any], renamed: Mapping[str, str]) -> Callable[..., Any]:
    old_names = frozenset(renamed)

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **keywords if old_names.isdisjoint(keywords) else _translated(keywords, renamed))

    @functools.wraps(function)
    async def await_call(*arguments: Any, **keywords: Any) -> Any:
        return await function(*arguments, **_translated(keywords, renamed) if keywords else keywords)

    return await_call if inspect.iscoroutinefunction(function) else call


def _translated(values: Mapping[str, Any], renamed: Mapping[str, str]) -> dict[str, Any]:
    translated = dict(values)
    for old in renamed.keys() & values.keys():
        warnings.warn(f"{old} is deprecated: use {renamed[old]}", DeprecationWarning, stacklevel=3)
        value = translated.pop(old)
        translated[renamed[old]] = _order_key(value) if old in ORDER_AS_TEXT else value
    return translated


def _order_key(value: object) -> object:
    return importlib.import_module(f"{_ROOT}alerts.order").OrderKey.parse(value) if isinstance(value, str) else value


def _with_order_as_text(new: Callable[..., Any]) -> Callable[..., Any]:
    """For a named tuple whose first field is an order key, which may be given by position."""

    @functools.wraps(new)
    def call(cls: type, *fields: Any, **keywords: Any) -> Any:
        return new(cls, *map(_order_key, fields[:1]), *fields[1:], **keywords)

    return call


class _OldMember:
    def __init__(self, cls: type, old: str, new: str) -> None:
        self._label, self._old, self._new = f"{cls.__name__}.{old}", old, new
        self._method = vars(cls).get(new)

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None and not hasattr(owner, self._new):  # The attribute exists only on instances.
            return self
        _warn(self._label, self._new)
        if isinstance(self._method, FunctionType):  # Not a subclass's override, which may be the caller.
            return self._method.__get__(instance, owner)
        value = getattr(owner if instance is None else instance, self._new)
        return str(value) if self._old in ORDER_AS_TEXT and instance is not None and value is not None else value

    def __set__(self, instance: object, value: object) -> None:
        _warn(self._label, self._new)
        setattr(instance, self._new, value)


def _add_old_members(cls: Any, renamed: Mapping[str, str]) -> None:
    for old, new in renamed.items():
        setattr(cls, old, _OldMember(cls, old, new))
    if not set(renamed.values()).isdisjoint(getattr(cls, "_fields", ())):  # A named tuple.
        cls.__new__ = staticmethod(_with_old_keywords(cls.__new__, renamed))
        if cls._fields[0] == renamed.get("stamp"):
            cls.__new__ = staticmethod(_with_order_as_text(cls.__new__))
        cls._replace = _with_old_keywords(cls._replace, renamed)
    elif not set(renamed.values()).isdisjoint(getattr(cls, "model_fields", ())):  # A pydantic model.
        copy = cls.model_copy
        cls.model_copy = lambda self, *, update=None, deep=False: copy(
            self, update=update and _translated(update, renamed), deep=deep
        )
    elif not issubclass(cls, tuple):
        cls.__init_subclass__ = _adopting_overrides(cls, renamed)


def _adopting_overrides(cls: Any, renamed: Mapping[str, str]) -> Any:
    """An `__init_subclass__` by which a subclass that overrides an old member overrides the new one."""

    def init_subclass(subclass: type, /, **options: Any) -> None:
        super(cls, subclass).__init_subclass__(**options)
        for old in renamed.keys() & vars(subclass).keys():
            _warn(f"{cls.__name__}.{old}", renamed[old])
            setattr(subclass, renamed[old], vars(subclass)[old])

    return classmethod(init_subclass)
