"""One replicate of a simulation test: simulate a data set, and give it to each estimator."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import mse
from mse.core.arrays import Floats
from mse.core.errors import ConvergenceError, InputError
from mse.core.fit import QUANTITIES, Fit
from mse.core.fitting import fit
from mse.core.protocols import Estimator, OperatingModel
from mse.core.simulation import Simulation, Truth
from mse.study.replicate import StepFailed, guarded

USABLE = ("converged", "converged at a limit")
STATUSES = (*USABLE, "not converged", "failed")
_NUMBERS = (
    *("nll", "theta", "theta_log_se", "theta_lower", "theta_upper"),
    *("profile_lower", "profile_upper"),
)
BLANK_FIT = {"status": "failed", "message": ""} | dict.fromkeys(_NUMBERS, math.nan)
SERIES = (*QUANTITIES, *(f"{quantity}_log_se" for quantity in QUANTITIES))


@dataclass(frozen=True)
class Refits:
    """The runner's task. It gives the tables "truth", "fits" and "estimates"."""

    truth: OperatingModel
    estimators: Mapping[str, Estimator]
    profile_theta: bool

    def __call__(self, _index: int, rng: np.random.Generator) -> dict[str, dict[str, Any]]:
        """Simulate, and refit."""
        simulation = simulate(self.truth, rng)
        years, truth = simulation.stock.years, simulation.truth
        rows, series = [], {}
        for name, estimator in self.estimators.items():
            row, estimates = self._refit(estimator, simulation)
            rows.append({"model": name} | BLANK_FIT | row)
            if estimates:
                series[name] = estimates
        true = {quantity: np.asarray(getattr(truth, quantity), float) for quantity in QUANTITIES}
        return {
            "truth": {"year": years, **true, "theta": float(truth.theta)},
            "fits": {key: [row[key] for row in rows] for key in rows[0]},
            "estimates": {
                "model": [name for name in series for _ in years],
                "year": np.tile(years, len(series)),
                **{key: np.ravel([one[key] for one in series.values()]) for key in SERIES},
            },
        }

    def _refit(
        self, estimator: Estimator, simulation: Simulation
    ) -> tuple[dict[str, Any], dict[str, Floats]]:
        try:
            with guarded():
                fitted = fit(simulation.stock, estimator)
            row: dict[str, Any] = {"status": fitted.status, "message": _one_line(fitted.message)}
            if fitted.status == "not converged":
                return row, {}
            if fitted.status not in USABLE:
                raise InputError(f"the fit has the unknown status {fitted.status!r}")
            estimates = _checked_series(fitted, simulation)
            row |= {"nll": float(fitted.nll)} | _theta(fitted)
        except (Exception, SystemExit) as error:
            return {"message": reason_of(error)}, {}
        if self.profile_theta and "theta" in row:
            row |= _profile(fitted)
        return row, estimates


@dataclass(frozen=True)
class RealData:
    """An operating model that gives the real data, so that they are fitted as a replicate is."""

    fit: Fit
    name: str = "the real stock"

    def simulate(self, _rng: np.random.Generator) -> Simulation:
        """The fit's own stock."""
        series = {quantity: getattr(self.fit, quantity).estimate for quantity in QUANTITIES}
        return Simulation(self.fit.stock, Truth(**series))


def simulate(truth: OperatingModel, rng: np.random.Generator) -> Simulation:
    """One data set, whose truth has a value for each year."""
    simulation = truth.simulate(rng)
    if not isinstance(simulation, Simulation):
        kind = type(simulation).__name__
        raise InputError(f"operating model {truth.name} returned {kind}, not a Simulation")
    for quantity in QUANTITIES:
        if np.shape(getattr(simulation.truth, quantity)) != simulation.stock.years.shape:
            raise InputError(f"operating model {truth.name} must give {quantity} for each year")
    return simulation


def _checked_series(fitted: Fit, simulation: Simulation) -> dict[str, Floats]:
    """The estimates, unless they are junk. A model may leave out the first or last years."""
    years, columns = simulation.stock.years, {}
    if not np.array_equal(fitted.years, years):
        raise InputError("the fit is of other years than the data")
    for quantity in QUANTITIES:
        series = getattr(fitted, quantity)
        estimate, log_se = np.asarray(series.estimate, float), np.asarray(series.log_se, float)
        if estimate.shape != years.shape or log_se.shape != years.shape:
            raise InputError(f"{quantity} does not have one value for each year")
        given = np.flatnonzero(~np.isnan(estimate))
        if len(given):
            span = slice(given[0], given[-1] + 1)
            scored = np.asarray(getattr(simulation.truth, quantity))[span] > 0
            if not ((estimate[span] > 0) & (estimate[span] < np.inf))[scored].all():
                raise InputError(f"{quantity} is not a positive number in every year")
        elif quantity == "ssb":
            raise InputError("ssb is missing in every year")
        columns[quantity] = estimate
        columns[f"{quantity}_log_se"] = np.where((log_se >= 0) & (log_se < np.inf), log_se, np.nan)
    return columns


def _theta(fitted: Fit) -> dict[str, float]:
    theta = fitted.parameters.get("theta")
    if theta is None or theta.fixed:
        return {}
    estimate = float(theta.estimate)
    if not 0 <= estimate < math.inf:
        raise InputError(f"theta is {estimate}")
    if not (0 <= theta.working_se < math.inf and estimate > 0):
        return {"theta": estimate}
    lower, upper = map(float, theta.interval)
    log_se = float(theta.se) / estimate
    return {"theta": estimate, "theta_log_se": log_se, "theta_lower": lower, "theta_upper": upper}


def _profile(fitted: Fit) -> dict[str, Any]:
    """The profile interval, whose open sides reach 0 and infinity. Without it the fit stands."""
    try:
        with guarded():
            profile = mse.profile(fitted, "theta")
    except (Exception, SystemExit) as error:
        return {"message": f"{_one_line(fitted.message)} No profile: {reason_of(error)}".strip()}
    return {
        "profile_lower": 0.0 if profile.lower is None else float(profile.lower),
        "profile_upper": math.inf if profile.upper is None else float(profile.upper),
    }


def reason_of(error: BaseException) -> str:
    """An error in one line."""
    ours = isinstance(error, InputError | ConvergenceError | StepFailed)
    return _one_line(error if ours else f"{type(error).__name__}: {error}")


def _one_line(text: object) -> str:
    return " ".join(str(text).split())[:500].encode(errors="replace").decode()
