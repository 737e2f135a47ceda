"""Deviations in natural mortality, from standard normals z. The two oldest ages share one."""

import math

import casadi as ca

from estimators.components.correlation import ar1_correlated
from estimators.engine.model import Symbols


def deviations(kind: str, z: Symbols, sd: Symbols, expected: Symbols, given: Symbols) -> Symbols:
    """ε at each age: none, normal, normal within ± the `given` M, or lognormal of mean zero."""
    if kind == "none":
        return 0
    if kind == "lognormal":
        return expected * with_oldest(ca.exp(sd * z - sd * sd / 2) - 1)
    if kind == "truncated":
        bound = ca.vertcat(*ca.vertsplit(given)[:-2], ca.fmin(given[-2], given[-1]))
        width = math.sqrt(2) * sd
        return with_oldest(width * ca.erfinv(ca.erf(z / math.sqrt(2)) * ca.erf(bound / width)))
    return with_oldest(sd * z)


def next_correlated(
    z: Symbols, normals: Symbols, atanh_phi: Symbols, atanh_rho: Symbols
) -> Symbols:
    """z' = φ·z + √(1 - φ²)·N(0, R), with R = ρ^|a - a'|."""
    return ca.tanh(atanh_phi) * z + ar1_correlated(normals, atanh_rho) / ca.cosh(atanh_phi)


def with_oldest(values: Symbols) -> Symbols:
    """Values for all ages but the oldest, with the last repeated for that."""
    return ca.vertcat(values, values[-1])
