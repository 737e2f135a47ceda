"""From a descent to a checked optimum: parameters at their limits, and the covariance."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.engine.laplace import EXACT, Laplace, Point
from estimators.engine.model import Floats
from estimators.engine.optimiser import Ending, descend
from estimators.engine.space import Mask, Space

_FLAT = 0.02  # a curvature below this, a standard error above 7, may hide a limit
_SINGULAR = 1e-4  # the least curvature that differences of the gradient can tell from zero
_SAME = 1e-6  # objective values closer than this count as equal
_MAX_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Optimum:
    """How a minimisation ended.

    Attributes:
        at_limit: Parameters whose best value is an end of their range.
        inert: Parameters with no effect here, such as the correlation of a variance of zero.
        culprits: After a failure, the parameters most to blame.
        covariance: The inverse Hessian, zero for those that are fixed, at a limit or inert.
    """

    point: Point
    ending: Ending
    curvature: Floats
    at_limit: Mask
    inert: Mask
    culprits: tuple[int, ...] = ()
    covariance: Floats | None = None


def minimise(
    laplace: Laplace,
    point: Point,
    space: Space,
    curvature: Floats | None = None,
    with_covariance: bool = True,
) -> Optimum:
    """Find an optimum from `point`. With the covariance, the Hessian must also confirm it."""
    none = np.zeros(laplace.n_parameters, dtype=bool)
    if math.isinf(point.value):
        return Optimum(point, "no mode", np.eye(len(none)), none, none)
    ending: Ending = "too slow"
    blame, estimate = point.gradient, np.eye(len(none))
    for _ in range(_MAX_ROUNDS):
        descent = descend(laplace, point, space, curvature)
        point, ending = descent.point, descent.ending
        curvature = estimate = descent.curvature
        blame = point.gradient * space.moving(point)
        if ending != "converged":
            break
        ending = "too slow"
        settled, inert = _settle_flat_parameters(laplace, point, space, estimate.diagonal())
        if settled.tolerance > 1e3 * EXACT:
            settled = laplace.evaluate(settled.parameters, settled)
        if math.isinf(settled.value):
            ending = "spike"
            break
        point = settled
        if space.max_gradient(point) >= 1e-4:
            continue
        at_limit = space.at_limit(point.parameters) & ~inert
        if not with_covariance:
            return Optimum(point, "converged", estimate, at_limit, inert)

        inside = space.free & ~at_limit & ~inert
        shifts = inside * 1e-5 / np.sqrt(np.maximum(estimate.diagonal(), 1.0))
        hessian = laplace.hessian(point, shifts)
        if not np.isfinite(hessian).all():
            ending = "spike"
            break
        values, vectors = np.linalg.eigh(hessian[np.ix_(inside, inside)])
        directions = np.zeros((len(inside), len(values)))
        directions[inside] = vectors
        curvature = (directions * np.abs(values)) @ directions.T
        if len(values) and values[0] < _FLAT:
            further = _follow_valley(laplace, point, space, directions[:, 0])
            if further is not None:
                point = further
                continue
            if values[0] < _SINGULAR:
                ending, blame = "singular", directions[:, 0]
                break
        covariance = (directions / values) @ directions.T
        return Optimum(point, "converged", curvature, at_limit, inert, covariance=covariance)
    size = np.abs(blame)
    culprits = [int(i) for i in np.argsort(-size)[:4] if size[i] > 0.3 * size.max()]
    return Optimum(point, ending, estimate, none, none, tuple(culprits))


def _settle_flat_parameters(
    laplace: Laplace, point: Point, space: Space, curvature: Floats
) -> tuple[Point, Mask]:
    """A small gradient says little where the objective is flat, so look along each such axis."""
    inert = np.zeros(len(curvature), dtype=bool)
    bounded = np.isfinite(space.lower) & np.isfinite(space.upper)
    suspects = np.flatnonzero(
        bounded & ((curvature < _FLAT) & space.free | space.at_limit(point.parameters))
    )
    for j in suspects:
        here = point.parameters[j]
        nearer, farther = sorted((space.lower[j], space.upper[j]), key=lambda end: abs(end - here))
        limit = point if nearer == here else _moved(laplace, point, j, nearer)
        if limit.value > point.value + _SAME:
            limit = _moved(laplace, point, j, farther)
            nearer, farther = farther, nearer
            if limit.value > point.value + _SAME:
                continue
        # The limit is no worse. Walk back from it, in case a dip lies in between.
        best, inert[j] = limit, True
        for value in np.linspace(nearer, farther, 9)[1:]:
            trial = _moved(laplace, point, j, value)
            if trial.value < best.value - _SAME:
                best = trial
            inert[j] &= abs(trial.value - limit.value) < 1e-4
            if trial.value > limit.value + 1e-4:
                break
        point = point if inert[j] else best
    return point, inert


def _moved(laplace: Laplace, point: Point, j: int, value: float) -> Point:
    parameters = point.parameters.copy()
    parameters[j] = value
    return laplace.evaluate(parameters, point)


def _follow_valley(laplace: Laplace, point: Point, space: Space, axis: Floats) -> Point | None:
    """A better point along the Hessian's weakest axis, or the limit that the valley runs into.

    A valley that is level both ways is confounding, not a limit, and gives None.
    """
    ends = []
    for direction in (axis, -axis):
        room = np.where(direction > 0, space.upper, space.lower) - point.parameters
        steep = np.abs(direction) > 0.1
        distance = min((room[steep] / direction[steep]).min(initial=math.inf), 30.0)
        last = point
        for length in np.linspace(0, distance, math.ceil(distance) + 1)[1:]:
            parameters = point.parameters + length * np.where(
                np.abs(direction) > 1e-3, direction, 0
            )
            parameters += 1e-9 * direction * (length == distance)  # so that it lands on the limit
            trial = laplace.evaluate(space.clip(parameters), last)
            if trial.value > last.value + 10 * _SAME:
                break
            last = trial
        ends.append(last)
    best = min(ends, key=lambda end: end.value)
    if best.value < point.value - 10 * _SAME:
        return best
    before = space.at_limit(point.parameters)
    landed = [end for end in ends if (space.at_limit(end.parameters) & ~before).any()]
    return landed[0] if len(landed) == 1 else None
