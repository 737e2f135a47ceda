"""ASAP on one stock: the input file's lambdas, phases and guesses, or their defaults."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from estimators.asap.model import AsapShape
from estimators.catch_at_age.assessment import Tables, Values
from estimators.catch_at_age.cohorts import Outline
from estimators.catch_at_age.processes import spread
from estimators.catch_at_age.recruitment import log_parents
from estimators.catch_at_age.years import catch_rows
from estimators.components.cohort_analysis import Reconstruction
from estimators.engine.model import Floats
from estimators.separable.assessment import SeparableAssessment
from estimators.separable.blocks import selectivities
from estimators.separable.controls import Control, by_year, file_settings, log_sd
from estimators.separable.options import Separable
from estimators.separable.records import Record, fleet_records
from mse.core.checks import check_number
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.processes import MortalityProcess, RecruitmentProcess
from mse.core.stock import Stock

_DEFAULTS: dict[str, Any] = {
    "recruitment": {"estimated": True, "weight": 1.0, "cv": [[0, 0.5]]},
    "first_numbers": {},
    "first_numbers_at_equilibrium": True,
    "steepness": {"guess": 1.0, "estimated": False},
    "scaler": {},
    "scaler_is_recruitment": True,
    "maximum_f": 5.0,
    "likelihood_constants": False,
    "f_weighting": "none",
    "ignore_guesses": False,
}
_STEEPNESS_LIMITS = (np.log(0.20001), 0.0)
_DEVIATION_LIMITS = (-15.0, 15.0)
_STIFFNESS_OF_MEAN = 100.0


class AsapAssessment(SeparableAssessment):
    """ASAP on one stock."""

    shape: AsapShape
    likelihood = "log totals and multinomial age compositions, penalised"

    def __init__(self, stock: Stock, options: Separable, recruitment_cv: float | None) -> None:
        settings = _DEFAULTS | dict(file_settings(stock))
        _refuse_unsupported(settings)
        years = stock.years[catch_rows(stock)]
        records = [_with_controls(stock, r) for r in fleet_records(stock, years, options)]
        first, recruitment = Control(**settings["first_numbers"]), settings["recruitment"]
        has_constants = settings["likelihood_constants"] and recruitment["estimated"]
        shape = partial(
            AsapShape,
            outline=Outline.of(stock, uses_spawners=True),
            composition="multinomial",
            scaler_is_recruitment=settings["scaler_is_recruitment"],
            maximum_f=settings["maximum_f"],
            median_weight=recruitment["weight"] * has_constants,
            first_weight=first.weight * first.estimated,
            first_sd=float(log_sd(first.cv)),
            first_at_equilibrium=settings["first_numbers_at_equilibrium"],
        )
        curves = selectivities(stock, years, records, options, penalised=True)
        super().__init__(stock, shape, records, curves, least_ages=1)
        self.data["unfished_ssb_per_recruit"][:] = self._per_recruit = self._unfished_per_recruit()
        self._add_first_numbers(first)
        self._add_curve_of_recruitment(
            Control(**settings["scaler"]), Control(**settings["steepness"])
        )
        self._deviations: list[int] = []
        if recruitment["estimated"]:
            cv = np.array(
                by_year([[0, recruitment_cv]] if recruitment_cv else recruitment["cv"], years)
            )
            self._add_deviations(np.sqrt(recruitment["weight"]) / log_sd(cv))
        if file_settings(stock) and (new := [r.name for r in records if not r.settings]):
            self.notes.append(f"The ASAP file does not have {', '.join(new)}: defaults are used.")

    def parameters_near(self, through: Reconstruction) -> Floats:
        """The fleets', the first year's numbers, and deviations that give these recruits."""
        parameters = super().parameters_near(through)
        log_r, h = np.log(through.numbers[:, 0]), np.exp(parameters[self._steepness])
        per_parent = self._per_recruit * np.exp(-log_parents(self.stock, self.rows, through))
        r0 = np.exp(log_r.mean())
        deviations = log_r - np.log(4 * h * r0 / (r0 * (1 - h) * per_parent + 5 * h - 1))
        parameters[self._first] = np.log(through.numbers[0, 1:])
        units = 1.0 if self.shape.scaler_is_recruitment else self._per_recruit
        parameters[self._scaler] = np.log(r0 * units) + min(deviations.mean(), 2.0)
        if self._deviations:
            parameters[self._deviations] = deviations - deviations.mean()
        return parameters

    def fit_fields(
        self, start: Fit | Values | None, fixed: Values | None, with_errors: bool, retry: bool
    ) -> dict[str, Any]:
        """As for any model, but steepness can be held only where it gives a curve."""
        steepness = (fixed or {}).get("steepness")
        if steepness is not None:
            check_number("steepness", steepness, 0.2, 1.0)
        return super().fit_fields(start, fixed, with_errors, retry)

    def cost_names(self) -> dict[Any, str]:
        """The fleets, and the penalties."""
        return super().cost_names() | {"penalty": "penalty"}

    def renewal(
        self, inputs: Tables, report: Tables
    ) -> tuple[RecruitmentProcess, MortalityProcess]:
        """The curve, with the spread of the estimated deviations about it."""
        h, r0 = float(np.exp(inputs["log_steepness"][0, 0])), float(report["r0"][0, 0])
        sd = spread(inputs["deviation"])
        if h < 1:
            a, b = (
                4 * h / (self._per_recruit * (1 - h)),
                (5 * h - 1) / (r0 * self._per_recruit * (1 - h)),
            )
            return RecruitmentProcess(kind="beverton-holt", sd=sd, a=a, b=b), MortalityProcess()
        level = np.full(len(self.stock.years), r0)
        return RecruitmentProcess(kind="constant", sd=sd, level=level), MortalityProcess()

    def _unfished_per_recruit(self) -> float:
        """SSB per recruit without fishing, with the last year's biology."""
        m, before, weight = (self.data[name][-1] for name in ("m", "m_before", "mature_weight"))
        alive = np.exp(m - np.cumsum(m))
        if self.shape.outline.plus_group:
            alive[-1] /= -np.expm1(-max(m[-1], 1e-6))
        return float(alive * np.exp(-before * m) @ weight)

    def _add_first_numbers(self, control: Control) -> None:
        self._first = self.add_first_numbers(self.stock.ages[1:])
        self.inputs.add(self.shape.inputs.rows("log_first_older"), self._first)
        if not control.estimated:
            for j, value in zip(self._first, control.guess[1:], strict=True):
                self.control(j, replace(control, guess=value))
        elif control.weight and not self.shape.first_at_equilibrium:
            self.data["log_first_guess"][:] = control.log_guess("the first year's numbers")

    def _add_curve_of_recruitment(self, scaler: Control, steepness: Control) -> None:
        name = "unfished_recruitment" if self.shape.scaler_is_recruitment else "unfished_ssb"
        first_h = min(steepness.guess, 0.9) if steepness.estimated else steepness.guess
        self._scaler = self.table.add(name, "log", 0.0)
        self._steepness = self.table.add("steepness", "log", np.log(first_h), _STEEPNESS_LIMITS)
        self.inputs.add(self.shape.inputs.rows("log_scaler"), self._scaler)
        self.inputs.add(self.shape.inputs.rows("log_steepness"), self._steepness)
        self.control(self._scaler, scaler)
        self.control(self._steepness, steepness)

    def _add_deviations(self, stiffness: Floats) -> None:
        """They sum to zero, as in ASAP: their mean is taken off, and a penalty pins it."""
        names = (f"recruitment_deviation[{year}]" for year in self.years)
        self._deviations = own = [
            self.table.add(n, "identity", 0.0, _DEVIATION_LIMITS) for n in names
        ]
        centring = np.eye(len(own)) - 1 / len(own)
        years = np.arange(len(own))[:, None]
        self.inputs.add(self.shape.inputs.rows("deviation"), own, centring, years)
        mean = np.full(len(own), _STIFFNESS_OF_MEAN / len(own))
        for row in (*(stiffness[:, None] * centring), mean):
            self.penalties.append((dict(zip(own, row.tolist(), strict=True)), 0.0))


def _refuse_unsupported(settings: Mapping[str, Any]) -> None:
    if settings["f_weighting"] != "none":
        raise InputError(
            f"the ASAP file's 'Average F report option' weights F by {settings['f_weighting']}, "
            "but Fbar here is unweighted; set the option to 1, which does not change the fit"
        )
    if settings["ignore_guesses"]:
        raise InputError("the ASAP file's 'Ignore Guesses' is not supported; set it to 0")
    if settings["steepness"]["guess"] > 1:
        raise InputError("the ASAP file's 'Initial Steepness' is above 1")


def _with_controls(stock: Stock, record: Record) -> Record:
    """A fishing fleet's F acts on all ages, but only those from its start to its end are fitted."""
    settings = record.settings
    if not settings:
        return record
    first, last = settings.get("ages", stock.ages[[0, -1]])
    counted = ((stock.ages >= first) & (stock.ages <= last))[record.columns]
    return replace(
        record,
        at_age=record.at_age * counted,
        total_units=record.total_units * counted,
        composition_units=record.composition_units * counted,
        counted=None if counted.all() else counted,
        total_weight=settings["total_weight"],
        first_level=Control(**settings["first_level"]),
        level_changes=Control(**settings["level_changes"]),
    )
