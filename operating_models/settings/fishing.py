"""The choice of fishing mortality."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.stock import Stock
from mse.population.noise import correlation_over_ages
from operating_models.dynamics.fishing import Deviations, TrueFishing, shares_of
from operating_models.settings.basis import Basis, nearest
from operating_models.settings.checks import (
    ByAge,
    Correlation,
    NonNegative,
    check_fields,
    one_each,
    refuse_unused,
)

# An F of 3 takes 95% of the fish in a year. Uncapped, an AR(1) with the innovations of some real
# fits reaches 20 or more.
_HIGHEST_F = 3.0
# By default Fbar stays below this multiple of the highest fitted, which is at least two standard
# deviations above its median.
_HEADROOM, _SPREADS = 1.4, 2.0
_COEFFICIENT, _HIGHEST_COEFFICIENT = 0.9, 0.95


@dataclass(frozen=True)
class Fishing:
    """How the true F moves. Settings left as None come from the fit.

    Attributes:
        kind: A stationary "ar1" in log F, a "random-walk", a "given" trajectory, or the
            "separable" process of a fit that has one.
        mean: The F, at every age or by age, whose logarithm is the AR(1)'s mean or the walk's
            start. By default the fit's geometric mean F at age, or its first year's.
        fbar: Scales F to this Fbar and keeps its selectivity. One value, or one for each year.
        values: For "given", F as years by ages. By default the fit's own.
        coefficient: Of the AR(1). By default it gives log Fbar the spread of the fitted history,
            and Fbar is capped at 1.4 times the highest fitted. With `sd`, or without a fit, it
            is 0.9.
        sd: Of the innovations in log F, at every age or by age.
        age_correlation: Of the innovations at neighbouring ages.
        drift_free: Whether a random walk's steps have mean -sd²/2.
        maximum: A cap on F at any age. By default 3, or the highest fitted or chosen F if that
            is more. It replaces the default cap on Fbar.
    """

    kind: Literal["ar1", "random-walk", "given", "separable"] = "ar1"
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
            "separable": ("mean", "values", "coefficient", "sd", "age_correlation", "drift_free"),
        }
        refuse_unused(self, unused[self.kind], f"for kind {self.kind!r}")
        if self.values is not None:
            refuse_unused(self, ["mean"], "beside values")


def follows_the_fit(part: Fishing) -> bool:
    """Whether the user has left the spread of F to the fitted history."""
    return part.kind == "ar1" and part.coefficient is None and part.sd is None


def true_fishing(part: Fishing, basis: Basis) -> TrueFishing:
    """The process that `part` describes for this stock."""
    stock, history, processes = basis.stock, basis.history, basis.processes
    apart = processes.catch_fleet_f_covariance is not None and len(history.shares) > 1
    fitted = history.shares * history.fishing if apart else history.fishing[None]
    is_open = [f.is_open for f in (stock.fisheries if apart else [stock.whole_fishery])]
    typical = np.ma.exp(np.ma.log(np.ma.masked_invalid(fitted)).mean(axis=1)).filled(0.0)
    median = _median(part, basis, fitted, typical) * np.array(is_open)[..., None]
    covariance = _covariance(part, basis, fitted, median.any(axis=1))
    tails, highest_fbar = processes.f_heavy_tails or 0.0, None
    if part.kind == "separable":
        deviations = _separable(basis, fitted[0])[1]
    elif part.kind == "random-walk":
        drift_free = processes.f_drift_free if part.drift_free is None else part.drift_free
        deviations = (Deviations(covariance, 1.0, drift_free=drift_free, heavy_tails=tails),)
    else:
        coefficient: Any = _COEFFICIENT if part.coefficient is None else part.coefficient
        if basis.is_fitted and follows_the_fit(part):
            coefficient, scale = _spread(stock, fitted, typical, covariance)
            covariance = covariance * np.outer(scale, scale)
            usual = _fbar(stock, typical)
            if part.maximum is None and usual > 0:
                room = _HEADROOM * np.nanmax(_fbar(stock, fitted)) / usual
                highest_fbar = room * _fbar(stock, median)
        deviations = (Deviations(covariance, coefficient, stationary=True, heavy_tails=tails),)
    maximum = max(_HIGHEST_F, np.nanmax(history.fishing), median.sum(axis=0).max())
    return TrueFishing(
        median=median,
        deviations=deviations,
        fbar_columns=np.arange(len(stock.ages))[stock.fbar_columns],
        shares=None if apart else history.shares,
        maximum=float(maximum) if part.maximum is None else part.maximum,
        highest_fbar=highest_fbar,
    )


def _fbar(stock: Stock, by_fishery: Floats) -> Any:
    return by_fishery.sum(axis=0)[..., stock.fbar_columns].mean(axis=-1)


def _median(part: Fishing, basis: Basis, fitted: Floats, typical: Floats) -> Floats:
    """As fisheries by years by ages. What the user gives is the F of all of them together."""
    stock, (_, n_years, n_ages) = basis.stock, fitted.shape
    # Years that were closed, or that the fit does not cover, take the nearest year's F.
    filled = np.array([nearest(own, own.sum(axis=1) > 0) for own in fitted])
    median = {"ar1": typical[:, None], "random-walk": filled[:, :1]}.get(part.kind, filled)
    if part.kind == "separable":
        median = _separable(basis, filled[0])[0][None]
    if part.values is not None:
        if len(part.values) != n_years or any(len(row) != n_ages for row in part.values):
            raise InputError(f"fishing values must be {n_years} years by {n_ages} ages")
        median = shares_of(median) * np.array(part.values)
    elif part.mean is not None:
        mean = one_each(part.mean, n_ages, "fishing mean", "one for each age")
        median = shares_of(median) * mean * (np.ndim(part.mean) > 0 or filled.any(axis=(0, 1)))
    median = np.broadcast_to(median, fitted.shape)
    if part.fbar is None:
        return median
    if not (fbar := _fbar(stock, median)).all():
        raise InputError("fishing fbar cannot scale an F that is zero at all the Fbar ages")
    return (
        median * (one_each(part.fbar, n_years, "fishing fbar", "one for each year") / fbar)[:, None]
    )


def _covariance(part: Fishing, basis: Basis, fitted: Floats, fished: Any) -> Floats:
    processes, (count, _, n_ages) = basis.processes, fitted.shape
    own = np.asarray(processes.catch_fleet_f_covariance if count > 1 else processes.f_covariance)
    if part.kind == "given":
        return np.zeros_like(own)
    sd = np.sqrt(np.diag(own))
    divisor = np.where(sd > 0, sd, 1.0)
    correlation = own / np.outer(divisor, divisor)
    np.fill_diagonal(correlation, 1.0)
    if part.age_correlation is not None:
        over_ages = correlation_over_ages(part.age_correlation, n_ages)
        correlation = np.zeros_like(own)
        for number, table in enumerate(fitted):
            # Neighbouring ages that share an F in the assessment go on sharing it.
            states: Any = table if basis.is_fitted else [basis.stock.config.f_states]
            state = np.append(0, np.cumsum((np.abs(np.diff(states)) > 1e-12).any(axis=0)))
            ages = slice(number * n_ages, (number + 1) * n_ages)
            correlation[ages, ages] = over_ages[np.ix_(state, state)]
    if part.sd is not None:
        sd = np.tile(one_each(part.sd, n_ages, "fishing sd", "one for each age"), count)
    return correlation * np.outer(sd * fished.ravel(), sd * fished.ravel())


def _spread(stock: Stock, fitted: Floats, typical: Floats, covariance: Floats) -> Floats:
    """For each fishery and age, the AR(1) coefficient and a factor on the innovations.

    An AR(1) of variance s² has yearly changes of variance 2·s²·(1 - coefficient). Those of log
    Fbar are given the fitted walk's, and s² is that of the fitted log Fbar as far as that allows.
    """
    found = np.tile([_COEFFICIENT, 1.0], (len(fitted), 1))
    # Fisheries that share an F state go together.
    linked: Any = covariance.reshape(*typical.shape, *typical.shape).any(axis=(1, 3))
    for number, group in enumerate(linked):
        weights = typical * group[:, None]
        ages = np.zeros(len(stock.ages), dtype=bool)
        ages[stock.fbar_columns if _fbar(stock, weights) > 0 else slice(None)] = True
        level = fitted[group][..., ages].sum(axis=(0, 2))
        weights = weights * ages / max(weights[:, ages].sum(), 1e-300)
        if (walk := weights.ravel() @ covariance @ weights.ravel()) > 0:
            logs = np.log(level[level > 0])
            room = np.log(_HEADROOM) + logs.max() - logs.mean()
            variance = max(min(logs.std(), room / _SPREADS) ** 2, 1e-12)
            rho = np.clip(1 - walk / (2 * variance), 0.0, _HIGHEST_COEFFICIENT)
            found[number] = rho, np.sqrt(min((1 + rho) / 2, variance * (1 - rho**2) / walk))
    return np.repeat(found, typical.shape[1], axis=0).T


def _separable(basis: Basis, fitted: Floats) -> tuple[Floats, tuple[Deviations, ...]]:
    """The median of a fit's level and shape from its first year on, and their deviations."""
    process, groups = basis.processes.separable_f, basis.stock.config.f_states
    if process is None:
        raise InputError("fishing 'separable' needs a fit whose F is separable")
    states = sorted({group for group in groups if group is not None})
    of_state = np.array([[group == state for state in states] for group in groups], dtype=float)
    of_shape, fished = of_state[:, :-1] - of_state[:, -1:], of_state.sum(axis=1)
    first = np.log(fitted[0, of_state.argmax(axis=0)])
    level, shape, logs = first.mean(), first[:-1] - first.mean(), []
    for _ in fitted:
        logs.append(level + of_shape @ shape)
        level = process.level_mean + process.level_correlation * level
        shape = process.shape_mean[: len(shape)] + process.shape_correlation * shape
    return np.exp(logs) * fished, (
        Deviations(process.level_sd**2 * np.outer(fished, fished), process.level_correlation),
        Deviations(process.shape_sd**2 * of_shape @ of_shape.T, process.shape_correlation),
    )
