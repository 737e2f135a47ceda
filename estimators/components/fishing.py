"""Fishing mortality as a process: states of log F, which ages and fisheries share."""

import math
from dataclasses import dataclass
from typing import Any

import casadi as ca

from estimators.components import correlation
from estimators.engine.model import Symbols
from estimators.framework import Year

PARALLEL = 0.99


@dataclass(frozen=True, eq=False)
class Fishing:
    """One fishery's year.

    Attributes:
        log_f: Holds a placeholder where F is zero, which only cells without data may use.
        landed_weight: The weight landed for each fish caught.
        is_fished: One at the ages that it catches, and all but zero when it is closed.
    """

    f: Symbols
    log_f: Symbols
    catch_weight: Symbols
    landed_weight: Symbols
    f_before_spawning: Symbols
    is_fished: Symbols = 1


def at_age(log_f: Symbols, fishery: Any) -> Fishing:
    """F from the states. It is zero at the ages that have none, and in a closed year."""
    states = ca.vertsplit(log_f)
    logs = ca.vertcat(*(0 if i is None else states[i] for i in fishery.states))
    f = ca.vertcat(*(0 if i is None else ca.exp(states[i]) for i in fishery.states))
    tables = fishery.catch_weight, fishery.landed_weight, fishery.f_before_spawning
    # If all are closed, the selectivity is still that of their states.
    is_fished = ca.DM([i is not None for i in fishery.states]) * ca.fmax(fishery.is_open, 1e-12)
    return Fishing(f * fishery.is_open, logs, *tables, is_fished)


def changes(normals: Symbols, walk: Any, p: Any) -> Symbols:
    """A random walk's changes in log F, correlated within each fishery and not between them."""
    correlated = ca.SX(normals)
    for (kind, states), rho in zip(walk.blocks, p.correlations, strict=True):
        own = normals[list(states)]
        if kind == "ar1":
            correlated[list(states)] = correlation.ar1_correlated(own, rho.atanh_rho)
        elif kind != "independent":  # 1 - ρ, without rounding near one
            gap = 1 - PARALLEL if kind == "parallel" else 2 / (1 + ca.exp(2 * rho.atanh_rho))
            correlated[list(states)] = correlation.compound_correlated(own, gap)
    return p.sd * correlated


def next_separable(now: Year, log_f: Symbols, normals: Symbols, p: Any) -> Symbols:
    """log F = level + shape, each an AR(1), with a shape that sums to zero. See `SeparableF`."""
    count, level = log_f.numel(), ca.sum1(log_f) / log_f.numel()
    shape = p.shape_mean + p.shape_correlation * (log_f[:-1] - level) + p.shape_sd * normals[:-1]
    level = -p.level_fall + p.level_correlation * level + p.level_sd * normals[-1]
    now.charge("process", now.is_first * math.log(count))  # the prior is flat in level and shape
    return level + ca.vertcat(shape, -ca.sum1(shape))
