"""Newton's method for the mode of the latents.

Every trial path obeys the transition exactly, so the nll alone judges a step.
"""

import math

from estimators.engine.kernels import paths, riccati
from estimators.engine.model import Floats
from estimators.engine.workspace import Workspace

_MAX_STEPS = 150
_MAX_HALVINGS = 30


def find_mode(work: Workspace, tolerance: float) -> tuple[float, float, float]:
    """Move the path until Newton's decrement is under `tolerance`.

    Returns the nll, the log determinant and the decrement there, or NaNs if there is no mode. The
    workspace keeps the step that remains.
    """
    nll, damping = expand(work), 0.0
    for _ in range(_MAX_STEPS):
        if not math.isfinite(nll) or work.allowance < 0:
            break
        log_det, damping = _factorise_with_damping(work, damping)
        if math.isnan(log_det):
            break
        change = find_step(work, work.newton)
        decrement = -paths.slope_along(work.n_years, work.newton, work.step)
        if decrement < tolerance and change**2 < 100 * tolerance:
            if damping == 0:
                return nll, log_det, decrement
            if decrement < 1e-12:  # a saddle point
                break
        nll = _search_line(work, nll, decrement)
    return math.nan, math.nan, math.nan


def expand(work: Workspace) -> float:
    """Evaluate the nll and its derivatives along the path. Returns the total nll."""
    work.allowance -= 1
    work.run(work.trace.newton, work.newton)
    return sum(work.nlls.tolist())


def factorise(work: Workspace, damping: float = 0.0) -> float:
    """Factorise the expansion. Returns the log determinant, or NaN unless it is convex."""
    trace, m = work.trace, work.layout.n_innovations
    patterns = trace.transposed_jacobian, trace.hessian, trace.free_states
    return riccati.factorise(m, *patterns, work.newton, damping, work.factor, work.scratch)


def solve(work: Workspace, system: Floats) -> None:
    """Solve a system in place, with the factor."""
    m, n = work.layout.n_innovations, work.layout.n_states
    riccati.solve(m, n, work.trace.jacobian, work.newton, work.factor, system)


def find_step(work: Workspace, slope: Floats) -> float:
    """Make the step Newton's for a slope by z. Returns the largest relative change in λ."""
    paths.load_system(work.system, slope)
    solve(work, work.system[:, :, None])
    return paths.read_step(
        work.layout.multipliers, work.n_years, work.system, work.board, work.step
    )


def advance(work: Workspace, share: float) -> None:
    """Move from the saved path by `share` of the step."""
    m, n, tape = work.layout.n_innovations, work.layout.n_states, work.trace.transition
    code, path = (tape.once, tape.yearly, tape.constants), (work.board, work.saved, work.step)
    paths.advance(m, n, *code, *path, share, work.factor, work.year_registers, work.scratch)


def _factorise_with_damping(work: Workspace, last_damping: float) -> tuple[float, float]:
    damping, log_det = 0.0, factorise(work)
    while math.isnan(log_det) and damping < 1e12:
        damping = 8 * damping if damping > 0 else max(last_damping / 8, 1e-3)
        log_det = factorise(work, damping)
    return log_det, damping


def _search_line(work: Workspace, before: float, decrement: float) -> float:
    work.saved[:] = work.latents
    share, rounding = 1.0, 1e-12 * (1 + abs(before))
    for _ in range(_MAX_HALVINGS):
        advance(work, share)
        nll = expand(work)
        if nll <= before - 0.01 * share * decrement + rounding:
            return nll
        share /= 2
    return math.nan
