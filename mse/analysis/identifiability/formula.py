"""A restriction written as text, such as "M = level * age ** -slope". No code is run."""

import ast
import operator
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np

from mse.analysis.identifiability.restrictions import RESTRICTIONS, Cell, Restriction, Unknowns
from mse.core.errors import InputError, unknown_name

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_SMOOTH = {"exp": casadi.exp, "log": casadi.log, "sqrt": casadi.sqrt}
_CHOOSING = {"min": min, "max": max}


def as_restriction(mortality: str | Restriction) -> tuple[str, Restriction]:
    """The label and the function of a named restriction, a formula or a user's function."""
    if callable(mortality):
        return getattr(mortality, "__name__", "a function"), mortality
    if "=" in str(mortality):
        return mortality, parse_formula(mortality)
    if mortality not in RESTRICTIONS:
        raise unknown_name("restriction on M", mortality, [*RESTRICTIONS, "M = FORMULA"])
    return mortality, RESTRICTIONS[mortality]


def parse_formula(text: str) -> Restriction:
    """The restriction that `text` states. Any name that is not a known value is a parameter."""
    left, _, right = text.partition("=")
    if left.strip() != "M":
        raise InputError(f"a formula starts with 'M =', as in 'M = m[age]'; got {text!r}")
    try:
        # Scientists write ^ for a power, and it must bind as tightly as one.
        tree = ast.parse(right.strip().replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        raise InputError(f"cannot read the formula {text!r}") from None
    return lambda unknowns, cell: _Reader(unknowns, cell).value(tree)


class _Reader:
    """Works a formula out for one cell. Numbers are floats, so that no power can run away."""

    def __init__(self, unknowns: Unknowns, cell: Cell) -> None:
        self.unknowns = unknowns
        self.known = {
            "age": cell.age,
            "year": cell.year,
            "given": cell.given,
            "first_age": cell.ages[0],
            "last_age": cell.ages[-1],
            "first_year": cell.years[0],
            "last_year": cell.years[-1],
        }

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=name):
                return float(self.known[name]) if name in self.known else self.unknowns[name]
            case ast.Subscript(value=ast.Name(id=name), slice=index) if name not in self.known:
                parts = index.elts if isinstance(index, ast.Tuple) else [index]
                return self.unknowns[name, *(f"{self.number(part):g}" for part in parts)]
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self.value(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                read = self.number if isinstance(op, ast.FloorDiv | ast.Mod) else self.value
                return _OPERATORS[type(op)](read(left), read(right))
            case ast.Compare(left=left, ops=ops, comparators=rest) if all(
                type(op) in _OPERATORS for op in ops
            ):
                sides = [self.number(side) for side in (left, *rest)]
                steps = zip(ops, sides, sides[1:], strict=False)
                return float(all(_OPERATORS[type(op)](a, b) for op, a, b in steps))
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return self.value(body if self.number(test) else otherwise)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _SMOOTH:
                return _SMOOTH[name](self.value(argument))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if name in _CHOOSING:
                return _CHOOSING[name](self.number(argument) for argument in arguments)
        raise InputError(
            f"a formula cannot hold {ast.unparse(node)!r}; it may use arithmetic, comparisons, "
            f"if-else and {', '.join([*_SMOOTH, *_CHOOSING])}"
        )

    def number(self, node: ast.expr) -> float:
        value = self.value(node)
        if not np.isscalar(value):
            raise InputError(
                f"{ast.unparse(node)!r} must not hold a parameter here; the known values are "
                f"{', '.join(self.known)}"
            )
        return float(value)  # type: ignore[arg-type]
