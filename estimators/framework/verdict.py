"""What is wrong with a start, and how a search ended, in the model's own names."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.engine.laplace import Laplace
from estimators.engine.model import Ints
from estimators.engine.optimum import Optimum
from estimators.engine.space import Space
from estimators.framework.table import ParameterTable
from estimators.framework.tracing import Traced
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.parameter import Parameter
from mse.core.spans import spans

_ADVICE = {
    "no mode": "the states have no best value at the starting values; check that each state or "
    "cohort has data, or give other starting values",
    "stalled": "no step improves the likelihood, though the gradient is not zero{blame}; try "
    "other starting values, or fix or couple those parameters",
    "spike": "the search ran into a spurious spike, where the states' Hessian turns "
    "singular{blame}; try a simpler model, or fix the variance of the deviations",
    "too slow": "the search did not settle{blame}; fix or couple those parameters",
    "singular": "the data cannot tell some parameters apart{blame}; fix or couple one of them",
}


def check_start(
    traced: Traced, table: ParameterTable, laplace: Laplace, start: Any, years: Ints
) -> None:
    """Refuse a parameter that nothing uses, and name the first thing that is not a number."""
    for vector, names in zip(traced.vectors, table.names_by_vector, strict=True):
        if names and not traced.is_used(vector):
            raise InputError(f"the equations do not use the parameter {names[0]}")
    transition, states = traced.transition
    path = laplace.followed(start.parameters, start.path)
    report = traced.report.unpack(laplace.run(laplace.trace.report)[:, : len(years)].T)
    reached, _ = laplace.linearised_at(start.parameters, path, transition)
    suspects = {f"the likelihood of {s}": report["nll", s] for s in traced.record.nll}
    suspects |= {f"next year's {name}": x[:-1] for name, x in states.unpack(reached).items()}
    suspects |= {name: report[name] for name in ("ssb", "fbar")}
    bad = {what: np.flatnonzero(~np.isfinite(x).all(axis=1)) for what, x in suspects.items()}
    if first := [
        (rows[0], order, what) for order, (what, rows) in enumerate(bad.items()) if len(rows)
    ]:
        row, _, what = min(first)
        raise InputError(
            f"at the starting values, {what} is not a number in {years[row]}; look for the log of "
            "a number that is not positive or for Python's math module, or give other starts"
        )


def possible(fit: Fit) -> Fit:
    """The fit, as a failure if its best SSB or F is negative."""
    for name in ("ssb", "fbar") if fit.converged else ():
        if len(years := fit.years[getattr(fit, name).estimate < 0]):
            message = f"{name} is negative in {spans(years)}; keep it positive in the equations"
            return replace(fit, status="not converged", message=message)
    return fit


def max_gradient(space: Space, optimum: Optimum) -> float:
    """The largest gradient within the limits."""
    return space.max_gradient(optimum.point) if math.isfinite(optimum.point.value) else math.inf


def ending_fields(table: ParameterTable, space: Space, optimum: Optimum) -> dict[str, Any]:
    """Status, likelihood and parameters, as keywords of `Fit`."""
    point, covariance = optimum.point, optimum.covariance
    variances = np.zeros(len(table)) if covariance is None else covariance.diagonal()
    columns = (
        point.parameters.tolist(),
        np.where(variances > 0, np.sqrt(np.abs(variances)), np.nan).tolist(),
        space.free.tolist(),
        (optimum.at_limit | optimum.inert).tolist(),
    )
    status, message = _status(table, space, optimum)
    return {
        "status": status,
        "message": message,
        "nll": point.value if math.isfinite(point.value) else math.nan,
        "max_gradient": max_gradient(space, optimum),
        "covariance": covariance,
        "parameters": {
            entry.name: Parameter(value, se, entry.scale, not free, at_limit)
            for entry, value, se, free, at_limit in zip(table.entries, *columns, strict=True)
        },
    }


def _status(table: ParameterTable, space: Space, optimum: Optimum) -> tuple[str, str]:
    entries = table.entries
    if optimum.ending != "converged":
        names = ", ".join(entries[j].name for j in optimum.culprits)
        blame = f" (mainly {names})" if names else ""
        return "not converged", _ADVICE[optimum.ending].format(blame=blame)
    is_low = optimum.point.parameters <= space.lower
    remarks = [
        f"{entries[j].name} is at its {'lower' if is_low[j] else 'upper'} limit"
        for j in np.flatnonzero(optimum.at_limit)
    ] + [f"{entries[j].name} has no effect" for j in np.flatnonzero(optimum.inert)]
    return ("converged at a limit" if remarks else "converged"), "; ".join(remarks)
