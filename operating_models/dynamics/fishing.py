"""Fishing mortality over fisheries, years and ages.

log F[y] = log median[y] + x[y]
x[y]     = coefficient·x[y-1] + N(drift, covariance)

x starts in its stationary distribution, or else at zero. A coefficient of one gives a random walk.
Under separable F, x is the sum of two such processes: a level and a shape.
"""

import math
from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.population.noise import correlated, standard_draws


@dataclass(frozen=True, eq=False)
class Deviations:
    """An AR(1) over the first fishery's ages, then the second's, and so on.

    Attributes:
        coefficient: One value, or one for each of those ages.
        drift_free: Whether the innovations have mean -variance/2, which holds a walk's mean F.
        heavy_tails: Share of a t(3) distribution in the innovations.
    """

    covariance: Floats
    coefficient: float | Floats
    stationary: bool = False
    drift_free: bool = False
    heavy_tails: float = 0.0

    def draw(self, n_years: int, rng: np.random.Generator) -> Floats:
        """One history of x."""
        draws = standard_draws(rng, (n_years, len(self.covariance)), self.heavy_tails)
        x = correlated(draws, self.covariance) - self.drift_free * np.diag(self.covariance) / 2
        x[0] = x[0] / np.sqrt(1 - self.coefficient**2) if self.stationary else 0.0
        for year in range(1, n_years):
            x[year] += self.coefficient * x[year - 1]
        return x

    def describe(self) -> str:
        """The process in words."""
        sd = np.sqrt(np.diag(self.covariance))
        values = dict.fromkeys(f"{value:.3g}" for value in np.ravel(self.coefficient))
        kind = f"{'a stationary' if self.stationary else 'an'} AR(1) with coefficient "
        kind = "a random walk" if np.all(self.coefficient == 1) else kind + ", ".join(values)
        mean = sd.sum() / max(np.count_nonzero(sd), 1)
        return f"{kind}; its innovations have a mean standard deviation of {mean:.2g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class TrueFishing:
    """The process behind the true F.

    Attributes:
        median: Fisheries by years by ages; zero at unfished ages and in closed years.
        shares: Where the fisheries have one process together, their fixed shares of its F.
        maximum: No F is higher than this.
        highest_fbar: For each year, a cap on Fbar, which keeps the selectivity.
    """

    median: Floats
    deviations: tuple[Deviations, ...]
    fbar_columns: Ints
    shares: Floats | None = None
    maximum: float = math.inf
    highest_fbar: Floats | None = None

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """One history of F as years by ages, and each fishery's share of it."""
        count, n_years, n_ages = self.median.shape
        x = sum((each.draw(n_years, rng) for each in self.deviations), np.zeros(count * n_ages))
        parts = self.median * np.exp(x.reshape(-1, count, n_ages).swapaxes(0, 1))
        fishing = np.minimum(parts.sum(axis=0), self.maximum)
        if self.highest_fbar is not None:
            fbar = fishing[:, self.fbar_columns].mean(axis=1)
            over = fbar > self.highest_fbar
            fishing[over] *= (self.highest_fbar[over] / fbar[over])[:, None]
        return fishing, shares_of(parts) if self.shares is None else self.shares

    def describe(self) -> str:
        """The process in words."""
        if not any(each.covariance.any() for each in self.deviations):
            return "F follows a given trajectory."
        whose = " of each fishery" if len(self.median) > 1 else ""
        text = (
            f"Log F{whose} is {'. To that is added '.join(d.describe() for d in self.deviations)}."
        )
        if self.highest_fbar is not None:
            text += f" Fbar is capped at {self.highest_fbar.max():.3g}."
        return text + (f" F is capped at {self.maximum:.3g}." if self.maximum < math.inf else "")


def shares_of(parts: Floats) -> Floats:
    """Each fishery's share of F. They are equal where there is no F."""
    total = parts.sum(axis=0)
    return np.divide(parts, total, out=np.full(parts.shape, 1 / len(parts)), where=total > 0)
