"""Statistics over replicates, with 95% Monte Carlo intervals.

Each takes replicates by years, with NaN where there is no value. The years of one replicate share
their errors, so the replicate is the unit, as the cluster is in a cluster sample.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from mse.core.arrays import Floats
from mse.core.parameter import Z_95


class Estimate(NamedTuple):
    """A statistic and the ends of its interval, which are NaN with under two replicates."""

    value: float = math.nan
    lower: float = math.nan
    upper: float = math.nan

    def columns(self, name: str) -> dict[str, float]:
        """The three numbers as columns of a table."""
        return {name: self.value, f"{name}_lower": self.lower, f"{name}_upper": self.upper}


def count(values: Floats) -> int:
    """The number of replicates that have a value."""
    return int((~np.isnan(values)).any(axis=1).sum())


def mean(values: Floats) -> Estimate:
    """The mean of all values, with a t interval."""
    centre, half = _mean_and_half_width(values)
    return Estimate(centre, centre - half, centre + half)


def positive_mean(values: Floats) -> Estimate:
    """The same on the log scale, which suits values that are skewed and never negative."""
    centre, half = _mean_and_half_width(values)
    factor = math.exp(half / centre) if centre > 0 else 1 + half
    return Estimate(centre, centre / factor, centre * factor)


def share(hits: Floats) -> Estimate:
    """The share of ones, with Korn and Graubard's interval.

    That is the exact binomial interval for as many independent values as would give the same
    variance. Where all replicates agree, each counts as one value.
    """
    centre, half = _mean_and_half_width(hits)
    if math.isnan(half):
        return Estimate(centre)
    size: float = count(hits)
    if half > 1e-12:
        size = min(centre * (1 - centre) * (Z_95 / half) ** 2, np.sum(~np.isnan(hits)))
    ones, zeros = size * centre, size * (1 - centre)
    lower = betaincinv(ones, zeros + 1, 0.025) if ones else 0.0
    upper = betaincinv(ones + 1, zeros, 0.975) if zeros else 1.0
    return Estimate(centre, float(lower), float(upper))


def share_difference(differences: Floats) -> Estimate:
    """The mean of paired differences between hits.

    If the two never differed, the interval is for how often they still might.
    """
    if count(differences) > 1 and not np.nansum(np.abs(differences)):
        bound = share(np.abs(differences)).upper
        return Estimate(0.0, -bound, bound)
    return Estimate(*np.clip(mean(differences), -1, 1).tolist())


def median(values: Floats) -> Estimate:
    """The median, with Woodruff's interval: that of the share of values below it, mapped back.

    There is no interval where the replicates are too few to bound the median.
    """
    present = values[~np.isnan(values)]
    if not present.size:
        return Estimate()
    centre = float(np.median(present))
    _, half = _mean_and_half_width(0.5 + np.sign(centre - values) / 2)
    if not half < 0.5:
        return Estimate(centre)
    lower = np.quantile(present, 0.5 - half, method="lower")
    upper = np.quantile(present, 0.5 + half, method="higher")
    return Estimate(centre, float(lower), float(upper))


def _mean_and_half_width(values: Floats) -> tuple[float, float]:
    sizes = (~np.isnan(values)).sum(axis=1)
    totals, sizes = np.nansum(values, axis=1)[sizes > 0], sizes[sizes > 0]
    n = len(sizes)
    if n == 0:
        return math.nan, math.nan
    centre = float(totals.sum() / sizes.sum())
    if n == 1 or not math.isfinite(centre):
        return centre, math.nan
    variance = n / (n - 1) * np.sum((totals - centre * sizes) ** 2) / sizes.sum() ** 2
    return centre, float(stdtrit(n - 1, 0.975) * math.sqrt(variance))
