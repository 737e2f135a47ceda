"""A model of `cohorts` on one stock: its starts, its search, and the tables of its fit."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from estimators.components.cohort_analysis import Reconstruction, cohort_analysis
from estimators.components.optima import best_of_two
from estimators.components.scope import Scope
from estimators.engine.model import Floats
from estimators.engine.optimum import Optimum
from estimators.framework import Model
from estimators.framework.assessment import Assessment, Start, Values
from mse.core.fit import Fit
from mse.core.processes import ObservationProcess

_STOCK_SIZES = (1.0, 3.0, 0.5, 8.0)
_NO_FISHING = 1e-5
_RUNAWAY = (
    "the data put no upper bound on the stock, so F goes to zero; fix a catchability, or use a "
    "stiffer model of F and selectivity"
)


class CohortAssessment(Assessment, ABC):
    """An assessment whose F follows from parameters, and whose first year's numbers do too."""

    def __init__(self, model: Model, scope: Scope, *, uses_spawners: bool) -> None:
        self.scope, self.stock, self.years = scope, scope.stock, scope.years
        self.data, self.parameters = scope.biology(uses_spawners), dict[str, Any]()
        self.innovations, self.without_data = dict[str, Any](), set[str]()
        self.penalties: list[tuple[Values, float]] = []
        self.notes = notes = list(scope.notes())
        self.declare()
        sizes = len(self.stock.ages) - 1, 1, self.data["spawner_lag"]
        names = "log_older", "log_last_r", "past_log_ssb"
        super().__init__(
            model,
            scope.stock,
            data=self.data,
            parameters=self.parameters,
            states=dict(zip(names, map(np.zeros, sizes), strict=True)),
            innovations=self.innovations,
            rows=scope.rows,
            penalties=self.penalties,
            without_data=self.without_data,
        )
        self.notes = notes

    @abstractmethod
    def declare(self) -> None:
        """Add to `data`, `parameters`, `innovations`, `penalties`, `without_data` and `notes`."""

    # Starts

    @abstractmethod
    def values_near(self, through: Reconstruction) -> dict[str, float]:
        """Working values by name that give about these numbers and F."""

    def innovations_near(self, through: Reconstruction, parameters: Floats) -> dict[str, Floats]:
        """The random effects that lead through these numbers."""
        return {}

    def carries_over(self, fit: Fit) -> bool:
        """Whether a related fit's parameters mean the same as ours of the same names."""
        return True

    def variations(self, parameters: Floats) -> list[Floats]:
        """Other parameters that are worth a search, after one that ended at these."""
        return []

    @cached_property
    def rough(self) -> Reconstruction:
        """A cohort analysis, in the model's years."""
        whole, rows = cohort_analysis(self.stock), self.scope.rows
        return Reconstruction(whole.numbers[rows], np.maximum(whole.fishing[rows], 1e-12))

    def starts(self) -> Iterator[Start]:
        """The cohort analysis, then larger and smaller stocks."""
        for size in _STOCK_SIZES:
            yield self._start(Reconstruction(self.rough.numbers * size, self.rough.fishing / size))

    def start_from(self, start: Fit | Values | None) -> Start:
        """The default start, changed by a user's values or by what a related fit found."""
        if not isinstance(start, Fit):
            return self._start(self.rough, self.table.working_values(start or {}))
        numbers, f = self.rough.numbers.copy(), self.rough.fishing.copy()
        is_related = np.array_equal(start.stock.ages, self.stock.ages)
        if is_related and start.numbers is not None and start.fishing_mortality is not None:
            known = (start.numbers > 0).all(axis=1) & (start.fishing_mortality >= 0).all(axis=1)
            ours = np.isin(self.years, start.years[known])
            theirs = known & np.isin(start.years, self.years)
            numbers[ours], f[ours] = start.numbers[theirs], start.fishing_mortality[theirs]
        estimates = start.parameters if self.carries_over(start) else {}
        given = {
            j: estimates[entry.name].working
            for j, entry in enumerate(self.table.entries)
            if entry.name in estimates and estimates[entry.name].scale == entry.scale
        }
        found = self._start(Reconstruction(numbers, np.maximum(f, 1e-12)), given)
        return replace(found, curvature=self.curvature(start))

    def _start(self, through: Reconstruction, given: dict[int, float] | None = None) -> Start:
        given, parameters = given or {}, self.table.starting_values()
        if len(given) < len(parameters):
            near = self.values_near(through)
            parameters[[self.table.position[name] for name in near]] = list(near.values())
        parameters[list(given)] = list(given.values())
        parameters = self.space.clip(parameters)
        return self.start(parameters, innovations=self.innovations_near(through, parameters))

    # The search

    def search(self, start: Fit | Values | None, with_covariance: bool, retry: bool) -> Optimum:
        """Fit from the given start, or else take the better optimum from two of the model's own."""
        if start or not retry:
            optimum = self.attempt(self.start_from(start), with_covariance)
            if optimum.ending == "converged" or not retry:
                return optimum
        return best_of_two(self, self.variations, with_covariance)

    def attempt(self, start: Start, with_covariance: bool) -> Optimum:
        """Minimise. An endless stock with no F is a failure, though the gradient vanishes."""
        optimum = self.minimise(start, with_covariance)
        is_endless = self._ran_away(optimum)
        return replace(optimum, ending="stalled", covariance=None) if is_endless else optimum

    def minimise(self, start: Start, with_covariance: bool) -> Optimum:
        """The optimum before that check."""
        return super().attempt(start, with_covariance)

    def _ran_away(self, optimum: Optimum) -> bool:
        if math.isinf(optimum.point.value):
            return False
        return bool(self.report(optimum.point)["fishing_mortality"].max() < _NO_FISHING)

    # The fit

    def why_unbounded(self, parameters: Floats) -> str:
        """Why the gradient exploded, in a model without random effects."""
        return "the gradient grew without bound; try other starting values, or a simpler model"

    def fit_fields(self, optimum: Optimum) -> dict[str, Any]:
        """The framework's, with the series first in `nll_parts` and only the terms that exist."""
        fields, sources = super().fit_fields(optimum), self.traced.record.nll
        if "nll_parts" in fields:
            names = [series.name for series in self.scope.series] + list(sources)
            names += ["laplace"] * bool(self.innovations)
            fields["nll_parts"] = {name: fields["nll_parts"][name] for name in names}
        if optimum.ending == "stalled" and self._ran_away(optimum):
            fields["message"] = _RUNAWAY
        elif optimum.ending == "spike" and not self.innovations:
            fields["message"] = self.why_unbounded(optimum.point.parameters)
        return fields

    def by_fleet(
        self, predicted: Sequence[Floats], process: Callable[[int, Any], ObservationProcess]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The `Fit`'s predictions and the `Processes`' observations.

        Args:
            predicted: For each series in use. The others get no prediction or catchability.
            process: That of the series with this number, on the grid of the series given.
        """
        scope, found = self.scope, list[tuple[Floats, ObservationProcess]]()
        catches = [i for i, series in enumerate(scope.series) if series.is_catch]
        surveys = {series.name: [i] for i, series in enumerate(scope.series) if not series.is_catch}
        for series in self.stock.series(by_fishery=False):
            if own := catches if series.is_catch else surveys.get(series.name):
                table = np.sum([predicted[i] for i in own], axis=0)
                found.append((scope.of_fleet(series, table), process(own[0], series)))
            else:
                unknown = np.full(series.fleet.values.shape, np.nan)
                found.append((unknown, ObservationProcess(catchability=unknown, sd=unknown)))
        tables, observations = zip(*found, strict=True)
        parts = [(i, scope.series[i]) for i in catches if scope.by_fishery]
        apart = tuple(scope.of_fleet(series, predicted[i]) for i, series in parts)
        return {"predictions": tables, "catch_part_predictions": apart}, {
            "observations": observations,
            "catch_fleet_observations": tuple(process(*part) for part in parts),
        }


def changes_in_log_f(fishing: Floats) -> Floats:
    """The covariance over ages of the yearly changes, about zero. A zero F has no change.

    An operating model needs it for new dynamics, so it is measured on the estimates.
    """
    is_fished = fishing > 0
    both = is_fished[1:] & is_fished[:-1]
    changes = np.diff(np.log(np.where(is_fished, fishing, 1.0)), axis=0) * both
    scaled = changes / np.sqrt(np.maximum(both.sum(axis=0), 1))
    return scaled.T @ scaled
