"""Describing estimators, rules and the like, so that a resumed study can tell if they changed."""

import ast
import dataclasses
import dis
import functools
import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from logging import Logger
from types import CodeType, ModuleType
from typing import Any

from mse.core.fit import Fit
from mse.core.own_files import NEIGHBOURS
from mse.formats.saved.fingerprint import fingerprint
from mse.study.data_identity import describe_fit
from mse.study.settings import as_json

_OUR_PACKAGES = ("mse", "estimators", "operating_models")
# The manifest's package versions stand for this code.
_KNOWN_PACKAGES = {*_OUR_PACKAGES, "numpy", "scipy", "pandas", *sys.stdlib_module_names}
_DEPTH = 10

Describe = Callable[[Any], Any]


def describe(value: Any, within: tuple[Any, ...] = ()) -> Any:
    """An object's attributes as JSON values, with a hash of any code that a user wrote.

    `within` holds the objects that contain this one, which ends cycles and bounds the depth.
    """
    if isinstance(value, Logger) or len(within) > _DEPTH or any(value is x for x in within):
        return type(value).__name__
    if isinstance(value, Fit):
        return describe_fit(value)
    inner = functools.partial(describe, within=(*within, value))
    if isinstance(value, Mapping):
        return {str(key): inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [inner(item) for item in value]
    if inspect.ismethod(value):
        return inner([value.__func__, value.__self__])
    if isinstance(value, functools.partial):
        return inner([value.func, value.args, value.keywords])
    if inspect.isfunction(value):
        return _code([value], inner)
    if inspect.isclass(value):
        return _kind(value, inner)
    if inspect.isroutine(value) or isinstance(value, ModuleType):
        return getattr(value, "__name__", None)
    if hasattr(value, "to_numpy"):
        return inner([value.to_numpy(), [list(map(str, x)) for x in getattr(value, "axes", ())]])
    held = attributes(value)
    if not (held or dataclasses.is_dataclass(value)):
        with suppress(TypeError):
            return as_json(value)
    return {name: inner(item) for name, item in held.items()} | {"class": inner(type(value))}


def attributes(value: Any) -> dict[str, Any]:
    """What an object holds, but for caches. The private attributes of our classes are caches."""
    kind, names = type(value), list(getattr(value, "__dict__", ()))
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    names += [field.name for field in fields]
    members = inspect.getmembers_static(kind)
    if hasattr(kind, "__slots__") and _package(kind) not in sys.stdlib_module_names:
        names += [name for name, member in members if inspect.ismemberdescriptor(member)]
    left_out = [name for name, member in members if isinstance(member, functools.cached_property)]
    if _package(kind) in _OUR_PACKAGES:
        left_out += [name for name in names if name.startswith("_")]
        left_out += [field.name for field in fields if not field.compare]
    return {
        name: getattr(value, name, None)
        for name in names
        if name not in left_out and not name.startswith("__")
    }


def _package(definition: Any) -> str:
    return str(definition.__module__).partition(".")[0]


def _is_users(definition: Any) -> bool:
    return _package(definition) not in _KNOWN_PACKAGES


def _kind(kind: type, inner: Describe) -> Any:
    """The class's name, with a user's methods and class constants."""
    methods, constants = [], {}
    for base in reversed([base for base in kind.__mro__ if _is_users(base)]):
        for name, member in sorted(vars(base).items()):
            if name.startswith("__") and name != "__call__":
                continue
            function = _unwrapped(member)
            if inspect.isfunction(function):
                methods.append(function)
            elif not hasattr(member, "__get__"):
                constants[name] = inner(member)
    if not (methods or constants):
        return kind.__name__
    return {"name": kind.__name__, **_code(methods, inner), "constants": constants}


def _unwrapped(member: Any) -> Any:
    """The function behind a property, a static or class method, or a cache.

    A decorator that is itself a function stays, and leads on to the rest through its closure.
    """
    if isinstance(member, property):
        member = member.fget
    if isinstance(member, functools.cached_property):
        member = member.func
    if inspect.isfunction(member) or not hasattr(member, "__wrapped__"):
        return member
    return inspect.unwrap(member, stop=inspect.isfunction)


def _code(functions: list[Any], inner: Describe) -> dict[str, Any]:
    """A hash of the functions and their module's helpers, and the values that they use."""
    sources, uses = [], {}
    for function in functions:  # the list grows as helpers are found
        sources.append(_source(function) if _is_users(function) else function.__qualname__)
        if NEIGHBOURS in function.__globals__:
            uses["the files that it imports"] = function.__globals__[NEIGHBOURS]
        for name, given in _used_by(function).items():
            used, key = _unwrapped(given), f"{name} in {function.__name__} ({len(sources)})"
            is_code = inspect.isfunction(used) or inspect.isclass(used)
            if name in function.__globals__ and is_code and used.__module__ != function.__module__:
                uses[key] = used.__qualname__
            elif inspect.isfunction(used):
                functions += [] if used in functions else [used]
            else:
                uses[key] = inner(used)
    return {"code": fingerprint(sources)[:16], "uses": uses}


def _used_by(function: Any) -> dict[str, Any]:
    """The values of a function's defaults and closure, and of the globals that a user's reads."""
    code, used = function.__code__, {}
    if _is_users(function):
        names = sorted(set(_global_names(code)) & set(function.__globals__))
        used = {name: function.__globals__[name] for name in names}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            used[name] = cell.cell_contents
    arguments = reversed(code.co_varnames[: code.co_argcount])
    defaults = dict(zip(arguments, reversed(function.__defaults__ or ()), strict=False))
    return used | defaults | (function.__kwdefaults__ or {})


def _global_names(code: CodeType) -> Iterator[str]:
    """`inspect.getclosurevars` misses comprehensions, and takes attributes for globals."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _source(function: Any) -> Any:
    """Its text without comments and layout. A lambda's would be its whole line, so it won't do."""
    if function.__name__ != "<lambda>":
        with suppress(OSError, SyntaxError):
            return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(function))))
    return _compiled(function.__code__)


def _compiled(code: CodeType) -> Any:
    constants = [
        _compiled(x) if isinstance(x, CodeType) else x if isinstance(x, frozenset) else repr(x)
        for x in code.co_consts
    ]
    return code.co_code, code.co_names, constants
