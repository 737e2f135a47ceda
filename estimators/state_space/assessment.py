"""One model on one stock, ready to be fitted and to describe its optimum."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.common.cohort_analysis import Reconstruction
from estimators.common.solution import Problem, Start
from estimators.engine.laplace import Laplace, Point
from estimators.engine.model import Floats
from estimators.engine.optimum import Optimum
from estimators.state_space import guess
from estimators.state_space.couplings import Couplings
from estimators.state_space.data import data_table
from estimators.state_space.model import traced
from estimators.state_space.processes import fitted_processes
from estimators.state_space.shape import modelled_columns, shape_of
from estimators.state_space.variant import Variant
from mse.core.errors import ConvergenceError
from mse.core.fit import Fit
from mse.core.stock import Stock


@dataclass(frozen=True, eq=False)
class WarmStart:
    """What a `Fit` does not show, but a related fit starts faster with."""

    z: Floats
    curvature: Floats


class Assessment:
    """A model's equations joined to a stock's data."""

    def __init__(
        self,
        stock: Stock,
        variant: Variant,
        *,
        rough: Reconstruction | None = None,
        penalty_weight: float = 1.0,
    ) -> None:
        self.stock, self.variant = stock, variant
        self.shape = shape = shape_of(stock, variant)
        self.data, self.rough = data_table(stock, shape), rough or guess.rough_stock(stock)
        inputs = guess.starting_inputs(stock, shape, self.rough)
        self.couplings = couplings = Couplings(stock, variant, shape, self.data, inputs)
        self.table, penalty = couplings.table, couplings.penalty(penalty_weight)
        self.laplace = Laplace(traced(shape), self.data, couplings.inputs, len(self.table), penalty)
        self.hold({})

    def hold(self, fixed: Mapping[str, float]) -> "Assessment":
        """Fix parameters by name."""
        self.problem = Problem(self.laplace, self.table, self.table.space(fixed))
        return self

    def start_at(
        self,
        parameters: Floats,
        through: Reconstruction | None = None,
        z: Floats | None = None,
        curvature: Floats | None = None,
    ) -> Start:
        """A start at `parameters`, with states near `through` or else the cohort analysis."""
        parameters = self.problem.space.clip(parameters)
        inputs = self.couplings.inputs.apply(parameters)[0]
        path = guess.path_through(self.shape, inputs, through or self.rough, len(self.data), z)
        return Start(parameters, path, curvature)

    def start_with_oldest_f(self, f: float) -> Start:
        """The default start, had the cohort analysis taken this F for the oldest ages."""
        rough = guess.rough_stock(self.stock, f)
        inputs = guess.starting_inputs(self.stock, self.shape, rough)
        table = Couplings(self.stock, self.variant, self.shape, self.data, inputs).table
        return self.start_at(table.starting_values(None), rough)

    def log_ssb(self, point: Point) -> Floats:
        """By year. A year without spawners is the same at every point."""
        ssb = self.shape.report.unpack(self.laplace.report(point))["ssb"][:, 0]
        return np.log(np.maximum(ssb, 1e-300))

    def start_from(self, start: Fit | Mapping[str, float] | None) -> Start:
        """The default start, changed by a user's values or by what a related fit found."""
        parameters = self.table.starting_values(start)
        if not isinstance(start, Fit) or not self._covers_the_start(start):
            return self.start_at(parameters)
        through = Reconstruction(np.asarray(start.numbers), np.asarray(start.fishing_mortality))
        warm = start.warm_start
        if not isinstance(warm, WarmStart):
            return self.start_at(parameters, through, guess.standardised_deviations(start))
        is_alike = start.converged and list(start.parameters) == list(self.table.position)
        return self.start_at(parameters, through, warm.z, warm.curvature if is_alike else None)

    def _covers_the_start(self, fit: Fit) -> bool:
        tables = (fit.numbers, fit.fishing_mortality)
        return (
            fit.years[0] == self.stock.years[0]
            and np.array_equal(fit.stock.ages, self.stock.ages)
            and all(table is not None and np.isfinite(table).all() for table in tables)
        )

    def point_of(self, fit: Fit) -> Point:
        """The optimum of a fit of this very model and stock, found again."""
        start = self.start_from(fit)
        point = self.laplace.start(self.table.starting_values(fit), start.path)
        if not abs(point.value - fit.nll) < 1e-3:
            raise ConvergenceError(
                f"the states of this fit of {fit.model} cannot be found again: -log L is "
                f"{point.value:.4f}, not {fit.nll:.4f}; fit it anew"
            )
        return point

    def fit_fields(self, optimum: Optimum) -> dict[str, Any]:
        """Everything that a `Fit` says of an optimum."""
        fields = self.problem.fit_fields(optimum, len(self.data))
        point = optimum.point
        if math.isinf(point.value):
            return fields
        report = self.shape.report.unpack(self.laplace.report(point))
        parts = {fleet.name: report["cost", i].sum() for i, fleet in enumerate(self.stock.fleets)}
        parts["process"] = report["process_cost"].sum()
        penalty = self.laplace.penalty_value(point.parameters)
        parts |= {"laplace": point.value - penalty - sum(parts.values()), "penalty": penalty}
        return (
            fields
            | self.state_fields(point.parameters, report)
            | {
                "nll_parts": {name: float(part) for name, part in parts.items()},
                "warm_start": WarmStart(report["z"].copy(), optimum.curvature),
            }
        )

    def state_fields(self, parameters: Floats, report: dict[Any, Floats]) -> dict[str, Any]:
        """The states, predictions and processes that go with a report of the model."""
        stock, shape, inputs = self.stock, self.shape, self.couplings.inputs.apply(parameters)
        with np.errstate(over="ignore"):
            predictions = [
                np.exp(report["log_predicted", i][stock.rows(fleet)])
                for i, fleet in enumerate(stock.fleets)
            ]
            predictions[0] *= modelled_columns(stock, stock.catch, shape.f_state)
            return {
                "numbers": np.exp(report["log_n"]),
                "fishing_mortality": report["f"],
                "natural_mortality": report["m"],
                "predictions": tuple(predictions),
                "processes": fitted_processes(stock, shape, inputs, report),
            }
