"""The ways to perceive the stock: a refitted model, a shortcut, or the truth itself."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, is_dataclass, replace
from typing import Any, Protocol, runtime_checkable

from mse.core.arrays import Floats
from mse.core.checks import check_number
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.fitting import as_estimator, estimator_of, fit, held_values
from mse.core.protocols import Estimator
from mse.core.stock import Stock
from mse.management.basis.estimate import Estimate
from mse.population.noise import latest_autocorrelated

Assess = Callable[[Stock, Fit | None], Fit]
_PLAIN = (int, float, str, tuple, list, dict)


@runtime_checkable
class Emulator(Protocol):
    """A stand-in for an assessment, which is given the truth and adds errors to it."""

    def perceive(self, truth: Estimate, normals: Floats) -> Estimate:
        """The estimate. `normals` is a row of standard normals for each year up to this one.

        Each row has two more columns than the stock has ages.
        """


@dataclass(frozen=True)
class FullAssessment:
    """Fits a model to the data, from the last converged fit.

    Attributes:
        fixed: Natural values by parameter name, to hold.
    """

    model: str | Estimator = "S"
    _: KW_ONLY
    fixed: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", as_estimator(self.model))

    def __call__(self, data: Stock, previous: Fit | None, standard_errors: bool = False) -> Fit:
        """This year's fit."""
        return fit(
            data, self.model, start=previous, fixed=self.fixed, standard_errors=standard_errors
        )

    def describe(self) -> str:
        """The model, the settings in which it differs from its defaults, and what is held."""
        model: Any = self.model
        settings = [
            f"{own.name}={value}"
            for own in (fields(model) if is_dataclass(model) else ())
            if isinstance(value := getattr(model, own.name), _PLAIN)
            and own.name != "name"
            and value not in (own.default, {}, [])
        ]
        settings += [f"{name} held at {value:.6g}" for name, value in self.fixed.items()]
        return f"{self} ({', '.join(settings)})" if settings else str(self)

    def __str__(self) -> str:
        return as_estimator(self.model).name


@dataclass(frozen=True, kw_only=True)
class Shortcut:
    """The truth, over the years that an assessment would cover, with an AR(1) error in its scale.

    Numbers are multiplied by exp(error), and F is divided by it, since the catch is known.

    Attributes:
        bias: The mean of the error, which is a logarithm.
        recruitment_sd: Of a further, independent error in the last log recruitment.
    """

    sd: float = 0.2
    autocorrelation: float = 0.5
    bias: float = 0.0
    recruitment_sd: float = 0.0

    def __post_init__(self) -> None:
        check_number("the shortcut's sd", self.sd)
        check_number("autocorrelation", self.autocorrelation, -1, 1, strict=True)
        check_number("the shortcut's bias", self.bias, -5, 5)
        check_number("recruitment_sd", self.recruitment_sd)

    def perceive(self, truth: Estimate, normals: Floats) -> Estimate:
        """The truth with this year's error."""
        error = self.sd * latest_autocorrelated(normals[:, 0], self.autocorrelation)
        factor = math.exp(self.bias + error)
        numbers = truth.numbers * factor
        numbers[-1, 0] *= math.exp(self.recruitment_sd * normals[-1, 1])
        fishing = truth.fishing_mortality / factor
        return replace(truth, numbers=numbers, ssb=truth.ssb * factor, fishing_mortality=fishing)

    def __str__(self) -> str:
        return "shortcut"


@dataclass(frozen=True)
class PerfectKnowledge:
    """The true numbers and biology at the start of the advice year.

    That year's selectivity and deviations in M are still to come, so F can miss its target.
    """

    def perceive(self, truth: Estimate, normals: Floats) -> Estimate:
        """The truth."""
        return truth

    def __str__(self) -> str:
        return "perfect"


Assessment = str | Estimator | Fit | Assess | Emulator | None


def as_assessment(given: Assessment) -> Assess | Emulator | None:
    """One of the three things that the loop runs, from any way of naming an assessment."""
    if isinstance(given, Fit):
        return FullAssessment(estimator_of(given), fixed=held_values(given))
    if isinstance(given, str) and given in ("shortcut", "perfect"):
        return Shortcut() if given == "shortcut" else PerfectKnowledge()
    if isinstance(given, type):
        raise InputError(f"the assessment is the class {given.__name__}; give {given.__name__}()")
    if isinstance(given, str | Estimator):
        return FullAssessment(given)
    if given is None or isinstance(given, Emulator) or callable(given):
        return given
    raise InputError(f"{given!r} is not an assessment: give a model, a Shortcut, or a function")
