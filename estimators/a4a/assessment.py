"""a4a on one stock: each submodel's design and coefficients, their starts, and the fit."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.a4a import submodels
from estimators.a4a.formulas.design import Design, design
from estimators.a4a.formulas.syntax import Node, spelling
from estimators.components.cohort_analysis import Reconstruction
from estimators.components.cohort_assessment import CohortAssessment, changes_in_log_f
from estimators.components.coverage import Coverage
from estimators.components.scope import Scope, realigned
from estimators.engine.model import Floats, Ints
from estimators.framework import observed
from estimators.framework.assessment import Tables
from estimators.framework.parameters import Linear, Unknown
from mse.core.fit import Fit
from mse.core.processes import MortalityProcess, ObservationProcess, Processes, RecruitmentProcess
from mse.core.spans import spans
from mse.core.stock import ObservationSeries

Mask = NDArray[np.bool_]
_FIRST_SD = 0.6
_VANISHING_SD = 0.01


class A4aAssessment(CohortAssessment):
    """a4a on one stock. `model` has the formulas."""

    model: Any

    def __init__(self, model: Any, scope: Scope) -> None:
        self.model, self._recruitment = model, submodels.recruitment(model.srmodel)
        self._has_curve = self._recruitment.curve in ("bevholt", "ricker")
        self.likelihood = f"log numbers at age in {spans(scope.years)}, without random effects"
        self._designs: dict[str, tuple[Design, Mask]] = {}  # with the columns that each covers
        self._formulas: list[str] = []
        super().__init__(model, scope, uses_spawners=self._has_curve)

    def declare(self) -> None:
        """A series' formulas run over the ages that it has data for. At others its rate is zero."""
        model, series = self.model, self.scope.series
        self.data["series"] = data = [self._data(each) for each in series]
        pairs = list(zip(series, data, strict=True))
        counts = [(s.is_catch, max(int(own["reach"][0].sum()), 1)) for s, own in pairs]
        n_open = int(self.scope.is_open.sum())
        f = [submodels.default_f(n, n_open) for is_catch, n in counts if is_catch]
        q = [submodels.default_q(n) for is_catch, n in counts if not is_catch]
        v = [submodels.default_by_age(n) if is_catch else "~1" for is_catch, n in counts]
        rates = submodels.chosen("fmodel", model.fmodel, f) + submodels.chosen(
            "qmodel", model.qmodel, q
        )
        variances = submodels.chosen("vmodel", model.vmodel, v)
        self.parameters["series"] = list(map(self._submodels, series, data, rates, variances))
        self._declare_numbers()
        self._description = f"Formulas: {'; '.join(self._formulas)}."
        self.notes.append(self._description)

    def _data(self, series: ObservationSeries) -> dict[str, Any]:
        coverage, values = Coverage.of(self.stock, series), series.fleet.values
        ages = self.stock.ages[coverage.columns].tolist() * series.fleet.has_ages
        data = observed(series.name, self.scope.on_grid(series, values), ages)
        reach = np.broadcast_to(data["seen"].any(axis=0), data["seen"].shape)
        return data | {"coverage": coverage, "reach": reach}

    def _submodels(
        self, series: ObservationSeries, data: dict[str, Any], rate: Node, variance: Node
    ) -> dict[str, Linear]:
        """An external weight divides the variance, or is the variance if the stock says so."""
        seen, given = data["seen"], series.fleet.weights
        weights = (
            np.full(seen.shape, np.nan) if given is None else self.scope.on_grid(series, given)
        )
        are_variances = series.settings.weights_are_variances
        is_free, ages = (
            np.isnan(weights) | (not are_variances),
            self.stock.ages[data["coverage"].columns],
        )
        offsets = np.nan_to_num(np.log(weights)) * (0.5 if are_variances else -0.5)
        if not seen.any():
            self.notes.append(f"{series.name} has no data at age in the model's years.")
        columns = data["reach"][0]
        unknowns, matrix = self._design(_rate_name(series), rate, ages, seen, columns)
        if series.is_catch and unknowns:
            (is_open,) = self.scope.is_open
            borrowed = self._designs["f"][0].borrowed.reshape(len(seen), -1).any(axis=1)
            if len(lacking := self.years[borrowed & is_open]):
                self.notes.append(
                    f"Catches do not determine F in {spans(lacking)}: neighbours stand in."
                )
            # A smooth may go anywhere during a closure, where only its shape over age is ever used.
            rows = np.flatnonzero(is_open)
            matrix = matrix[rows[np.maximum(np.cumsum(is_open) - 1, 0)]]
        log_rate = _linear(unknowns, matrix)
        name = f"v[{series.name}]"
        unknowns, matrix = self._design(name, variance, ages, seen & is_free, columns)
        return {"rate": log_rate, "sd": _linear(unknowns, matrix * is_free[..., None], offsets)}

    def _declare_numbers(self) -> None:
        p, own, ages, n_years = self.parameters, self._recruitment, self.stock.ages, len(self.years)
        seen = np.zeros(n_years + len(ages) - 1, dtype=bool)  # by cohort, the oldest first
        for series in self.data["series"]:
            rows, columns = np.nonzero(series["seen"] & bool(series["ages"]))
            seen[rows - columns - series["coverage"].first + len(ages) - 1] = True

        defaults = [submodels.default_by_age(len(ages))]
        (formula,) = submodels.chosen("n1model", self.model.n1model, defaults)
        older, informed = seen[: len(ages) - 1][None, ::-1], seen[len(ages) - 1 :, None]
        p["first_numbers"] = _linear(*self._design("n1", formula, ages[1:], older))
        self.data["curve"] = None
        if own.curve:
            applies = np.arange(n_years)[:, None] >= (ages[0] if self._has_curve else 1)
            sd, informed = np.full(n_years, np.sqrt(np.log1p(own.cv**2))), informed | applies
            self.data["curve"] = {"kind": own.curve, "applies": applies, "sd": sd}
            for name in "ab"[: 1 + self._has_curve]:
                formula = getattr(own, name)
                p[name] = _linear(*self._design(f"{own.curve} {name}", formula, ages[:1], applies))
        p["recruits"] = _linear(*self._design("r", own.formula, ages[:1], informed))
        if len(lacking := self.years[self._designs["r"][0].borrowed]):
            self.notes.append(
                f"No data bear on the recruits of {spans(lacking)}: they are the mean."
            )

    def _design(
        self, name: str, formula: Node, ages: Ints, informed: Mask, columns: Mask | None = None
    ) -> tuple[list[Unknown], Floats]:
        """New coefficients, and their design by year and age. It is zero outside `columns`."""
        if columns is not None and not informed.any():
            return [], np.zeros((*informed.shape, 0))
        columns = np.ones(len(ages), dtype=bool) if columns is None else columns
        with submodels.naming(f"the formula of {name}"):
            grid = self.years[: len(informed)], ages[columns], informed[:, columns]
            found = design(formula, *grid, to_mean=name == "r")
        self._designs[name] = found, columns
        self._formulas.append(f"{name} ~{spelling(formula)}")
        matrix = np.zeros((*informed.shape, len(found.names)))
        matrix[:, columns] = found.matrix.reshape(len(informed), -1, len(found.names))
        is_spread = name.startswith("v[")
        return [Unknown(f"{name}:{term}", is_spread=is_spread) for term in found.names], matrix

    def values_near(self, through: Reconstruction) -> dict[str, float]:
        """The coefficients whose tables come closest to these numbers, F and their ratios."""
        log_n, curve = np.log(through.numbers), self._recruitment.curve
        log_a, log_b = log_n[:, 0].mean(), 0.0
        if curve and self._has_curve:
            log_a, log_b = self.scope.rough_curve(curve, through)
            log_a, log_b = (log_a, log_b) if curve == "ricker" else (log_a - log_b, -log_b)
        targets: dict[str, Any] = {"r": log_n[:, :1], "n1": log_n[:1, 1:]}
        targets |= {f"{curve} a": log_a, f"{curve} b": log_b}
        targets["f"] = np.where(self.scope.is_open.T, np.log(through.fishing), np.nan)
        for series, own in zip(self.scope.series, self.data["series"], strict=True):
            if not series.is_catch:
                ratio = own["log_value"] - np.log(self.scope.rough_fish(own["coverage"], through))
                targets[_rate_name(series)] = np.where(own["seen"], ratio, np.nan)

        values = dict[str, float]()
        for name, (found, columns) in self._designs.items():
            target: Any = targets.get(name, np.log(_FIRST_SD))
            table = target[:, columns] if np.ndim(target) else np.full(len(found.matrix), target)
            names = (f"{name}:{term}" for term in found.names)
            values.update(zip(names, found.nearest(table), strict=True))
        return values

    def carries_over(self, fit: Fit) -> bool:
        """Coefficients carry over only where the designs are the same."""
        is_same = np.array_equal(fit.years, self.stock.years) and self._description in fit.notes
        return is_same and all(
            np.array_equal(np.isnan(ours.values), np.isnan(theirs.values))
            for ours, theirs in zip(self.stock.fleets, fit.stock.fleets, strict=False)
        )

    def why_unbounded(self, parameters: Floats) -> str:
        """A fleet that can be fitted exactly gives an infinite likelihood as its σ goes to zero."""
        p = self.table.values(parameters)
        for series, own in zip(self.data["series"], p.series, strict=True):
            if (series["seen"] & (own.sd < _VANISHING_SD)).any():
                return (
                    f"the model can match some data of {series['name']} exactly, so their variance "
                    "goes to zero; use a smoother fmodel or srmodel, or vmodel='~1'"
                )
        return super().why_unbounded(parameters)

    def state_fields(self, p: Any, report: Tables) -> dict[str, Any]:
        """The predictions at age, and the processes with lognormal errors."""
        scope, reach = self.scope, [series["reach"] for series in self.data["series"]]

        def process(i: int, series: ObservationSeries) -> ObservationProcess:
            ones = np.ones(reach[i].shape)
            tables = ones if series.is_catch else reach[i] * p.series[i].rate, ones * p.series[i].sd
            catchability, sd = (scope.of_fleet(series, table, extend=True) for table in tables)
            return ObservationProcess(catchability=catchability, sd=sd)

        predicted = [
            np.exp(report["log_predicted", i]) * reach[i] * (scope.is_open.T | (not s.is_catch))
            for i, s in enumerate(scope.series)
        ]
        fields, observations = self.by_fleet(predicted, process)
        processes = Processes(
            recruitment=self._fitted_recruitment(p, report),
            mortality=MortalityProcess(),
            f_covariance=changes_in_log_f(report["fishing_mortality"]),
            **observations,
        )
        return fields | {"processes": processes}

    def _fitted_recruitment(self, p: Any, report: Tables) -> RecruitmentProcess:
        """A curve that changes over the years is given as it is in the last."""
        curve, log_r = self._recruitment.curve, np.log(report["recruitment"])
        if curve is None:
            level = np.full(len(self.stock.years), np.exp(log_r.mean()))
            return RecruitmentProcess(kind="constant", sd=float(log_r.std()), level=level)
        sd = float(np.sqrt(np.mean(report["deviation"][self.data["curve"]["applies"]] ** 2)))
        if curve == "geomean":
            level = np.resize(p.a, len(self.years))
            level = realigned(level, self.years, self.stock.years, extend=True)
            return RecruitmentProcess(kind="constant", sd=sd, level=level)
        a, b = float(p.a.flat[-1]), float(p.b.flat[-1])
        if curve == "ricker":
            return RecruitmentProcess(kind="ricker", sd=sd, a=a, b=b)
        return RecruitmentProcess(kind="beverton-holt", sd=sd, a=a / b, b=1 / b)


def _rate_name(series: ObservationSeries) -> str:
    return "f" if series.is_catch else f"q[{series.name}]"


def _linear(unknowns: list[Unknown], matrix: Floats, offsets: Floats | None = None) -> Linear:
    """A submodel on the log scale. One that is the same in all years is quicker to evaluate."""
    offsets = np.zeros(matrix.shape[:2]) if offsets is None else offsets
    if all(np.abs(table - table[0]).max(initial=0) < 1e-12 for table in (matrix, offsets)):
        matrix, offsets = matrix[0], offsets[0]
    return Linear(unknowns, matrix, offsets, "log")
