"""One year of the population, in the order of the papers' equations.

Every shock is a standard normal, and the Laplace approximation is taken in those.
"""

import math
from functools import cached_property

import casadi as ca

from estimators.common import densities, population
from estimators.engine.model import Symbols
from estimators.state_space.shape import Shape

ANCHOR_SD = 2.0


class Population:
    """The states, mortalities and process densities of one year, as symbols."""

    def __init__(
        self, shape: Shape, state: Symbols, shocks: Symbols, data: Symbols, inputs: Symbols
    ) -> None:
        self.shape, self.switches = shape, shape.switches
        self.state, self.shocks = shape.state.split(state), shape.shocks.split(shocks)
        self.data, self.inputs = shape.data.split(data), shape.inputs.split(inputs)

        self.log_n = self.state["log_n"]
        log_f = ca.vertsplit(self.state["log_f"])
        # An unfished age has F = 0. Its log F is a placeholder that only masked cells use.
        self.log_f = ca.vertcat(*(0 if i is None else log_f[i] for i in shape.f_state))
        self.f = ca.vertcat(*(0 if i is None else ca.exp(log_f[i]) for i in shape.f_state))

        # M = θ·M* + ε
        theta = ca.exp(self.inputs["log_theta"]) if self.switches.estimate_theta else 1
        self.expected_m = theta * self.data["m"]
        self.z = self.state["z"] if self.switches.correlated else self.shocks["m"]
        self.m = self.expected_m + self._deviations()

        # What catches, surveys and spawners experience. In SAM that is not the M of survival.
        seen_m = self.m if self.switches.seen_by_data else self.expected_m
        self.seen_mortality = self.f + seen_m
        before_spawning = self.data["f_before"] * self.f + self.data["m_before"] * seen_m
        self.ssb = population.spawning_biomass(
            self.log_n, before_spawning, self.data["mature_weight"]
        )
        first, stop = shape.fbar
        self.fbar = ca.sum1(self.f[first:stop]) / (stop - first)

    def _deviations(self) -> Symbols:
        """ε at each age. The two oldest share one z."""
        if self.switches.deviations == "none":
            return 0
        sd, z = ca.exp(self.inputs["log_sd_m"]), self.z
        if self.switches.deviations == "lognormal":
            return self.expected_m * _with_oldest(ca.exp(sd * z - sd * sd / 2) - 1)
        if self.switches.deviations == "truncated":
            given = self.data["m"]
            bound = ca.vertcat(*ca.vertsplit(given)[:-2], ca.fmin(given[-2], given[-1]))
            width = math.sqrt(2) * sd
            return _with_oldest(width * ca.erfinv(ca.erf(z / math.sqrt(2)) * ca.erf(bound / width)))
        return _with_oldest(sd * z)

    def next_state(self) -> Symbols:
        """The transition."""
        shape, inputs, shock = self.shape, self.inputs, self.shocks["recruitment"]
        is_walk = shape.recruitment == "random-walk"
        recruits = self.log_n[0] + (ca.exp(inputs["log_sd_r"]) * shock if is_walk else shock)
        survivors = population.log_survivors(self.log_n, self.f + self.m, shape.plus_group)

        change, sd_f = self.shocks["f"], ca.exp(inputs["log_sd_f"])
        if shape.f_correlation == "ar1":
            change = densities.ar1_correlated(change, inputs["atanh_rho_f"])
        elif shape.f_correlation == "compound":
            change = densities.compound_correlated(change, inputs["atanh_rho_f"])
        drift = -sd_f * sd_f / 2 if self.switches.drift_free_f else 0

        parts = {"log_n": ca.vertcat(recruits, survivors)}
        parts["log_f"] = self.state["log_f"] + sd_f * change + drift
        if self.switches.correlated:  # z' = φ·z + √(1 - φ²)·N(0, R)
            fresh = densities.ar1_correlated(self.shocks["m"], inputs["atanh_rho_m"])
            parts["z"] = ca.tanh(inputs["atanh_phi_m"]) * self.z + fresh / ca.cosh(
                inputs["atanh_phi_m"]
            )
        if shape.spawner_lag:
            parts["past_log_ssb"] = self._log_ssb_history[:-1]
        return shape.state.join(parts)

    @cached_property
    def _log_ssb_history(self) -> Symbols:
        """This year's log SSB, then earlier years'. The first year's stands for those before it."""
        log_ssb = ca.log(self.ssb)
        past = self.state["past_log_ssb"]
        return (
            ca.vertcat(log_ssb, past + self.data["is_first"] * log_ssb) if past.numel() else log_ssb
        )

    @cached_property
    def recruitment_residual(self) -> Symbols:
        """The standardised error of recruitment.

        Apart from the random walk it is charged in the year in which the recruits appear, since
        at age 0 they depend on that year's own SSB. Their shock is then a free step, and the first
        year, whose recruits are free, is charged nothing.
        """
        shape, inputs = self.shape, self.inputs
        if shape.recruitment == "random-walk":
            return self.shocks["recruitment"]
        median = inputs["log_level"]
        if shape.recruitment != "constant":
            parents = self._log_ssb_history[-1]
            median = population.log_recruits(
                shape.recruitment, parents, inputs["log_a"], inputs["log_b"]
            )
        return (1 - self.data["is_first"]) * (self.log_n[0] - median) / ca.exp(inputs["log_sd_r"])

    @cached_property
    def process(self) -> tuple[Symbols, Symbols]:
        """The process's standardised residuals, and their negative log density."""
        shape, shocks = self.shape, self.shocks
        is_first, is_last = self.data["is_first"], self.data["is_last"]
        recruit_tails, *survival_tails = shape.process_heavy_tails
        residuals = [self.recruitment_residual, shocks["m"], shocks["f"]]
        cost = self._shock_cost(shocks["f"], shape.f_heavy_tails)
        for shock, tails in zip(ca.vertsplit(shocks["m"]), survival_tails, strict=False):
            acts_this_year = self.switches.seen_by_data and not self.switches.correlated
            cost += (
                densities.standard_cost(shock, tails)
                if acts_this_year
                else self._shock_cost(shock, tails)
            )

        if shape.recruitment == "random-walk":
            cost += self._shock_cost(shocks["recruitment"], recruit_tails)
        else:
            density = densities.standard_cost(self.recruitment_residual, recruit_tails)
            cost += (1 - is_first) * (density + self.inputs["log_sd_r"])
            cost += is_last * densities.standard_cost(shocks["recruitment"])
            residuals.append(is_last * shocks["recruitment"])
        if self.switches.correlated:  # the first year's z is N(0, R)
            white, log_det = densities.ar1_whitened(self.z, self.inputs["atanh_rho_m"])
            cost += is_first * (ca.sum1(densities.standard_cost(white)) + log_det)
            residuals.append(is_first * white)
        for age in shape.anchored:  # a priori, about the survivors of the next younger age
            expected = self.log_n[age - 1] - self.f[age - 1] - self.expected_m[age - 1]
            residual = (self.log_n[age] - expected) / ANCHOR_SD
            cost += is_first * (densities.standard_cost(residual) + math.log(ANCHOR_SD))
            residuals.append(is_first * residual)
        return ca.vertcat(*residuals), cost

    def _shock_cost(self, shocks: Symbols, heavy_tails: float) -> Symbols:
        """The last year's shocks lead nowhere, and must integrate to exactly one."""
        cost = densities.standard_cost(shocks, heavy_tails)
        return ca.sum1(
            cost - self.data["is_last"] * densities.laplace_error(heavy_tails)
            if heavy_tails
            else cost
        )


def _with_oldest(values: Symbols) -> Symbols:
    return ca.vertcat(values, values[-1])
