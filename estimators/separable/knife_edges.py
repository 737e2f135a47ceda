"""Searching where a logistic selectivity wants to be a knife edge.

Then only one age is partly selected, and all midpoints and widths that give it the same value fit
about as well. That valley is curved and nearly level, and a general search cannot follow it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from estimators.catch_at_age.search import FishedProblem
from estimators.common.solution import Start
from estimators.engine.laplace import Point
from estimators.engine.optimiser import descend
from estimators.engine.optimum import Optimum, minimise

_NARROW = math.log(0.3)
_ROUGH_GRADIENT = 0.02
_NO_WORSE = 1e-5


@dataclass(frozen=True, eq=False)
class LogisticProblem(FishedProblem):
    """A problem with logistic curves. `edges` has the positions of each midpoint and log width."""

    edges: tuple[tuple[int, int], ...]

    def descend_from(self, start: Start, with_covariance: bool) -> Optimum:
        """Descend roughly, hold at their limit the widths that are best there, and finish."""
        point = self.laplace.start(self.space.clip(start.parameters), start.path, tolerance=1e-3)
        curvature, space = start.curvature, self.space
        if math.isfinite(point.value):
            descent = descend(self.laplace, point, space, curvature, _ROUGH_GRADIENT)
            point, curvature = descent.point, descent.curvature
        held = np.zeros(len(self.table), dtype=bool)
        while True:
            point, found = self._sharpened(point, ~held)
            held |= found
            space = replace(self.space, upper=np.where(held, self.space.lower, self.space.upper))
            optimum = minimise(self.laplace, point, space, curvature, with_covariance)
            point, curvature = optimum.point, optimum.curvature
            if optimum.ending == "converged" or not self._sharpened(point, ~held)[1].any():
                return replace(optimum, at_limit=optimum.at_limit | held)

    def _sharpened(self, point: Point, is_open: np.ndarray) -> tuple[Point, np.ndarray]:
        """The point with each narrow edge at the end of its valley, if that is no worse."""
        space, found = self.space, np.zeros(len(self.table), dtype=bool)
        for midpoint, width in self.edges if math.isfinite(point.value) else ():
            trial = point.parameters.copy()
            if space.free[[midpoint, width]].all() and is_open[width] and trial[width] < _NARROW:
                age = max(round(trial[midpoint]), space.lower[midpoint] + 1)
                narrowing = math.exp(space.lower[width] - trial[width])
                trial[midpoint] = age + (trial[midpoint] - age) * narrowing
                trial[width] = space.lower[width]
                point = self.laplace.evaluate(point.parameters, point)
                if math.isinf(point.value):
                    break
                end = self.laplace.evaluate(space.clip(trial), point)
                if end.value <= point.value + _NO_WORSE:
                    point, found[width] = end, True
        return point, found
