"""SAM and its variants in natural mortality: one year's equations.

Numbers in brackets are the equations of Aldrin et al. (2021), Fisheries Research 243, 106071. Those
marked 2020 are of Aldrin et al. (2020), who set SAM (Nielsen and Berg 2014) beside them. Model M1
is [1] to [8] and [11] to [16], with no ε. `switches.py` has the table of models.
"""

from typing import Any

import casadi as ca
from casadi import log

from estimators.components import fishing, mortality, observation, recruitment, survival
from estimators.components.population import Population
from estimators.engine.model import Symbols
from estimators.framework import Model, Year
from estimators.sam import extensions, first_year


class Equations(Model):
    """Every innovation is standard normal, and the Laplace approximation is taken in those."""

    def year(self, now: Year, data: Any, p: Any) -> dict[str, Symbols]:
        """From this year's log N and log F to its data, and to next year's."""
        data, following = extensions.modelled_biology(now, data, p)
        switches, (first, stop) = data.switches, data.fbar_columns

        # Fishing mortality. Ages may share one, as the two oldest do in [15].
        fisheries = [fishing.at_age(now.log_f, fishery) for fishery in data.fisheries]
        f: Symbols = sum(fishery.f for fishery in fisheries)

        # Natural mortality, M = θ·M* + ε: [13], and [12] of 2020.
        expected_m = self.expected_mortality(now, data, p)
        z = now.z if switches.correlated else now.epsilon_m
        m = expected_m + mortality.deviations(
            switches.deviations, z, p.sd_m, expected_m, data.natural_mortality
        )
        m -= extensions.survival_shift(data, p)
        # In SAM, catches, surveys and spawners do not see ε: [23], [27] and [29] of 2020.
        seen_m = m if switches.seen_by_data else expected_m

        before_spawning = data.m_before_spawning * seen_m
        before_spawning += sum(each.f_before_spawning * each.f for each in fisheries)
        mature_weight = data.maturity * data.stock_weight
        ssb = survival.spawning_biomass(now.log_n, before_spawning, mature_weight)
        fbar = ca.sum1(f[first:stop]) / (stop - first)
        now.derive(ssb=ssb, fbar=fbar, log_recruitment=now.log_n[0])
        now.derive(log_numbers=now.log_n, fishing_mortality=f, natural_mortality=m)

        # The data, [3] to [8].
        stock = Population(
            now.log_n, f + seen_m, fisheries, data.stock_weight, ssb, fbar, data.z_may_vanish
        )
        for number, series in enumerate(data.series):
            self.observe(now, data, p, stock, number, series)
        following |= extensions.tags_and_components(now, data, p, stock)
        first_year.charge(now, data, p, f + expected_m)

        # Survival, N[a+1] = exp(-F - M)·N[a], and the plus group: [1] and [2].
        log_survivors = survival.log_survivors(now.log_n, f + m, data.plus_group)
        log_ssbs = recruitment.log_ssb_history(log(ssb), now.past_log_ssb, now.is_first)
        log_recruits = self.next_recruits(now, data, p, log_ssbs[-1])
        following["log_n"] = ca.vertcat(log_recruits, log_survivors)
        following["past_log_ssb"] = log_ssbs[:-1]
        following["log_f"] = self.next_fishing(now, data, p)
        if switches.correlated:
            following["z"] = mortality.next_correlated(
                z, now.epsilon_m, p.atanh_phi_m, p.atanh_rho_m
            )
        return following

    def expected_mortality(self, now: Year, data: Any, p: Any) -> Symbols:
        """θ·M* at each age, [13]."""
        return p.theta * data.natural_mortality

    def next_recruits(self, now: Year, data: Any, p: Any, log_parents: Symbols) -> Symbols:
        """Next year's log recruitment: a random walk, [11] and [12], or about a level or curve."""
        kind, own, log_r = data.recruitment.kind, p.recruitment, now.log_n[0]
        shift = extensions.centre_shift(data.recruitment.centre, own.sd)
        if kind in ("random-walk", "ar1"):
            median = log_r if kind == "random-walk" else own.log_a + own.b * (log_r - own.log_a)
            return median + shift + own.sd * now.epsilon_r

        # Recruits of age 0 depend on their own year's SSB. So they are charged in the year in
        # which they appear, and the step to next year's is free.
        if kind == "constant":
            median = own.log_level
        else:
            median = recruitment.log_recruits(kind, log_parents, own, data.recruitment.depensation)
        now.expect(
            (log_r - median - shift) / own.sd,
            own.log_sd,
            where=data.recruitment.is_charged,
            heavy_tails=data.recruitment.heavy_tails,
            label="recruitment",
            ages=data.ages[:1],
        )
        return log_r + now.epsilon_r

    def next_fishing(self, now: Year, data: Any, p: Any) -> Symbols:
        """Next year's log F: a random walk whose steps are correlated over ages, [14] and [16]."""
        if data.fishing.is_separable:
            return fishing.next_separable(now, now.log_f, now.epsilon_f, p.fishing)
        drift = -p.fishing.sd * p.fishing.sd / 2 if data.switches.drift_free_f else 0
        return now.log_f + drift + fishing.changes(now.epsilon_f, data.fishing, p.fishing)

    def observe(
        self, now: Year, data: Any, p: Any, stock: Population, number: int, series: Any
    ) -> None:
        """log observed = log predicted + N(-u·σ²/2, σ²): [5] to [8]."""
        own, ages = p.series[number], slice(series.first, series.first + series.size)
        if series.measures == "catch at age" and not series.is_sum:
            # C = F/Z·(1 - exp(-Z))·N, [4], over any multiplier.
            log_f = stock.fisheries[series.fisheries[0]].log_f
            log_predicted = (log_f + stock.log_mean_numbers)[ages] - own.log_multiplier
        elif series.measures == "numbers at age":
            # I = Q·N·exp(-t·Z), [3] and [7], with any power on the abundance.
            counted = stock.log_at_ages(series.time, series.first, series.size, series.plus_group)
            log_predicted = own.log_catchability + own.power * counted
        else:
            log_predicted = extensions.log_prediction(now, series, own, stock)

        errors = extensions.special_errors(data, p, stock, number, log_predicted)
        errors = errors or observation.lognormal_errors(series, own, log_predicted)
        observation.observe(now, series, errors, log_predicted, data.switches.mean_unbiased)
        now.report(("log_predicted", number), log_predicted)
        now.report(("log_sd", number), errors.log_sd)
