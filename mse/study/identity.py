"""Describing estimators and operating models, so that a resumed study can tell if they changed."""

import ast
import dataclasses
import functools
import inspect
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from logging import Logger
from numbers import Real
from types import ModuleType
from typing import Any

from mse.core.fit import QUANTITIES
from mse.core.simulation import Simulation
from mse.core.stock import BIOLOGY
from mse.formats.fingerprint import fingerprint
from mse.study.settings import approximately, as_json

# The manifest's package versions stand for this code.
_OUR_PACKAGES = ("mse", "estimators", "operating_models", "builtins", "typing", "abc")
_DEPTH = 6


def describe(value: Any, depth: int = _DEPTH) -> Any:
    """An object's public attributes as JSON values, with a hash of any code that a user wrote."""
    if depth and isinstance(value, Mapping):
        return {str(key): describe(item, depth - 1) for key, item in value.items()}
    if depth and isinstance(value, list | tuple):
        return [describe(item, depth - 1) for item in value]
    if inspect.isfunction(value) or inspect.ismethod(value):
        held = [inspect.getclosurevars(value).nonlocals, getattr(value, "__self__", None)]
        return {"code": _code([value]), "holds": [describe(x, depth) for x in held if depth]}
    if isinstance(value, functools.partial):
        return describe([value.func, value.args, value.keywords], depth)
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if depth and (attributes := _attributes(value)):
        return _kind(value) | describe(attributes, depth)
    with suppress(TypeError):
        return as_json(value)
    return _kind(value)


def describe_truth(truth: Any, sample: Simulation) -> dict[str, Any]:
    """An operating model by a sample of what it does.

    Its parameters may come from a fit, whose last digits vary, so they cannot be hashed.
    """
    stock = sample.stock
    simple = {
        name: approximately(value) if isinstance(value, Real) else value
        for name, value in _attributes(truth).items()
        if isinstance(value, Real | str)
    }
    layout = [(fleet.name, fleet.years, fleet.ages, fleet.time) for fleet in stock.fleets]
    biology = [getattr(stock, name) for name in BIOLOGY]
    series = {name: getattr(sample.truth, name) for name in (*QUANTITIES, "theta")}
    return {
        **_kind(truth),
        "attributes": simple,
        "data_hash": fingerprint([stock.years, stock.ages, stock.config, layout, biology]),
        "simulated_truth": {name: approximately(values) for name, values in series.items()},
        "simulated_data": {fleet.name: approximately(fleet.values) for fleet in stock.fleets},
    }


def _attributes(value: Any) -> dict[str, Any]:
    if isinstance(value, type | ModuleType | Logger):
        return {}
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.compare]
    else:
        cached = inspect.getmembers_static(
            type(value), lambda member: isinstance(member, functools.cached_property)
        )
        names = [name for name in getattr(value, "__dict__", ()) if name not in dict(cached)]
    return {name: getattr(value, name, None) for name in names if not name.startswith("_")}


def _kind(value: Any) -> dict[str, Any]:
    """The class's name, and a hash of a user's methods and class constants."""
    kind = value if inspect.isclass(value) else type(value)
    members = [
        (name, member)
        for base in kind.__mro__
        if base.__module__.partition(".")[0] not in _OUR_PACKAGES
        for name, member in sorted(vars(base).items())
        if not name.startswith("__") or name == "__call__"
    ]
    if not members:
        return {"class": kind.__name__}
    methods = [member for _, member in members if inspect.isfunction(member)]
    constants = {name: x for name, x in members if isinstance(x, int | float | str)}
    return {"class": kind.__name__, "code": _code(methods), "constants": as_json(constants)}


def _code(functions: list[Any]) -> str:
    """A hash of the functions, and of the constants and helpers that they use in their module."""
    parts: list[Any] = []
    for function in functions:  # the list grows as helpers are found
        parts.append(_source(function))
        for name, used in sorted(inspect.getclosurevars(function).globals.items()):
            if isinstance(used, int | float | str):
                parts.append((name, used))
            elif inspect.isfunction(used) and used.__module__ == function.__module__:
                functions += [] if used in functions else [used]
    return fingerprint(parts)[:16]


def _source(function: Any) -> Any:
    """Its text without comments and layout. A lambda's would be its whole line, so it won't do."""
    if function.__name__ != "<lambda>":
        with suppress(OSError, SyntaxError):
            return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(function))))
    code = function.__code__
    constants = [x for x in code.co_consts if isinstance(x, int | float | str)]
    return code.co_code, code.co_names, constants
