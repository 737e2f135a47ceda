"""The likelihood of a fleet's total and of its age composition.

log total         ~ N(log Σ predicted·units, σ²)
multinomial       n·p ~ Multinomial(n, predicted shares)
logistic normal   log(p[a]/p[r]) ~ N(log(predicted[a]/predicted[r]), τ²), independently, over the
                  ages that are not empty; r is the oldest of them
"""

from __future__ import annotations

from typing import Literal

import casadi as ca
import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from estimators.catch_at_age.cohorts import Parts
from estimators.common.densities import LOG_ROOT_2PI
from estimators.engine.model import Floats, Symbols
from estimators.separable.records import Record

Composition = Literal["multinomial", "logistic-normal"]
_AT_AGE = {
    "multinomial": ("counts", "composition_units", "root_sample"),
    "logistic-normal": ("log_ratio", "compared", "is_reference"),
}


def data_sizes(kind: Composition, n_ages: int) -> dict[str, int]:
    """What `misfit` reads in one year."""
    sizes = {"log_total": 1, "total_precision": 1, "constant": 1, "total_units": n_ages}
    return sizes | dict.fromkeys(_AT_AGE[kind], n_ages)


def misfit(
    kind: Composition, log_predicted: Symbols, data: Parts, log_sd: Symbols
) -> tuple[Symbols, Symbols]:
    """The negative log density of one year of a fleet, and its residuals."""
    predicted = ca.exp(log_predicted)
    log_total = ca.log(ca.dot(predicted, data["total_units"]))
    of_total = (data["log_total"] - log_total) * data["total_precision"]
    cost = data["constant"] + 0.5 * of_total**2
    if log_predicted.numel() == 1:
        return cost, of_total
    if kind == "multinomial":
        log_share = log_predicted - ca.log(ca.dot(predicted, data["composition_units"]))
        at_age = 2 * data["root_sample"] * ca.exp(log_share / 2)  # its slopes give the information
        return cost - ca.dot(data["counts"], log_share), ca.vertcat(of_total, at_age)
    log_ratio = log_predicted - ca.dot(data["is_reference"], log_predicted)
    at_age = data["compared"] * ca.exp(-log_sd) * (data["log_ratio"] - log_ratio)
    cost += 0.5 * ca.sumsqr(at_age) + ca.sum1(data["compared"]) * log_sd
    return cost, ca.vertcat(of_total, at_age)


def data_columns(
    kind: Composition, record: Record, selected: NDArray[np.bool_], least_ages: int
) -> dict[str, Floats]:
    """The data of `data_sizes`, a row a year.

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
        "log_total": np.log(np.where(has_total, record.total, 1.0))[:, None],
        "total_precision": (has_total * np.sqrt(record.total_weight) / record.total_sd)[:, None],
        "total_units": np.where(has_total[:, None], record.total_units, 1.0),
        "constant": (constant + has_total * normalising)[:, None],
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
    units = np.where(size > 0, record.composition_units, 1.0)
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
