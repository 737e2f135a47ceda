"""Default starting values, from the data alone, and the latents that lead through a guess."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.components.cohort_analysis import (
    USUAL_F,
    Reconstruction,
    cohort_analysis,
    column_means,
    filled_log_catch,
    log_abundance,
)
from estimators.engine.model import Floats
from estimators.sam.processes import f_covariance_root
from estimators.sam.variant import Variant
from mse.core.arrays import filled_from_nearest
from mse.core.fit import Fit
from mse.core.fleet import Fleet
from mse.core.stock import ObservationSeries, Stock

_LARGEST_INNOVATION = 10.0  # they explode if a variance starts near zero


def rough_stock(stock: Stock, terminal_f: float = USUAL_F) -> Reconstruction:
    """A cohort analysis, with F smoothed into a selectivity times a level."""
    rough = cohort_analysis(stock, terminal_f)
    rough = replace(rough, fishing=np.exp(_separable(np.log(rough.fishing), stock.fbar_columns)))
    if not stock.config.fisheries:
        return rough
    known = [np.isfinite(fleet.values).any() for fleet in stock.catch_fleets]
    logs = [
        _separable(
            filled_log_catch(stock, fleet if has_data else stock.catch), stock.columns(fleet)
        )
        for fleet, has_data in zip(stock.catch_fleets, known, strict=True)
    ]
    return replace(rough, shares=np.exp(logs) / np.exp(logs).sum(axis=0))


def _separable(logs: Floats, columns: slice) -> Floats:
    level = logs[:, columns].mean(axis=1, keepdims=True)
    return level + (logs - level).mean(axis=0)


def log_f_states(variant: Variant, through: Reconstruction) -> Floats:
    """By year. A closed year takes its neighbour's."""
    fisheries, ages = np.array(variant.f_cells).T
    f = through.fishing[:, ages]
    if variant.config.fisheries:
        shares = rough_stock(variant.stock).shares if through.shares is None else through.shares
        assert shares is not None
        f = f * shares[fisheries, :, ages].T[np.minimum(np.arange(len(f)), shares.shape[1] - 1)]
    if not f.all():
        f = np.nan_to_num(filled_from_nearest(np.where(f > 0, f, np.nan)))
    return np.log(np.maximum(f, 1e-12))


def has_curve(variant: Variant) -> bool:
    """Whether recruitment has parameters beside its level and σ."""
    config = variant.config
    return config.recruitment not in ("random-walk", "constant") or config.depensation is not None


def curve(variant: Variant, rough: Reconstruction) -> dict[str, float]:
    """By letter, working values for a stock-recruit curve that bends near the mean point."""
    stock, config = variant.stock, variant.config
    if not has_curve(variant):
        return {}
    ssb = (rough.numbers * stock.maturity * stock.stock_weight).sum(axis=1)
    r, s = float(np.log(rough.numbers[:, 0]).mean()), float(np.log(ssb + 1e-300).mean())
    halved = r - s + math.log(2)
    starts = {
        "ar1": (r, 0.3),
        "ricker": (r - s + 1, -s),
        "beverton-holt": (halved, -s),
        "hockey-stick": (r + 0.1, s),
        "logistic-hockey-stick": (r - s + 0.3, s, -1.0),
        "bent-hyperbola": (s, r - s - 0.5, s - 0.5),
        "power": (r - s / 2, 0.0),
        "rising-power": (r - (1 + math.exp(-3)) * s, -3.0),
        "shepherd": (halved, s, 0.0),
        "deriso": (halved, -s, 0.0),
        "saila-lorda": (r - s + 1, -s, 0.0),
        "sigmoidal-beverton-holt": (halved, -s, 0.0),
    }.get(config.recruitment, ())
    low = {"saturating": (s - 2,), "logistic": (s - 2, 2 - s), None: ()}[config.depensation]
    return dict(zip("abc", starts, strict=False)) | dict(zip("de", low, strict=False))


def observation_starts(
    variant: Variant, data: list[dict[str, Any]], rough: Reconstruction
) -> tuple[list[Floats], list[Floats]]:
    """For each series and column, log catchability, and log σ or under the link log α."""
    log_qs, log_sds = [], []
    for series, own in zip(variant.series, data, strict=True):
        fleet, log_q = series.fleet, np.zeros(own["size"])
        if series.is_catch:
            variance = _cohort_variance(fleet)
        else:
            ratios = np.log(fleet.values) - _log_measure(variant.stock, series, rough)
            log_q = column_means(ratios, 0.0)
            variance = column_means((ratios - log_q) ** 2, 0.25)
        if series.measures == "component":  # each column holds a share of the whole
            n_parts = sum(each["measures"] == "component" for each in data)
            log_q = np.full(own["size"], np.log(np.exp(log_q).sum() * n_parts))
        variance = np.minimum(np.maximum(variance, 0.15**2), 2.0**2)
        # β starts at 2, where the link gives α = exp(σ²) - 1.
        log_sds.append(np.where(own["linked"], np.log(np.expm1(variance)), np.log(variance) / 2))
        log_qs.append(log_q)
    return log_qs, log_sds


