"""From a descent to a checked optimum: parameters at their limits, and the covariance."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf

from estimators.engine import limits
from estimators.engine.laplace import EXACT, Laplace, Point
from estimators.engine.model import Floats
from estimators.engine.optimiser import GRADIENT_TOLERANCE, Ending, descend
from estimators.engine.space import Mask, Space

_SINGULAR = 1e-4  # the least curvature that differences of the gradient can tell from zero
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
    """Find an optimum from `point`, which the Hessian must confirm.

    Without the covariance, the Hessian is skipped unless the descent met a flat direction.
    """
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
        settled, inert = limits.settle(laplace, point, space, estimate.diagonal())
        if settled.tolerance > 1e3 * EXACT:
            settled = laplace.evaluate(settled.parameters, settled)
        if math.isinf(settled.value):
            ending = "spike"
            break
        point = settled
        if space.max_gradient(point) >= GRADIENT_TOLERANCE:
            continue
        at_limit = space.at_limit(point.parameters) & ~inert
        inside = space.free & ~at_limit & ~inert
        if not with_covariance and _is_clearly_curved(estimate, inside):
            return Optimum(point, "converged", estimate, at_limit, inert)

        hessian = _hessian(laplace, point, space, inside, estimate)
        if not np.isfinite(hessian).all():
            ending = "spike"
            break
        values, vectors = np.linalg.eigh(hessian[np.ix_(inside, inside)])
        directions = np.zeros((len(inside), len(values)))
        directions[inside] = vectors
        curvature = (directions * np.abs(values)) @ directions.T
        is_flat = np.abs(hessian.diagonal()) < limits.FLAT
        if (inside & is_flat & (estimate.diagonal() > 2 * limits.FLAT)).any():
            continue  # the estimate hid it from `settle`
        if len(values) and values[0] < limits.FLAT:
            further = limits.follow_valley(laplace, point, space, directions[:, 0])
            if further is not None:
                point = further
                continue
            if values[0] < _SINGULAR:
                ending, blame = "singular", directions[:, 0]
                break
        covariance = (directions / values) @ directions.T if with_covariance else None
        return Optimum(point, "converged", curvature, at_limit, inert, covariance=covariance)
    size = np.abs(blame)
    culprits = [int(i) for i in np.argsort(-size)[:4] if size[i] > 0.3 * size.max()]
    return Optimum(point, ending, estimate, none, none, tuple(culprits))


def _is_clearly_curved(estimate: Floats, inside: Mask) -> bool:
    """The estimate is rough, so it must clear the threshold for flatness by a wide margin."""
    margin = estimate[inside][:, inside] - 5 * limits.FLAT * np.eye(inside.sum())
    return not inside.any() or dpotrf(margin)[1] == 0


def _hessian(
    laplace: Laplace, point: Point, space: Space, inside: Mask, estimate: Floats
) -> Floats:
    """Of the parameters `inside`, each shifted by a small share of its standard error."""
    steady = np.where(inside, point.parameters, np.maximum(point.parameters, space.steady))
    if (steady != point.parameters).any():
        raised = laplace.evaluate(steady, point)
        point = raised if math.isfinite(raised.value) else point
    return laplace.hessian(point, inside * 1e-5 / np.sqrt(np.maximum(estimate.diagonal(), 1.0)))
