"""Survival and spawning, on symbolic columns over age."""

import casadi as ca

from estimators.engine.model import Symbols


def log_sum(a: Symbols, b: Symbols) -> Symbols:
    """log(e^a + e^b)."""
    return a + ca.log(1 + ca.exp(b - a))


def log_survivors(log_numbers: Symbols, total_mortality: Symbols, plus_group: bool) -> Symbols:
    """Next year's log N at every age but the first: log N[a+1] = log N[a] - Z[a]."""
    *younger, oldest = ca.vertsplit(log_numbers - total_mortality)
    if plus_group:
        younger[-1] = log_sum(younger[-1], oldest)
    return ca.vertcat(*younger)


def log_mean_survival(total_mortality: Symbols, may_vanish: bool = True) -> Symbols:
    """log((1 - e^-Z) / Z), the log of the mean share alive over the year. Baranov's C = F·N·this.

    It holds for negative Z too. Near zero the quotient loses its derivatives to rounding, so a
    series takes over there, unless the caller knows that Z stays above about 0.02.
    """
    z = total_mortality
    if not may_vanish:
        return ca.log((1 - ca.exp(-z)) / z)
    square = z * z
    small = square < 0.01
    series = square * (1 / 24 + square * (-1 / 2880 + square * (1 / 181440 - square / 9676800)))
    safe = z + small
    return ca.if_else(small, series - z / 2, ca.log((1 - ca.exp(-safe)) / safe))


def spawning_biomass(
    log_numbers: Symbols, mortality_before_spawning: Symbols, mature_weight: Symbols
) -> Symbols:
    """SSB = Σ N·exp(-pf·F - pm·M)·maturity·weight."""
    return ca.dot(ca.exp(log_numbers - mortality_before_spawning), mature_weight)
