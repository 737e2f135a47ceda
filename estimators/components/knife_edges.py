"""Searching where a logistic selectivity wants to be a knife edge.

Then only one age is partly selected, and all midpoints and widths that give it the same value fit
about as well. That valley is curved and nearly level, and a general search cannot follow it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimators.engine.laplace import Point
from estimators.engine.optimiser import descend
from estimators.engine.optimum import Optimum, minimise
from estimators.framework.assessment import Assessment, Start

Edges = Sequence[tuple[int, int]]  # the positions of each midpoint and its log width
_NARROW = math.log(0.3)
_ROUGH_GRADIENT = 0.02
_NO_WORSE = 1e-5


def minimise_with_edges(
    model: Assessment, edges: Edges, start: Start, with_covariance: bool
) -> Optimum:
    """Descend roughly, hold at their limit the widths that are best there, and finish."""
    point, curvature, space = model.first_point(start), start.curvature, model.space
    if math.isfinite(point.value):
        descent = descend(model.laplace, point, space, curvature, _ROUGH_GRADIENT)
        point, curvature = descent.point, descent.curvature
    held = np.zeros(len(model.table), dtype=bool)
    while True:
        point, found = _sharpened(model, edges, point, ~held)
        held |= found
        space = replace(model.space, upper=np.where(held, model.space.lower, model.space.upper))
        optimum = minimise(model.laplace, point, space, curvature, with_covariance)
        point, curvature = optimum.point, optimum.curvature
        if optimum.ending == "converged" or not _sharpened(model, edges, point, ~held)[1].any():
            return replace(optimum, at_limit=optimum.at_limit | held)


def _sharpened(
    model: Assessment, edges: Edges, point: Point, is_open: np.ndarray
) -> tuple[Point, np.ndarray]:
    """The point with each narrow edge at the end of its valley, if that is no worse."""
    space, found = model.space, np.zeros(len(model.table), dtype=bool)
    for midpoint, width in edges if math.isfinite(point.value) else ():
        trial = point.parameters.copy()
        if space.free[[midpoint, width]].all() and is_open[width] and trial[width] < _NARROW:
            age = max(round(trial[midpoint]), space.lower[midpoint] + 1)
            narrowing = math.exp(space.lower[width] - trial[width])
            trial[midpoint] = age + (trial[midpoint] - age) * narrowing
            trial[width] = space.lower[width]
            point = model.laplace.evaluate(point.parameters, point)
            if math.isinf(point.value):
                break
            end = model.laplace.evaluate(space.clip(trial), point)
            if end.value <= point.value + _NO_WORSE:
                point, found[width] = end, True
    return point, found
