"""The errors of catches and indices: their variance, their correlation, and missing cells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import casadi as ca

from estimators.components import correlation
from estimators.components.population import TRACE
from estimators.engine.model import Symbols
from estimators.framework import Year
from estimators.framework.distributions import Normal, Whitening, laplace_error


def variance_link(log_predicted: Symbols, log_alpha: Symbols, beta: Symbols) -> Symbols:
    """σ² = log(α·μ^(β - 2) + 1): equation 5 of Breivik et al. (2021)."""
    return ca.log1p(ca.exp(log_alpha + (beta - 2) * log_predicted))


def lognormal_errors(series: Any, p: Any, log_predicted: Symbols) -> Normal:
    """About the prediction. A cell's own factor overrides the link, and its weight both."""
    log_sd, sd = ca.SX(p.log_sd), ca.SX(p.sd)
    if columns := [column for column, linked in enumerate(series.linked) if linked]:
        variance = variance_link(log_predicted, p.log_sd, p.beta)[columns]
        log_sd[columns], sd[columns] = 0.5 * ca.log(variance), ca.sqrt(variance)
    if series.has_factor is not None:
        log_sd += series.has_factor * (p.log_sd + p.log_factor - log_sd)
        sd = ca.exp(log_sd)
    errors = Normal(log_predicted, sd, log_sd, True, _whitening(series, p), series.heavy_tails)
    return _weighted(errors, series, p.log_sd)


def summed_errors(
    series: Any, log_predicted: Symbols, parts: Sequence[tuple[Symbols, Any, Any]]
) -> Normal:
    """For a sum of catches, from each one's F at the stock's ages, series and parameters."""
    ages, n_ages = slice(series.first, series.first + series.size), parts[0][0].numel()
    loadings, distances, variance = [], [], ca.SX.zeros(n_ages)
    for f, own, p in parts:
        sd = f * at_stock_ages(own, p.sd, n_ages)
        root, apart = ca.SX.ones(own.size), ca.SX(n_ages, 1) + math.inf
        if own.correlation == "ar1":
            apart = at_stock_ages(own, p.distance, n_ages)
        elif own.correlation == "unstructured":
            root, apart = (
                correlation.unstructured_root(p.cholesky, own.size),
                ca.SX(n_ages, own.size),
            )
        loadings.append(ca.diag(sd) @ at_stock_ages(own, root, n_ages))
        distances.append(apart)
        variance += sd * sd
    # In units of F, so that each fishery's F at an age touches little.
    total = sum(f[ages] for f, _, _ in parts) + TRACE
    spread = ca.sqrt(variance[ages] + TRACE * total * total)
    weights, lengths = (ca.densify(ca.horzcat(*x))[ages, :] for x in (loadings, distances))

    def whitening(scaled: Symbols) -> tuple[Symbols, Symbols]:
        white, log_det = correlation.summed_whitened(weights, lengths, series.seen, scaled * spread)
        return white, log_det - ca.dot(series.seen, ca.log(spread))

    log_sd = ca.log(spread) - ca.log(total)
    return _weighted(Normal(log_predicted, spread / total, log_sd, True, whitening), series, log_sd)


def at_stock_ages(series: Any, rows: Symbols, n_ages: int) -> Symbols:
    """Rows from a series' first age on, among zeros for the stock's other ages."""
    table = ca.SX.zeros(n_ages, rows.size2())
    table[series.first : series.first + rows.size1(), :] = rows
    return table


@dataclass(frozen=True, eq=False)
class AdditiveLogisticNormal(Normal):
    """The log ratios to the oldest age are normal, and so is the log total, which comes last.

    That map has a Jacobian of one, so the density is of the log numbers, like the lognormal's.
    """

    def errors(self, series: Any) -> Symbols:
        """Of the log ratios and the log total."""
        return _ratios_and_total(series.log_value) - self.mean


def logistic_normal_errors(series: Any, p: Any, log_predicted: Symbols) -> Normal:
    """About the prediction. The oldest age's standard deviation stands for the total's."""
    ratios, size = _whitening(series, p, p.sd.numel() - 1), p.sd.numel()

    def whitening(scaled: Symbols) -> tuple[Symbols, Symbols]:
        white, log_det = ratios(scaled[: size - 1]) if ratios else (scaled[: size - 1], 0)
        return ca.vertcat(white, scaled[-1]), log_det

    mean = _ratios_and_total(log_predicted)
    return AdditiveLogisticNormal(mean, p.sd, p.log_sd, True, whitening, series.heavy_tails)


def observe(
    now: Year, series: Any, errors: Normal, log_predicted: Symbols, mean_unbiased: bool
) -> None:
    """Charge a series, centred so that its mean or its median is the prediction.

    SAM keeps a missing cell as a latent. Where that cannot be integrated out by hand it is one
    here too. Otherwise its log σ pulls on the states, and then cancels in the determinant.
    """
    if mean_unbiased:
        shift = errors.sd * errors.sd / 2
        if isinstance(errors, AdditiveLogisticNormal):
            shift = ca.vertcat(ca.SX(shift.numel() - 1, 1), shift[-1])
        errors = replace(errors, mean=errors.mean - shift)
    if series.latent_columns:
        latent = ca.SX.zeros(series.seen.numel())
        latent[list(series.latent_columns)] = now[f"missing {series.name}"]
        series |= {"log_value": series.log_value + series.absent * (log_predicted + latent)}
    elif series.absent is not None:
        pull = ca.dot(series.absent, errors.log_sd)
        constant = ca.sum1(series.absent) * laplace_error(errors.heavy_tails)
        now.charge(series.name, pull + constant, at_mode=-pull)
    now.observe(series, replace(errors, predicted=ca.exp(log_predicted)))


def _ratios_and_total(logs: Symbols) -> Symbols:
    return ca.vertcat(logs[:-1] - logs[-1], ca.log(ca.sum1(ca.exp(logs))))


def _weighted(errors: Normal, series: Any, log_sd: Symbols) -> Normal:
    """An external weight divides the variance, or is the variance."""
    if series.weighted is None:
        return errors
    external = (
        series.log_weight / 2 if series.weights_are_variances else log_sd - series.log_weight / 2
    )
    log_sd = errors.log_sd + series.weighted * (external - errors.log_sd)
    return replace(errors, sd=ca.exp(log_sd), log_sd=log_sd)


def _whitening(series: Any, p: Any, size: int | None = None) -> Whitening | None:
    own: Whitening | None = None
    if series.correlation == "ar1":
        own = partial(correlation.irregular_ar1_whitened, p.distance, series.reach, series.previous)
    elif series.correlation == "unstructured":
        seen = series.seen[: size or series.seen.numel()]
        root = correlation.unstructured_root(p.cholesky, seen.numel())
        own = partial(correlation.whitened_where_seen, root @ root.T, seen)
    if series.given is None or size:
        return own

    def given_or_own(scaled: Symbols) -> tuple[Symbols, Symbols]:
        given, n = series.given, scaled.numel()
        white, log_det = own(scaled) if own else (scaled, 0)
        fixed = ca.SX(ca.Sparsity.upper(n), given.inverse_root).T @ scaled
        return (1 - given.applies) * white + fixed, (1 - given.applies) * log_det + given.log_det

    return given_or_own
