"""a4a's equations: exact cohorts, and lognormal numbers at age.

Log F, log recruitment, log catchability and log σ are yearly inputs, each a design matrix times
its coefficients.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import casadi as ca

from estimators.catch_at_age.cohorts import Cohorts, Parts, SurveyShape
from estimators.catch_at_age.tracing import Shape, Year
from estimators.common.densities import LOG_ROOT_2PI
from estimators.engine.model import Symbols


@dataclass(frozen=True)
class A4aShape(Shape):
    """The surveys, and the curve that recruitment is penalised towards, if there is one."""

    surveys: tuple[SurveyShape, ...]
    curve: str | None

    def sizes(self) -> tuple[dict[Any, int], dict[Any, int], dict[Any, int]]:
        """Fleet 0 is the catch, over all ages, and its `log_rate` is log F."""
        data: dict[Any, int] = {"is_penalised": 1, "sd_r": 1}
        yearly: dict[Any, int] = {"log_r": 1, "log_a": 1, "log_b": 1}
        for i, size in enumerate([self.outline.n_ages, *(survey.size for survey in self.surveys)]):
            data |= {("observed", i): size, ("log_value", i): size}
            yearly |= {("log_rate", i): size, ("log_sd", i): size}
        return data, {}, yearly

    def year(self, state: Parts, shocks: Symbols, data: Parts, inputs: Parts) -> Year:
        """The equations."""
        f = ca.exp(inputs["log_rate", 0])
        cohorts = Cohorts(
            self.outline, state, data, f, state["log_older"], lambda _: inputs["log_r"]
        )
        year = Year(cohorts, costs={}, residuals=[], report={})
        log_fish = [cohorts.log_mean_numbers, *map(cohorts.log_surveyed, self.surveys)]
        for i, fish in enumerate(log_fish):
            year.report["log_predicted", i] = log_predicted = inputs["log_rate", i] + fish
            errors = data["log_value", i] - log_predicted
            _add_normal(year, i, data["observed", i], errors, inputs["log_sd", i])
        if self.curve:
            error = inputs["log_r"] - self._log_median(cohorts.log_parents, inputs)
            _add_normal(year, "penalty", data["is_penalised"], error, ca.log(data["sd_r"]))
            year.report["deviation"] = error
        return year

    def _log_median(self, log_parents: Symbols, inputs: Parts) -> Symbols:
        """geomean R = a, ricker R = a·S·exp(-b·S), or bevholt R = a·S / (b + S)."""
        if self.curve == "geomean":
            return inputs["log_a"]
        if self.curve == "ricker":
            return inputs["log_a"] + log_parents - ca.exp(inputs["log_b"] + log_parents)
        return inputs["log_a"] - ca.log(1 + ca.exp(inputs["log_b"] - log_parents))


def _add_normal(year: Year, source: Any, mask: Symbols, errors: Symbols, log_sd: Symbols) -> None:
    residuals = mask * errors * ca.exp(-log_sd)
    year.costs[source] = 0.5 * ca.sumsqr(residuals) + ca.dot(mask, log_sd + LOG_ROOT_2PI)
    year.residuals.append(residuals)
