"""Minimising the Laplace objective within limits, and saying honestly how that ended."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg.lapack import dposv

from estimators.engine.laplace import EXACT, Laplace, Point
from estimators.engine.model import Floats
from estimators.engine.space import Mask, Space

GRADIENT_TOLERANCE = 1e-4  # SAM's own criterion
_MAX_ITERATIONS = 250
_REFRESH_EVERY = 30  # iterations, after which the curvature is taken anew from the real Hessian
_SPIKE_GRADIENT = 1e5

Ending = Literal["converged", "no mode", "stalled", "spike", "too slow", "singular"]


@dataclass(frozen=True, eq=False)
class Descent:
    """Where a descent ended, and the estimate of the Hessian that it had reached."""

    point: Point
    curvature: Floats
    ending: Ending


def descend(
    laplace: Laplace,
    point: Point,
    space: Space,
    curvature: Floats | None = None,
    tolerance: float = GRADIENT_TOLERANCE,
) -> Descent:
    """Quasi-Newton descent until the largest gradient within the limits is under `tolerance`.

    Far from the optimum each step uses a fresh scoring matrix. Near it, or with a `curvature`
    from a related fit, BFGS refines the last one.
    """
    scoring = curvature is None and laplace.trace.residuals is not None
    if curvature is None:
        curvature = fresh_curvature(laplace, point, space)
    reach, is_fresh, first_slope = space.reach, scoring, space.max_gradient(point)
    for iteration in range(1, _MAX_ITERATIONS + 1):
        moving = space.moving(point)
        largest = np.abs(point.gradient[moving]).max(initial=0.0)
        if largest < tolerance:
            return Descent(point, curvature, "converged")
        if largest > max(_SPIKE_GRADIENT, 10 * first_slope):
            return Descent(point, curvature, "spike")
        step = _newton_step(curvature, point, space, moving, reach)
        trial, share = _search_line(laplace, point, step, space)
        if trial is None:
            if point.tolerance > EXACT:
                point = laplace.evaluate(point.parameters, point)
                if math.isinf(point.value):
                    return Descent(point, curvature, "spike")
            elif is_fresh:
                return Descent(point, curvature, "spike" if largest > 100 else "stalled")
            curvature, is_fresh, scoring = real_curvature(laplace, point, space), True, False
            continue
        reach = min(space.reach, 2 * reach) if share == 1 else max(reach / 2, space.reach / 8)
        moved, change = trial.parameters - point.parameters, trial.gradient - point.gradient
        gain, point = point.value - trial.value, trial
        scoring = (scoring and gain > SWITCH) or (gain > 20 * SWITCH and iteration < _REFRESH_EVERY)
        is_fresh = False
        if iteration % _REFRESH_EVERY == 0:
            curvature, is_fresh, scoring = real_curvature(laplace, point, space), True, False
        elif scoring:
            curvature = fresh_curvature(laplace, point, space)
        else:
            curvature = _bfgs(curvature, moved, change * space.free)
    return Descent(point, curvature, "too slow")


SWITCH = 0.3


def fresh_curvature(laplace: Laplace, point: Point, space: Space) -> Floats:
    """The average information matrix if the model has residuals, or else the real Hessian.

    For a log standard deviation the information is twice the Gauss-Newton term.
    """
    if laplace.trace.residuals is None:
        return real_curvature(laplace, point, space)
    weight = np.where(space.spreads, math.sqrt(2), 1.0)
    return laplace.gauss_newton(point) * weight * weight[:, None] + laplace.penalty_hessian


def real_curvature(laplace: Laplace, point: Point, space: Space) -> Floats:
    """The Hessian, with its negative eigenvalues turned round."""
    hessian = np.nan_to_num(laplace.hessian(point, np.where(space.free, 1e-6, 0.0)))
    values, vectors = np.linalg.eigh(hessian)
    return (vectors * np.abs(values)) @ vectors.T


def _newton_step(
    curvature: Floats, point: Point, space: Space, moving: Mask, reach: float
) -> Floats:
    """The step, damped parameter by parameter so that a flat one cannot hold back the others."""
    step, slope = np.zeros(len(moving)), point.gradient[moving]
    matrix = curvature.copy() if moving.all() else curvature[np.ix_(moving, moving)]
    diagonal = matrix.reshape(-1)[:: len(slope) + 1]
    own = np.abs(diagonal)
    diagonal += np.maximum(np.abs(slope) / reach - own, 0.0) + 1e-10 * own + 1e-12
    for extra in 10.0 ** np.arange(-6, 12):
        _, solution, failed = dposv(matrix, -slope)
        longest = np.abs(solution).max()
        if not failed and longest <= 2 * reach:
            step[moving] = solution
            break
        diagonal += extra * (np.abs(slope) + 1e-3 * np.abs(slope).max()) / reach
    return step


def _search_line(
    laplace: Laplace, point: Point, step: Floats, space: Space
) -> tuple[Point | None, float]:
    """Backtrack along the step, cut off at the limits."""
    promised = -float(point.gradient @ step)
    tolerance = min(max(1e-3 * promised**1.5, EXACT), 1e-2) if promised > 0 else EXACT
    share = 1.0
    for _ in range(12):
        parameters = space.clip(point.parameters + share * step)
        moved = parameters - point.parameters
        slope = float(point.gradient @ moved)
        if slope >= 0:
            share /= 2
            continue
        trial = laplace.evaluate(parameters, point, tolerance)
        rise = trial.value - point.value
        if abs(rise) < 1e-7 and -slope < 1e-7:  # lost in rounding, so go by the two slopes
            rise = 0.5 * (slope + float(trial.gradient @ moved))
        if rise <= 1e-4 * slope:
            return trial, share
        share *= min(max(-0.5 * slope / (rise - slope), 0.2), 0.5)
    return None, 0.0


def _bfgs(curvature: Floats, moved: Floats, change: Floats) -> Floats:
    """The BFGS update, with Powell's damping to keep the matrix positive definite."""
    expected = curvature @ moved
    along, found = float(moved @ expected), float(moved @ change)
    if along <= 0:
        return curvature + np.outer(change, change / found) if found > 0 else curvature
    if found < 0.2 * along:
        weight = 0.8 * along / (along - found)
        change, found = weight * change + (1 - weight) * expected, 0.2 * along
    return curvature + change[:, None] * (change / found) - expected[:, None] * (expected / along)
