"""One catch-at-age model on one stock: its search, and the tables of its fit."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.catch_at_age.cohorts import LOG_ZERO, fill_biology
from estimators.catch_at_age.search import FishedProblem, best_of_two
from estimators.catch_at_age.tracing import Shape, traced
from estimators.catch_at_age.years import realigned
from estimators.common.parameters import ParameterTable
from estimators.common.solution import Problem, Start
from estimators.components.cohort_analysis import Reconstruction, cohort_analysis
from estimators.engine import uncertainty
from estimators.engine.inputs import InputMap
from estimators.engine.laplace import Laplace, Path, Penalty
from estimators.engine.model import Floats
from estimators.engine.optimum import Optimum
from estimators.engine.space import Space
from mse.core.errors import ConvergenceError, InputError
from mse.core.fit import QUANTITIES, Fit, Series
from mse.core.fleet import Fleet
from mse.core.spans import spans
from mse.core.stock import Stock

Tables = dict[Any, Floats]
Values = Mapping[str, float]
_OTHER_STOCK_SIZES = (3.0, 0.5, 8.0)
_DRAWS = 50
_RUNAWAY = (
    "the data put no upper bound on the stock, so F goes to zero; fix a catchability, or use a "
    "stiffer model of F and selectivity"
)


class Assessment(ABC):
    """A model's equations joined to a stock's data, over the years at `rows`.

    A subclass fills `data`, `table` and `inputs`, and may add to `held`, `penalties` and `notes`.

    Attributes:
        held: The natural values of parameters that are fixed unless the user fixes them otherwise.
        penalties: Each is (coefficient by position, target), and costs half its squared misfit.
    """

    likelihood: str

    def __init__(self, stock: Stock, shape: Shape, rows: slice) -> None:
        self.stock, self.shape, self.rows, self.years = stock, shape, rows, stock.years[rows]
        self._data = np.zeros((len(self.years), shape.data.size))
        self.data = shape.data.unpack(self._data)
        fill_biology(self.data, stock, rows)
        self.table = ParameterTable()
        n_yearly = shape.n_yearly_inputs
        self.inputs = InputMap(shape.inputs.size - n_yearly, n_yearly, len(self.years))
        self.held: dict[str, float] = {}
        self.penalties: list[tuple[Mapping[int, float], float]] = []
        self.notes = _opening_notes(stock, rows)

    @abstractmethod
    def parameters_near(self, through: Reconstruction) -> Floats:
        """Starting values that give about these numbers and F."""

    @abstractmethod
    def observed_fields(self, inputs: Tables, report: Tables) -> dict[str, Any]:
        """The fit's `predictions` and `processes`."""

    @abstractmethod
    def cost_names(self) -> dict[Any, str]:
        """The name in `nll_parts` of each of the year's costs."""

    def shocks_near(self, through: Reconstruction, parameters: Floats) -> Floats:
        """The random effects that lead through these numbers."""
        return np.zeros((len(self.years), self.shape.n_shocks))

    def variations(self, parameters: Floats) -> list[Floats]:
        """Other parameters that are worth a search, after one that ended at these."""
        return []

    def warnings(self, optimum: Optimum) -> list[str]:
        """Notes on what the search found."""
        return []

    def why_unbounded(self, parameters: Floats) -> str:
        """Why the gradient exploded, in a model without random effects."""
        return "the gradient grew without bound; try other starting values, or a simpler model"

    def resumed(self, parameters: Floats, fit: Fit) -> Floats:
        """`parameters` with the estimates of a related fit, where it has the same names."""
        for name, j in self.table.position.items():
            known = fit.parameters.get(name)
            if known and known.scale == self.table.entries[j].scale:
                parameters[j] = known.working
        return parameters

    def fit_fields(
        self, start: Fit | Values | None, fixed: Values | None, with_errors: bool, retry: bool
    ) -> dict[str, Any]:
        """Search for the optimum, and give all that a `Fit` says of it."""
        problem = self._problem(fixed)
        starts, optimum = self._starts(problem, start), None
        if start or not retry:
            optimum = problem.attempt(next(starts), with_errors)
        if optimum is None or (retry and optimum.ending != "converged"):
            optimum, remarks = best_of_two(problem, starts, self.variations, with_errors)
            self.notes += remarks
        fields = problem.fit_fields(optimum, len(self.stock.years), self.rows.start)
        notes = (*self.notes, *self.warnings(optimum))
        fields |= {"stock": self.stock, "likelihood": self.likelihood, "notes": notes}
        point, laplace = optimum.point, problem.laplace
        if math.isinf(point.value):
            return fields
        report = traced(self.shape)[1].unpack(laplace.report(point))
        parts = {name: float(report["cost", key].sum()) for key, name in self.cost_names().items()}
        if self.penalties:
            parts["penalty"] = parts.get("penalty", 0.0) + laplace.penalty_value(point.parameters)
        if self.shape.n_shocks:
            parts["laplace"] = point.value - sum(parts.values())
        if problem.ran_away(optimum):
            fields["message"] = _RUNAWAY
        elif optimum.ending == "spike" and not self.shape.n_shocks:
            fields["message"] = self.why_unbounded(point.parameters)
        extras = {"nll_parts": parts, "warm_start": optimum.curvature}
        return fields | extras | self._state_fields(point.parameters, report)

    def problem(self, laplace: Laplace, space: Space, f_columns: slice) -> FishedProblem:
        """How the objective is searched."""
        return FishedProblem(laplace, self.table, space, f_columns)

    def draw(self, fit: Fit, rng: np.random.Generator) -> Fit:
        """Parameters from their normal approximation, then any random effects given those."""
        if fit.covariance is None:
            raise InputError("drawing from a fit needs its standard errors")
        problem, best = self._problem(None), self.table.starting_values(fit)
        laplace, varies = problem.laplace, fit.covariance.diagonal() > 0
        optimum = laplace.start(best, self._path(self.guess(fit), best))
        root = np.linalg.cholesky(fit.covariance[np.ix_(varies, varies)])
        for _ in range(_DRAWS):
            parameters = best.copy()
            parameters[varies] += root @ rng.standard_normal(len(root))
            parameters = np.where(varies, problem.space.clip(parameters), best)
            point = laplace.evaluate(parameters, optimum)
            if math.isinf(point.value):
                continue
            is_random = self.shape.n_shocks > 0
            table = uncertainty.draw(laplace, point, rng)[1] if is_random else laplace.report(point)
            if np.isfinite(table).all():
                return self._drawn(fit, parameters, traced(self.shape)[1].unpack(table))
        raise ConvergenceError(f"the fit of {fit.model} is too uncertain to draw states from")

    def over_stock(self, table: Floats) -> Floats:
        """A table of the model's years over all the stock's, with NaN in the others."""
        return realigned(table, self.years, self.stock.years)

    def over_fleet(self, fleet: Fleet, table: Floats, *, extend: bool = False) -> Floats:
        """The same over a fleet's years. With `extend`, the others repeat the nearest year."""
        return realigned(table, self.years, fleet.years, extend=extend)

    def _problem(self, fixed: Values | None) -> FishedProblem:
        penalty = None
        if self.penalties:
            rows = np.zeros((len(self.penalties), len(self.table)))
            for row, (coefficients, _) in zip(rows, self.penalties, strict=True):
                row[list(coefficients)] = list(coefficients.values())
            penalty = Penalty(rows, np.array([target for _, target in self.penalties]))
        trace, report = traced(self.shape)
        laplace = Laplace(trace, self._data, self.inputs, len(self.table), penalty)
        return self.problem(laplace, self.table.space(self.held | dict(fixed or {})), report["f"])

    def _starts(self, problem: Problem, start: Fit | Values | None) -> Iterator[Start]:
        """The given start, then the cohort analysis, then larger and smaller stocks."""

        def at(parameters: Floats, guess: Reconstruction, curvature: Any = None) -> Start:
            parameters = problem.space.clip(parameters)
            return Start(parameters, self._path(guess, parameters), curvature)

        if isinstance(start, Fit):
            guess = self.guess(start)
            is_alike = start.converged and list(start.parameters) == list(self.table.position)
            curvature = start.warm_start if isinstance(start.warm_start, np.ndarray) else None
            parameters = self.resumed(self.parameters_near(guess), start)
            yield at(parameters, guess, curvature if is_alike else None)
        rough = self.guess(None)
        if start and not isinstance(start, Fit):
            parameters, given = self.parameters_near(rough), self.table.working_values(start)
            parameters[list(given)] = list(given.values())
            yield at(parameters, rough)
        for size in (1.0, *_OTHER_STOCK_SIZES):
            guess = Reconstruction(rough.numbers * size, rough.fishing / size)
            yield at(self.parameters_near(guess), guess)

    def guess(self, fit: Fit | None) -> Reconstruction:
        """A related fit's numbers and F in the model's years, or else a cohort analysis's."""
        rough = cohort_analysis(self.stock)
        numbers, fishing = rough.numbers[self.rows], rough.fishing[self.rows]
        is_related = fit is not None and np.array_equal(fit.stock.ages, self.stock.ages)
        if fit and is_related and fit.numbers is not None and fit.fishing_mortality is not None:
            known = (fit.numbers > 0).all(axis=1) & (fit.fishing_mortality >= 0).all(axis=1)
            own, theirs = (
                np.isin(self.years, fit.years[known]),
                known & np.isin(fit.years, self.years),
            )
            numbers[own], fishing[own] = fit.numbers[theirs], fit.fishing_mortality[theirs]
        return Reconstruction(numbers, np.maximum(fishing, 1e-12))

    def _path(self, guess: Reconstruction, parameters: Floats) -> Path:
        states = np.zeros((len(self.years), sum(self.shape.outline.state.values())))
        return Path(states=states, shocks=self.shocks_near(guess, parameters))

    def _state_fields(self, parameters: Floats, report: Tables) -> dict[str, Any]:
        inputs = self.shape.inputs.unpack(self.inputs.apply(parameters))
        with np.errstate(all="ignore"):  # a failed search may end anywhere
            return {
                "numbers": self.over_stock(np.exp(report["log_n"])),
                "fishing_mortality": self.over_stock(exact_zeros(report["f"])),
                "natural_mortality": self.over_stock(self.data["m"]),
            } | self.observed_fields(inputs, report)

    def _drawn(self, fit: Fit, parameters: Floats, report: Tables) -> Fit:
        series = np.exp(self.over_stock(report["log_series"])).T
        named = zip(fit.parameters.items(), parameters.tolist(), strict=True)
        fields = self._state_fields(parameters, report)
        fields["parameters"] = {name: replace(p, working=value) for (name, p), value in named}
        for name, values in zip(QUANTITIES, series, strict=True):
            fields[name] = Series(values, getattr(fit, name).log_se)
        return replace(fit, warm_start=None, **fields)


def exact_zeros(rates: Floats) -> Floats:
    """Mortalities or catchabilities, with zero where the equations held a stand-in for it."""
    return np.where(rates < math.exp(LOG_ZERO + 15), 0.0, rates)


def _has_data(fleet: Fleet) -> bool:
    return any(table is not None and (table > 0).any() for table in (fleet.values, fleet.total))


def _opening_notes(stock: Stock, rows: slice) -> list[str]:
    outside = np.delete(stock.years, rows)
    notes = [f"The model does not cover {spans(outside)}."] if len(outside) else []
    if not any(_has_data(survey) for survey in stock.surveys):
        notes.append("No survey has data, so the stock's size rests on the catches alone.")
    if stock.config.source != "defaults" and not stock.program_settings:
        notes.append("The configuration's couplings and recruitment model are not used.")
    if stock.config.catch_scaling:
        notes.append("The configuration's catch multipliers are not used: catches stand as given.")
    return notes
