"""Describing estimators, rules and the like, so that a resumed study can tell if they changed."""

import ast
import dataclasses
import dis
import functools
import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from logging import Logger
from types import CodeType, ModuleType
from typing import Any

from mse.formats.fingerprint import fingerprint
from mse.study.settings import as_json

# The manifest's package versions stand for this code.
_OUR_PACKAGES = ("mse", "estimators", "operating_models", "builtins", "typing", "abc")
_DEPTH = 10

Describe = Callable[[Any], Any]


def describe(value: Any, within: tuple[Any, ...] = ()) -> Any:
    """An object's attributes as JSON values, with a hash of any code that a user wrote.

    `within` holds the objects that contain this one, which ends cycles and bounds the depth.
    """
    if len(within) > _DEPTH or any(value is outer for outer in within):
        return type(value).__name__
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
        value = value.to_numpy()
    held = attributes(value)
    if not (held or dataclasses.is_dataclass(value)):
        with suppress(TypeError):
            return as_json(value)
    return {name: inner(item) for name, item in held.items()} | {"class": inner(type(value))}


def attributes(value: Any) -> dict[str, Any]:
    """What an object holds, but for caches. The private attributes of our classes are caches."""
    if isinstance(value, Logger):
        return {}
    kind, names = type(value), list(getattr(value, "__dict__", ()))
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    names += [field.name for field in fields]
    caches = inspect.getmembers_static(kind, lambda x: isinstance(x, functools.cached_property))
    left_out = [*dict(caches), *(field.name for field in fields if not field.compare)]
    private = "_" if _is_ours(kind) else "__"
    return {
        name: getattr(value, name, None)
        for name in names
        if name not in left_out and not name.startswith(private)
    }


def _is_ours(definition: Any) -> bool:
    return str(definition.__module__).partition(".")[0] in _OUR_PACKAGES


def _kind(kind: type, inner: Describe) -> Any:
    """The class's name, with a user's methods and class constants."""
    methods, constants = [], {}
    for base in reversed([base for base in kind.__mro__ if not _is_ours(base)]):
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
    """The function behind a property, a static or class method, or a decorator."""
    if isinstance(member, property):
        member = member.fget
    if isinstance(member, functools.cached_property):
        member = member.func
    return inspect.unwrap(member) if hasattr(member, "__wrapped__") else member


def _code(functions: list[Any], inner: Describe) -> dict[str, Any]:
    """A hash of the functions and their module's helpers, and the values that they use."""
    sources, uses = [], {}
    for function in functions:  # the list grows as helpers are found
        sources.append(function.__qualname__ if _is_ours(function) else _source(function))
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
    if not _is_ours(function):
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
