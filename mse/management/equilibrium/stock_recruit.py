"""Stock-recruit curves, fitted by least squares on the logarithm of recruitment."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
from scipy.optimize import minimize_scalar

from mse.core.arrays import Floats, Ints
from mse.core.checks import check_years
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.management.basis.from_fit import last_catch_year
from mse.population import recruitment
from mse.population.noise import lag_one_correlation

CurveKind = Literal["hockey-stick", "beverton-holt", "ricker"]
CURVES: tuple[CurveKind, ...] = get_args(CurveKind)
FEWEST_PAIRS = 5


@dataclass(frozen=True, eq=False)
class StockRecruit:
    """Median recruitment from SSB, S.

    It is a·min(S, b) ("hockey-stick"), a·S/(1 + b·S) ("beverton-holt") or a·S·exp(−b·S)
    ("ricker"), so `a` is always the slope at the origin.

    Attributes:
        residuals: Of log recruitment, in the order of the years.
        at_limit: Whether the data leave `b` at an end of its range.
    """

    kind: CurveKind
    a: float
    b: float
    residuals: Floats = field(default_factory=lambda: np.zeros(1), repr=False)
    at_limit: bool = False

    def __call__(self, ssb: Any) -> Any:
        """Median recruitment."""
        return recruitment.from_slope(self.kind, self.a, self.b, ssb)

    def equilibrium_ssb(self, spawners_per_recruit: Any) -> Any:
        """The SSB that replaces itself; zero where none does."""
        return recruitment.equilibrium_ssb(self.kind, self.a, self.b, spawners_per_recruit)

    @property
    def sd(self) -> float:
        """The standard deviation of the residuals, by maximum likelihood."""
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def autocorrelation(self) -> float:
        """The correlation of each residual with the next."""
        return lag_one_correlation(self.residuals)

    @property
    def aic(self) -> float:
        """Akaike's criterion, for independent normal residuals."""
        variance = max(self.sd**2, 1e-300)
        return len(self.residuals) * (math.log(2 * math.pi * variance) + 1) + 6


def stock_recruit_pairs(
    fit: Fit, years: tuple[int, int] | None, dropped: Sequence[int] = ()
) -> tuple[Ints, Floats, Floats]:
    """Years of recruitment, the SSB that the recruits hatched from, and their numbers.

    Without `years`, they run to the last year with catch data. `dropped` are year classes, that
    is, years of the SSB.
    """
    lag = int(fit.stock.ages[0])
    whole = int(fit.years[0]), last_catch_year(fit.stock)
    first, last = whole if years is None else check_years("recruitment_years", years)
    recruits = fit.recruitment.estimate[lag:]
    ssb, when = fit.ssb.estimate[: len(recruits)], fit.years[lag:]
    used = (when >= first) & (when <= last) & (ssb > 0) & (recruits > 0)
    used &= ~np.isin(when - lag, dropped)
    if used.sum() < FEWEST_PAIRS:
        raise InputError(
            f"{first}-{last} has {used.sum()} pairs of SSB and recruitment; "
            f"a stock-recruit curve needs {FEWEST_PAIRS}"
        )
    return when[used], ssb[used], recruits[used]


def fit_stock_recruit(
    kind: CurveKind, ssb: Floats, recruits: Floats, break_at: float | None = None
) -> StockRecruit:
    """The curve of that kind that best fits the pairs. `break_at` fixes a hockey stick's b."""
    searches = {"hockey-stick": _breakpoint, "beverton-holt": _saturation, "ricker": _decline}
    if kind not in searches:
        raise unknown_name("stock-recruit curve", kind, CURVES)
    if kind == "hockey-stick" and break_at is not None:
        b, at_limit = float(break_at), False
    else:
        b, at_limit = searches[kind](ssb, recruits)
    gaps = np.log(recruits / StockRecruit(kind, 1.0, b)(ssb))
    return StockRecruit(kind, math.exp(gaps.mean()), b, gaps - gaps.mean(), at_limit)


def _breakpoint(ssb: Floats, recruits: Floats) -> tuple[float, bool]:
    """The exact best breakpoint within the observed SSB.

    Between two neighbouring values of SSB the best one has a closed form, so all are compared.
    """
    order = np.argsort(ssb)
    x, y = np.log(ssb[order]), np.log(recruits[order])
    left = np.arange(1, len(x))
    log_slope = np.cumsum(y - x)[:-1] / left
    log_plateau = (y.sum() - np.cumsum(y)[:-1]) / (len(x) - left)
    candidates = np.clip(log_plateau - log_slope, x[:-1], x[1:])
    best = candidates[np.argmin((y - np.minimum(x, candidates[:, None])).var(axis=1))]
    return math.exp(best), not x[0] + 1e-9 < best < x[-1] - 1e-9


def _saturation(ssb: Floats, recruits: Floats) -> tuple[float, bool]:
    """Half of the highest recruitment comes at SSB = 1/b, kept within 100 times the data."""
    per_spawner = np.log(recruits / ssb)

    def spread(log_b: Any) -> Any:
        return (per_spawner + np.log1p(np.exp(log_b)[..., None] * ssb)).var(axis=-1)

    grid = np.linspace(math.log(0.01 / ssb.max()), math.log(100 / ssb.min()), 60)
    best = int(np.argmin(spread(grid)))
    if best in (0, len(grid) - 1):
        return math.exp(grid[best]), True
    bounds = grid[best - 1], grid[best + 1]
    return math.exp(minimize_scalar(spread, bounds=bounds, options={"xatol": 1e-9}).x), False


def _decline(ssb: Floats, recruits: Floats) -> tuple[float, bool]:
    """A regression of log(R/S) on S. The peak, at 1/b, is kept within 100 times the data."""
    centred, lowest = ssb - ssb.mean(), 0.01 / ssb.max()
    b = -(centred @ np.log(recruits / ssb)) / (centred @ centred) if np.ptp(ssb) > 0 else 0.0
    return float(max(b, lowest)), bool(b <= lowest)
