"""Weights, maturity and M as processes that are measured with error. See `BiologyProcess`."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np
from scipy.linalg.lapack import dpbtrf

from estimators.components.counts import beta_nll
from estimators.engine.model import Floats, Symbols
from estimators.framework import Year
from estimators.framework.distributions import LOG_ROOT_2PI

GREATEST_PRECISION = 1e3


def modelled(now: Year, table: Any, p: Any) -> tuple[Symbols, Symbols]:
    """Charge a year of the process and its measurements. Returns the row, and the next state.

    The state is the distance from a guess. Where that is a log measurement, the distance is in its
    standard deviations, so that measurements without error are a limit like any other.
    """
    state, following = now[table.name], now[f"next {table.name}"]
    excess = 0 if table.is_share else p.measurement_sd - 1
    value = table.guess + (1 + table.seen * excess) * state
    here = value - p.mean
    then = table.next_guess + (1 + table.next_seen * excess) * following - p.mean
    changes = [then - here, then[1:] - here[:-1], then[-1] - here[-1]]
    weights = ca.vertsplit(ca.exp(p.log_smoothing / 2))
    onward = (table.goes_on * w * change for w, change in zip(weights, changes, strict=False))
    residuals = ca.vertcat(table.inside * here, *onward) / p.sd
    constant = table.inside * value.numel() * (p.log_sd + LOG_ROOT_2PI)
    now.charge(table.name, 0.5 * ca.sumsqr(residuals) + constant, residuals)

    if table.is_share:
        nll, residuals = beta_nll(value, GREATEST_PRECISION * p.precision, table.value)
    else:
        nll, residuals = 0.5 * state**2 + LOG_ROOT_2PI, state
    now.charge(table.name, ca.dot(table.seen, nll), table.seen * residuals)
    row = 1 / (1 + ca.exp(-value)) if table.is_share else ca.exp(value)
    now.report(("biology", table.name), row)
    return row, following


@lru_cache(maxsize=16)
def normaliser(n_years: int, n_ages: int) -> Callable[[Floats], float]:
    """-½ log det of the process's precision, as a function of its log smoothing weights."""
    cell = np.arange(n_years * n_ages).reshape(n_years, n_ages)
    pairs = [(cell[:-1], n_ages), (cell[:-1, :-1], n_ages + 1), (cell[:-1, -1], n_ages)]
    bands = np.zeros((len(pairs), cell.size, n_ages + 2))
    for band, (earlier, apart) in zip(bands, pairs, strict=True):
        band[earlier, 0] += 1
        band[earlier + apart, 0] += 1
        band[earlier, apart] = -1

    def minus_half_log_det(log_weights: Floats) -> float:
        precision = np.tensordot(np.exp(log_weights), bands[: len(log_weights)], 1)
        precision[:, 0] += 1
        return -float(np.log(dpbtrf(precision.T, lower=True, overwrite_ab=True)[0][0]).sum())

    return minus_half_log_det
