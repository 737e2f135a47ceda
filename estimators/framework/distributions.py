"""The distributions of observations and of next year's states, on symbols."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca

from estimators.engine.model import Symbols

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_T3_PEAK = 2 / (math.pi * math.sqrt(3))

# From standardised errors to independent ones, each given those before it; and log |root|.
Whitening = Callable[[Symbols], tuple[Symbols, Symbols]]


@dataclass(frozen=True, eq=False)
class Normal:
    """Values, or their logarithms, that are normal about `mean`.

    Attributes:
        log_sd: Given beside `sd`, since a model often has it without a logarithm.
        whitening: Undoes the correlation of the errors, if they have one.
        heavy_tails: The share of a t(3) distribution that is mixed into each independent error.
        predicted: What tables show as the prediction; by default the median.
    """

    mean: Symbols
    sd: Symbols
    log_sd: Symbols
    of_logs: bool = False
    whitening: Whitening | None = None
    heavy_tails: float = 0.0
    predicted: Symbols = None

    def errors(self, series: Any) -> Symbols:
        """What is normal about zero."""
        return (series.log_value if self.of_logs else series.value) - self.mean

    def standardised(self, errors: Symbols, seen: Symbols) -> tuple[Symbols, Symbols]:
        """Independent standard residuals, zero where not seen, and the log of the scaling."""
        scaled, log_det = errors * (seen / self.sd), 0
        if self.whitening is not None:
            scaled, log_det = self.whitening(scaled)
        return scaled, log_det + ca.sum1(seen * self.log_sd)


def normal(mean: Symbols, sd: Symbols) -> Normal:
    """Independent normal values."""
    return Normal(ca.SX(mean), ca.SX(sd), ca.log(sd))


def lognormal(median: Symbols, sd: Symbols) -> Normal:
    """Independent values whose logarithms are normal with standard deviation `sd`."""
    return Normal(ca.log(ca.SX(median)), ca.SX(sd), ca.log(sd), of_logs=True)


def standard_nll(residual: Symbols, heavy_tails: float = 0.0) -> Symbols:
    """-log density of standard normal residuals, mixed with a share of t(3), cell by cell."""
    square = residual * residual
    if heavy_tails == 0:
        return 0.5 * square + LOG_ROOT_2PI
    gauss, student = ca.exp(-0.5 * square - LOG_ROOT_2PI), _T3_PEAK / (1 + square / 3) ** 2
    return -ca.log((1 - heavy_tails) * gauss + heavy_tails * student)


def laplace_error(heavy_tails: float) -> float:
    """What Laplace's method makes of -log ∫ density for that mixture. The truth is zero."""
    gauss, student = (1 - heavy_tails) * math.exp(-LOG_ROOT_2PI), heavy_tails * _T3_PEAK
    curvature = (gauss + student * 4 / 3) / (gauss + student)
    return -math.log(gauss + student) + 0.5 * math.log(curvature) - LOG_ROOT_2PI
