"""One-step-ahead residuals, process residuals, and draws from a fit's joint uncertainty."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.engine import uncertainty
from estimators.engine.laplace import Point
from estimators.engine.model import Floats
from estimators.framework.assessment import Assessment, Tables
from mse.core.errors import ConvergenceError, InputError
from mse.core.fit import QUANTITIES, Fit

_FIRST_STATE_SD = 10.0  # as in SAM's residuals
_DIFFUSE_SD = 1e3
_UNPREDICTABLE = 0.2 * _FIRST_STATE_SD**2  # more state variance than this is the prior's own
_DRAWS = 50


def magnitude(values: Any) -> Any:
    """The unit of each value: its own size if it is too large to be a logarithm, and else one."""
    return np.where(np.abs(values) > 50, np.abs(values), 1.0)


def one_step_ahead(model: Assessment, fit: Fit) -> list[dict[str, Any]]:
    """Each observation's error given all before it, by a Kalman filter linearised at the mode."""
    traced, (function, blocks) = model.traced, model.traced.filter_terms
    point = model.point_of(fit)
    values, slopes = uncertainty.linearisation(model.laplace, point, function)
    terms, at = blocks.unpack(values), blocks.slices
    m, n = traced.innovations.size, traced.states.size

    # The filter follows the latents' distance from the mode.
    is_free = np.isin(np.arange(n), traced.trace.free_states)
    first_sd = is_free * _FIRST_STATE_SD * magnitude(model.laplace.path(point).states[0])
    state_mean, state_covariance, rows = np.zeros(n), np.diag(first_sd**2), []
    for t, year in enumerate(model.years.tolist()):
        mean, covariance = np.append(np.zeros(m), state_mean), _DIFFUSE_SD**2 * np.eye(m + n)
        covariance[m:, m:] = state_covariance
        guides = terms["guides"][t]  # they act as observations of zero
        design, noise = slopes[t, at["guides"]], np.eye(len(guides))
        mean, covariance, _ = _update(mean, covariance, design, -guides, noise)
        for i, (series, distribution) in enumerate(traced.record.observations):
            seen, size = np.flatnonzero(terms["seen", i][t]), terms["seen", i].shape[1]
            if not len(seen):
                continue
            root = np.linalg.inv(terms["whitening", i][t].reshape(size, size)[np.ix_(seen, seen)])
            design, errors = -slopes[t, at["errors", i]][seen], terms["errors", i][t, seen]
            unit = 1.0 if distribution.of_logs else magnitude(terms["value", i][t, seen])
            mean, covariance, residuals = _update(
                mean, covariance, design, errors, root @ root.T, unit
            )
            rows += [
                {
                    "year": year,
                    "fleet": series.name,
                    "age": series.ages[column] if series.ages else math.nan,
                    "observed": terms["value", i][t, column],
                    "predicted": terms["predicted", i][t, column],
                    "residual": residual,
                }
                for column, residual in zip(seen, residuals, strict=True)
                if terms["value", i][t, column] > 0 or not distribution.of_logs
            ]
        jacobian = slopes[t, at["next"]]
        state_mean, state_covariance = jacobian @ mean, jacobian @ covariance @ jacobian.T
    return rows


def _update(
    mean: Floats, covariance: Floats, design: Floats, errors: Floats, noise: Floats, unit: Any = 1.0
) -> tuple[Floats, Floats, Floats]:
    """Condition on errors = design·latents + noise. Also gives them standardised in turn."""
    root = np.linalg.cholesky(design @ covariance @ design.T + noise)
    residuals = np.linalg.solve(root, errors - design @ mean)
    gain = np.linalg.solve(root, design @ covariance)
    predictable = root.diagonal() ** 2 - noise.diagonal() < _UNPREDICTABLE * unit**2
    return (
        mean + gain.T @ residuals,
        covariance - gain.T @ gain,
        np.where(predictable, residuals, np.nan),
    )


def drawn_process_errors(
    model: Assessment, fit: Fit, rng: np.random.Generator
) -> list[dict[str, Any]]:
    """The process errors of one draw of the states, each under the year that it acts in.

    The mode's own are too small and too smooth; those of one draw are standard normal.
    """
    tape, blocks = model.traced.process_terms
    uncertainty.draw(model.laplace, model.point_of(fit), rng)
    terms = blocks.unpack(model.laplace.run(tape)[:, : len(model.years)].T)
    rows = []
    for i, error in enumerate(model.traced.record.process_errors):
        counts, size = terms["counts", i].all(axis=1), terms["values", i].shape[1]
        labels = (error.label,) * size if isinstance(error.label, str) else error.label
        for year, row in zip(model.years[counts].tolist(), terms["values", i][counts], strict=True):
            rows += [
                {"year": year + error.lag, "process": label, "age": age, "residual": residual}
                for label, age, residual in zip(
                    labels, error.ages or [math.nan] * size, row, strict=True
                )
            ]
    return rows


def drawn_report(
    model: Assessment, optimum: Point, covariance: Floats, rng: np.random.Generator
) -> tuple[Floats, Tables]:
    """Parameters from their normal approximation, and the report of random effects given those."""
    laplace, varies = model.laplace, covariance.diagonal() > 0
    laplace.release()  # so that a draw does not depend on those before it
    root = np.linalg.cholesky(covariance[np.ix_(varies, varies)])
    is_random = model.has_random_effects
    for _ in range(_DRAWS):
        parameters = optimum.parameters.copy()
        parameters[varies] += root @ rng.standard_normal(len(root))
        parameters = np.where(varies, model.space.clip(parameters), parameters)
        point = laplace.evaluate(parameters, optimum)
        if math.isinf(point.value):
            continue
        table = uncertainty.draw(laplace, point, rng)[1] if is_random else laplace.report(point)
        if np.isfinite(table).all():
            return parameters, model.traced.report.unpack(table)
    raise ConvergenceError(f"the fit to {model.stock.name} is too uncertain to draw states from")


def joint_draw(model: Assessment, optimum: Point, fit: Fit, rng: np.random.Generator) -> Fit:
    """A copy of the fit at one such draw."""
    if fit.covariance is None:
        raise InputError("drawing from a fit needs its standard errors")
    order = [list(fit.parameters).index(name) for name in model.table.position]
    parameters, report = drawn_report(model, optimum, fit.covariance[np.ix_(order, order)], rng)
    errors = {name: getattr(fit, name).log_se for name in QUANTITIES}
    drawn = dict(zip(model.table.position, parameters.tolist(), strict=True))
    named = {n: replace(p, working=drawn.get(n, p.working)) for n, p in fit.parameters.items()}
    return replace(
        fit, warm_start=None, parameters=named, **model.fields_at(parameters, report, errors)
    )
