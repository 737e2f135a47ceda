"""Second derivatives of the Laplace objective: a quick estimate, and one column of the real one."""

import math

from estimators.engine.kernels.compiler import kernel
from estimators.engine.kernels.gradient import differentiate, set_inputs
from estimators.engine.kernels.matrices import add_product, add_sparse_product, clear, copy
from estimators.engine.kernels.mode import expand
from estimators.engine.kernels.records import (
    Coupling,
    Dynamics,
    Factor,
    InputEntries,
    Pattern,
    System,
    Workspace,
)
from estimators.engine.kernels.riccati import factorise, solve
from estimators.engine.model import Floats


@kernel
def add_through_latents(out: Floats, pattern: Pattern, results: Floats, steps: Floats) -> None:
    """Add to each year's derivatives what comes of the latents' response, `steps`."""
    for year in range(len(out)):
        values = results[pattern.first :, year]
        add_sparse_product(out[year], pattern.rows, pattern.columns, values, steps[year])


@kernel
def gauss_newton(
    model: Dynamics,
    factor: Factor,
    system: System,
    pattern: Pattern,
    results: Floats,
    slopes: Floats,
    out: Floats,
) -> None:
    """out = EᵀE, with E the residuals' `slopes` once the latents have absorbed what they can.

    The system's defects must hold the transition's derivatives. Only the upper triangle is set.
    """
    for year in range(len(slopes)):
        gradient, values = system.latents[year], results[pattern.first :, year]
        clear(gradient)
        add_sparse_product(gradient, pattern.columns, pattern.rows, values, slopes[year])
    solve(model, factor, system)
    add_through_latents(slopes, pattern, results, system.latents)
    clear(out)
    for year in range(len(slopes)):
        add_product(out[:, 0:], 1.0, slopes[year][:, 0:], slopes[year][:, 0:], True)


@kernel
def nearby_gradients(
    model: Dynamics,
    coupling: Coupling,
    entries: InputEntries,
    work: Workspace,
    response: System,
    parameters: Floats,
    shifts: Floats,
    gradients: Floats,
) -> None:
    """The gradient with each parameter in turn moved by its shift, where that is not zero.

    The mode moves along its known response, which is right to second order, so no column needs
    a Newton step. The path ends where it began, but the factor does not.
    """
    layout, board, saved = model.layout, work.board, work.saved
    copy(saved, board)
    for j in range(len(parameters)):
        shift, value = shifts[j], parameters[j]
        if shift == 0:
            continue
        parameters[j] = value + shift
        set_inputs(layout, entries, parameters, board)
        parameters[j] = value
        for year in range(work.n_years):
            for i in range(layout.multipliers):
                board[i, year] = saved[i, year] + shift * response.latents[year, i, j]
            for i in range(layout.n_states):
                row = layout.multipliers + i
                board[row, year] = saved[row, year] + shift * response.multipliers[year, i, j]
        expand(model, work)
        if math.isnan(factorise(model, work.newton, 0.0, work.factor)):
            gradients[j, j] = math.nan
        else:
            differentiate(model, coupling, entries, work, gradients[j])
    copy(board[: len(saved)], saved)
