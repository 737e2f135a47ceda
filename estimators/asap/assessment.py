"""ASAP on one stock: the input file's lambdas, phases and guesses, or their defaults."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from estimators.components.blocks import selectivities
from estimators.components.cohort_analysis import Reconstruction
from estimators.components.controls import Control, by_year, file_settings, log_sd
from estimators.components.fleet_parameters import Fleets
from estimators.components.records import Record, fleet_records
from estimators.components.scope import Scope
from estimators.components.separable import SeparableAssessment
from estimators.components.settings import Separable
from estimators.framework import vector
from estimators.framework.assessment import Tables, Values
from estimators.framework.parameters import Linear, Unknown
from mse.core.checks import check_number
from mse.core.errors import InputError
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

    likelihood = "log totals and multinomial age compositions, penalised"

    def __init__(self, model: Separable, stock: Stock, recruitment_cv: float | None) -> None:
        self.settings = _DEFAULTS | dict(file_settings(stock))
        _refuse_unsupported(self.settings)
        self._cv = [[0, recruitment_cv]] if recruitment_cv else self.settings["recruitment"]["cv"]
        scope = Scope(stock, by_fishery=True)
        records = [_with_controls(stock, record) for record in fleet_records(scope, model)]
        curves = selectivities(scope, records, model, penalised=True)
        fleets = Fleets(scope, records, curves, "multinomial", least_ages=1)
        super().__init__(model, fleets, uses_spawners=True)
        if file_settings(stock) and (new := [r.name for r in records if not r.settings]):
            self.notes.append(f"The ASAP file does not have {', '.join(new)}: defaults are used.")

    def declare(self) -> None:
        """The first year's numbers, the curve of recruitment, and the deviations about it."""
        super().declare()
        settings, p, recruitment = self.settings, self.parameters, self.settings["recruitment"]
        has_constants = settings["likelihood_constants"] and recruitment["estimated"]
        self._per_recruit = self._unfished_per_recruit()
        self.data |= {name: settings[name] for name in ("scaler_is_recruitment", "maximum_f")}
        self.data["median_weight"] = recruitment["weight"] * has_constants
        self.data["unfished_ssb_per_recruit"] = np.full(len(self.years), self._per_recruit)
        self._declare_first_numbers(Control(**settings["first_numbers"]))

        name = "unfished_recruitment" if settings["scaler_is_recruitment"] else "unfished_ssb"
        p["scaler"] = self.fleets.controlled(Unknown(name, "log"), Control(**settings["scaler"]))
        control = Control(**settings["steepness"])
        steepness = Unknown("steepness", "log", np.log(min(control.guess, 0.9)), _STEEPNESS_LIMITS)
        p["steepness"] = self.fleets.controlled(steepness, control)
        p["deviation"] = self._deviations() if recruitment["estimated"] else vector([0], "identity")

    def hold(self, fixed: Values | None) -> Self:
        """Steepness can be held only where it gives a curve."""
        if fixed and "steepness" in fixed:
            check_number("steepness", fixed["steepness"], 0.2, 1.0)
        return super().hold(fixed)

    def values_near(self, through: Reconstruction) -> dict[str, float]:
        """The fleets', the first year's numbers, and deviations that give these recruits."""
        values, p = self.fleets.values_near(through), self.parameters
        log_r, h = np.log(through.numbers[:, 0]), np.exp(p["steepness"].start)
        per_parent = self._per_recruit * np.exp(-self.scope.rough_log_parents(through))
        r0 = np.exp(log_r.mean())
        deviations = log_r - np.log(4 * h * r0 / (r0 * (1 - h) * per_parent + 5 * h - 1))
        units = 1.0 if self.data["scaler_is_recruitment"] else self._per_recruit
        values[p["scaler"].name] = np.log(r0 * units) + min(deviations.mean(), 2.0)
        first, centred = np.log(through.numbers[0, 1:]), deviations - deviations.mean()
        for key, near in ("first_numbers", first), ("deviation", centred):
            values.update(zip((unknown.name for unknown in p[key].unknowns), near, strict=False))
        return values

    def renewal(self, p: Any, report: Tables) -> tuple[RecruitmentProcess, MortalityProcess]:
        """The curve, with the spread of the estimated deviations about it."""
        h, r0 = float(p.steepness[0]), float(report["r0"][0, 0])
        sd = float(np.sqrt(np.mean(p.deviation**2)))
        if h < 1:
            unfished = self._per_recruit * (1 - h)
            a, b = 4 * h / unfished, (5 * h - 1) / (r0 * unfished)
            return RecruitmentProcess(kind="beverton-holt", sd=sd, a=a, b=b), MortalityProcess()
        level = np.full(len(self.stock.years), r0)
        return RecruitmentProcess(kind="constant", sd=sd, level=level), MortalityProcess()

    def _unfished_per_recruit(self) -> float:
        """SSB per recruit without fishing, with the last year's biology."""
        names = "natural_mortality", "m_before_spawning", "mature_weight"
        m, before, weight = (self.data[name][-1] for name in names)
        alive = np.exp(m - np.cumsum(m))
        if self.data["plus_group"]:
            alive[-1] /= -np.expm1(-max(m[-1], 1e-6))
        return float(alive * np.exp(-before * m) @ weight)

    def _declare_first_numbers(self, control: Control) -> None:
        first = self.fleets.first_numbers(self.stock.ages[1:])
        tie: dict[str, Any] | None = None
        if not control.estimated:
            for unknown, guess in zip(first, control.guess[1:], strict=True):
                self.fleets.controlled(unknown, replace(control, guess=guess))
        elif control.weight:
            tie = {"weight": control.weight, "stiffness": control.stiffness, "log_guess": None}
            if not self.settings["first_numbers_at_equilibrium"]:
                logs = control.log_guess("the first year's numbers")
                tie["log_guess"] = np.tile(logs, (len(self.years), 1))
        self.parameters["first_numbers"], self.data["first_numbers"] = vector(first), tie

    def _deviations(self) -> Linear:
        """They sum to zero, as in ASAP: their mean is taken off, and a penalty pins it."""
        names = [f"recruitment_deviation[{year}]" for year in self.years.tolist()]
        weight, cv = self.settings["recruitment"]["weight"], by_year(self._cv, self.years)
        stiffness, centring = np.sqrt(weight) / log_sd(cv), np.eye(len(names)) - 1 / len(names)
        mean = np.full(len(names), _STIFFNESS_OF_MEAN / len(names))
        for row in (*(stiffness[:, None] * centring), mean):
            self.penalties.append((dict(zip(names, row.tolist(), strict=True)), 0.0))
        return Linear(
            [Unknown(name, limits=_DEVIATION_LIMITS) for name in names], centring[:, None]
        )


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
