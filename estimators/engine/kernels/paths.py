"""Moving the path of the latents, and measuring a Newton step."""

from numpy import uint64 as unsigned

from estimators.engine.kernels.compiler import kernel
from estimators.engine.kernels.interpreter import run_once, run_year
from estimators.engine.kernels.lanes import LANES, load, multiply_add, splat, store, total
from estimators.engine.kernels.records import Layout, System, Tape
from estimators.engine.model import Floats


@kernel
def advance(
    layout: Layout,
    transition: Tape,
    board: Floats,
    registers: Floats,
    saved: Floats,
    gain: Floats,
    system: System,
    stray: Floats,
    share: float,
) -> None:
    """Move from the saved path by `share` of the system's first step, running the transition.

    Where the state strays from the linear step, the factor's feedback steers the innovations back.
    """
    m, n, x, first_multiplier = (
        layout.n_innovations,
        layout.n_states,
        layout.state,
        layout.multipliers,
    )
    next_state, n_years = board[x:], len(gain)
    run_once(transition, board, registers)
    for i in range(x, x + n):
        board[i, 0] = saved[i, 0] + share * system.latents[0, i, 0]
    for year in range(n_years):
        step, multipliers, t = system.latents[year], system.multipliers[year], unsigned(year)
        for i in range(first_multiplier - x):
            row = unsigned(x + i)
            stray[0, i] = board[row, t] - saved[row, t] - share * step[row, 0]
            row = unsigned(first_multiplier + i)
            board[row, t] = saved[row, t] + share * (multipliers[i, 0] - saved[row, t])
        for k in range(m):
            feedback = splat(0.0)
            for i in range(0, n, LANES):
                feedback = multiply_add(load(gain[year], k, x + i), load(stray, 0, i), feedback)
            board[k, t] = saved[k, t] + share * step[k, 0] - total(feedback)
        if year + 1 < n_years:
            run_year(transition, board, registers, year, next_state, year + 1)


@kernel
def load_gradient(newton: Floats, system: System) -> None:
    """Make the nll's gradient the system's first column, and clear the others."""
    for year in range(len(system.latents)):
        gradient, defects = system.latents[year], system.defects[year]
        for i in range(len(gradient)):
            store(gradient, i, 0, splat(0.0))
            gradient[i, 0] = newton[unsigned(1 + i), year]
        for i in range(len(defects)):
            store(defects, i, 0, splat(0.0))


@kernel
def step_size(layout: Layout, board: Floats, newton: Floats, system: System) -> tuple[float, float]:
    """Newton's decrement of the system's first step, and the largest relative change in λ."""
    decrement, change = 0.0, 0.0
    for year in range(len(system.latents)):
        for i in range(layout.multipliers):
            decrement -= newton[unsigned(1 + i), year] * system.latents[year, i, 0]
        for i in range(layout.n_states):
            old = board[unsigned(layout.multipliers + i), year]
            change = max(change, abs(system.multipliers[year, i, 0] - old) / (1 + abs(old)))
    return decrement, change
