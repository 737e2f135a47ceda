"""Choosing among starts. These models often have a second optimum at another size of the stock."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from estimators.common.solution import Problem, Start
from estimators.engine.model import Floats
from estimators.engine.optimiser import descend
from estimators.engine.optimum import Optimum

_DISTINCT = 0.01
_ROUGH_GRADIENTS = (30.0, 3.0)
_NO_FISHING = 1e-5


@dataclass(frozen=True, eq=False)
class FishedProblem(Problem):
    """A problem in which an endless stock with no F is a failure, though the gradient vanishes.

    Attributes:
        f_columns: Where the model's report has F.
    """

    f_columns: slice

    def attempt(self, start: Start, with_covariance: bool) -> Optimum:
        """Minimise from one start."""
        optimum = self.descend_from(start, with_covariance)
        return (
            replace(optimum, ending="stalled", covariance=None)
            if self.ran_away(optimum)
            else optimum
        )

    def descend_from(self, start: Start, with_covariance: bool) -> Optimum:
        """The optimum before that check."""
        return super().attempt(start, with_covariance)

    def ran_away(self, optimum: Optimum) -> bool:
        """Whether F has gone to zero in every year."""
        if math.isinf(optimum.point.value):
            return False
        return bool(self.laplace.report(optimum.point)[:, self.f_columns].max() < _NO_FISHING)


def best_of_two(
    problem: Problem,
    starts: Iterator[Start],
    variations: Callable[[Floats], list[Floats]],
    with_covariance: bool,
) -> tuple[Optimum, list[str]]:
    """The better optimum from the first two starts, or else the first from any other.

    Also gives a note if the optima disagree.

    Args:
        variations: Further parameters to start from, given those of the better optimum.
    """
    tried = [problem.attempt(next(starts), with_covariance=False)]
    if (other := _heading_elsewhere(problem, next(starts), tried[0])) is not None:
        tried.append(problem.attempt(other, with_covariance=False))
    found = _ranked(tried)
    for parameters in variations(found[0].point.parameters) if found else ():
        start = Start(parameters, problem.laplace.path(found[0].point))
        found = _ranked([*found, problem.attempt(start, with_covariance=False)])
    for optimum in found:
        if with_covariance:
            optimum = problem.attempt(_at(problem, optimum), with_covariance)
        if optimum.ending == "converged":
            below, above = (found[end].point.value - optimum.point.value for end in (0, -1))
            gap = below if below < -_DISTINCT else above
            return optimum, [_disagreement(gap)] if abs(gap) > _DISTINCT else []
    resumed = (_at(problem, optimum) for optimum in found[:1])
    return problem.solve(chain(resumed, starts), with_covariance), []


def _ranked(tried: list[Optimum]) -> list[Optimum]:
    return sorted((o for o in tried if o.ending == "converged"), key=lambda o: o.point.value)


def _heading_elsewhere(problem: Problem, start: Start, known: Optimum) -> Start | None:
    """The start after a rough descent, or None as soon as it lies in the known optimum's bowl."""
    laplace, space, curvature = problem.laplace, problem.space, None
    point = laplace.start(start.parameters, start.path, tolerance=1e-3)
    if known.ending != "converged" or math.isinf(point.value):
        return start
    for tolerance in _ROUGH_GRADIENTS:
        descent = descend(laplace, point, space, curvature, tolerance)
        point, curvature = descent.point, descent.curvature
        if descent.ending != "converged":
            break
        step = point.parameters - known.point.parameters
        bowl, rise = 0.5 * step @ known.curvature @ step, point.value - known.point.value
        if bowl < 2 and bowl / 2 < rise < 2 * bowl:
            return None
    return Start(point.parameters, laplace.path(point), curvature)


def _at(problem: Problem, optimum: Optimum) -> Start:
    point = optimum.point
    return Start(point.parameters, problem.laplace.path(point), optimum.curvature)


def _disagreement(gap: float) -> str:
    other = "a worse optimum" if gap > 0 else "a better one, where the data leave parameters open"
    return (
        f"The likelihood has several optima: another start found {other}, {abs(gap):.2f} apart "
        "in -log L. `mse jitter` looks for more."
    )
