"""Fishing mortality over years and ages.

log F[y] = log median[y] + x[y]
x[y]     = coefficient·x[y-1] + N(drift, covariance)

A coefficient below one gives a stationary AR(1), started in its stationary distribution. A
coefficient of one gives a random walk from x = 0. Without covariance F is the median itself.
"""

import math
from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats
from operating_models.processes.noise import correlated, standard_draws


@dataclass(frozen=True, eq=False, kw_only=True)
class TrueFishing:
    """The process behind the true F.

    Attributes:
        median: Years by ages; zero at ages that are not fished.
        covariance: Of the innovations, over ages.
        drift_free: Whether a random walk's steps have mean -variance/2, which holds the mean of F.
        heavy_tails: Share of a t(3) distribution in the innovations.
        maximum: No F is higher than this.
    """

    median: Floats
    covariance: Floats
    coefficient: float
    drift_free: bool = False
    heavy_tails: float = 0.0
    maximum: float = math.inf

    def draw(self, rng: np.random.Generator) -> Floats:
        """One history of F, as years by ages."""
        draws = standard_draws(rng, self.median.shape, self.heavy_tails)
        deviations = correlated(draws, self.covariance)
        if self.coefficient < 1:
            deviations[0] /= math.sqrt(1 - self.coefficient**2)
        else:
            deviations -= self.drift_free * np.diag(self.covariance) / 2
            deviations[0] = 0.0
        for year in range(1, len(deviations)):
            deviations[year] += self.coefficient * deviations[year - 1]
        return np.minimum(self.median * np.exp(deviations), self.maximum)

    def describe(self) -> str:
        """The process in words."""
        sd = np.sqrt(np.diag(self.covariance))
        if not sd.any():
            return "F follows a given trajectory."
        kind = f"a stationary AR(1) with coefficient {self.coefficient:.3g}"
        kind = kind if self.coefficient < 1 else "a random walk"
        cap = f" F is capped at {self.maximum:.3g}." if math.isfinite(self.maximum) else ""
        return (
            f"Log F is {kind}; its innovations have a mean standard deviation of "
            f"{sd[sd > 0].mean():.2g}.{cap}"
        )
