"""Correlation over ages: making it from independent normals, and undoing it."""

import math
from collections.abc import Sequence

import casadi as ca
import numpy as np

from estimators.engine.model import Symbols


def ar1_correlated(normals: Symbols, atanh_rho: Symbols) -> Symbols:
    """Unit normals with correlation ρ^|a - a'|, from independent ones."""
    rho, fresh = ca.tanh(atanh_rho), 1 / ca.cosh(atanh_rho)  # fresh = √(1 - ρ²)
    values = [normals[0], *ca.vertsplit(fresh * normals)[1:]]
    for age in range(1, len(values)):
        values[age] += rho * values[age - 1]
    return ca.vertcat(*values)


def compound_correlated(normals: Symbols, gap: Symbols) -> Symbols:
    """Unit normals with one correlation 1 - `gap` between all pairs, from independent ones."""
    shared, common, values = 1 - gap, 0, []
    for normal in ca.vertsplit(normals):
        # Given the earlier ones, the rest have covariance `shared` and variance `shared + gap`.
        sd = ca.sqrt(shared + gap)
        values.append(common + sd * normal)
        common, shared = common + shared / sd * normal, shared * gap / (shared + gap)
    return ca.vertcat(*values)


def whitened(root: Symbols, values: Symbols) -> tuple[Symbols, Symbols]:
    """Independent normals from those of covariance root·rootᵀ, and log |root|."""
    return ca.solve(ca.sparsify(root), values), ca.sum1(ca.log(ca.diag(root)))


def whitened_where_seen(matrix: Symbols, seen: Symbols, values: Symbols) -> tuple[Symbols, Symbols]:
    """The same from a correlation matrix, with the cells that are not seen cut loose."""
    return whitened(ca.chol(matrix * (seen @ seen.T) + ca.diag(1 - seen)).T, values)


def ar1_whitened(values: Symbols, atanh_rho: Symbols) -> tuple[Symbols, Symbols]:
    """The inverse of `ar1_correlated`, and the log determinant of that map."""
    if values.numel() < 2:
        return values, 0
    stretch = ca.cosh(atanh_rho)
    later = (values[1:] - ca.tanh(atanh_rho) * values[:-1]) * stretch
    return ca.vertcat(values[0], later), -later.numel() * ca.log(stretch)


def irregular_ar1_whitened(
    distances: Symbols, reach: Sequence[int], previous: Symbols, values: Symbols
) -> tuple[Symbols, Symbols]:
    """Under a correlation of 0.5^distance, each cell given the previous one that is seen.

    Args:
        reach: For each cell, how far back the previous one can lie.
        previous: For each cell and each such step back, one if it lies there.
    """
    pairs = [(age, age - gap) for age, steps in enumerate(reach) for gap in range(1, steps + 1)]
    later, earlier = np.array(pairs).T
    links = np.arange(len(reach) - 1)
    spanned = (earlier[:, None] <= links) & (links < later[:, None])
    exponent = -math.log(2) * (_sums(spanned) @ distances)
    variance = -ca.expm1(2 * exponent)
    stretch = 1 / ca.sqrt(variance)
    changes = (previous * (stretch - 1)) * ca.vec(values[later.tolist()])
    changes -= (previous * (stretch * ca.exp(exponent))) * ca.vec(values[earlier.tolist()])
    white = values + _sums(np.arange(len(reach))[:, None] == later) @ changes
    return white, ca.dot(previous, 0.5 * ca.log(variance))


def _sums(marks: np.ndarray) -> ca.DM:
    """The matrix that adds up the marked entries of a vector, for each row."""
    rows, columns = np.nonzero(marks)
    return ca.DM(ca.Sparsity.triplet(*marks.shape, rows.tolist(), columns.tolist()), 1)


def summed_whitened(
    loadings: Symbols, distances: Symbols, seen: Symbols, values: Symbols
) -> tuple[Symbols, Symbols]:
    """Each cell given the earlier ones that are seen, by a Kalman filter over the ages.

    A cell is a weighted sum of independent standard normal series, each with a correlation of
    0.5^distance between ages. This takes far fewer operations than to factorise their covariance.

    Args:
        loadings: The weights, as ages by series.
        distances: Between neighbouring ages, a row for each pair.
    """
    white, log_det, n_series = [], 0, loadings.size2()
    mean, covariance = ca.SX.zeros(n_series), ca.SX.eye(n_series)
    for age in range(loadings.size1()):
        if age:
            exponent = -math.log(2) * distances[age - 1, :].T
            rho, fresh = ca.exp(exponent), -ca.expm1(2 * exponent)
            mean, covariance = rho * mean, (rho @ rho.T) * covariance + ca.diag(fresh)
        weights = seen[age] * loadings[age, :].T
        shared = covariance @ weights
        variance = ca.dot(weights, shared) + (1 - seen[age])
        error, gain = values[age] - ca.dot(weights, mean), shared / variance
        mean = mean + gain * error
        covariance = ca.tril2symm(ca.tril(ca.densify(covariance - gain @ shared.T)))
        white.append(error / ca.sqrt(variance))
        log_det += 0.5 * ca.log(variance)
    return ca.vertcat(*white), log_det


def unstructured_root(entries: Symbols, size: int) -> Symbols:
    """The root of the correlation of L·Lᵀ, with L unit lower triangular and filled row by row."""
    lower, below = ca.SX.eye(size), iter(ca.vertsplit(entries))
    for row in range(size):
        for column in range(row):
            lower[row, column] = next(below)
    return ca.diag(1 / ca.sqrt(ca.sum2(lower * lower))) @ lower
