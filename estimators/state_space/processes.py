"""A fit's parameters, restated as the processes that operating models understand."""

import math
from typing import Any

import numpy as np

from estimators.engine.model import Floats
from estimators.state_space.shape import FleetShape, Shape
from mse.core.processes import MortalityProcess, ObservationProcess, Processes, RecruitmentProcess
from mse.core.stock import Stock

Parts = dict[Any, Floats]


def fitted_processes(stock: Stock, shape: Shape, inputs: Floats, report: Parts) -> Processes:
    """From the inputs (a row a year) and the model's report."""
    shared, yearly, switches = (
        shape.inputs.unpack(inputs[0]),
        shape.inputs.unpack(inputs),
        shape.switches,
    )
    has_curve = shape.recruitment in ("ricker", "beverton-holt")
    level = None
    if shape.recruitment == "constant":
        level = np.exp(yearly["log_level"][:, 0])
        level[0] = level[1]  # the first year's recruits are free, so it may have no level
    recruitment = RecruitmentProcess(
        kind=shape.recruitment,  # type: ignore[arg-type]
        sd=math.exp(shared["log_sd_r"][0]),
        a=math.exp(shared["log_a"][0]) if has_curve else None,
        b=math.exp(shared["log_b"][0]) if has_curve else None,
        level=level,
    )
    mortality = MortalityProcess(
        deviations=switches.deviations,
        theta=math.exp(shared["log_theta"][0]),
        sd=np.exp(shared["log_sd_m"]) if shape.n_m else None,
        year_correlation=math.tanh(shared["atanh_phi_m"][0]),
        age_correlation=math.tanh(shared["atanh_rho_m"][0]),
        seen_by_data=switches.seen_by_data,
    )
    root = f_covariance_root(shape, shared)
    by_age = np.array([np.zeros(shape.n_f) if i is None else root[i] for i in shape.f_state])
    observations = tuple(
        _observation(stock, shape, i, shared, yearly, report) for i in range(len(shape.fleets))
    )
    return Processes(
        recruitment=recruitment,
        mortality=mortality,
        f_covariance=by_age @ by_age.T,
        observations=observations,
        f_drift_free=switches.drift_free_f,
        f_heavy_tails=shape.f_heavy_tails,
        heavy_tails=shape.process_heavy_tails,
    )


def f_covariance_root(shape: Shape, inputs: Parts) -> Floats:
    """The lower Cholesky factor of the covariance of the F states' yearly changes."""
    rho, states = math.tanh(inputs["atanh_rho_f"][0]), np.arange(shape.n_f)
    apart = np.abs(states[:, None] - states)
    if shape.f_correlation == "independent":
        rho = 0.0
    correlation = rho ** (np.minimum(apart, 1) if shape.f_correlation == "compound" else apart)
    root = np.linalg.cholesky(correlation + 1e-13 * np.eye(shape.n_f))
    return np.exp(inputs["log_sd_f"])[:, None] * root


def _observation(
    stock: Stock, shape: Shape, i: int, shared: Parts, yearly: Parts, report: Parts
) -> ObservationProcess:
    fleet, form = stock.fleets[i], shape.fleets[i]
    rows, ones = stock.rows(fleet), np.ones(fleet.values.shape)
    log_q = (
        shared["log_q", i] if i else -yearly["log_multiplier"][rows] if shape.scales_catch else 0
    )
    alpha = beta = None
    if any(form.linked):
        linked = np.array(form.linked) & (
            True if fleet.weights is None else np.isnan(fleet.weights)
        )
        alpha = np.where(linked, np.exp(shared["log_sd", i]), np.nan) * ones
        beta = np.where(linked, 1 + np.exp(shared["log_beta", i]), np.nan) * ones
    return ObservationProcess(
        catchability=np.exp(log_q) * ones,
        power=np.exp(shared["log_power", i]) * ones if form.has_power else None,
        sd=np.exp(report["log_sd", i][rows]),
        link_alpha=alpha,
        link_beta=beta,
        correlation=_correlation(form, shared["log_distance", i], shared["cholesky", i]),
        heavy_tails=form.heavy_tails,
        mean_unbiased=shape.switches.mean_unbiased,
    )


def _correlation(form: FleetShape, log_distance: Floats, cholesky: Floats) -> Floats | None:
    if form.correlation == "ar1":
        position = np.append(0.0, np.cumsum(np.exp(log_distance)))
        return 0.5 ** np.abs(position[:, None] - position)
    if form.correlation == "unstructured":
        lower = np.eye(form.size)
        lower[np.tril_indices(form.size, -1)] = cholesky
        lower /= np.linalg.norm(lower, axis=1, keepdims=True)
        return lower @ lower.T
    return None
