"""Derivatives by the parameters, at a path that is factorised and near the mode."""

import math

import numpy as np

from estimators.engine import mode
from estimators.engine.kernels import chain_rule, paths, riccati
from estimators.engine.kernels.interpreter import run
from estimators.engine.kernels.records import Linearised, Pattern, System
from estimators.engine.model import Floats
from estimators.engine.workspace import Workspace, aligned_zeros


def differentiate(work: Workspace, gradient: Floats) -> tuple[float, float]:
    """Add the exact gradient of the Laplace objective to `gradient`.

    It is ∂(L + φ)/∂θ plus the effect on φ of the mode's moving, which one solve gives for all
    parameters. The Newton step that remains is allowed for too, so the mode can be found loosely.
    Returns the outer nll, and that step's first-order effect on the objective.
    """
    layout, trace, system, results = work.layout, work.trace, work.system, work.coupling
    riccati.smooth(layout, work.jacobian, trace.hessian, work.factor, work.board, work.no_years)
    run(trace.coupling.tape, work.board, work.registers, work.n_years, results)
    paths.load_gradient(work.newton, system)
    chain_rule.load_phi(layout, results, system)
    riccati.solve(layout, work.jacobian, work.factor, system, True)
    decrement, _ = paths.step_size(layout, work.board, work.newton, system)
    correction = chain_rule.change_in_phi(layout, work.board, results, system) - decrement / 2

    by_input, scratch = work.by_input, work.scratch
    by_input[:] = results[layout.data : layout.data + layout.n_inputs]
    chain_rule.pull(by_input, trace.coupling.nll, results, system.latents, scratch)
    chain_rule.pull(by_input, trace.coupling.transition, results, system.multipliers, scratch)
    chain_rule.collect(layout.n_shared_inputs, work.entries, by_input, gradient)
    return sum(work.outer_nlls.tolist()), correction


def predict_mode(work: Workspace, parameters: Floats, is_near: bool) -> None:
    """Change the parameters, and move the path as the last gradient's factor predicts.

    Far off a linear prediction does more harm than good, and the path is only kept feasible.
    """
    change, system, coupling = work.by_input, work.system, work.trace.coupling
    n_shared = work.layout.n_shared_inputs
    change[:] = work.inputs
    chain_rule.set_inputs(work.entries, parameters, work.inputs)
    np.subtract(work.inputs, change, out=change)
    paths.load_gradient(work.newton, system)  # so that the remaining Newton step is taken too
    if is_near:
        chain_rule.push(system.latents, n_shared, coupling.nll, work.coupling, change)
        chain_rule.push(system.defects, n_shared, coupling.transition, work.coupling, change)
    riccati.solve(work.layout, work.jacobian, work.factor, system, True)
    work.saved[:] = work.latents
    mode.advance(work, 1.0)


def response(work: Workspace) -> System:
    """The derivatives of the mode by each parameter. The next wide solve overwrites them."""
    _spread(work, work.wide_system.latents, work.trace.coupling.nll, work.coupling)
    return _solve_wide(work)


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
    entries = results[pattern.first : pattern.first + len(pattern.rows), : work.n_years]
    matrices[:, pattern.rows, pattern.columns] = entries.T
    return matrices


def gauss_newton(work: Workspace, residuals: Linearised) -> Floats:
    """EᵀE, with E the residuals' slopes once the latents have absorbed what they can."""
    slopes, system, pattern = work.residual_slopes, work.wide_system, residuals.by_latents
    results = direct_slopes(work, residuals, slopes)
    transposed = Pattern(pattern.columns, pattern.rows, pattern.first)
    system.latents[:] = 0.0
    chain_rule.add_yearly_products(system.latents, transposed, results, slopes)
    chain_rule.add_yearly_products(slopes, pattern, results, _solve_wide(work).latents)
    out = aligned_zeros(slopes.shape[2], slopes.shape[2])
    chain_rule.add_gram(out, slopes)
    upper = np.triu(out[: work.n_parameters, : work.n_parameters])
    return upper + upper.T - np.diag(upper.diagonal())


def nearby_gradients(work: Workspace, parameters: Floats, shifts: Floats) -> Floats:
    """The gradient with each parameter in turn moved by its shift, where that is not zero.

    The mode moves along its known response, which is right to second order, so no row needs a
    Newton step.
    """
    system, first_multiplier = response(work), work.layout.multipliers
    latents, gradients = work.latents[:, : work.n_years], np.zeros((len(shifts), len(shifts)))
    at_mode = latents.copy()
    for j in np.flatnonzero(shifts).tolist():
        moved = parameters.copy()
        moved[j] += shifts[j]
        chain_rule.set_inputs(work.entries, moved, work.inputs)
        np.multiply(system.latents[:, :, j].T, shifts[j], out=latents[:first_multiplier])
        np.multiply(system.multipliers[:, :, j].T, shifts[j], out=latents[first_multiplier:])
        latents += at_mode
        mode.expand(work)
        if math.isnan(mode.factorise(work)):
            gradients[j] = math.nan
        else:
            differentiate(work, gradients[j])
    return gradients


def _spread(work: Workspace, out: Floats, pattern: Pattern, results: Floats) -> None:
    chain_rule.spread(out, work.layout.n_shared_inputs, pattern, results, work.entries)


def _solve_wide(work: Workspace) -> System:
    system = work.wide_system
    _spread(work, system.defects, work.trace.coupling.transition, work.coupling)
    riccati.solve(work.layout, work.jacobian, work.factor, system, True)
    return system
