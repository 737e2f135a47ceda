"""From a stated model to the fields that every `Fit` has."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.common.parameters import ParameterTable
from estimators.engine.laplace import Laplace, Path
from estimators.engine.model import Floats
from estimators.engine.optimum import Optimum, minimise
from estimators.engine.space import Space
from estimators.engine.uncertainty import standard_errors
from mse.core.fit import QUANTITIES, Series
from mse.core.parameter import Parameter

_ADVICE = {
    "no mode": "the states have no best value at the starting values; check that each cohort has "
    "data, or give other starting values",
    "stalled": "no step improves the likelihood, though the gradient is not zero{blame}; try "
    "other starting values, or fix or couple those parameters",
    "spike": "the search ran into a spurious spike, where the states' Hessian turns "
    "singular{blame}; try a simpler model, or fix the variance of the deviations",
    "too slow": "the search did not settle{blame}; fix or couple those parameters",
    "singular": "the data cannot tell some parameters apart{blame}; fix or couple one of them",
}


@dataclass(frozen=True, eq=False)
class Start:
    """Where one attempt begins. `curvature` is the Hessian of a related fit, if there is one."""

    parameters: Floats
    path: Path
    curvature: Floats | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """One model on one stock. The model's `derived` are log SSB, log Fbar and log recruitment."""

    laplace: Laplace
    table: ParameterTable
    space: Space

    def attempt(self, start: Start, with_covariance: bool) -> Optimum:
        """Minimise from one start."""
        point = self.laplace.start(self.space.clip(start.parameters), start.path, tolerance=1e-3)
        return minimise(self.laplace, point, self.space, start.curvature, with_covariance)

    def solve(self, starts: Iterable[Start], with_covariance: bool) -> Optimum:
        """The first optimum that converges, or else the failure that came closest.

        A level ridge is a true optimum, though of no use, so a worse one does not replace it.
        """
        failures, ridge = [], None
        for start in starts:
            optimum = self.attempt(start, with_covariance)
            excess = -math.inf if ridge is None else optimum.point.value - ridge.point.value
            if optimum.ending == "converged" and excess < 1e-3:
                return optimum
            if optimum.ending == "singular" and excess < 1e-3:
                ridge = optimum
                if excess > -1e-3:  # found twice
                    break
            failures.append(optimum)
        return ridge or min(failures, key=self.max_gradient)

    def max_gradient(self, optimum: Optimum) -> float:
        """The largest gradient within the limits."""
        has_mode = math.isfinite(optimum.point.value)
        return self.space.max_gradient(optimum.point) if has_mode else math.inf

    def fit_fields(self, optimum: Optimum, n_years: int, first_row: int = 0) -> dict[str, Any]:
        """Status, likelihood, parameters and series, as keywords of `Fit`.

        Args:
            n_years: The stock's years. Those that the model does not cover get NaN.
            first_row: The position among them of the model's first year.
        """
        laplace, point, covariance = self.laplace, optimum.point, optimum.covariance
        logs, errors = np.full((2, n_years, len(QUANTITIES)), np.nan)
        rows = slice(first_row, first_row + laplace.n_years)
        if math.isfinite(point.value):
            laplace.hold(point)
            logs[rows] = laplace.run(laplace.trace.derived.tape)[:3, : laplace.n_years].T
            if covariance is not None:
                errors[rows] = standard_errors(laplace, point, covariance)[:, :3]
        status, message = self._verdict(optimum)
        return {
            "status": status,
            "message": message,
            "nll": point.value if math.isfinite(point.value) else math.nan,
            "max_gradient": self.max_gradient(optimum),
            "parameters": self.parameters(optimum),
            "covariance": covariance,
        } | {name: Series(np.exp(logs[:, i]), errors[:, i]) for i, name in enumerate(QUANTITIES)}

    def parameters(self, optimum: Optimum) -> dict[str, Parameter]:
        """The estimates by name."""
        variances = np.zeros(len(self.table))
        if optimum.covariance is not None:
            variances = optimum.covariance.diagonal()
        columns = (
            optimum.point.parameters.tolist(),
            np.where(variances > 0, np.sqrt(np.abs(variances)), np.nan).tolist(),
            self.space.free.tolist(),
            (optimum.at_limit | optimum.inert).tolist(),
        )
        return {
            entry.name: Parameter(value, se, entry.scale, not free, at_limit)
            for entry, value, se, free, at_limit in zip(self.table.entries, *columns, strict=True)
        }

    def _verdict(self, optimum: Optimum) -> tuple[str, str]:
        entries = self.table.entries
        if optimum.ending != "converged":
            names = ", ".join(entries[j].name for j in optimum.culprits)
            blame = f" (mainly {names})" if names else ""
            return "not converged", _ADVICE[optimum.ending].format(blame=blame)
        is_low = optimum.point.parameters <= self.space.lower
        remarks = [
            f"{entries[j].name} is at its {'lower' if is_low[j] else 'upper'} limit"
            for j in np.flatnonzero(optimum.at_limit)
        ] + [f"{entries[j].name} has no effect" for j in np.flatnonzero(optimum.inert)]
        return ("converged at a limit" if remarks else "converged"), "; ".join(remarks)
