"""Choosing among starts. These models often have a second optimum at another size of the stock."""

import math
from collections.abc import Callable
from itertools import chain

from estimators.engine.model import Floats
from estimators.engine.optimiser import descend
from estimators.engine.optimum import Optimum
from estimators.framework.assessment import Assessment, Start

_DISTINCT = 0.01
_ROUGH_GRADIENTS = (30.0, 3.0)


def best_of_two(
    model: Assessment,
    variations: Callable[[Floats], list[Floats]],
    with_covariance: bool,
) -> Optimum:
    """The better optimum from the first two starts, or else the first from any other.

    The model gets a note if the optima disagree.

    Args:
        variations: Further parameters to start from, given those of the better optimum.
    """
    starts = model.starts()
    tried = [model.attempt(next(starts), with_covariance=False)]
    if (other := _heading_elsewhere(model, next(starts), tried[0])) is not None:
        tried.append(model.attempt(other, with_covariance=False))
    found = _ranked(tried)
    for parameters in variations(found[0].point.parameters) if found else ():
        start = Start(parameters, model.laplace.path(found[0].point))
        found = _ranked([*found, model.attempt(start, with_covariance=False)])
    for optimum in found:
        if with_covariance:
            optimum = model.attempt(model.going_on(optimum), with_covariance)
        if optimum.ending == "converged":
            below, above = (found[end].point.value - optimum.point.value for end in (0, -1))
            gap = below if below < -_DISTINCT else above
            model.notes += [_disagreement(gap)] * (abs(gap) > _DISTINCT)
            return optimum
    resumed = map(model.going_on, found[:1])
    return model.solve(chain(resumed, starts), with_covariance)


def _ranked(tried: list[Optimum]) -> list[Optimum]:
    return sorted((o for o in tried if o.ending == "converged"), key=lambda o: o.point.value)


def _heading_elsewhere(model: Assessment, start: Start, known: Optimum) -> Start | None:
    """The start after a rough descent, or None as soon as it lies in the known optimum's bowl."""
    point, curvature = model.first_point(start), None
    if known.ending != "converged" or math.isinf(point.value):
        return start
    for tolerance in _ROUGH_GRADIENTS:
        descent = descend(model.laplace, point, model.space, curvature, tolerance)
        point, curvature = descent.point, descent.curvature
        if descent.ending != "converged":
            break
        step = point.parameters - known.point.parameters
        bowl, rise = 0.5 * step @ known.curvature @ step, point.value - known.point.value
        if bowl < 2 and bowl / 2 < rise < 2 * bowl:
            return None
    return model.going_on(descent)


def _disagreement(gap: float) -> str:
    other = "a worse optimum" if gap > 0 else "a better one, where the data leave parameters open"
    return (
        f"The likelihood has several optima: another start found {other}, {abs(gap):.2f} apart "
        "in -log L. `mse jitter` looks for more."
    )
