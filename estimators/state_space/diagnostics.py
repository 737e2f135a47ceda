"""One-step-ahead residuals, process residuals, and draws from a fit's joint uncertainty."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.engine import uncertainty
from estimators.engine.model import Floats
from estimators.state_space.assessment import Assessment
from estimators.state_space.model import traced_filter_terms
from mse.core.errors import ConvergenceError, InputError
from mse.core.fit import Fit, Series

_FIRST_STATE_SD = 10.0  # as in SAM's residuals
_DIFFUSE_SD = 1e3
_UNPREDICTABLE = 0.2 * _FIRST_STATE_SD**2  # more state variance than this is the prior's own


def one_step_ahead(model: Assessment, fit: Fit) -> list[dict[str, Any]]:
    """Each observation's error given all before it, by a Kalman filter linearised at the mode."""
    assert fit.processes is not None
    shape, stock, laplace = model.shape, model.stock, model.laplace
    point = model.point_of(fit)
    report, data = shape.report.unpack(laplace.report(point)), shape.data.unpack(model.data)
    values, slopes = uncertainty.linearisation(laplace, point, traced_filter_terms(shape))
    m, n = shape.shocks.size, shape.state.size
    starts = n + np.cumsum([0] + [fleet.size for fleet in shape.fleets])

    # The filter follows the latents' distance from the mode.
    is_free = np.arange(n) < shape.state["past_log_ssb"].start
    state_mean, state_covariance, rows = np.zeros(n), np.diag(is_free * _FIRST_STATE_SD**2), []
    for t, year in enumerate(stock.years.tolist()):
        mean, covariance = np.append(np.zeros(m), state_mean), _DIFFUSE_SD**2 * np.eye(m + n)
        covariance[m:, m:] = state_covariance
        process = slice(starts[-1], None)  # its residuals act as observations of zero
        noise = np.eye(len(values[t, process]))
        mean, covariance, _ = _update(
            mean, covariance, slopes[t, process], -values[t, process], noise
        )
        for i, fleet in enumerate(stock.fleets):
            seen = np.flatnonzero(data["observed", i][t])
            if not len(seen):
                continue
            sd, correlation = (
                np.exp(report["log_sd", i][t, seen]),
                fit.processes.observations[i].correlation,
            )
            noise = np.eye(len(seen)) if correlation is None else correlation[np.ix_(seen, seen)]
            log_values, cells = data["log_value", i][t, seen], starts[i] + seen
            errors = log_values - values[t, cells]
            mean, covariance, residuals = _update(
                mean, covariance, slopes[t, cells], errors, noise * np.outer(sd, sd)
            )
            own_row = year - int(fleet.years[0])
            rows += [
                {
                    "year": year,
                    "fleet": fleet.name,
                    "age": int(fleet.ages[column]) if fleet.has_ages else math.nan,
                    "observed": fleet.values[own_row, column],
                    "predicted": fit.predictions[i][own_row, column],
                    "residual": residual,
                }
                for column, residual in zip(seen, residuals, strict=True)
            ]
        jacobian = slopes[t, :n]
        state_mean, state_covariance = jacobian @ mean, jacobian @ covariance @ jacobian.T
    return rows


def _update(
    mean: Floats, covariance: Floats, design: Floats, errors: Floats, noise: Floats
) -> tuple[Floats, Floats, Floats]:
    """Condition on errors = design·latents + noise. Also gives them standardised in turn."""
    root = np.linalg.cholesky(design @ covariance @ design.T + noise)
    residuals = np.linalg.solve(root, errors - design @ mean)
    gain = np.linalg.solve(root, design @ covariance)
    predictable = root.diagonal() ** 2 - noise.diagonal() < _UNPREDICTABLE
    return (
        mean + gain.T @ residuals,
        covariance - gain.T @ gain,
        np.where(predictable, residuals, np.nan),
    )


def drawn_shocks(model: Assessment, fit: Fit, rng: np.random.Generator) -> list[dict[str, Any]]:
    """The shocks of one draw of the states, each under the year that it acts in.

    The mode's own shocks are too small and too smooth; those of one draw are standard normal.
    """
    shape, stock = model.shape, model.stock
    report = shape.report.unpack(uncertainty.draw(model.laplace, model.point_of(fit), rng)[1])
    ages, early, late = stock.ages.tolist(), slice(0, -1), slice(1, None)
    f_ages = [ages[shape.f_state.index(state)] for state in range(shape.n_f)]
    recruitment = report["r_residual"][early if shape.recruitment == "random-walk" else late]
    tables = (
        ("recruitment", late, ages[:1], recruitment),
        (
            "M",
            late if shape.switches.correlated else early,
            ages[: shape.n_m],
            report["m_residual"][early],
        ),
        ("F", late, f_ages, report["f_residual"][early]),
    )
    return [
        {"year": year, "process": name, "age": age, "residual": residual}
        for name, years, own_ages, table in tables
        for year, row in zip(stock.years[years].tolist(), table.tolist(), strict=True)
        for age, residual in zip(own_ages, row, strict=True)
    ]


def joint_draw(model: Assessment, fit: Fit, rng: np.random.Generator) -> Fit:
    """Parameters from their normal approximation, then the states given those parameters."""
    if fit.covariance is None:
        raise InputError("drawing from a fit needs its standard errors")
    optimum, space = model.point_of(fit), model.problem.space
    varies = fit.covariance.diagonal() > 0
    root = np.linalg.cholesky(fit.covariance[np.ix_(varies, varies)])
    for _ in range(50):
        parameters = optimum.parameters.copy()
        parameters[varies] += root @ rng.standard_normal(len(root))
        parameters = np.where(varies, space.clip(parameters), parameters)
        point = model.laplace.evaluate(parameters, optimum)
        if math.isinf(point.value):
            continue
        table = uncertainty.draw(model.laplace, point, rng)[1]
        if np.isfinite(table).all():
            report = model.shape.report.unpack(table)
            named = zip(fit.parameters.items(), parameters.tolist(), strict=True)
            return replace(
                fit,
                parameters={name: replace(p, working=value) for (name, p), value in named},
                ssb=Series(report["ssb"][:, 0], fit.ssb.log_se),
                fbar=Series(report["fbar"][:, 0], fit.fbar.log_se),
                recruitment=Series(np.exp(report["log_n"][:, 0]), fit.recruitment.log_se),
                warm_start=None,
                **model.state_fields(parameters, report),
            )
    raise ConvergenceError(f"the fit of {fit.model} is too uncertain to draw states from")
