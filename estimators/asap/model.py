"""ASAP's population: Beverton-Holt recruitment times a deviation, and exact cohorts.

The penalties that are not quadratic in the parameters are charged here.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import casadi as ca

from estimators.catch_at_age.cohorts import Cohorts, Parts
from estimators.catch_at_age.tracing import Year
from estimators.engine.model import Symbols
from estimators.separable.model import SeparableShape

_WEIGHT_OF_EXCESS_F = 1000.0


@dataclass(frozen=True)
class AsapShape(SeparableShape):
    """The settings that change the equations.

    Attributes:
        scaler_is_recruitment: Whether the curve's scale is unfished recruitment, or unfished SSB.
        median_weight: The weight of Σ log(median recruitment), one of ASAP's "constants".
        first_weight: The weight of the penalty on the first year's numbers.
        first_sd: Its standard deviation.
        first_at_equilibrium: Whether it ties them to the year's own equilibrium, or to guesses.
    """

    scaler_is_recruitment: bool
    maximum_f: float
    median_weight: float
    first_weight: float
    first_sd: float
    first_at_equilibrium: bool

    def sizes(self) -> tuple[dict[Any, int], dict[Any, int], dict[Any, int]]:
        """The fleets', and those of recruitment."""
        data, shared, yearly = super().sizes()
        return (
            data | {"unfished_ssb_per_recruit": 1, "log_first_guess": self.outline.n_ages},
            shared | {"log_scaler": 1, "log_steepness": 1},
            yearly | {"deviation": 1},
        )

    def population(
        self, state: Parts, shocks: Symbols, data: Parts, inputs: Parts, log_f: list[Symbols]
    ) -> Year:
        """R = 4·h·R0·S / (S0·(1 - h) + (5·h - 1)·S)·exp(deviation), with steepness h."""
        h, per_recruit = ca.exp(inputs["log_steepness"]), data["unfished_ssb_per_recruit"]
        r0 = ca.exp(inputs["log_scaler"]) / (1 if self.scaler_is_recruitment else per_recruit)
        half_saturation = r0 * per_recruit * (1 - h)

        def log_recruits(log_parents: Symbols) -> Symbols:
            median = 4 * h * r0 / (half_saturation * ca.exp(-log_parents) + 5 * h - 1)
            return ca.log(median) + inputs["deviation"]

        by_fleet = [ca.exp(logs) for logs in log_f]
        cohorts = Cohorts(
            self.outline, state, data, sum(by_fleet), state["log_older"], log_recruits
        )
        log_median = cohorts.log_n[0] - inputs["deviation"]
        excess = ca.vertcat(*(ca.fmax(ca.mmax(f) - self.maximum_f, 0) for f in by_fleet))
        residuals = [(2 * _WEIGHT_OF_EXCESS_F) ** 0.5 * excess]
        linear = self.median_weight * log_median
        if self.first_weight:
            expected = data["log_first_guess"]
            if self.first_at_equilibrium:
                expected = log_median + self._log_survivorship(cohorts.z)
            stiffness = data["is_first"] * self.first_weight**0.5 / self.first_sd
            residuals.append(stiffness * (cohorts.log_n - expected))
            linear += data["is_first"] * self.first_weight * ca.sum1(expected)
        penalty = linear + 0.5 * ca.sumsqr(ca.vertcat(*residuals))
        return Year(cohorts, {"penalty": penalty}, residuals, {"r0": r0})

    def _log_survivorship(self, z: Symbols) -> Symbols:
        logs = -ca.cumsum(ca.vertcat(0, z[:-1]))
        if self.outline.plus_group:
            logs[-1] -= ca.log(1 - ca.exp(-z[-1]))
        return logs
