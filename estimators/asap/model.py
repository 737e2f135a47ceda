"""ASAP: one year's equations. It has no random effects, and its objective is penalised.

The penalties that are quadratic in the parameters themselves are set up in `assessment.py` and in
`Fleets`. Each is λ·(log deviation)² / (2·log(1 + CV²)), on the recruitment deviations, the changes
in F and catchability, and the distance of a parameter from its guess. The others are charged here.
"""

from typing import Any

import casadi as ca

from estimators.components import cohorts, compositions, selectivity
from estimators.engine.model import Symbols
from estimators.framework import Model, Year

_WEIGHT_OF_EXCESS_F = 1000.0


class Equations(Model):
    """Separable F, Beverton-Holt recruitment times a deviation, and exact cohorts."""

    def first_year(self, data: Any, p: Any) -> dict[str, Symbols]:
        """The first year's numbers above the first age are parameters."""
        return cohorts.first_states(data, p.log_first_numbers)

    def year(self, now: Year, data: Any, p: Any) -> dict[str, Symbols]:
        """From last year's survivors to this year's numbers, their data, and their survivors."""
        # F = Fmult[fleet, year]·selectivity[block, age]; and an index's q·selectivity.
        log_rates, fisheries = selectivity.log_rates(data, p), []
        for fishery in data.fisheries:
            own = cohorts.fishing(
                fishery, log_rates[fishery.series], data.series[fishery.series].reach
            )
            fisheries.append(own)
            # An F above the file's maximum adds 1000·(excess)².
            excess = (2 * _WEIGHT_OF_EXCESS_F) ** 0.5 * ca.fmax(ca.mmax(own.f) - data.maximum_f, 0)
            now.charge("penalty", 0.5 * excess**2, excess)

        # R = 4·h·R0·S / (S0·(1 - h) + (5·h - 1)·S)·exp(deviation), with steepness h.
        h, per_recruit = p.steepness, data.unfished_ssb_per_recruit
        r0 = p.scaler if data.scaler_is_recruitment else p.scaler / per_recruit
        per_parent = ca.exp(-cohorts.log_parents(now, data, fisheries, now.log_older))
        log_median = ca.log(4 * h * r0 / (r0 * per_recruit * (1 - h) * per_parent + 5 * h - 1))
        now.report("r0", r0)
        # One of ASAP's "likelihood constants", λ·Σ log median, does move the estimates.
        now.charge("penalty", data.median_weight * log_median)

        # Z = M + Σ F.
        log_n = ca.vertcat(log_median + p.deviation, now.log_older)
        stock = cohorts.population(now, data, fisheries, log_n)

        # The first year's numbers are tied to guesses, or to that year's own equilibrium.
        if first := data.first_numbers:
            expected = first.log_guess
            if expected is None:
                expected = log_median + _log_survivorship(stock.z, data.plus_group)
            residuals = now.is_first * first.stiffness * (log_n - expected)
            constant = now.is_first * first.weight * ca.sum1(expected)
            now.charge("penalty", constant + 0.5 * ca.sumsqr(residuals), residuals)

        for i, series in enumerate(data.series):
            # A catch is F/Z·(1 - exp(-Z))·N, and an index q·selectivity·N·exp(-t·Z).
            log_predicted = log_rates[i] + series.coverage.log_fish(stock)
            # Each total is lognormal, weighted by its λ, and each age composition multinomial.
            compositions.observe_total(now, series, log_predicted)
            compositions.observe_multinomial(now, series, log_predicted)
            now.report(("log_rate", i), log_rates[i])
            now.report(("log_predicted", i), log_predicted)

        return cohorts.next_states(now, data, stock)


def _log_survivorship(z: Symbols, plus_group: bool) -> Symbols:
    logs = -ca.cumsum(ca.vertcat(0, z[:-1]))
    if plus_group:
        logs[-1] -= ca.log(1 - ca.exp(-z[-1]))
    return logs
