"""Newton's method for the mode of the latents.

Every trial path obeys the transition exactly, so the nll alone judges a step.
"""

import math

from estimators.engine.kernels import paths, riccati
from estimators.engine.kernels.interpreter import run
from estimators.engine.workspace import Workspace

_MAX_STEPS = 150
_MAX_HALVINGS = 30


def find_mode(work: Workspace, tolerance: float) -> tuple[float, float]:
    """Move the path until Newton's decrement is under `tolerance`.

    Returns the nll and the log determinant there, or NaN twice if there is no mode.
    """
    nll, damping = expand(work), 0.0
    for _ in range(_MAX_STEPS):
        if not math.isfinite(nll) or work.allowance < 0:
            break
        log_det, damping = _factorise_with_damping(work, damping)
        if math.isnan(log_det):
            break
        paths.load_gradient(work.newton, work.system)
        riccati.solve(work.layout, work.jacobian, work.factor, work.system, False)
        decrement, change = paths.step_size(work.layout, work.board, work.newton, work.system)
        if decrement < tolerance and change**2 < 100 * tolerance:
            if damping == 0:
                return nll, log_det
            if decrement < 1e-12:  # a saddle point
                break
        nll = _search_line(work, nll, decrement)
    return math.nan, math.nan


def expand(work: Workspace) -> float:
    """Evaluate the nll and its derivatives along the path. Returns the total nll."""
    work.allowance -= 1
    run(work.trace.newton, work.board, work.registers, work.n_years, work.newton)
    return sum(work.nlls.tolist())


def factorise(work: Workspace, damping: float = 0.0) -> float:
    """Factorise the expansion. Returns the log determinant, or NaN unless it is convex."""
    patterns = work.jacobian, work.trace.hessian, work.trace.free_states
    return riccati.factorise(work.layout, *patterns, work.newton, damping, work.factor)


def advance(work: Workspace, share: float) -> None:
    """Move from the saved path by `share` of the solved step."""
    tables = work.board, work.registers, work.saved, work.factor.gain
    paths.advance(work.layout, work.trace.transition, *tables, work.system, work.stray, share)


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
