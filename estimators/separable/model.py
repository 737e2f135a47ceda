"""The separable model: F = level·selectivity for each fishing fleet, and I = q·selectivity·N."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import casadi as ca

from estimators.catch_at_age.cohorts import Cohorts, Parts, SurveyShape
from estimators.catch_at_age.tracing import Shape, Year
from estimators.engine.model import Symbols
from estimators.separable import compositions
from estimators.separable.compositions import Composition
from estimators.separable.selectivity import CurveShape


@dataclass(frozen=True)
class FleetShape:
    """A survey, or with None a fishing fleet, and the positions of the curves of its blocks."""

    survey: SurveyShape | None
    curves: tuple[int, ...]


@dataclass(frozen=True)
class SeparableShape(Shape):
    """Fishing and observation. A subclass says how the stock renews itself."""

    fleets: tuple[FleetShape, ...]
    curves: tuple[CurveShape, ...]
    composition: Composition

    @abstractmethod
    def population(
        self, state: Parts, shocks: Symbols, data: Parts, inputs: Parts, log_f: list[Symbols]
    ) -> Year:
        """The cohorts under each fishing fleet's F, with the cost of their own process."""

    def sizes(self) -> tuple[dict[Any, int], dict[Any, int], dict[Any, int]]:
        """The data, shared inputs and yearly inputs of the fleets."""
        data: dict[Any, int] = {}
        shared: dict[Any, int] = {("curve", j): len(c.logged) for j, c in enumerate(self.curves)}
        for i, fleet in enumerate(self.fleets):
            n_ages = fleet.survey.size if fleet.survey else self.outline.n_ages
            own = compositions.data_sizes(self.composition, n_ages)
            own |= {"in_block": len(fleet.curves), "log_reach": n_ages}
            data |= {(name, i): size for name, size in own.items()}
            shared["log_composition_sd", i] = 1
        return data, shared, {("log_level", i): 1 for i in range(len(self.fleets))}

    def year(self, state: Parts, shocks: Symbols, data: Parts, inputs: Parts) -> Year:
        """The equations."""
        curves = [curve.log_selectivity(inputs["curve", j]) for j, curve in enumerate(self.curves)]
        log_rates = []  # F or catchability, at age
        for i, fleet in enumerate(self.fleets):
            logs = ca.horzcat(*(curves[j] for j in fleet.curves))
            logs = logs @ data["in_block", i] if len(fleet.curves) > 1 else logs
            if fleet.survey:
                logs = logs[fleet.survey.first : fleet.survey.first + fleet.survey.size]
            log_rates.append(inputs["log_level", i] + logs + data["log_reach", i])

        n_fishing = sum(fleet.survey is None for fleet in self.fleets)
        year = self.population(state, shocks, data, inputs, log_rates[:n_fishing])
        cohorts: Cohorts = year.cohorts
        for i, (fleet, log_rate) in enumerate(zip(self.fleets, log_rates, strict=True)):
            fish = cohorts.log_surveyed(fleet.survey) if fleet.survey else cohorts.log_mean_numbers
            own = {name: data[name, i] for name in compositions.data_sizes(self.composition, 0)}
            year.costs[i], residuals = compositions.misfit(
                self.composition, log_rate + fish, own, inputs["log_composition_sd", i]
            )
            year.residuals.append(residuals)
            year.report["log_rate", i], year.report["log_fish", i] = log_rate, fish
        return year
