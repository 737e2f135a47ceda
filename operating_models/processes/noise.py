"""Random deviations: heavy-tailed, and correlated over ages."""

import numpy as np

from mse.core.arrays import Floats


def standard_draws(
    rng: np.random.Generator, shape: tuple[int, ...], heavy_tails: float | Floats = 0.0
) -> Floats:
    """Independent draws from (1 - heavy_tails)·N(0, 1) + heavy_tails·t(3)."""
    normal = rng.standard_normal(shape)
    if not np.any(heavy_tails):
        return normal
    return np.where(rng.random(shape) < heavy_tails, rng.standard_t(3, shape), normal)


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