def logit_tag_survival(stock: Stock, group: int, rough: Reconstruction) -> float:
    """From all of a group's recaptures."""
    found = expected = 1e-9
    for tags in stock.tags:
        ages = np.minimum(tags.age, stock.ages[-1]) - stock.ages[0]
        numbers = rough.numbers[tags.release_year - stock.years[0], ages]
        own = (tags.group == group) & np.isfinite(tags.recaptured)
        found += tags.recaptured[own].sum()
        expected += (tags.released * tags.scanned / 1000 / numbers)[own].sum()
    survival = min(max(found / expected, 1e-3), 0.8)
    return math.log(survival / (1 - survival))


def path_through(
    variant: Variant, p: Any, stock: Reconstruction, z: Floats | None
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The first states and the innovations that lead through given recruitment, F and z."""
    log_r, log_f, own = np.log(stock.numbers[:, :1]), log_f_states(variant, stock), p.recruitment
    states, kind = (
        {"log_n": np.log(stock.numbers[0]), "log_f": log_f[0]},
        variant.config.recruitment,
    )
    steps = np.diff(log_r, axis=0)
    if kind == "ar1":
        steps = log_r[1:] - own.log_a - own.b * (log_r[:-1] - own.log_a)
    innovations = {"epsilon_r": steps / (own.sd if kind in ("random-walk", "ar1") else 1.0)}

    own = p.fishing
    if variant.is_separable:
        level = log_f.mean(axis=1, keepdims=True)
        shape = (log_f - level)[:, :-1]
        shape = (shape[1:] - own.shape_mean - own.shape_correlation * shape[:-1]) / own.shape_sd
        level = (level[1:] + own.level_fall - own.level_correlation * level[:-1]) / own.level_sd
        innovations["epsilon_f"] = np.column_stack([shape, level])
    else:
        changes = np.diff(log_f, axis=0) + own.sd**2 / 2 * variant.switches.drift_free_f
        innovations["epsilon_f"] = changes @ np.linalg.inv(f_covariance_root(variant, own)).T

    if z is not None and z.shape[1] == variant.n_m > 0:
        if variant.switches.correlated:
            states["z"], phi, rho = z[0], p.atanh_phi_m, p.atanh_rho_m
            z = (z[1:] - np.tanh(phi) * z[:-1]) * np.cosh(phi)
            z[:, 1:] = (z[:, 1:] - np.tanh(rho) * z[:, :-1]) * np.cosh(rho)
        innovations["epsilon_m"] = z
    bound = _LARGEST_INNOVATION
    return states, {name: table.clip(-bound, bound) for name, table in innovations.items()}


def standardised_deviations(fit: Fit) -> Floats | None:
    """The z behind a fit's natural mortality, which a stored fit does not keep."""
    if fit.processes is None or fit.natural_mortality is None or fit.processes.mortality.sd is None:
        return None
    process, sd = fit.processes.mortality, fit.processes.mortality.sd
    given = fit.estimated_stock.natural_mortality
    excess, bound = (fit.natural_mortality - process.theta * given)[:, :-1], given[:, :-1].copy()
    with np.errstate(divide="ignore", invalid="ignore"):
        if process.deviations == "lognormal":
            return np.nan_to_num(np.log1p(excess / (process.theta * bound)) / sd + sd / 2)
        if process.deviations == "truncated":
            from scipy.special import erf, erfinv

            bound[:, -1], width = given[:, -2:].min(axis=1), math.sqrt(2) * sd
            return np.nan_to_num(math.sqrt(2) * erfinv(erf(excess / width) / erf(bound / width)))
    return excess / sd


def _cohort_variance(catch: Fleet) -> Floats:
    """From how roughly the catches of a cohort fall, once ages and years are allowed for."""
    log_catch = np.log(catch.values)
    if min(log_catch.shape) < 3:
        return np.full(catch.n_columns, 0.1)
    fall = log_catch[1:, 1:] - log_catch[:-1, :-1]
    fall -= column_means(fall, 0.0)
    fall -= column_means(fall.T, 0.0)[:, None]
    variance = column_means(fall**2, 0.2) / 2
    padded = np.concatenate([variance[:1], variance, variance[-1:]])
    return (padded[1:] + padded[:-1]) / 2


def _log_measure(stock: Stock, series: ObservationSeries, rough: Reconstruction) -> Floats:
    survey, f = series.fleet, rough.fishing
    if series.measures == "fbar":
        return np.log(f[stock.rows(survey), stock.fbar_columns].mean(axis=1, keepdims=True))
    log_alive = log_abundance(stock, survey, rough, series.settings.plus_group and survey.has_ages)
    if survey.has_ages:
        return log_alive
    weight = {
        "ssb": stock.maturity * stock.stock_weight,
        "component": stock.maturity * stock.stock_weight,
        "biomass": stock.stock_weight,
        "numbers": np.ones_like(f),
        "exploitable": f / f.sum(axis=1, keepdims=True) * stock.catch_weight,
    }.get(series.measures, f * stock.catch_weight)
    return np.log((np.exp(log_alive) * weight[stock.rows(survey)]).sum(axis=1, keepdims=True))
