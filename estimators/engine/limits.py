"""Parameters whose best value is an end of their range.

The objective flattens out towards such an end, so there a small gradient proves nothing.
"""

import math

import numpy as np

from estimators.engine.laplace import EXACT, Laplace, Point
from estimators.engine.model import Floats
from estimators.engine.space import Mask, Space

FLAT = 0.02  # a curvature below this, a standard error above 7, may hide a limit
_LEVEL = 2e-6  # objective values closer than this count as equal
_LONGEST_STRIDE = 4.0
_SHOULDER = 1e-3  # a rise this small has no dip between it and the limit


def moved(laplace: Laplace, point: Point, j: int, value: float, tolerance: float = EXACT) -> Point:
    """The point with one parameter changed."""
    parameters = point.parameters.copy()
    parameters[j] = value
    return laplace.evaluate(parameters, point, tolerance)


def settle(laplace: Laplace, point: Point, space: Space, curvature: Floats) -> tuple[Point, Mask]:
    """Put each flat parameter on its limit or in its dip. Also says which have no effect at all."""
    inert = np.zeros(len(curvature), dtype=bool)
    flat = space.free & (curvature < FLAT) | space.at_limit(point.parameters)
    flat &= np.isfinite(space.upper - space.lower) & (np.abs(point.gradient) < _SHOULDER)
    for j in np.flatnonzero(flat).tolist():
        here = point.parameters[j]
        near, far = sorted((space.lower[j], space.upper[j]), key=lambda end: abs(end - here))
        limit = point if near == here else moved(laplace, point, j, near)
        if limit.value > point.value + _SHOULDER:
            continue
        best = _look_inwards(laplace, limit, j, far)
        if best is None:
            inert[j] = True
        elif best.value < point.value + (_LEVEL if best is limit else -_LEVEL):
            point = best
    return point, inert


def _look_inwards(laplace: Laplace, limit: Point, j: int, far: float) -> Point | None:
    """Find where the objective first leaves its level, and see which way it goes.

    Returns the limit if it rises, the dip if it falls, and None if it is level throughout.
    """
    near = limit.parameters[j]
    inwards, span = math.copysign(1.0, far - near), abs(far - near)
    level, steep = 0.0, math.inf  # distances from the limit
    while steep - level > 0.1:
        distance = min(level + _LONGEST_STRIDE, span) if math.isinf(steep) else (level + steep) / 2
        trial = moved(laplace, limit, j, near + inwards * distance)
        rise = trial.value - limit.value
        if rise < -_LEVEL:
            while distance + 0.5 < span:
                distance += 0.5
                further = moved(laplace, trial, j, near + inwards * distance)
                if further.value >= trial.value:
                    break
                trial = further
            return trial
        if rise > _SHOULDER:
            steep = distance
        elif rise > _LEVEL:
            break
        elif distance == span:
            return None
        else:
            level = distance
    return limit


def follow_valley(laplace: Laplace, point: Point, space: Space, axis: Floats) -> Point | None:
    """A better point along the Hessian's weakest axis, or the limit that the valley runs into.

    A valley that is level both ways is confounding, not a limit, and gives None.
    """
    ends = [_walk(laplace, point, space, direction) for direction in (axis, -axis)]
    best = min(ends, key=lambda end: end.value)
    if best.value < point.value - 5 * _LEVEL:
        return best
    before = space.at_limit(point.parameters)
    landed = [end for end in ends if (space.at_limit(end.parameters) & ~before).any()]
    return landed[0] if len(landed) == 1 else None


def _walk(laplace: Laplace, point: Point, space: Space, direction: Floats) -> Point:
    """Go on until the objective rises or a limit is met: in unit steps, or longer while level."""
    direction = np.where(np.abs(direction) > 1e-3, direction, 0.0)
    room = np.where(direction > 0, space.upper, space.lower) - point.parameters
    steep = np.abs(direction) > 0.1
    distance = min((room[steep] / direction[steep]).min(initial=math.inf) + 1e-9, 30.0)
    last, length, stride, longest = point, 0.0, 1.0, _LONGEST_STRIDE
    while length < distance:
        further = min(length + stride, distance)
        trial = laplace.evaluate(space.clip(point.parameters + further * direction), last)
        rise = trial.value - last.value
        if stride > 1 and abs(rise) > 5 * _LEVEL:  # it may have passed a dip
            stride = longest = 1.0
            continue
        if rise > 5 * _LEVEL:
            break
        last, length = trial, further
        stride = min(2 * stride, longest) if rise > -5 * _LEVEL else 1.0
    return last
