"""Correlation over ages: making it from independent normals, and undoing it."""

import math
from collections.abc import Sequence

import casadi as ca

from estimators.engine.model import Symbols


def ar1_correlated(normals: Symbols, atanh_rho: Symbols) -> Symbols:
    """Unit normals with correlation ρ^|a - a'|, from independent ones."""
    rho, fresh = ca.tanh(atanh_rho), 1 / ca.cosh(atanh_rho)  # fresh = √(1 - ρ²)
    values = ca.vertsplit(normals)
    for age in range(1, len(values)):
        values[age] = rho * values[age - 1] + fresh * values[age]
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
    cells, flags = ca.vertsplit(values), iter(ca.vertsplit(previous))
    white, log_det = [], 0
    for age, steps in enumerate(reach):
        residual, distance = cells[age], 0
        for gap in range(1, steps + 1):
            is_previous, distance = next(flags), distance + distances[age - gap]
            variance = -ca.expm1(-2 * math.log(2) * distance)
            stretch, rho = 1 / ca.sqrt(variance), ca.exp(-math.log(2) * distance)
            residual += (is_previous * (stretch - 1)) * cells[age]
            residual -= (is_previous * (stretch * rho)) * cells[age - gap]
            log_det += is_previous * (0.5 * ca.log(variance))
        white.append(residual)
    return ca.vertcat(*white), log_det


def irregular_ar1(distances: Symbols) -> Symbols:
    """The correlation 0.5^distance, from the distances between neighbouring ages."""
    place = ca.repmat(ca.cumsum(ca.vertcat(0, distances)), 1, distances.numel() + 1)
    return 0.5 ** ca.tril2symm(ca.tril(place - place.T))


def unstructured(entries: Symbols, size: int) -> Symbols:
    """The correlation of L·Lᵀ, with L unit lower triangular and filled row by row."""
    lower, below = ca.SX.eye(size), iter(ca.vertsplit(entries))
    for row in range(size):
        for column in range(row):
            lower[row, column] = next(below)
    lower = ca.diag(1 / ca.sqrt(ca.sum2(lower * lower))) @ lower
    return lower @ lower.T
