"""Random deviations: heavy-tailed, correlated over ages, and autocorrelated over years."""

from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.config import Centre


def standard_draws(
    rng: np.random.Generator, shape: tuple[int, ...], heavy_tails: float | Floats = 0.0
) -> Floats:
    """Independent draws from (1 - heavy_tails)·N(0, 1) + heavy_tails·t(3)."""
    normal = rng.standard_normal(shape)
    if not np.count_nonzero(heavy_tails):
        return normal
    return np.where(rng.random(shape) < heavy_tails, rng.standard_t(3, shape), normal)


def centre_shift(centre: Centre, sd: Any) -> Any:
    """The mean of a log error whose median, mean or mode is one on the natural scale."""
    return {"median": 0.0, "mean": -0.5, "mode": 1.0}[centre] * sd**2


def correlation_over_ages(coefficient: float, n_ages: int) -> Floats:
    """corr(a, a') = coefficient^|a - a'|."""
    ages = np.arange(n_ages)
    return float(coefficient) ** np.abs(ages[:, None] - ages)


def correlated(draws: Floats, covariance: Floats) -> Floats:
    """Standard draws, given this covariance over their last axis.

    This is Cholesky's factor with the empty pivots skipped, because the covariance is singular
    where ages share a state, and numpy refuses such a matrix.
    """
    remainder = np.array(covariance, dtype=float)
    factor = np.zeros_like(remainder)
    for age, variance in enumerate(np.diag(covariance)):
        if remainder[age, age] > 1e-12 * variance:
            factor[age:, age] = remainder[age:, age] / np.sqrt(remainder[age, age])
            remainder -= np.outer(factor[:, age], factor[:, age])
    return draws @ factor.T


def separate_streams(rng: np.random.Generator, count: int) -> list[np.random.Generator]:
    """Independent generators, so that a change to one process leaves the others' draws alone."""
    return [np.random.default_rng(seed) for seed in rng.integers(2**63, size=(count, 2))]


def autocorrelated(
    normals: Floats, coefficient: float, previous: Floats | float | None = None
) -> Floats:
    """x[y] = coefficient·x[y-1] + √(1 - coefficient²)·normals[y], which keeps their variance.

    Years are the first axis. The series goes on from `previous`, or else starts stationary.
    """
    series = np.array(normals, dtype=float)
    innovation = np.sqrt(1 - coefficient**2)
    if previous is not None:
        series[0] = coefficient * previous + innovation * series[0]
    for year in range(1, len(series)):
        series[year] = coefficient * series[year - 1] + innovation * series[year]
    return series


def latest_autocorrelated(normals: Floats, coefficient: float) -> Floats:
    """The last element of `autocorrelated`, without a loop."""
    weights = coefficient ** np.arange(len(normals) - 1.0, -1.0, -1.0)
    weights[1:] *= (1 - coefficient**2) ** 0.5
    return weights @ normals


def lag_one_correlation(series: Floats) -> float:
    """The correlation of neighbours along the last axis, about the overall mean. NaN is skipped."""
    centred = series - np.nanmean(series)
    earlier, later = centred[..., :-1], centred[..., 1:]
    both = np.isfinite(earlier + later)
    scale = np.sqrt((earlier[both] ** 2).sum() * (later[both] ** 2).sum())
    if scale < 1e-20:
        return 0.0
    return float(np.clip((earlier[both] * later[both]).sum() / scale, -0.95, 0.95))
