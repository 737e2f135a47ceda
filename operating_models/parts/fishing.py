"""The choice of fishing mortality."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mse.core.arrays import Floats
from mse.core.errors import InputError
from operating_models.parts.basis import Basis
from operating_models.parts.checks import (
    ByAge,
    Correlation,
    NonNegative,
    check_fields,
    one_each,
    refuse_unused,
)
from operating_models.processes.fishing import TrueFishing
from operating_models.processes.noise import correlation_over_ages

# An F of 3 takes 95% of the fish in a year. Uncapped, an AR(1) with the innovations of some real
# fits reaches 20 or more.
_HIGHEST_F = 3.0


@dataclass(frozen=True)
class Fishing:
    """How the true F moves. Settings left as None come from the fit.

    Attributes:
        kind: A stationary "ar1" in log F, a "random-walk", or a "given" trajectory.
        mean: The F, at every age or by age, whose logarithm is the AR(1)'s mean or the walk's
            start. By default the fit's geometric mean F at age, or its first year's.
        fbar: Scales F to this Fbar and keeps its selectivity. One value, or one for each year.
        values: For "given", F as years by ages. By default the fit's own.
        coefficient: Of the AR(1); 0.9 by default.
        sd: Of the innovations in log F, at every age or by age.
        age_correlation: Of the innovations at neighbouring ages.
        drift_free: Whether a random walk's steps have mean -sd²/2.
        maximum: A cap on F at any age. By default 3, or the highest fitted or chosen F if that
            is more.
    """

    kind: Literal["ar1", "random-walk", "given"] = "ar1"
    mean: ByAge | None = None
    fbar: NonNegative | Sequence[NonNegative] | None = None
    values: Sequence[Sequence[NonNegative]] | None = None
    coefficient: Correlation | None = None
    sd: ByAge | None = None
    age_correlation: Annotated[float, Field(gt=-1, le=1)] | None = None
    drift_free: bool | None = None
    maximum: Annotated[float, Field(gt=0)] | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        unused = {
            "ar1": ("values", "drift_free"),
            "random-walk": ("values", "coefficient"),
            "given": ("coefficient", "sd", "age_correlation", "drift_free"),
        }
        refuse_unused(self, unused[self.kind], f"for kind {self.kind!r}")
        if self.values is not None:
            refuse_unused(self, ["mean"], "beside values")


def true_fishing(part: Fishing, basis: Basis) -> TrueFishing:
    """The process that `part` describes for this stock."""
    median = _median(part, basis)
    is_walk = part.kind == "random-walk"
    drift_free = basis.processes.f_drift_free if part.drift_free is None else part.drift_free
    coefficient = 0.9 if part.coefficient is None else part.coefficient
    maximum = max(_HIGHEST_F, np.nanmax(basis.history.fishing), median.max())
    return TrueFishing(
        median=median,
        covariance=_covariance(part, basis, median.any(axis=0)),
        coefficient=1.0 if is_walk else coefficient,
        drift_free=is_walk and drift_free,
        heavy_tails=basis.f_heavy_tails,
        maximum=float(maximum) if part.maximum is None else part.maximum,
    )


def _median(part: Fishing, basis: Basis) -> Floats:
    stock = basis.stock
    shape = n_years, n_ages = len(stock.years), len(stock.ages)
    fitted = _with_gaps_filled(basis.history.fishing)
    median: Any
    if part.values is not None:
        if len(part.values) != n_years or any(len(row) != n_ages for row in part.values):
            raise InputError(f"fishing values must be {n_years} years by {n_ages} ages")
        median = part.values
    elif part.mean is not None:
        median = one_each(part.mean, n_ages, "fishing mean", "one for each age")
        if np.ndim(part.mean) == 0:
            median = median * fitted.any(axis=0)
    elif part.kind == "ar1":
        logs = np.ma.log(np.ma.masked_invalid(basis.history.fishing))
        median = np.ma.exp(logs.mean(axis=0)).filled(0.0)
    else:
        median = fitted if part.kind == "given" else fitted[0]
    median = np.array(np.broadcast_to(median, shape), dtype=float)
    if part.fbar is None:
        return median
    fbar = median[:, stock.fbar_columns].mean(axis=1)
    if not fbar.all():
        raise InputError("fishing fbar cannot scale an F that is zero at all the Fbar ages")
    wanted = one_each(part.fbar, n_years, "fishing fbar", "one for each year")
    return median * (wanted / fbar)[:, None]


def _with_gaps_filled(fishing: Floats) -> Floats:
    """Years that the fit does not cover take the nearest year's F."""
    covered = np.flatnonzero(np.isfinite(fishing).all(axis=1))
    distance = np.abs(np.arange(len(fishing))[:, None] - covered)
    return fishing[covered[distance.argmin(axis=1)]]


def _covariance(part: Fishing, basis: Basis, fished: Any) -> Floats:
    fitted = np.asarray(basis.processes.f_covariance)
    if part.kind == "given":
        return np.zeros_like(fitted)
    sd = np.sqrt(np.diag(fitted))
    divisor = np.where(sd > 0, sd, 1.0)
    correlation = fitted / np.outer(divisor, divisor)
    np.fill_diagonal(correlation, 1.0)
    if part.age_correlation is not None:
        # Neighbouring ages that share an F in the assessment go on sharing it.
        states: Any = basis.history.fishing if basis.is_fitted else [basis.stock.config.f_states]
        state = np.append(0, np.cumsum((np.abs(np.diff(states)) > 1e-12).any(axis=0)))
        correlation = correlation_over_ages(part.age_correlation, len(sd))[np.ix_(state, state)]
    if part.sd is not None:
        sd = one_each(part.sd, len(sd), "fishing sd", "one for each age")
    return correlation * np.outer(sd * fished, sd * fished)
