"""From a formula to a design matrix of full rank."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from estimators.a4a.formulas.splines import SMOOTHS, smooth_columns
from estimators.a4a.formulas.syntax import Call, Name, Node, spelling
from estimators.a4a.formulas.values import Variables, columns, numbers
from mse.core.arrays import Floats, Ints
from mse.core.errors import InputError

Term = tuple[Node, ...]  # the expressions that are multiplied; none for the intercept
_ALIASED = 1e-7
_NOT_TERMS = ("^", "/", "~", "%in%")


@dataclass(frozen=True, eq=False)
class Design:
    """A formula over a grid, whose rows run through the ages of each year in turn.

    Attributes:
        names: One for each column of `matrix`.
        borrowed: The rows that the data cannot determine, and that stand on other rows.
    """

    names: tuple[str, ...]
    matrix: Floats
    borrowed: NDArray[np.bool_]

    def nearest(self, table: Floats) -> Floats:
        """The coefficients that come closest to the finite values of a table."""
        known = np.isfinite(table).ravel()
        rows = self.matrix[known]
        normal = rows.T @ rows + 1e-11 * np.eye(len(self.names))
        return np.linalg.solve(normal, table.ravel()[known] @ rows).astype(float)


def design(
    formula: Node, years: Ints, ages: Ints, informed: NDArray[np.bool_], *, to_mean: bool = False
) -> Design:
    """The design of a formula. Columns that the `informed` cells cannot tell apart are dropped.

    A cell that those leave undetermined, such as a year without data under `factor(year)`, takes
    the value of the nearest determined year and age, or with `to_mean` the mean of them all.
    """
    grid = tuple(years.tolist()), tuple(ages.tolist())
    return _design(formula, *grid, informed.tobytes(), to_mean)


@lru_cache(maxsize=64)
def _design(
    formula: Node, years: tuple[int, ...], ages: tuple[int, ...], mask: bytes, to_mean: bool
) -> Design:
    year, age = (grid.ravel().astype(float) for grid in np.meshgrid(years, ages, indexing="ij"))
    named = _all_columns(formula, {"year": year, "age": age})
    names, matrix, borrowed = _independent(named, np.frombuffer(mask, dtype=bool))
    determined = np.flatnonzero(~borrowed)
    if not names:
        raise InputError("no term of it is informed by the data")
    for row in np.flatnonzero(borrowed):
        distance = abs(year[determined] - year[row]) + len(years) * abs(age[determined] - age[row])
        sources = determined if to_mean else determined[distance == distance.min()]
        matrix[row] = matrix[sources].mean(axis=0)
    matrix.flags.writeable = False
    return Design(tuple(names), matrix, borrowed)


def _all_columns(formula: Node, variables: Variables) -> dict[str, Floats]:
    ones = np.ones(len(variables["year"]))
    named: dict[str, Floats] = {}
    for term in sorted(_add_terms([()], formula), key=lambda t: (any(map(_is_smooth, t)), len(t))):
        if len(term) > 1 and any(map(_is_smooth, term)):
            raise InputError("a smooth cannot be part of an interaction; use by= or te()")
        parts = [_expression_columns(node, variables).items() for node in term]
        for combination in itertools.product(*parts):
            name = ":".join(label for label, _ in combination) or "intercept"
            while name in named:
                name += "'"
            named[name] = np.prod([ones, *(column for _, column in combination)], axis=0)
    return named


def _is_smooth(node: Node) -> bool:
    return isinstance(node, Call) and node.function in SMOOTHS


def _expression_columns(node: Node, variables: Variables) -> dict[str, Floats]:
    if isinstance(node, Call) and _is_smooth(node):
        label = spelling(Call(node.function, node.arguments))
        return {label + end: column for end, column in smooth_columns(node, variables).items()}
    if isinstance(node, Call) and node.function == "poly":
        given = node.match(("x", "degree"), required=2)
        x, degree = numbers(given["x"], variables), given["degree"]
        if not (isinstance(degree, float) and degree in range(1, len(np.unique(x)))):
            raise InputError(f"the degree of {spelling(node)} must be below its number of values")
        powers = np.vander((x - x.mean()) / x.std(), int(degree) + 1, increasing=True)
        basis = np.linalg.qr(powers)[0][:, 1:]
        return {f"{spelling(node)}.{n}": column for n, column in enumerate(basis.T, start=1)}
    return {
        spelling(node) + (level and f"[{level}]"): column
        for level, column in columns(node, variables).items()
    }


def _add_terms(terms: list[Term], node: Node, *, remove: bool = False) -> list[Term]:
    """`terms` with those of `node` added or removed, by R's rules for `+`, `-`, `:` and `*`."""
    if isinstance(node, Call) and node.function in ("+", "-", "("):
        *left, right = node.arguments
        for argument in left:
            terms = _add_terms(terms, argument, remove=remove)
        return _add_terms(terms, right, remove=remove != (node.function == "-"))
    new: list[Term]
    if node in (0.0, 1.0):
        new, remove = [()], remove != (node == 0.0)
    elif isinstance(node, Call) and node.function in (":", "*"):
        first, second = (_add_terms([], argument) for argument in node.arguments)
        new = [tuple(dict.fromkeys(a + b)) for a in first for b in second]
        new = first + second + new if node.function == "*" else new
    elif isinstance(node, Name) or (isinstance(node, Call) and node.function not in _NOT_TERMS):
        new = [(node,)]
    else:
        raise InputError(f"{spelling(node)} is not a term; put arithmetic inside I()")
    kept = [term for term in terms if all(set(term) != set(other) for other in new)]
    return kept if remove else kept + list(dict.fromkeys(new))


def _independent(
    named: dict[str, Floats], informed: NDArray[np.bool_]
) -> tuple[list[str], Floats, NDArray[np.bool_]]:
    """The columns that add to those before them, and the rows that the others alone would move.

    Indicators stay as they are. Other columns are made orthogonal to the earlier ones and of unit
    size, because raw years and nearly nested splines would make the search ill-conditioned.
    """
    names: list[str] = []
    kept = np.empty((len(named), len(informed)))
    orthonormal = np.empty_like(kept)  # over the informed rows
    undetermined = np.zeros(len(informed), dtype=bool)
    for name, column in named.items():
        earlier, rest = orthonormal[: len(names)], column
        for _ in range(2):  # the second pass removes the rounding error of the first
            rest = rest - (earlier @ (rest * informed)) @ earlier
        size, least = np.linalg.norm(rest[informed]), _ALIASED * np.linalg.norm(column)
        if size <= least:
            undetermined |= np.abs(rest) > 10 * least
            continue
        orthonormal[len(names)] = rest / size
        is_indicator = ((column == 0) | (column == 1)).all()
        kept[len(names)] = column if is_indicator else rest / size * np.sqrt(informed.sum())
        names.append(name)
    return names, kept[: len(names)].T.copy(), undetermined
