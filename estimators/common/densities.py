"""Negative log densities and correlation structures, on symbols."""

import math

import casadi as ca

from estimators.engine.model import Symbols

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_T3_PEAK = 2 / (math.pi * math.sqrt(3))


def standard_cost(residual: Symbols, heavy_tails: float = 0.0) -> Symbols:
    """-log density of standard normal residuals, mixed with a share of t(3), cell by cell."""
    square = residual * residual
    if heavy_tails == 0:
        return 0.5 * square + LOG_ROOT_2PI
    normal, student = ca.exp(-0.5 * square - LOG_ROOT_2PI), _T3_PEAK / (1 + square / 3) ** 2
    return -ca.log((1 - heavy_tails) * normal + heavy_tails * student)


def laplace_error(heavy_tails: float) -> float:
    """What Laplace's method makes of -log ∫ density for that mixture. The truth is zero."""
    normal, student = (1 - heavy_tails) * math.exp(-LOG_ROOT_2PI), heavy_tails * _T3_PEAK
    curvature = (normal + student * 4 / 3) / (normal + student)
    return -math.log(normal + student) + 0.5 * math.log(curvature) - LOG_ROOT_2PI


def ar1_correlated(shocks: Symbols, atanh_rho: Symbols) -> Symbols:
    """Unit normals with correlation ρ^|a - a'|, from independent ones."""
    rho, fresh = ca.tanh(atanh_rho), 1 / ca.cosh(atanh_rho)  # fresh = √(1 - ρ²)
    values = ca.vertsplit(shocks)
    for age in range(1, len(values)):
        values[age] = rho * values[age - 1] + fresh * values[age]
    return ca.vertcat(*values)


def ar1_whitened(values: Symbols, atanh_rho: Symbols) -> tuple[Symbols, Symbols]:
    """The inverse of `ar1_correlated`, and the log determinant of that map."""
    if values.numel() < 2:
        return values, 0
    stretch = ca.cosh(atanh_rho)
    later = (values[1:] - ca.tanh(atanh_rho) * values[:-1]) * stretch
    return ca.vertcat(values[0], later), -later.numel() * ca.log(stretch)


def compound_correlated(shocks: Symbols, atanh_rho: Symbols) -> Symbols:
    """Unit normals with one correlation ρ between all pairs, from independent ones."""
    gap = 2 / (1 + ca.exp(2 * atanh_rho))  # 1 - ρ, without rounding near one
    shared, common, values = ca.tanh(atanh_rho), 0, []
    for shock in ca.vertsplit(shocks):
        # Given the earlier shocks, the rest have covariance `shared` and variance `shared + gap`.
        sd = ca.sqrt(shared + gap)
        values.append(common + sd * shock)
        common, shared = common + shared / sd * shock, shared * gap / (shared + gap)
    return ca.vertcat(*values)
