"""Quasi-Newton descent on the Laplace objective, within limits."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg.blas import idamax
from scipy.linalg.lapack import dposv

from estimators.engine import limits
from estimators.engine.laplace import EXACT, Laplace, Point
from estimators.engine.model import Floats
from estimators.engine.space import Mask, Space

GRADIENT_TOLERANCE = 1e-4  # SAM's own criterion
_MAX_ITERATIONS = 250
_REFRESH_EVERY = 30  # iterations, after which the curvature is taken anew from the real Hessian
_UNKNOWN = 1e-3  # stands for a limit's curvature of zero, which BFGS could never raise
_SPIKE_GRADIENT = 1e5
_LOCAL = 5.0  # a step that gains less than this says something of the curvature where it ends
_NEAR = 0.5  # and one that gains less than this is near the optimum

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
    *,
    enough: float = 0.0,
) -> Descent:
    """Descend until the gradient is under `tolerance`, or a step promises under `enough`.

    Far from the optimum each step uses a fresh scoring matrix. Near it, or with a `curvature`
    from a related fit, BFGS refines the last one.
    """
    can_score = laplace.trace.residuals is not None
    scoring = curvature is None and can_score
    if curvature is None:
        curvature = (_information if can_score else _hessian)(laplace, point, space)
    else:
        curvature = curvature + np.diag(np.maximum(_UNKNOWN - curvature.diagonal(), 0.0))
    reach, is_exact, first_slope = space.reach, False, space.max_gradient(point)
    creep = np.zeros(len(point.parameters))
    for iteration in range(1, _MAX_ITERATIONS + 1):
        moving = space.moving(point)
        slope = point.gradient * moving
        largest = _largest(slope)
        if largest < tolerance:
            return Descent(point, curvature, "converged")
        if largest > max(_SPIKE_GRADIENT, 10 * first_slope):
            return Descent(point, curvature, "spike")
        step = _newton_step(curvature, slope, moving, reach)
        promised = -float(slope @ step)
        if promised < enough:
            return Descent(point, curvature, "converged")
        trial, share = _search_line(laplace, point, step, promised, space)
        if trial is None:
            if is_exact:
                return Descent(point, curvature, "spike" if largest > 100 else "stalled")
            exact = laplace.evaluate(point.parameters, point)
            if math.isinf(exact.value):
                return Descent(point, curvature, "spike")
            point, curvature = exact, _hessian(laplace, exact, space)
            is_exact, scoring = True, False
            continue

        reach = min(space.reach, 2 * reach) if share == 1 else max(reach / 2, space.reach / 8)
        moved, change = (
            trial.parameters - point.parameters,
            (trial.gradient - point.gradient) * space.free,
        )
        gain, point, is_exact = point.value - trial.value, trial, False
        scoring = can_score and iteration < _REFRESH_EVERY and gain > (_NEAR if scoring else _LOCAL)
        if iteration % _REFRESH_EVERY == 0:
            curvature = _hessian(laplace, point, space)
        elif scoring:
            curvature = _information(laplace, point, space)
            if gain < _LOCAL:
                curvature = _bfgs(curvature, moved, change)
        else:
            curvature = _bfgs(curvature, moved, change)
        creep = creep * (creep * moved > 0) + moved
        if gain < _NEAR:  # further off, a limit can gain at once and be hard to leave later
            point, curvature = _leap_to_limits(laplace, point, space, curvature, creep)
    return Descent(point, curvature, "too slow")


def _information(laplace: Laplace, point: Point, space: Space) -> Floats:
    """The average information: Gauss-Newton's matrix, doubled for log standard deviations."""
    weight = np.where(space.spreads, math.sqrt(2), 1.0)
    return laplace.gauss_newton(point) * weight * weight[:, None] + laplace.penalty_hessian


def _hessian(laplace: Laplace, point: Point, space: Space) -> Floats:
    """The Hessian, with its negative eigenvalues turned round."""
    hessian = np.nan_to_num(laplace.hessian(point, np.where(space.free, 1e-6, 0.0)))
    values, vectors = np.linalg.eigh(hessian)
    return (vectors * np.abs(values)) @ vectors.T


def _leap_to_limits(
    laplace: Laplace, point: Point, space: Space, curvature: Floats, creep: Floats
) -> tuple[Point, Floats]:
    """Try the limit for a parameter that has long moved one way on a flattening slope.

    Newton's steps would close in on it by only a half each. `creep` is reset for those tried.
    """
    for j in (np.abs(creep) > 1.5).nonzero()[0].tolist():
        end, slope = space.upper[j] if creep[j] > 0 else space.lower[j], point.gradient[j]
        pull = -slope * np.sign(creep[j])
        if math.isinf(end) or end == point.parameters[j] or not 0.2 * curvature[j, j] < pull < 0.5:
            continue
        creep[j] /= 2
        trial = limits.moved(laplace, point, j, end, 1e-8)
        if trial.value < point.value - abs(slope) / 4:
            point, curvature = trial, curvature.copy()
            curvature[j] = curvature[:, j] = 0.0
            curvature[j, j] = _UNKNOWN
    return point, curvature


def _largest(values: Floats) -> float:
    """The largest size, in a fifth of numpy's time."""
    return abs(values[idamax(values)]) if len(values) else 0.0


def _newton_step(curvature: Floats, slope: Floats, moving: Mask, reach: float) -> Floats:
    """The step, damped parameter by parameter so that a flat one cannot hold back the others."""
    matrix = curvature.copy()
    for j in (~moving).nonzero()[0].tolist():
        matrix[j] = matrix[:, j] = 0.0
    diagonal, size = matrix.reshape(-1)[:: len(slope) + 1], np.abs(slope) / reach
    diagonal[:] = np.maximum(diagonal * (1 + 1e-10), size) + 1e-7
    for power in range(-6, 12):
        _, step, failed = dposv(matrix, -slope)
        if not failed and _largest(step) <= 2 * reach:
            return step
        diagonal += 10.0**power * (size + 1e-3 * _largest(size))
    return np.zeros(len(slope))


def _search_line(
    laplace: Laplace, point: Point, step: Floats, promised: float, space: Space
) -> tuple[Point | None, float]:
    """Backtrack along the step, cut off at the limits."""
    tolerance = min(max(1e-2 * promised**1.5, EXACT), 1e-2) if promised > 0 else EXACT
    share, near = 1.0, point
    for _ in range(12):
        parameters = space.clip(point.parameters + share * step)
        moved = parameters - point.parameters
        slope = float(point.gradient @ moved)
        if slope >= 0:
            share /= 2
            continue
        trial = laplace.evaluate(parameters, near, tolerance)
        rise = trial.value - point.value
        if abs(rise) < 1e-7 and -slope < 1e-7:  # lost in rounding, so go by the two slopes
            rise = 0.5 * (slope + float(trial.gradient @ moved))
        if rise <= 1e-4 * slope:
            return trial, share
        near = trial if rise < 5 else point  # going back to `point` costs an evaluation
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
    return curvature + np.array([change / found, expected / -along]).T @ (change, expected)
