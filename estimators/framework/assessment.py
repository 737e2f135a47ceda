"""One model on one stock: the search for its optimum, and all that a `Fit` says of it."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from estimators.engine import uncertainty
from estimators.engine.laplace import Laplace, Normaliser, Path, Penalty, Point
from estimators.engine.model import Floats
from estimators.engine.optimiser import Descent
from estimators.engine.optimum import Optimum, minimise
from estimators.framework import verdict
from estimators.framework.data import as_table
from estimators.framework.table import ParameterTable
from estimators.framework.tracing import Equations, Outline, traced
from mse.core.errors import ConvergenceError, InputError
from mse.core.fit import AT_AGE, QUANTITIES, Fit, Series
from mse.core.stock import Stock

Tables = dict[Any, Floats]
Values = Mapping[str, float]
_RANDOM_STARTS = 4


@dataclass(frozen=True, eq=False)
class Start:
    """Where one attempt begins. `curvature` is the Hessian of a related fit, if there is one."""

    parameters: Floats
    path: Path
    curvature: Floats | None = None


@dataclass(frozen=True, eq=False)
class WarmStart:
    """What a `Fit` does not show, but a related fit starts faster with."""

    states: Tables
    innovations: Tables
    curvature: Floats | None


class Assessment:
    """A model's equations joined to a stock. Subclass it for better starts or a fuller fit.

    Args:
        states: A guess at each, by name: for the first year, or with a row for every year.
        rows: The positions of the model's years among the stock's. They may go on past its end.
        penalties: Each is (coefficient by parameter name, target), and adds ½ misfit².
        normalisers: Each is (parameter names, a smooth function of their working values to add).
        without_data: The names of parameters that are left out, as no observation informs them.
    """

    likelihood = "the model's own observations"

    def __init__(
        self,
        model: Equations,
        stock: Stock,
        *,
        data: Mapping[str, Any],
        parameters: Mapping[str, Any] | ParameterTable,
        states: Mapping[str, Any],
        innovations: Mapping[str, Any] | None = None,
        rows: slice | None = None,
        penalties: Sequence[tuple[Values, float]] = (),
        normalisers: Sequence[tuple[Sequence[str], Callable[[Floats], float]]] = (),
        without_data: Collection[str] = (),
    ) -> None:
        self.model, self.stock, self.notes = model, stock, list[str]()
        self.rows = rows or slice(0, len(stock.years))
        self.years = years = stock.years[0] + np.arange(self.rows.start, self.rows.stop)
        self.guesses = {name: np.atleast_2d(np.asarray(g, float)) for name, g in states.items()}
        for name, guess in self.guesses.items():
            if guess.ndim > 2 or len(guess) not in (1, len(years)):
                raise InputError(f"the guess at {name} needs one row, or {len(years)}, one a year")
        if not isinstance(parameters, ParameterTable):
            parameters = ParameterTable(dict(parameters), len(years), without_data)
        self.table = table = parameters
        given = {"data": dict(data), "innovations": dict(innovations or {})}
        marks = {"is_first": years == years[0], "is_last": years == years[-1]}
        outline, sizes, numbers = as_table(given | marks, years)
        shape = tuple((name, guess.shape[1]) for name, guess in self.guesses.items())
        self.traced = traced(
            Outline(type(model), shape, outline, sizes, table.outline, table.forms, model)
        )
        penalty = None
        if penalties:
            penalty = Penalty(np.zeros((len(penalties), len(table))), np.zeros(len(penalties)))
            for row, (weights, target) in enumerate(penalties):
                penalty.rows[row, [table.position[n] for n in weights]] = list(weights.values())
                penalty.targets[row] = target
        terms = [Normaliser([table.position[n] for n in names], f) for names, f in normalisers]
        self.laplace = Laplace(self.traced.trace, numbers, table.inputs, len(table), penalty, terms)
        self.space = table.space

    @property
    def has_random_effects(self) -> bool:
        """Whether anything is integrated out."""
        return self.traced.innovations.size + len(self.traced.trace.free_states) > 0

    def hold(self, fixed: Values | None) -> Self:
        """Fix parameters by name."""
        self.space = self.table.holding(fixed) if fixed else self.table.space
        return self

    # Starts

    def start(
        self,
        parameters: Floats,
        states: Mapping[str, Any] | None = None,
        innovations: Mapping[str, Floats] | None = None,
        curvature: Floats | None = None,
    ) -> Start:
        """A start with these first states, or else the guesses, and these innovations, or zero."""
        blocks, n_years = self.traced, len(self.years)
        path = Path(np.zeros((1, blocks.states.size)), np.zeros((n_years, blocks.innovations.size)))
        for name, table in (self.guesses | dict(states or {})).items():
            path.states[:, blocks.states.slices[name]] = np.atleast_2d(table)[0]
        for name, table in (innovations or {}).items():
            path.innovations[: len(table), blocks.innovations.slices[name]] = table[:n_years]
        return Start(self.space.clip(parameters), path, curvature)

    def start_from(self, start: Fit | Values | None) -> Start:
        """The default start, changed by a user's values or by what a related fit found."""
        parameters = self.table.starting_values(start)
        resumed = self.resumed(start, parameters) if isinstance(start, Fit) else None
        return resumed or self.through_guesses(parameters)

    def going_on(self, end: Descent | Optimum) -> Start:
        """The start at which an earlier search of this model ended."""
        return Start(end.point.parameters, self.laplace.path(end.point), end.curvature)

    def resumed(self, fit: Fit, parameters: Floats) -> Start | None:
        """The start at a related fit's own latents, if they are those of this model."""
        warm = fit.warm_start
        if not isinstance(warm, WarmStart) or fit.years[0] != self.stock.years[0]:
            return None
        for tables, blocks in (
            (warm.states, self.traced.states),
            (warm.innovations, self.traced.innovations),
        ):
            if {name: table.shape[1] for name, table in tables.items()} != blocks.sizes:
                return None
        return self.start(parameters, warm.states, warm.innovations, self.curvature(fit))

    def curvature(self, fit: Fit) -> Floats | None:
        """A related fit's Hessian, if it is of the same parameters."""
        warm = fit.warm_start if fit.converged and isinstance(fit.warm_start, WarmStart) else None
        if warm is None or warm.curvature is None:
            return None
        is_alike = list(fit.parameters)[: len(warm.curvature)] == list(self.table.position)
        return warm.curvature if is_alike else None

    def through_guesses(self, parameters: Floats) -> Start:
        """The start at which each state with a process error stays at its guess."""
        start, traced = self.start(parameters), self.traced
        if not traced.stepped:
            return start
        guesses = [np.broadcast_to(g, (len(self.years), g.shape[1])) for g in self.guesses.values()]
        target = np.concatenate(guesses, axis=1)
        at_guess = Path(target, start.path.innovations)
        reached, slopes = self.laplace.linearised_at(
            start.parameters, at_guess, traced.transition[0]
        )
        for name, of_logs in traced.stepped.items():
            state, own = traced.states.slices[name], traced.innovations.slices[name]
            sd = np.diagonal(slopes[:-1, state, own], axis1=1, axis2=2)
            with np.errstate(all="ignore"):
                wanted, median = target[1:, state], reached[:-1, state]
                steps = (median * np.log(wanted / median) if of_logs else wanted - median) / sd
            start.path.innovations[:-1, own] = np.nan_to_num(steps, posinf=0.0, neginf=0.0)
        return start

    def starts(self) -> Iterator[Start]:
        """The default start, and then others to try if it fails."""
        defaults, rng = self.table.starting_values(), np.random.default_rng(0)
        yield self.through_guesses(defaults)
        for _ in range(_RANDOM_STARTS):
            yield self.through_guesses(defaults + rng.normal(0, 0.5, len(defaults)))

    # The search

    def search(self, start: Fit | Values | None, with_covariance: bool, retry: bool) -> Optimum:
        """Fit from the given start, or else from the model's own."""
        first = self.start_from(start)
        if not start:
            self.check(first)
        optimum = self.attempt(first, with_covariance)
        if optimum.ending == "converged" or not retry:
            return optimum
        return self.solve(self.starts(), with_covariance)

    def check(self, start: Start) -> None:
        """Refuse a model with an idle parameter, or with something that is not a number."""
        verdict.check_start(self.traced, self.table, self.laplace, start, self.years)

    def first_point(self, start: Start) -> Point:
        """The objective at a start, with the mode found only as closely as a first step needs."""
        return self.laplace.start(self.space.clip(start.parameters), start.path, tolerance=1e-3)

    def attempt(self, start: Start, with_covariance: bool) -> Optimum:
        """Minimise from one start."""
        point = self.first_point(start)
        return minimise(self.laplace, point, self.space, start.curvature, with_covariance)

    def solve(self, starts: Iterable[Start], with_covariance: bool) -> Optimum:
        """The first optimum that converges, or else the failure that came closest."""
        return self.best_of(self.attempt(start, with_covariance) for start in starts)

    def best_of(self, attempts: Iterable[Optimum]) -> Optimum:
        """The attempt that stands, from as few as it takes.

        A level ridge is a true optimum, though of no use, so a worse one does not replace it.
        """
        failures, ridge = [], None
        for optimum in attempts:
            excess = -math.inf if ridge is None else optimum.point.value - ridge.point.value
            if optimum.ending == "converged" and excess < 1e-3:
                return optimum
            if optimum.ending == "singular" and excess < 1e-3:
                ridge = optimum
                if excess > -1e-3:  # found twice
                    break
            failures.append(optimum)
        return ridge or min(failures, key=lambda o: verdict.max_gradient(self.space, o))

    def point_of(self, fit: Fit) -> Point:
        """The optimum of a fit of this very model and stock, found again."""
        point = self.laplace.start(self.table.starting_values(fit), self.start_from(fit).path)
        if fit.warm_start is None and not abs(point.value - fit.nll) < 1e-3:
            point = self.solve(self.starts(), False).point  # the way that led there at first
        if not abs(point.value - fit.nll) < 1e-3:
            raise ConvergenceError(
                f"the states of this fit of {fit.model} cannot be found again: -log L is "
                f"{point.value:.4f}, not {fit.nll:.4f}; fit it anew"
            )
        return point

    # The fit

    def report(self, point: Point) -> Tables:
        """What the equations derive and report, by name, with a row for each of `years`."""
        return self.traced.report.unpack(self.laplace.report(point))

    def warm_start(self, point: Point, curvature: Floats | None = None) -> WarmStart:
        """The mode of the states and innovations, by name."""
        path, traced = self.laplace.path(point), self.traced
        return WarmStart(
            traced.states.unpack(path.states),
            traced.innovations.unpack(path.innovations),
            curvature,
        )

    def state_fields(self, p: Any, report: Tables) -> dict[str, Any]:
        """Further fields of the `Fit`, such as predictions, from the parameters and the report."""
        return {}

    def over_stock(self, table: Floats) -> Floats:
        """A table of the model's years over the stock's, with NaN in those that it lacks."""
        whole = np.full((len(self.stock.years), *table.shape[1:]), np.nan)
        whole[self.rows] = table[: len(whole) - self.rows.start]
        return whole

    def fields_at(self, parameters: Floats, report: Tables, errors: Tables) -> dict[str, Any]:
        """The series, with these standard errors by the stock's years, and the states."""
        tables = {n: self.over_stock(report[n]) for n in (*QUANTITIES, *AT_AGE) if n in report}
        for name, table in tables.items():
            size = 1 if name in QUANTITIES else len(self.stock.ages)
            if table.shape[1] != size:
                raise InputError(f"{name} has {table.shape[1]} values a year; it needs {size}")
        fields: dict[str, Any] = tables | {
            name: Series(tables[name][:, 0], errors[name].ravel() if name in errors else None)  # type: ignore[arg-type]
            for name in QUANTITIES
            if name in tables
        }
        with np.errstate(all="ignore"):  # a failed search may end anywhere
            return fields | self.state_fields(self.table.values(parameters), report)

    def fit_fields(self, optimum: Optimum) -> dict[str, Any]:
        """Everything that a `Fit` says of an optimum."""
        point, laplace = optimum.point, self.laplace
        fields = verdict.ending_fields(self.table, self.space, optimum)
        fields |= {"stock": self.stock, "likelihood": self.likelihood, "notes": tuple(self.notes)}
        if math.isinf(point.value):
            return fields | dict.fromkeys(
                QUANTITIES, Series(np.full(len(self.stock.years), np.nan))
            )
        report, errors = self.report(point), {}
        if optimum.covariance is not None:
            found = uncertainty.standard_errors(laplace, point, optimum.covariance)
            errors = self.traced.derived.unpack(self.over_stock(found))
        fields |= {f"{name}_log_se": errors[name] for name in AT_AGE if name in errors}
        parts = {source: float(report["nll", source].sum()) for source in self.traced.record.nll}
        penalty = laplace.penalty_value(point.parameters)
        rest = point.value - penalty - sum(parts.values())
        parts |= {"laplace": rest, "penalty": parts.get("penalty", 0.0) + penalty}
        fields |= {"nll_parts": parts, "warm_start": self.warm_start(point, optimum.curvature)}
        return fields | self.fields_at(point.parameters, report, errors)
