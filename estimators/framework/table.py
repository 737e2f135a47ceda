"""The parameter vector of one model on one stock, and its map to what the equations see."""

import copy
import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from estimators.engine.inputs import InputMap
from estimators.engine.model import Floats
from estimators.engine.space import Space
from estimators.framework import tree
from estimators.framework.parameters import (
    OBSERVATION_SD_LIMITS,
    UNLIMITED,
    Linear,
    Unknown,
    both_scales,
)
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.core.parameter import to_working

_STEADY_OBSERVATION_SD = -6.0  # below this, rounding swamps the differences of the gradient
_ONE = np.ones((1, 1))


class ParameterTable:
    """The unknowns of a model's parameters, in order.

    Attributes:
        without_data: Names that a user may give, but that no observation informs.
        forms: The scale and size of each vector that the equations see, and whether it is yearly.
        rows: Where each of those lies among the engine's inputs, which have the yearly ones last.
    """

    def __init__(self, parameters: Any, n_years: int, without_data: Collection[str] = ()) -> None:
        self.without_data, self._vectors = set(without_data), list[Linear]()
        self._by_key = list[str]()
        self.outline = tree.split(parameters, self._take)
        if self._by_key:
            uses = Counter(u.name for v in self._vectors for u in v.unknowns)
            if taken := [name for name in self._by_key if uses[name] > 1]:
                raise InputError(f"the model has a parameter {taken[0]} already; rename yours")
        self.forms = tuple((v.scale, v.design.shape[-2], v.design.ndim == 3) for v in self._vectors)
        made = sorted((u for v in self._vectors for u in v.unknowns), key=lambda u: -u.order)
        self.entries = sorted({u.name: u for u in made}.values(), key=lambda u: u.order)
        self.position = {entry.name: j for j, entry in enumerate(self.entries)}

        n_shared = sum(size for _, size, is_yearly in self.forms if not is_yearly)
        self.rows, ends = [], [0, n_shared]
        for _, size, is_yearly in self.forms:
            self.rows.append(slice(ends[is_yearly], ends[is_yearly] + size))
            ends[is_yearly] += size
        self.inputs = InputMap(n_shared, ends[1] - n_shared, n_years)
        shared = np.zeros((n_shared, len(self) + 1))  # the offsets are its last column
        for vector, rows in zip(self._vectors, self.rows, strict=True):
            positions = [self.position[unknown.name] for unknown in vector.unknowns]
            if vector.design.ndim == 2:
                shared[rows, -1] = vector.offset
                if len(set(positions)) == len(positions):
                    shared[rows, positions] = vector.design
                else:
                    np.add.at(shared[rows].T, positions, vector.design.T)
                continue
            years, entries, columns = (vector.design != 0).nonzero()
            weights, own = vector.design[years, entries, columns], np.arange(rows.start, rows.stop)
            self.inputs.add(own[entries], np.array(positions)[columns], weights, years)
            self.inputs.set_offset(own, vector.offset, np.arange(n_years)[:, None])
        entries, columns = (shared[:, :-1] != 0).nonzero()
        self.inputs.add(entries, columns, shared[entries, columns])
        self.inputs.set_offset(np.arange(n_shared), shared[:, -1])

    def _take(self, key: str, leaf: Any) -> Any:
        if isinstance(leaf, Unknown):
            leaf = Linear([leaf], _ONE, 0.0, leaf.scale)
        if not isinstance(leaf, Linear):
            if leaf is None or isinstance(leaf, Real):
                return None
            raise InputError(f"parameter {key} must be such as positive(0.3), not {leaf!r}")
        if not all(unknown.name for unknown in leaf.unknowns):
            many = len(leaf.unknowns) > 1
            named = enumerate(leaf.unknowns)
            unknowns = [u if u.name else replace(u, name=key + f"[{i}]" * many) for i, u in named]
            self._by_key += [u.name for u in unknowns if u not in leaf.unknowns]
            leaf = replace(leaf, unknowns=unknowns)
        self._vectors.append(leaf)
        return leaf.scale, leaf.design.shape[-2], leaf.design.ndim

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def names_by_vector(self) -> list[list[str]]:
        """The unknowns behind each of `forms`."""
        return [[unknown.name for unknown in vector.unknowns] for vector in self._vectors]

    @property
    def has_constants(self) -> bool:
        """Whether any vector has an offset."""
        return any(np.any(vector.offset) for vector in self._vectors)

    def without_starts(self) -> "ParameterTable":
        """A copy for other data, in which a parameter that is not held has no default start."""
        other = copy.copy(self)
        other.entries = [e if e.held else replace(e, start=math.nan) for e in self.entries]
        return other

    def values(self, parameters: Floats) -> Any:
        """What the equations see as `p`, in numbers. A yearly vector has a row a year."""
        table = self.inputs.apply(parameters)
        with np.errstate(over="ignore"):  # a failed search may end anywhere
            leaves = [
                both_scales(scale, table[:, rows] if is_yearly else table[0, rows], np)
                for (scale, _, is_yearly), rows in zip(self.forms, self.rows, strict=True)
            ]
        return tree.rebuild(self.outline, iter(leaves), "parameter")

    def knows(self, name: str) -> bool:
        """Whether `working_values` would find this name."""
        return name in self.position or name.partition("_")[2] in self.position

    def working_values(self, natural: Mapping[str, float]) -> dict[int, float]:
        """A user's values by position. A name such as `log_theta` gives the working value."""
        values: dict[int, float] = {}
        for name, value in natural.items():
            if name in self.without_data:
                continue
            if not isinstance(value, Real) or isinstance(value, bool) or math.isnan(value):
                raise InputError(f"the value of {name} must be a number, not {value!r}")
            scale, _, rest = name.partition("_")
            if name in self.position:
                values[self.position[name]] = _working(self.entries[self.position[name]], value)
            elif rest in self.position and self.entries[self.position[rest]].scale == scale:
                values[self.position[rest]] = float(value)
            else:
                raise unknown_name("parameter", name, self.position)
        return values

    def starting_values(self, start: Fit | Mapping[str, float] | None = None) -> Floats:
        """The default starts, changed by a user's values or by a related fit's estimates."""
        values = np.array([entry.start for entry in self.entries], dtype=float)
        if isinstance(start, Fit):
            for j, entry in enumerate(self.entries):
                known = start.parameters.get(entry.name)
                if known and known.scale == entry.scale and math.isfinite(known.working):
                    values[j] = known.working
        elif start:
            for j, value in self.working_values(start).items():
                values[j] = value
        return values

    @cached_property
    def space(self) -> Space:
        """The limits, closed on the values that the model itself holds."""
        limits = [(e.start, e.start) if e.held else e.limits for e in self.entries]
        lower, upper = np.array(limits, dtype=float).reshape(-1, 2).T.copy()
        spreads = np.array([entry.is_spread for entry in self.entries], dtype=bool)
        is_stiff = [entry.limits == OBSERVATION_SD_LIMITS for entry in self.entries]
        steady = np.where(is_stiff, _STEADY_OBSERVATION_SD, -math.inf)
        return Space(lower, upper, spreads, steady=steady)

    def holding(self, fixed: Mapping[str, float]) -> Space:
        """The limits, closed on a user's values too."""
        lower, upper = self.space.lower.copy(), self.space.upper.copy()
        for j, value in self.working_values(fixed).items():
            lower[j] = upper[j] = value
        return replace(self.space, lower=lower, upper=upper)


def _working(entry: Unknown, natural: float) -> float:
    """The working value. The very end of a range, such as θ = 0, is the parameter's limit."""
    ends = {"log": (0, math.inf), "atanh": (-1, 1), "logit": (0, 1), "log-above-one": (1, math.inf)}
    low, high = ends.get(entry.scale, UNLIMITED)
    if low < natural < high:
        return to_working(entry.scale, natural)
    limit = entry.limits[0] if natural == low else entry.limits[1] if natural == high else math.nan
    if not math.isfinite(limit):
        raise InputError(f"{entry.name} must lie between {low} and {high}, not {natural}")
    return limit
