"""Newton's method for the mode of the latents.

Every trial path obeys the transition exactly, so the cost alone judges a step.
"""

import math

from estimators.engine.kernels.compiler import internal, kernel
from estimators.engine.kernels.interpreter import run, run_once, run_year
from estimators.engine.kernels.matrices import clear, copy
from estimators.engine.kernels.records import Dynamics, Workspace
from estimators.engine.kernels.riccati import factorise, solve

_MAX_STEPS = 150
_MAX_HALVINGS = 30


@kernel
def advance(model: Dynamics, work: Workspace, share: float) -> None:
    """Move from the saved path by `share` of the solved step, running the transition forwards.

    Where the state strays from the linear step, the factor's feedback steers the shocks back.
    """
    layout, board, saved = model.layout, work.board, work.saved
    m, n, x, first_multiplier = layout.n_shocks, layout.n_states, layout.state, layout.multipliers
    stray, next_state = work.factor.column, board[x:]
    run_once(model.transition, board, work.registers)
    for i in range(x, x + n):
        board[i, 0] = saved[i, 0] + share * work.system.latents[0, i, 0]
    for year in range(work.n_years):
        step, gain = work.system.latents[year], work.factor.gain[year]
        for i in range(n):
            stray[i] = board[x + i, year] - saved[x + i, year] - share * step[x + i, 0]
            old = saved[first_multiplier + i, year]
            change = work.system.multipliers[year, i, 0] - old
            board[first_multiplier + i, year] = old + share * change
        for k in range(m):
            shock, feedback = saved[k, year] + share * step[k, 0], gain[k, x:]
            for i in range(n):
                shock -= feedback[i] * stray[i]
            board[k, year] = shock
        if year + 1 < work.n_years:
            run_year(model.transition, board, work.registers, year, next_state, year + 1)


@kernel
def expand(model: Dynamics, work: Workspace) -> float:
    """Evaluate the cost and its derivatives along the path. Returns the total cost."""
    run(model.newton, work.board, work.registers, work.n_years, work.newton)
    cost = 0.0
    for year in range(work.n_years):
        cost += work.newton[0, year]
    return cost


@internal
def load_gradient(model: Dynamics, work: Workspace) -> None:
    """Make the cost's gradient the system's first column, and clear the others."""
    for year in range(work.n_years):
        gradient = work.system.latents[year]
        clear(gradient)
        clear(work.system.defects[year])
        for i in range(model.layout.multipliers):
            gradient[i, 0] = work.newton[1 + i, year]


@internal
def step_size(model: Dynamics, work: Workspace) -> tuple[float, float]:
    """Newton's decrement of the solved step, and the largest relative change in λ."""
    layout, decrement, change = model.layout, 0.0, 0.0
    for year in range(work.n_years):
        for i in range(layout.multipliers):
            decrement -= work.newton[1 + i, year] * work.system.latents[year, i, 0]
        for i in range(layout.n_states):
            old = work.board[layout.multipliers + i, year]
            change = max(change, abs(work.system.multipliers[year, i, 0] - old) / (1 + abs(old)))
    return decrement, change


@kernel
def find_mode(model: Dynamics, work: Workspace, tolerance: float) -> tuple[float, float]:
    """Move the path to the mode. Returns the cost and log determinant there, or NaN twice."""
    cost, last_damping = expand(model, work), 0.0
    for _ in range(_MAX_STEPS):
        if not abs(cost) < math.inf:
            break
        damping = 0.0
        log_det = factorise(model, work.newton, damping, work.factor)
        while math.isnan(log_det) and damping < 1e12:
            damping = 8 * damping if damping > 0 else max(last_damping / 8, 1e-3)
            log_det = factorise(model, work.newton, damping, work.factor)
        if math.isnan(log_det):
            break
        last_damping = damping
        work.counts[0] += 1
        load_gradient(model, work)
        solve(model, work.factor, work.system)
        decrement, change = step_size(model, work)
        if decrement < tolerance and change * change < 100 * tolerance:
            if damping == 0:
                return cost, log_det
            if decrement < 1e-12:  # a saddle point
                break

        copy(work.saved, work.board)
        share, before, rounding = 1.0, cost, 1e-12 * (1 + abs(cost))
        for _ in range(_MAX_HALVINGS):
            advance(model, work, share)
            cost = expand(model, work)
            if cost <= before - 0.01 * share * decrement + rounding:
                break
            share /= 2
        else:
            break
    return math.nan, math.nan
