"""The values of the expressions inside a formula's terms, over a grid of ages and years."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.a4a.formulas.syntax import Call, Name, Node, spelling
from mse.core.arrays import Floats, Ints
from mse.core.errors import InputError, unknown_name

Variables = Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Factor:
    """A level for each row of the grid, as a position among `labels`."""

    codes: Ints
    labels: tuple[str, ...]

    def indicators(self) -> dict[str, Floats]:
        """A column of zeros and ones for each level that occurs."""
        return {self.labels[c]: (self.codes == c).astype(float) for c in np.unique(self.codes)}


def _factor(x: Floats) -> Factor:
    levels, codes = np.unique(x, return_inverse=True)
    return Factor(codes, tuple(f"{level:g}" for level in levels))


def _break_points(var: Floats, breaks: Floats) -> Factor:
    """Intervals that are closed on the right: a break at 2008 starts a new level in 2009."""
    breaks = np.unique(breaks)
    if var.min() == breaks[0]:  # R would leave the least value without a level
        breaks = np.insert(breaks, 0, breaks[0] - 1)
    labels = (*(f"to {end:g}" for end in breaks), f"after {breaks[-1]:g}")
    return Factor(np.searchsorted(breaks, var), labels)


def _sequence(first: Floats, last: Floats) -> Floats:
    if first.size != 1 or last.size != 1 or not abs(last - first).item() < 10_000:
        raise InputError("a range such as 1:3 needs one number at each end")
    step = 1 if last >= first else -1
    return np.arange(first.item(), last.item() + step * 1e-10, step)


def _replace(x: Floats, where: Floats, values: Floats) -> Floats:
    if not np.isin(where, (0, 1)).all():
        raise InputError("replace() needs a condition, such as age > 5")
    return np.where(where, values, x)


_OPERATORS: dict[str, Callable[..., Any]] = {
    "(": np.positive,
    "+": lambda *x: np.add(*x) if len(x) == 2 else x[0],
    "-": lambda *x: np.subtract(*x) if len(x) == 2 else -x[0],
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    ":": _sequence,
    "%in%": np.isin,
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "&": np.logical_and,
    "|": np.logical_or,
    "!": np.logical_not,
    "c": lambda *x: np.concatenate(x),
}
_FUNCTIONS: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "factor": (_factor, ("x",)),
    "as.factor": (_factor, ("x",)),
    "breakpts": (_break_points, ("var", "breaks")),
    "replace": (_replace, ("x", "list", "values")),
    "ifelse": (np.where, ("test", "yes", "no")),
    "pmin": (np.minimum, ("x", "y")),
    "pmax": (np.maximum, ("x", "y")),
    "min": (np.min, ("x",)),
    "max": (np.max, ("x",)),
    "as.numeric": (np.positive, ("x",)),
    "I": (np.positive, ("x",)),
    "log": (np.log, ("x",)),
    "exp": (np.exp, ("x",)),
    "sqrt": (np.sqrt, ("x",)),
}


def evaluate(node: Node, variables: Variables) -> Floats | Factor:
    """The value of an expression. Conditions are zeros and ones."""
    if isinstance(node, float):
        return np.array([node])
    if isinstance(node, str):
        raise InputError(f"the text {node!r} is not expected")
    if isinstance(node, Name):
        if node.text not in variables:
            raise unknown_name("variable", node.text, variables)
        return variables[node.text]
    function, arguments = _look_up(node)
    values = [numbers(argument, variables) for argument in arguments]
    try:
        with np.errstate(all="ignore"):
            value = function(*values)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"the lengths in {spelling(node)} do not match") from None
    if isinstance(value, Factor):
        return value
    if not np.isfinite(value).all():
        raise InputError(f"{spelling(node)} is not finite at every age and year")
    return np.atleast_1d(value).astype(float)


def numbers(node: Node, variables: Variables) -> Floats:
    """The value of an expression that must not be a factor."""
    value = evaluate(node, variables)
    if isinstance(value, Factor):
        raise InputError(f"{spelling(node)} is a factor, but numbers are needed there")
    return value


def columns(node: Node, variables: Variables) -> dict[str, Floats]:
    """An expression's column over the grid, under "", or one for each level of a factor."""
    value = evaluate(node, variables)
    found = value.indicators() if isinstance(value, Factor) else {"": value}
    if any(len(column) != len(variables["year"]) for column in found.values()):
        raise InputError(f"{spelling(node)} must have a value for each age and year")
    return found


def _look_up(call: Call) -> tuple[Callable[..., Any], list[Node]]:
    if call.function in _OPERATORS and not call.keywords:
        return _OPERATORS[call.function], list(call.arguments)
    if call.function not in _FUNCTIONS:
        raise unknown_name("function", call.function, [*_FUNCTIONS, "c", "s", "te", "ti", "poly"])
    function, names = _FUNCTIONS[call.function]
    matched = call.match(names, required=len(names))
    return function, [matched[name] for name in names]
