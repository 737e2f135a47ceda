"""The Laplace objective's exact gradient, and the mode's response to the parameters."""

from estimators.engine.kernels.compiler import internal, kernel
from estimators.engine.kernels.interpreter import run
from estimators.engine.kernels.matrices import clear, copy
from estimators.engine.kernels.mode import advance, load_gradient, step_size
from estimators.engine.kernels.records import (
    Coupling,
    Dynamics,
    InputEntries,
    Layout,
    Pattern,
    Workspace,
)
from estimators.engine.kernels.riccati import smooth, solve
from estimators.engine.model import Floats


@kernel
def set_inputs(layout: Layout, entries: InputEntries, parameters: Floats, board: Floats) -> None:
    """Put the inputs on the board. Shared inputs fill only its first column."""
    inputs = board[layout.inputs : layout.inputs + layout.n_inputs]
    copy(inputs, entries.offsets)
    for row in range(layout.n_inputs):
        for entry in range(entries.starts[row], entries.starts[row + 1]):
            value = entries.weights[entry] * parameters[entries.parameters[entry]]
            inputs[row, entries.years[entry]] += value


@internal
def _add_response(
    out: Floats, layout: Layout, pattern: Pattern, results: Floats, change: Floats
) -> None:
    """out[year, :, 0] += the pattern's matrix times the change in the inputs."""
    for entry in range(len(pattern.rows)):
        row, column = pattern.rows[entry], pattern.columns[entry]
        values, is_yearly = results[pattern.first + entry], column >= layout.n_shared_inputs
        for year in range(len(out)):
            out[year, row, 0] += values[year] * change[column, year if is_yearly else 0]


@kernel
def predict_mode(
    model: Dynamics, coupling: Coupling, entries: InputEntries, work: Workspace, to: Floats
) -> None:
    """Change the parameters, and move the path as the last gradient's factor predicts."""
    layout, change, system = model.layout, work.by_input, work.system
    inputs = work.board[layout.inputs :]
    copy(change, inputs)
    set_inputs(layout, entries, to, work.board)
    for row in range(layout.n_inputs):
        for year in range(work.n_years):
            change[row, year] = inputs[row, year] - change[row, year]
    load_gradient(model, work)  # so that what was left of the last Newton step is taken too
    _add_response(system.latents, layout, coupling.cost, work.coupling, change)
    _add_response(system.defects, layout, coupling.transition, work.coupling, change)
    solve(model, work.factor, system)
    copy(work.saved, work.board)
    advance(model, work, 1.0)


@internal
def _add_pullback(by_input: Floats, pattern: Pattern, results: Floats, direction: Floats) -> None:
    """by_input += the pattern's transposed matrix times the sum of the first two columns."""
    for entry in range(len(pattern.rows)):
        row, values = pattern.rows[entry], results[pattern.first + entry]
        out = by_input[pattern.columns[entry]]
        for year in range(len(direction)):
            out[year] += values[year] * (direction[year, row, 0] + direction[year, row, 1])


@kernel
def differentiate(
    model: Dynamics, coupling: Coupling, entries: InputEntries, work: Workspace, gradient: Floats
) -> float:
    """The gradient at a factorised path near the mode.

    Returns what the objective still lacks: the outer cost, and the first-order effect of the
    remaining Newton step. The gradient allows for that step too, so the mode can be found loosely.
    """
    layout, system, results, by_input = model.layout, work.system, work.coupling, work.by_input
    smooth(model, work.factor, work.board, work.factor.gain[:0])
    run(coupling.tape, work.board, work.registers, work.n_years, results)
    load_gradient(model, work)
    for year in range(work.n_years):
        for i in range(layout.multipliers):
            system.latents[year, i, 1] = results[i, year]
        for i in range(layout.n_states):
            system.defects[year, i, 1] = results[layout.multipliers + i, year]
    solve(model, work.factor, system)

    correction = -0.5 * step_size(model, work)[0]
    for year in range(work.n_years):
        correction += results[layout.data + layout.n_inputs, year]
        for i in range(layout.multipliers):
            correction += results[i, year] * system.latents[year, i, 0]
        for i in range(layout.n_states):
            system.multipliers[year, i, 0] -= work.board[layout.multipliers + i, year]
            correction += results[layout.multipliers + i, year] * system.multipliers[year, i, 0]

    copy(by_input, results[layout.data :])
    _add_pullback(by_input, coupling.cost, results, system.latents)
    _add_pullback(by_input, coupling.transition, results, system.multipliers)
    for row in range(layout.n_shared_inputs):
        for year in range(1, work.n_years):
            by_input[row, 0] += by_input[row, year]
    for parameter in range(len(gradient)):
        gradient[parameter] = 0.0
    for row in range(layout.n_inputs):
        for entry in range(entries.starts[row], entries.starts[row + 1]):
            slope = entries.weights[entry] * by_input[row, entries.years[entry]]
            gradient[entries.parameters[entry]] += slope
    return correction


@kernel
def spread(
    out: Floats, layout: Layout, pattern: Pattern, results: Floats, entries: InputEntries
) -> None:
    """out[year, row, parameter] = derivatives by the parameters, from those by the inputs."""
    for year in range(len(out)):
        clear(out[year])
    for nonzero in range(len(pattern.rows)):
        row, column = pattern.rows[nonzero], pattern.columns[nonzero]
        values = results[pattern.first + nonzero]
        for entry in range(entries.starts[column], entries.starts[column + 1]):
            parameter, weight = entries.parameters[entry], entries.weights[entry]
            first = entries.years[entry]
            for year in range(first, len(out) if column < layout.n_shared_inputs else first + 1):
                out[year, row, parameter] += weight * values[year]
