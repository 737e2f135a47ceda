"""The smooth terms `s`, `te` and `ti`.

a4a does not penalise them, so only the space that a basis spans matters, not its columns.
"""

from __future__ import annotations

from functools import reduce

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import null_space
from scipy.spatial.distance import cdist
from scipy.special import xlogy

from estimators.a4a.formulas.syntax import Call, Node, spelling
from estimators.a4a.formulas.values import Variables, columns, numbers
from mse.core.arrays import Floats
from mse.core.errors import InputError, unknown_name

SMOOTHS = ("s", "te", "ti")


def cubic_regression(x: Floats, k: int) -> Floats:
    """Natural cubic splines with `k` knots at the quantiles of the distinct values."""
    knots = np.quantile(np.unique(x), np.linspace(0, 1, k))
    return CubicSpline(knots, np.eye(k), bc_type="natural")(x[:, 0])


def thin_plate(x: Floats, k: int) -> Floats:
    """Wood's (2003) thin plate regression spline of rank `k`, in one or two variables."""
    points, rows = np.unique(x, axis=0, return_inverse=True)
    distance = cdist(points, points)
    kernel = distance**3 if x.shape[1] == 1 else xlogy(distance**2, distance)
    values, vectors = np.linalg.eigh(kernel)
    leading = np.argsort(-np.abs(values))[:k]
    values, vectors = values[leading], vectors[:, leading]
    plane = np.column_stack([np.ones(len(points)), points - points.mean(axis=0)])
    curves = (vectors * values) @ null_space(plane.T @ vectors)
    basis = np.linalg.qr(np.column_stack([plane, curves]))[0]
    return basis[rows.ravel()]


# Without a penalty the shrinkage bases "ts" and "cs" are the plain ones.
_BASES = {"tp": thin_plate, "ts": thin_plate, "cr": cubic_regression, "cs": cubic_regression}


def smooth_columns(call: Call, variables: Variables) -> dict[str, Floats]:
    """A smooth term's columns, by the ending of their names.

    As in mgcv the smooth sums to zero, also within each level of a factor `by`, but not where
    `by` is a number that varies.
    """
    options = Call(call.function, (), call.keywords).match(("k", "bs", "by"))
    basis = _basis(call, options, variables)
    by = columns(options["by"], variables) if "by" in options else {"": np.ones(len(basis))}
    if call.function != "ti" and not ("" in by and np.ptp(by[""]) > 0):
        basis = _centred(basis)
    return {
        f"{level and f'[{level}]'}.{number}": column * multiplier
        for level, multiplier in by.items()
        for number, column in enumerate(basis.T, start=1)
    }


def _basis(call: Call, options: dict[str, Node], variables: Variables) -> Floats:
    if not 1 <= len(call.arguments) <= 2:
        raise InputError(f"{call.function}() takes one or two variables; write k= before its size")
    x = np.column_stack([_covariate(argument, variables) for argument in call.arguments])
    if call.function == "s":
        margins, default_size, default_kind = [x], (10, 30)[x.shape[1] - 1], "tp"
    else:
        margins, default_size, default_kind = np.hsplit(x, x.shape[1]), 5, "cr"
    sizes = numbers(options.get("k", float(default_size)), variables).tolist()
    kind = options.get("bs", default_kind)
    kinds = list(kind.arguments) if isinstance(kind, Call) and kind.function == "c" else [kind]
    if {len(sizes), len(kinds)} - {1, len(margins)}:
        raise InputError(f"k and bs of {spelling(call)} need one value, or one for each margin")
    bases = [
        _margin(call, margin, sizes[number % len(sizes)], kinds[number % len(kinds)])
        for number, margin in enumerate(margins)
    ]
    return reduce(_tensor, map(_centred, bases) if call.function == "ti" else bases)


def _covariate(node: Node, variables: Variables) -> Floats:
    numbers(node, variables)
    return columns(node, variables)[""]


def _margin(call: Call, x: Floats, size: float, kind: Node) -> Floats:
    if kind not in _BASES:
        raise unknown_name(
            "spline basis", kind if isinstance(kind, str) else spelling(kind), _BASES
        )
    make = _BASES[str(kind)]
    if x.shape[1] > 1 and make is not thin_plate:
        raise InputError(f"bs={kind!r} is for one variable; use te() for {spelling(call)}")
    least, most = x.shape[1] + 2, len(np.unique(x, axis=0))
    if not (size.is_integer() and least <= size <= most):
        raise InputError(
            f"k is {size:g} in {spelling(call)}; it must be a whole number from {least} up to the "
            f"variable's {most} distinct values"
        )
    return make(x, int(size))


def _tensor(left: Floats, right: Floats) -> Floats:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


def _centred(basis: Floats) -> Floats:
    """Every basis holds the constant, so one column goes when the means are taken off."""
    constant = np.linalg.lstsq(basis, np.ones(len(basis)), rcond=None)[0]
    return np.delete(basis - basis.mean(axis=0), np.argmax(np.abs(constant)), axis=1)
