"""The likelihood of a fleet's total and of its age composition.

log total         ~ N(log Σ predicted·units, σ²)
multinomial       n·p ~ Multinomial(n, predicted shares)
logistic normal   log(p[a]/p[r]) ~ N(log(predicted[a]/predicted[r]), τ²), independently, over the
                  ages that are not empty; r is the oldest of them
"""

from typing import Any, Literal

import casadi as ca
import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from estimators.components.records import Record
from estimators.engine.model import Floats, Symbols
from estimators.framework import Year
from estimators.framework.distributions import LOG_ROOT_2PI

Composition = Literal["multinomial", "logistic-normal"]


def observe_total(now: Year, series: Any, log_predicted: Symbols) -> None:
    """Charge a fleet's total, with the constants of both its densities."""
    log_total = ca.log(ca.dot(ca.exp(log_predicted), series.total_units))
    residual = (series.log_total - log_total) * series.total_precision
    now.charge(series.name, series.constant + 0.5 * residual**2, residual)


def observe_multinomial(now: Year, series: Any, log_predicted: Symbols) -> None:
    """Charge a fleet's counts at age."""
    if log_predicted.numel() > 1:
        log_share = log_predicted - ca.log(ca.dot(ca.exp(log_predicted), series.composition_units))
        guide = 2 * series.root_sample * ca.exp(log_share / 2)  # its slopes give the information
        now.charge(series.name, -ca.dot(series.counts, log_share), guide)


def observe_logistic_normal(now: Year, series: Any, log_predicted: Symbols, p: Any) -> None:
    """Charge a fleet's proportions at age, with τ = `p.sd`."""
    if log_predicted.numel() > 1:
        log_ratio = log_predicted - ca.dot(series.is_reference, log_predicted)
        residuals = series.compared * ca.exp(-p.log_sd) * (series.log_ratio - log_ratio)
        nll = 0.5 * ca.sumsqr(residuals) + ca.sum1(series.compared) * p.log_sd
        now.charge(series.name, nll, residuals)


def data_columns(
    kind: Composition, record: Record, selected: NDArray[np.bool_], least_ages: int
) -> dict[str, Floats]:
    """The data of those densities, a row a year.

    Args:
        selected: The cells that the model can predict fish in.
        least_ages: A year with fewer ages in its sample has no composition.
    """
    has_total = record.total > 0
    normalising = record.total_weight * (np.log(record.total_sd) + LOG_ROOT_2PI)
    amounts = record.at_age * record.composition_units
    sampled = ((amounts > 0).sum(axis=1) >= least_ages) & (record.sample_size > 0)
    amounts = amounts * (sampled & (amounts.shape[1] > 1))[:, None]
    if kind == "multinomial":
        columns, constant = _multinomial(record, amounts, selected)
    else:
        columns, constant = _logistic_normal(record, amounts * selected)
    return columns | {
        "log_total": np.log(np.where(has_total, record.total, 1.0)),
        "total_precision": has_total * np.sqrt(record.total_weight) / record.total_sd,
        "total_units": np.where(has_total[:, None], record.total_units * selected, 1.0),
        "constant": constant + has_total * normalising,
    }


def _shares(amounts: Floats) -> Floats:
    summed = amounts.sum(axis=1, keepdims=True)
    return amounts / np.where(summed > 0, summed, 1.0)


def _multinomial(
    record: Record, amounts: Floats, selected: NDArray[np.bool_]
) -> tuple[dict[str, Floats], Floats]:
    """Fish at an age of zero selectivity say nothing about the parameters, and are left out."""
    counts = record.sample_size[:, None] * _shares(amounts) * selected
    size = counts.sum(axis=1, keepdims=True)
    units = np.where(size > 0, record.composition_units * selected, 1.0)
    constant = (gammaln(counts + 1) - xlogy(counts, units)).sum(axis=1) - gammaln(size[:, 0] + 1)
    columns = {"counts": counts, "composition_units": units, "root_sample": np.sqrt(size * units)}
    return columns, constant


def _logistic_normal(record: Record, amounts: Floats) -> tuple[dict[str, Floats], Floats]:
    """The density is that of the proportions, so it holds the Jacobian of their log ratios."""
    present = amounts > 0
    is_reference = present & (np.cumsum(present[:, ::-1], axis=1)[:, ::-1] == 1)
    compared = present & ~is_reference
    logs = np.log(np.where(present, record.at_age, 1.0))
    log_ratio = compared * (logs - (logs * is_reference).sum(axis=1, keepdims=True))
    constant = xlogy(present, _shares(amounts)).sum(axis=1) + compared.sum(axis=1) * LOG_ROOT_2PI
    columns = {"log_ratio": log_ratio, "compared": 1.0 * compared}
    return columns | {"is_reference": 1.0 * is_reference}, constant
