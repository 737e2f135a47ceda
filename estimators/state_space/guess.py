"""Default starting values, from the data alone."""

import math

import numpy as np

from estimators.common.cohort_analysis import (
    USUAL_F,
    Reconstruction,
    cohort_analysis,
    column_means,
    log_abundance,
)
from estimators.engine.laplace import Path
from estimators.engine.model import Floats
from estimators.state_space.processes import f_covariance_root
from estimators.state_space.shape import Shape
from mse.core.fit import Fit
from mse.core.fleet import Fleet
from mse.core.stock import Stock


def rough_stock(stock: Stock, terminal_f: float = USUAL_F) -> Reconstruction:
    """A cohort analysis, with F smoothed into a selectivity times a level."""
    rough = cohort_analysis(stock, terminal_f)
    log_f = np.log(rough.fishing)
    level = log_f[:, stock.fbar_columns].mean(axis=1, keepdims=True)
    return Reconstruction(rough.numbers, np.exp(level + (log_f - level).mean(axis=0)))


def starting_inputs(stock: Stock, shape: Shape, rough: Reconstruction) -> Floats:
    """A guess at each of `Shape.inputs`. A parameter starts at the mean of those that it sets."""
    inputs = np.zeros(shape.inputs.size)
    part = shape.inputs.unpack(inputs)
    log_recruits = np.log(rough.numbers[:, 0])
    errors = np.diff(log_recruits) if shape.recruitment == "random-walk" else log_recruits
    part["log_sd_r"][:] = math.log(min(max(errors.std(), 0.25), 2.0))
    part["log_level"][:] = log_recruits.mean()
    ssb = (rough.numbers * stock.maturity * stock.stock_weight).sum(axis=1)
    log_ssb = float(np.log(ssb + 1e-300).mean())
    part["log_b"][:] = -log_ssb
    crowding = 1.0 if shape.recruitment == "ricker" else math.log(2)
    part["log_a"][:] = log_recruits.mean() - log_ssb + crowding
    part["log_sd_f"][:], part["atanh_rho_f"][:] = math.log(0.25), 1.0
    part["log_sd_m"][:] = math.log(0.4 if shape.switches.deviations == "lognormal" else 0.12)

    for i, (fleet, form) in enumerate(zip(stock.fleets, shape.fleets, strict=True)):
        if i == 0:
            variance = _cohort_variance(fleet)
        else:
            log_q = np.log(fleet.values) - _log_measure(
                stock, fleet, rough, form.measures, form.plus_group
            )
            part["log_q", i][:] = column_means(log_q, 0.0)
            variance = column_means((log_q - part["log_q", i]) ** 2, 0.25)
        variance = np.clip(variance, 0.15**2, 2.0**2)
        # β starts at 2, where the link gives α = exp(σ²) - 1.
        part["log_sd", i][:] = np.where(
            form.linked, np.log(np.expm1(variance)), np.log(variance) / 2
        )
    return inputs


def path_through(
    shape: Shape, inputs: Floats, stock: Reconstruction, n_years: int, z: Floats | None = None
) -> Path:
    """The first state and the shocks that lead through given recruitment, F and z.

    Years that the tables lack get no shocks.
    """
    part, n_known = shape.inputs.unpack(inputs), min(len(stock.numbers), n_years)
    ages = [shape.f_state.index(state) for state in range(shape.n_f)]
    log_n = np.log(stock.numbers[:n_known])
    log_f = np.log(np.maximum(stock.fishing[:n_known, ages], 1e-12))
    path = Path(np.zeros((1, shape.state.size)), np.zeros((n_years, shape.shocks.size)))
    state, shocks = shape.state.unpack(path.states), shape.shocks.unpack(path.shocks)
    state["log_n"][:], state["log_f"][:] = log_n[0], log_f[0]

    step = np.exp(part["log_sd_r"]) if shape.recruitment == "random-walk" else 1.0
    shocks["recruitment"][: n_known - 1, 0] = np.diff(log_n[:, 0]) / step
    drift = -np.exp(2 * part["log_sd_f"]) / 2 if shape.switches.drift_free_f else 0.0
    changes = np.diff(log_f, axis=0) - drift
    shocks["f"][: n_known - 1] = changes @ np.linalg.inv(f_covariance_root(shape, part)).T
    if z is not None and z.shape[1] == shape.n_m > 0:
        z = z[:n_known]
        if shape.switches.correlated:
            state["z"][:], phi, rho = z[0], part["atanh_phi_m"], part["atanh_rho_m"]
            z = (z[1:] - np.tanh(phi) * z[:-1]) * np.cosh(phi)
            z[:, 1:] = (z[:, 1:] - np.tanh(rho) * z[:, :-1]) * np.cosh(rho)
        shocks["m"][: len(z)] = z
    np.clip(path.shocks, -10, 10, out=path.shocks)  # they explode if a variance starts near zero
    return path


def standardised_deviations(fit: Fit) -> Floats | None:
    """The z behind a fit's natural mortality, which a stored fit does not keep."""
    if fit.processes is None or fit.natural_mortality is None or fit.processes.mortality.sd is None:
        return None
    process, sd = fit.processes.mortality, fit.processes.mortality.sd
    given = fit.stock.natural_mortality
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
    return (np.append(variance, variance[-1]) + np.append(variance[0], variance)) / 2


def _log_measure(
    stock: Stock, survey: Fleet, rough: Reconstruction, measures: str, plus_group: bool
) -> Floats:
    log_alive = log_abundance(stock, survey, rough, plus_group)
    if survey.has_ages:
        return log_alive
    weight = {
        "ssb": stock.maturity * stock.stock_weight,
        "biomass": stock.stock_weight,
        "numbers": np.ones_like(stock.maturity),
        "catch": rough.fishing * stock.catch_weight,
        "exploitable": rough.fishing
        / rough.fishing.sum(axis=1, keepdims=True)
        * stock.catch_weight,
    }[measures][stock.rows(survey)]
    return np.log((np.exp(log_alive) * weight).sum(axis=1, keepdims=True))
