"""WHAM: one year's equations.

They are those of the appendix to Miller et al.'s draft comparison of four models, for the ICES
Methods Working Group. Numbers in brackets are its equations; the others there have no number.
"""

from typing import Any

import casadi as ca

from estimators.components import cohorts, compositions, recruitment, selectivity
from estimators.engine.model import Symbols
from estimators.framework import Model, Year


class Equations(Model):
    """Every innovation is standard normal, and acts on the numbers of its own year."""

    def first_year(self, data: Any, p: Any) -> dict[str, Symbols]:
        """The first year's numbers are parameters, so its innovations act on nothing."""
        return cohorts.first_states(data, p.log_first_numbers[1:])

    def year(self, now: Year, data: Any, p: Any) -> dict[str, Symbols]:
        """From last year's survivors to this year's numbers, their data, and their survivors."""
        # F[f,y,a] = F[f,y]·s[f,a], with a free F[f,y] each year; and a survey's q[d]·s[d,a].
        log_rates = selectivity.log_rates(data, p)
        fisheries = [
            cohorts.fishing(fishery, log_rates[fishery.series], data.series[fishery.series].reach)
            for fishery in data.fisheries
        ]

        # log N[y,a] ~ N(f_a(N[y-1]), σ²). Above the first age, f_a is the log of the survivors.
        # Only m3 and m4 have a σ there.
        log_older = now.log_older
        if data.random_survival:
            deviations = (1 - now.is_first) * p.sd_survival * now.epsilon_n
            log_older = log_older + deviations
            now.report("deviations", deviations)

        # At the first age it is g: the appendix's constant μ, a random walk, or a curve.
        if data.recruitment == "constant":
            median = p.recruitment.log_level
        elif data.recruitment == "random-walk":
            median = now.log_last_r
        else:
            log_ssb = cohorts.log_parents(now, data, fisheries, log_older)
            median = recruitment.log_recruits(data.recruitment, log_ssb, p.recruitment)
        log_r = median + p.sd_recruitment * now.epsilon_r
        log_r = now.is_first * p.log_first_numbers[0] + (1 - now.is_first) * log_r

        # Z = M + Σ F[f].
        stock = cohorts.population(now, data, fisheries, ca.vertcat(log_r, log_older))

        for i, (series, log_rate) in enumerate(zip(data.series, log_rates, strict=True)):
            # A catch is F/Z·(1 - exp(-Z))·N, [1], and an index q·s·N·exp(-Z·φ).
            log_predicted = log_rate + series.coverage.log_fish(stock)
            # Their sums over age are lognormal with known variances. The catch's is in weight, [2].
            compositions.observe_total(now, series, log_predicted)
            # Their proportions at age are multinomial, [3], or in m2 and m4 logistic normal.
            if data.composition == "multinomial":
                compositions.observe_multinomial(now, series, log_predicted)
            else:
                compositions.observe_logistic_normal(now, series, log_predicted, p.series[i])
            now.report(("log_rate", i), log_rate)
            now.report(("log_predicted", i), log_predicted)

        # The survivors, N·exp(-Z), with the two oldest ages added up in the plus group.
        return cohorts.next_states(now, data, stock)
