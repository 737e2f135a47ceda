"""WHAM's population: log N = log(recruits or survivors) + σ·shock, after the first year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import casadi as ca

from estimators.catch_at_age.cohorts import Cohorts, Parts
from estimators.catch_at_age.tracing import Year
from estimators.common import densities, population
from estimators.engine.model import Symbols
from estimators.separable.model import SeparableShape
from mse.core.config import RecruitmentKind

SCALARS = ("log_first_r", "log_sd_r", "log_sd_n", "log_a", "log_b")


@dataclass(frozen=True)
class WhamShape(SeparableShape):
    """Recruitment is always a random effect. With `random_survival` the older ages are too."""

    recruitment: RecruitmentKind
    random_survival: bool

    @property
    def n_shocks(self) -> int:
        """One for recruitment, then one for each older age."""
        return self.outline.n_ages if self.random_survival else 1

    def sizes(self) -> tuple[dict[Any, int], dict[Any, int], dict[Any, int]]:
        """The fleets', and the parameters of the process. Constant recruitment is `log_a`."""
        data, shared, yearly = super().sizes()
        return data, shared | dict.fromkeys(SCALARS, 1), yearly

    def population(
        self, state: Parts, shocks: Symbols, data: Parts, inputs: Parts, log_f: list[Symbols]
    ) -> Year:
        """The first year's numbers are parameters, so its shocks act on nothing."""
        is_first = data["is_first"]

        def log_recruits(log_parents: Symbols) -> Symbols:
            if self.recruitment == "constant":
                median = inputs["log_a"]
            elif self.recruitment == "random-walk":
                median = state["log_last_r"]
            else:
                curve = self.recruitment, log_parents, inputs["log_a"], inputs["log_b"]
                median = population.log_recruits(*curve)
            drawn = median + ca.exp(inputs["log_sd_r"]) * shocks[0]
            return is_first * inputs["log_first_r"] + (1 - is_first) * drawn

        deviations = ca.SX.zeros(self.outline.n_ages - 1)
        if self.random_survival:
            deviations = (1 - is_first) * ca.exp(inputs["log_sd_n"]) * shocks[1:]
        f, log_older = sum(map(ca.exp, log_f)), state["log_older"] + deviations
        return Year(
            Cohorts(self.outline, state, data, f, log_older, log_recruits),
            costs={"process": ca.sum1(densities.standard_cost(shocks))},
            residuals=[shocks],
            report={"deviations": deviations},
        )
