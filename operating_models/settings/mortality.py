"""The choice of natural mortality."""

from dataclasses import dataclass, replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.processes import Deviations
from mse.core.stock import Stock
from mse.population.mortality import truncation_bound
from operating_models.dynamics.mortality import TrueMortality
from operating_models.settings.basis import Basis
from operating_models.settings.checks import (
    ByAge,
    Correlation,
    NonNegative,
    Positive,
    YearlyChange,
    check_fields,
    one_each,
    refuse_unused,
    years_since,
)

_OF_DEVIATIONS = ("sd", "year_correlation", "age_correlation", "seen_by_data")


@dataclass(frozen=True)
class Mortality:
    """How the true M departs from the given M*. Settings left as None come from the fit.

    Estimators are given M* as it was, whatever is set here.

    Attributes:
        kind: The deviations: "none", "normal", "truncated" or "lognormal".
        sd: Their scale: one value, or one for each age but the oldest.
        year_correlation: Their AR(1) coefficient over years.
        age_correlation: The same over ages.
        seen_by_data: Whether they act through the year, or at its turn as in SAM.
        level: Multiplies M* in all years.
        trend: A yearly proportional change in M* after `from_year`, such as 0.02.
        step: Multiplies M* from `from_year` on.
        from_year: By default the first year for a trend and the middle year for a step.
        lowest: A lower bound on M with its deviations, such as 0. It raises the mean of M.
    """

    kind: Deviations | None = None
    sd: ByAge | None = None
    year_correlation: Correlation | None = None
    age_correlation: Correlation | None = None
    seen_by_data: bool | None = None
    level: Positive | None = None
    trend: YearlyChange | None = None
    step: Positive | None = None
    from_year: int | None = None
    lowest: NonNegative | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        if self.kind == "none":
            refuse_unused(self, [*_OF_DEVIATIONS, "lowest"], "for kind 'none'")
        if self.trend is None and self.step is None:
            refuse_unused(self, ["from_year"], "without a trend or a step")


def true_mortality(part: Mortality, basis: Basis) -> TrueMortality:
    """The process that `part` describes for this stock."""
    stock, fitted = basis.stock, basis.processes.mortality
    changes = {name: v for name in _OF_DEVIATIONS if (v := getattr(part, name)) is not None}
    kind = part.kind or fitted.deviations
    if part.sd is not None:
        count = max(len(stock.ages) - 1, 1)
        changes["sd"] = one_each(part.sd, count, "mortality sd", "each age but the oldest")
        if kind == "none":
            kind = "normal"
    elif kind == "none":
        refuse_unused(part, [*_OF_DEVIATIONS, "lowest"], "without deviations: give sd too")
    elif fitted.sd is None or fitted.deviations == "none":
        raise InputError(f"mortality {kind!r} needs an sd: there are no fitted deviations")
    elif kind != fitted.deviations:
        changes["sd"] = _converted_sd(basis, kind)
    tails, centres = basis.processes.heavy_tails[1:], basis.processes.centres
    return TrueMortality(
        process=replace(fitted, deviations=kind, **changes),
        multiplier=_multiplier(part, stock),
        heavy_tails=np.array(tails) if any(tails) else 0.0,
        centre=centres[1] if len(centres) > 1 else "median",
        lowest=part.lowest,
    )


def _converted_sd(basis: Basis, kind: Deviations) -> Floats:
    """The fitted scale, for another kind of deviation with the same variance in M.

    Where the new kind is "truncated", that is the variance before the tails are cut off.
    """
    fitted = basis.processes.mortality
    sd = np.asarray(fitted.sd, dtype=float)
    given = basis.history.biology.natural_mortality.mean(axis=0)
    mean, bound = fitted.theta * given[: len(sd)], truncation_bound(given)[: len(sd)]
    if fitted.deviations == "lognormal":
        sd = mean * np.sqrt(np.expm1(sd**2))
    elif fitted.deviations == "truncated":
        from scipy.stats import truncnorm

        # Beyond 100 bounds the distribution is uniform, and truncnorm loses its accuracy.
        sd = np.clip(sd, 1e-12, np.maximum(100 * bound, 1e-12))
        sd = np.nan_to_num(truncnorm.std(-bound / sd, bound / sd, scale=sd))
    if kind == "lognormal":
        return np.sqrt(np.log1p((sd / np.where(mean > 0, mean, np.inf)) ** 2))
    return sd


def _multiplier(part: Mortality, stock: Stock) -> Floats:
    multiplier = np.full(len(stock.years), part.level or 1.0)
    if part.trend is not None:
        elapsed = years_since(stock, part.from_year, "mortality from_year")
        multiplier = multiplier * (1 + part.trend) ** np.maximum(elapsed, 0)
    if part.step is not None:
        year = int(stock.years[len(stock.years) // 2]) if part.from_year is None else part.from_year
        after = years_since(stock, year, "mortality from_year") >= 0
        multiplier = multiplier * np.where(after, part.step, 1.0)
    return multiplier.astype(float)
