"""Derivatives by the parameters, at a path that is factorised and near the mode."""

import numpy as np

from estimators.engine import mode
from estimators.engine.kernels import chain_rule, paths, riccati
from estimators.engine.kernels.records import Linearised, Pattern
from estimators.engine.model import Floats
from estimators.engine.workspace import Workspace


def smooth(work: Workspace, covariances: Floats) -> None:
    """Put the weights of φ on the board, and each year's Cov(v) in `covariances` if it has room."""
    m, n, trace = work.layout.n_innovations, work.layout.n_states, work.trace
    tables = work.newton, work.factor, work.scratch, work.weights
    riccati.smooth(m, n, trace.jacobian, trace.hessian, *tables, covariances)


def differentiate(work: Workspace, gradient: Floats) -> float:
    """Add the exact gradient of the Laplace objective to `gradient`.

    It is ∂(L + φ)/∂θ plus the effect on φ of the mode's moving, which one solve gives for all
    parameters. The Newton step that remains is allowed for too, so the mode can be found loosely.
    Returns the slope of nll + φ along the step that the workspace held.
    """
    trace, results = work.trace, work.coupling
    smooth(work, work.no_years)
    work.run(trace.coupling, results)
    slope = paths.slope_along(work.n_years, results, work.step)
    mode.find_step(work, results)
    sizes = work.layout.n_shared_inputs, work.n_years
    chain_rule.pull(*sizes, trace.crossed, results, work.step, work.terms, work.by_input, gradient)
    return slope


def predict_mode(work: Workspace, parameters: Floats, is_near: bool) -> None:
    """Change the parameters, and move the path as the last gradient's factor predicts.

    Far off a linear prediction does more harm than good, and the path is only kept feasible.
    """
    change, slope, n_shared = work.by_input, work.saved, work.layout.n_shared_inputs
    change[:] = work.inputs
    work.set_parameters(parameters)
    np.subtract(work.inputs, change, out=change)
    slope[:] = work.newton[: len(slope)]  # so that the remaining Newton step is taken too
    if is_near:
        chain_rule.push(slope, n_shared, work.trace.crossed, work.coupling, change)
    mode.find_step(work, slope)
    work.saved[:] = work.latents
    mode.advance(work, 1.0)


def response(work: Workspace) -> Floats:
    """The derivatives of z's mode, as years by z by parameters. The next call overwrites them."""
    years = work.wide_system[: work.n_years]
    _spread(work, years, work.trace.crossed, work.coupling)
    mode.solve(work, work.wide_system)
    return years


def direct_slopes(work: Workspace, function: Linearised, out: Floats) -> Floats:
    """Put a function's derivatives by the parameters, at fixed latents, in `out`.

    Returns the results of its tape.
    """
    results = work.results_of(function.tape)
    _spread(work, out, function.by_inputs, results)
    return results


def by_latents(work: Workspace, function: Linearised, results: Floats) -> Floats:
    """From its tape's results, a function's derivatives by v, as a dense matrix for each year."""
    pattern = function.by_latents
    matrices = np.zeros((work.n_years, function.size, work.layout.multipliers))
    matrices[:, pattern["row"], pattern["column"]] = results[pattern["result"], : work.n_years].T
    return matrices


def gauss_newton(work: Workspace, residuals: Linearised) -> Floats:
    """EᵀE, with E the residuals' slopes once the latents have absorbed what they can."""
    slopes, years = work.residual_slopes, work.wide_system[: work.n_years]
    results = direct_slopes(work, residuals, slopes)
    _spread(work, years, work.trace.defects, work.coupling)
    chain_rule.add_yearly_products(years, residuals.by_latents, True, results, slopes)
    mode.solve(work, work.wide_system)
    chain_rule.add_yearly_products(slopes, residuals.by_latents, False, results, years)
    out = work.by_parameters(slopes.shape[2])
    chain_rule.add_gram(out, slopes)
    return out[: work.n_parameters, : work.n_parameters]


def _spread(work: Workspace, out: Floats, pattern: Pattern, results: Floats) -> None:
    chain_rule.spread(out, work.layout.n_shared_inputs, pattern, results, work.terms, work.starts)
