"""a4a: one year's equations. It has no random effects.

Each of its five submodels is the design matrix of a formula times coefficients: fmodel and qmodel
are the series' `log_rate`, vmodel their `log_sd`, srmodel `log_recruits`, and n1model
`log_first_numbers`.
"""

from typing import Any

import casadi as ca

from estimators.components import cohorts
from estimators.engine.model import Symbols
from estimators.framework import Model, Year
from estimators.framework.distributions import Normal, standard_nll


class Equations(Model):
    """Exact cohorts, and lognormal numbers at age."""

    def first_year(self, data: Any, p: Any) -> dict[str, Symbols]:
        """The first year's numbers above the first age follow n1model."""
        return cohorts.first_states(data, p.log_first_numbers)

    def year(self, now: Year, data: Any, p: Any) -> dict[str, Symbols]:
        """From last year's survivors to this year's numbers, their data, and their survivors."""
        # log F follows fmodel, and log recruitment srmodel. Z = F + M.
        fisheries = [
            cohorts.fishing(each, p.series[each.series].log_rate, data.series[each.series].reach)
            for each in data.fisheries
        ]
        stock = cohorts.population(now, data, fisheries, ca.vertcat(p.log_recruits, now.log_older))

        for i, (series, own) in enumerate(zip(data.series, p.series, strict=True)):
            # The catch is F/Z·(1 - exp(-Z))·N, and an index Q·N·exp(-t·Z), with log Q of qmodel.
            log_predicted = own.log_rate + series.coverage.log_fish(stock)
            # log observed ~ N(log predicted, σ²), with log σ of vmodel.
            now.observe(series, Normal(log_predicted, own.sd, own.log_sd, of_logs=True))
            now.report(("log_predicted", i), log_predicted)

        # Under a curve, each year's recruitment is free, and lognormal about it with a given CV.
        if curve := data.curve:
            log_ssb = cohorts.log_parents(now, data, fisheries, now.log_older)
            deviation = p.log_recruits - self.log_median(curve.kind, log_ssb, p)
            residual = curve.applies * deviation / curve.sd
            nll = curve.applies * (standard_nll(residual) + ca.log(curve.sd))
            now.charge("penalty", nll, residual)
            now.report("deviation", deviation)

        # N[a+1] = N[a]·exp(-Z[a]), and the plus group.
        return cohorts.next_states(now, data, stock)

    def log_median(self, kind: str, log_ssb: Symbols, p: Any) -> Symbols:
        """geomean R = a, ricker R = a·S·exp(-b·S), or bevholt R = a·S / (b + S)."""
        if kind == "geomean":
            return p.log_a
        if kind == "ricker":
            return p.log_a + log_ssb - ca.exp(p.log_b + log_ssb)
        return p.log_a - ca.log(1 + ca.exp(p.log_b - log_ssb))
