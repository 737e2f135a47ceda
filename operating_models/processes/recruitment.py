"""Recruitment: log R = log median + residual, with S the SSB of the year of hatching.

random-walk     median = last year's R
constant        median = level
ricker          median = a·S·exp(-b·S)
beverton-holt   median = a·S/(1 + b·S)
hockey-stick    median = a·min(S, b)

Residuals are AR(1) with stationary standard deviation `sd`, or are resampled with replacement.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mse.core.arrays import Floats
from mse.population.noise import autocorrelated
from operating_models.processes.noise import standard_draws

Kind = Literal["random-walk", "constant", "ricker", "beverton-holt", "hockey-stick"]
CURVES = ("ricker", "beverton-holt", "hockey-stick")


def stock_recruit(kind: str, a: float, b: float, ssb: Any) -> Any:
    """The median recruitment of one of `CURVES`, from one SSB or an array of them."""
    if kind == "ricker":
        return a * ssb * np.exp(-b * ssb)
    if kind == "beverton-holt":
        return a * ssb / (1 + b * ssb)
    return a * np.minimum(ssb, b)


@dataclass(frozen=True, eq=False, kw_only=True)
class TrueRecruitment:
    """The process behind the true recruitment.

    Attributes:
        level: For "constant", the median of each year.
        pool: Residuals to resample, in place of normal ones.
        heavy_tails: Share of a t(3) distribution in the residuals.
    """

    kind: Kind
    sd: float
    a: float = math.nan
    b: float = math.nan
    level: Floats | None = None
    autocorrelation: float = 0.0
    pool: Floats | None = None
    heavy_tails: float = 0.0

    def draw_residuals(self, n_years: int, rng: np.random.Generator) -> Floats:
        """One residual of log recruitment for each year."""
        if self.pool is not None:
            return rng.choice(self.pool, n_years)
        draws = standard_draws(rng, (n_years,), self.heavy_tails)
        return self.sd * autocorrelated(draws, self.autocorrelation)

    def median(self, *, row: int, ssb: float, previous: float) -> float:
        """The median of the year at `row`, from its parents' SSB and last year's recruits."""
        if self.kind == "random-walk":
            return previous
        if self.level is not None:
            return float(self.level[min(row, len(self.level) - 1)])
        return float(stock_recruit(self.kind, self.a, self.b, ssb))

    def at_age_zero(self, older_ssb: float, recruit_weight: float, residual: float) -> float:
        """Recruits of a curve that count in the SSB behind them: R = median(S + w·R)·e^residual.

        Args:
            older_ssb: This year's SSB without the recruits.
            recruit_weight: What each recruit adds to it; zero unless some mature at age 0.
        """

        def recruits(ssb: float) -> float:
            return float(stock_recruit(self.kind, self.a, self.b, ssb)) * math.exp(residual)

        def excess(log_ssb: float) -> float:
            ssb = math.exp(log_ssb)
            return (older_ssb + recruit_weight * recruits(ssb)) / ssb - 1

        if recruit_weight == 0 or older_ssb == 0 or excess(math.log(older_ssb)) <= 0:
            return recruits(older_ssb)
        from scipy.optimize import brentq

        low = math.log(older_ssb)
        return recruits(math.exp(brentq(excess, low, low + 100, xtol=1e-13)))

    def describe(self) -> str:
        """The process in words."""
        median = {
            "random-walk": "is a random walk",
            "constant": "varies about a constant median",
        }.get(self.kind, f"follows a {self.kind} curve (a = {self.a:.4g}, b = {self.b:.4g})")
        if self.pool is not None:
            return f"Recruitment {median}, with the fit's residuals resampled."
        return (
            f"Recruitment {median}; its log residuals have standard deviation {self.sd:.2g} and "
            f"autocorrelation {self.autocorrelation:.2g}."
        )
