"""a4a on one stock: design matrices as the map from coefficients to the model's inputs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.a4a import submodels
from estimators.a4a.formulas.design import Design, design
from estimators.a4a.formulas.syntax import Node, spelling
from estimators.a4a.model import A4aShape
from estimators.a4a.submodels import Formulas
from estimators.catch_at_age.assessment import Assessment, Tables
from estimators.catch_at_age.cohorts import LOG_ZERO, Outline, SurveyShape
from estimators.catch_at_age.processes import changes_in_log_f, spread
from estimators.catch_at_age.recruitment import curve_near
from estimators.catch_at_age.surveys import available
from estimators.catch_at_age.years import realigned
from estimators.components.cohort_analysis import Reconstruction
from estimators.engine.model import Floats, Ints
from mse.core.fit import Fit
from mse.core.processes import (
    MortalityProcess,
    ObservationProcess,
    Processes,
    RecruitmentProcess,
)
from mse.core.spans import spans
from mse.core.stock import Stock

Mask = NDArray[np.bool_]
_FIRST_SD = 0.6
_VANISHING_SD = 0.01


@dataclass(frozen=True, eq=False)
class _Submodel:
    """A design, the positions of its coefficients, and the columns of its input that it covers."""

    design: Design
    positions: Ints
    columns: Ints


class A4aAssessment(Assessment):
    """a4a on the years of a stock at `rows`."""

    shape: A4aShape

    def __init__(
        self,
        stock: Stock,
        rows: slice,
        *,
        fmodel: str | None,
        qmodel: Formulas,
        srmodel: str | None,
        n1model: str | None,
        vmodel: Formulas,
    ) -> None:
        self._recruitment = recruitment = submodels.recruitment(srmodel)
        outline = Outline.of(stock, uses_spawners=recruitment.curve in ("bevholt", "ricker"))
        surveys = tuple(SurveyShape.of(stock, number) for number in range(len(stock.surveys)))
        super().__init__(stock, A4aShape(outline, surveys, recruitment.curve), rows)
        self.likelihood = f"log numbers at age in {spans(self.years)}, without random effects"
        self._submodels: dict[Any, _Submodel] = {}
        self._formulas: list[str] = []
        self._observed = [self._add_data(i) for i in range(len(stock.fleets))]
        self._add_fleets(fmodel, qmodel, vmodel)
        self._add_numbers(n1model)
        self._description = f"Formulas: {'; '.join(self._formulas)}."
        self.notes.append(self._description)

    def parameters_near(self, through: Reconstruction) -> Floats:
        """The coefficients whose tables come closest to these numbers, F and their ratios."""
        log_n, curve = np.log(through.numbers), self._recruitment.curve
        log_a, log_b = log_n[:, 0].mean(), 0.0
        if curve in ("bevholt", "ricker"):
            log_a, log_b = curve_near(curve, self.stock, self.rows, through)
            log_a, log_b = (log_a, log_b) if curve == "ricker" else (log_a - log_b, -log_b)
        targets: dict[Any, Any] = {"log_r": log_n[:, :1], "log_first_older": log_n[:1, 1:]}
        targets |= {"log_a": log_a, "log_b": log_b, ("log_rate", 0): np.log(through.fishing)}
        for i, survey in enumerate(self.shape.surveys, start=1):
            ratio = self.data["log_value", i] - np.log(
                available(self.stock, self.rows, survey, through)
            )
            targets["log_rate", i] = np.where(self._observed[i], ratio, np.nan)

        parameters = np.zeros(len(self.table))
        for key, own in self._submodels.items():
            target: Any = targets.get(key, np.log(_FIRST_SD))
            table = (
                target[:, own.columns]
                if np.ndim(target)
                else np.full(len(own.design.matrix), target)
            )
            parameters[own.positions] = own.design.nearest(table)
        return parameters

    def resumed(self, parameters: Floats, fit: Fit) -> Floats:
        """Coefficients carry over only where the designs are the same."""
        is_same = np.array_equal(fit.years, self.stock.years) and self._description in fit.notes
        is_same &= all(
            np.array_equal(np.isnan(ours.values), np.isnan(theirs.values))
            for ours, theirs in zip(self.stock.fleets, fit.stock.fleets, strict=False)
        )
        return super().resumed(parameters, fit) if is_same else parameters

    def why_unbounded(self, parameters: Floats) -> str:
        """A fleet that can be fitted exactly gives an infinite likelihood as its σ goes to zero."""
        inputs = self.shape.inputs.unpack(self.inputs.apply(parameters))
        for i, fleet in enumerate(self.stock.fleets):
            if (inputs["log_sd", i][self._observed[i]] < np.log(_VANISHING_SD)).any():
                return (
                    f"the model can match some data of {fleet.name} exactly, so their variance "
                    "goes to zero; use a smoother fmodel or srmodel, or vmodel='~1'"
                )
        return super().why_unbounded(parameters)

    def cost_names(self) -> dict[Any, str]:
        """Each fleet by name, and the penalty on recruitment."""
        names: dict[Any, str] = {i: fleet.name for i, fleet in enumerate(self.stock.fleets)}
        return names | ({"penalty": "penalty"} if self.shape.curve else {})

    def observed_fields(self, inputs: Tables, report: Tables) -> dict[str, Any]:
        """The predictions at age, and the processes with lognormal errors."""
        predictions, observations = [], []
        for i, fleet in enumerate(self.stock.fleets):
            own = slice(None) if i else self.stock.columns(fleet)
            is_used = (inputs["log_rate", i] > LOG_ZERO).astype(float)
            predictions.append(
                self.over_fleet(fleet, (is_used * np.exp(report["log_predicted", i]))[:, own])
            )
            rate = np.exp(inputs["log_rate", i]) * is_used if i else np.ones(is_used.shape)
            catchability, sd = (
                self.over_fleet(fleet, table[:, own], extend=True)
                for table in (rate, np.exp(inputs["log_sd", i]))
            )
            observations.append(ObservationProcess(catchability=catchability, sd=sd))
        processes = Processes(
            recruitment=self._fitted_recruitment(inputs, report),
            mortality=MortalityProcess(),
            f_covariance=changes_in_log_f(report["f"] * (inputs["log_rate", 0] > LOG_ZERO)),
            observations=tuple(observations),
        )
        return {"predictions": tuple(predictions), "processes": processes}

    def _fitted_recruitment(self, inputs: Tables, report: Tables) -> RecruitmentProcess:
        """A curve that changes over the years is given as it is in the last."""
        curve, log_r = self.shape.curve, inputs["log_r"][:, 0]
        a, b = np.exp(inputs["log_a"][:, 0]), float(np.exp(inputs["log_b"][-1, 0]))
        if curve is None:
            level = np.full(len(self.stock.years), np.exp(log_r.mean()))
            return RecruitmentProcess(kind="constant", sd=float(log_r.std()), level=level)
        sd = spread(report["deviation"][self.data["is_penalised"] > 0])
        if curve == "geomean":
            level = realigned(a, self.years, self.stock.years, extend=True)
            return RecruitmentProcess(kind="constant", sd=sd, level=level)
        if curve == "ricker":
            return RecruitmentProcess(kind="ricker", sd=sd, a=float(a[-1]), b=b)
        return RecruitmentProcess(kind="beverton-holt", sd=sd, a=float(a[-1]) / b, b=1 / b)

    def _table(self, i: int, values: Floats) -> Floats:
        """A fleet's table in the model's years; the catch's over all ages."""
        fleet = self.stock.fleets[i]
        table = np.full(self.data["observed", i].shape, np.nan)
        table[:, slice(None) if i else self.stock.columns(fleet)] = realigned(
            values, fleet.years, self.years
        )
        return table

    def _add_data(self, i: int) -> Mask:
        values = self._table(i, self.stock.fleets[i].values)
        self.data["observed", i][:] = observed = np.isfinite(values)
        self.data["log_value", i][:] = np.log(np.where(observed, values, 1.0))
        return observed

    def _add_fleets(self, fmodel: str | None, qmodel: Formulas, vmodel: Formulas) -> None:
        """A fleet's formulas run over the ages that it has data for. At others its rate is zero."""
        stock, years = self.stock, np.arange(len(self.years))[:, None]
        counts = [max(int(observed.any(axis=0).sum()), 1) for observed in self._observed]
        rates = submodels.chosen("fmodel", fmodel, [submodels.default_f(counts[0], len(years))])
        rates += submodels.chosen("qmodel", qmodel, [submodels.default_q(n) for n in counts[1:]])
        defaults = [submodels.default_by_age(counts[0]), *["~1"] * len(stock.surveys)]
        variances = submodels.chosen("vmodel", vmodel, defaults)
        for i, (fleet, observed) in enumerate(zip(stock.fleets, self._observed, strict=True)):
            ages, has_data = (
                stock.ages[stock.columns(fleet)] if i else stock.ages,
                observed.any(axis=0),
            )
            self.inputs.set_offset(
                self.shape.inputs.rows(("log_rate", i))[~has_data], LOG_ZERO, years
            )
            if not has_data.any():
                self.notes.append(f"{fleet.name} has no data at age in the model's years.")
                continue
            columns, label = np.flatnonzero(has_data), f"[{fleet.name}]"
            name = f"q{label}" if i else "f"
            found = self._add(("log_rate", i), name, rates[i], ages, columns, observed)
            if i == 0 and found.borrowed.any():
                lacking = spans(self.years[found.borrowed.reshape(len(years), -1).any(axis=1)])
                self.notes.append(f"Catches do not determine F in {lacking}: neighbours stand in.")
            self._add_variance(i, f"v{label}", variances[i], ages, columns)

    def _add_variance(self, i: int, name: str, formula: Node, ages: Ints, columns: Ints) -> None:
        """An external weight divides the variance, or is the variance if the stock says so."""
        given, observed = self.stock.fleets[i].weights, self._observed[i]
        weights = np.full(observed.shape, np.nan) if given is None else self._table(i, given)
        are_variances = self.stock.config.fleets[i].weights_are_variances
        offsets = np.nan_to_num(np.log(weights)) * (0.5 if are_variances else -0.5)
        years = np.arange(len(self.years))[:, None]
        self.inputs.set_offset(self.shape.inputs.rows(("log_sd", i)), offsets, years)
        is_free = np.isnan(weights) | (not are_variances)
        if (observed & is_free).any():
            self._add(("log_sd", i), name, formula, ages, columns, observed & is_free, is_free)

    def _add_numbers(self, n1model: str | None) -> None:
        stock, recruitment, n_years = self.stock, self._recruitment, len(self.years)
        n_ages, first = len(stock.ages), np.array([0])
        seen = np.zeros(n_years + n_ages - 1, dtype=bool)  # by cohort, the oldest first
        for i, fleet in enumerate(stock.fleets):
            rows, columns = np.nonzero(self._observed[i] & fleet.has_ages)
            seen[rows - columns - (stock.columns(fleet).start if i else 0) + n_ages - 1] = True

        (formula,) = submodels.chosen("n1model", n1model, [submodels.default_by_age(n_ages)])
        older = seen[: n_ages - 1][None, ::-1]
        self._add("log_first_older", "n1", formula, stock.ages[1:], np.arange(n_ages - 1), older)
        informed = seen[n_ages - 1 :, None]
        if recruitment.curve:
            lag = self.shape.outline.spawner_lag
            penalised = np.arange(n_years)[:, None] >= (1 if lag is None else lag)
            self.data["is_penalised"][:], informed = penalised, informed | penalised
            self.data["sd_r"][:] = np.sqrt(np.log1p(recruitment.cv**2))
            self._add(
                "log_a", f"{recruitment.curve} a", recruitment.a, stock.ages, first, penalised
            )
            if recruitment.curve != "geomean":
                self._add(
                    "log_b", f"{recruitment.curve} b", recruitment.b, stock.ages, first, penalised
                )
        found = self._add("log_r", "r", recruitment.formula, stock.ages, first, informed)
        if found.borrowed.any():
            lacking = spans(self.years[found.borrowed])
            self.notes.append(f"No data bear on the recruits of {lacking}: they are the mean.")

    def _add(
        self,
        key: Any,
        name: str,
        formula: Node,
        ages: Ints,
        columns: Ints,
        informed: Mask,
        applies: Mask | None = None,
    ) -> Design:
        """Make these columns of an input a formula's design times new coefficients."""
        n_years, is_spread = len(informed), key[0] == "log_sd"
        with submodels.naming(f"the formula of {name}"):
            grid = self.years[:n_years], ages[columns], informed[:, columns]
            found = design(formula, *grid, to_mean=key == "log_r")
        positions = np.array(
            [
                self.table.add(f"{name}:{term}", "identity", 0.0, is_spread=is_spread)
                for term in found.names
            ]
        )
        weights = found.matrix.reshape(n_years, len(columns), -1)
        if applies is not None:
            weights = weights * applies[:, columns, None]
        rows = self.shape.inputs.rows(key)[columns, None]
        self.inputs.add(rows, positions, weights, np.arange(n_years)[:, None, None])
        self._submodels[key] = _Submodel(found, positions, columns)
        self._formulas.append(f"{name} ~{spelling(formula)}")
        return found
