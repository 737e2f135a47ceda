"""Where the parameters may go."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from estimators.engine.laplace import Point
from estimators.engine.model import Floats

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Space:
    """The limits of each parameter. One whose limits are equal is fixed.

    A limit stands for the end of a parameter's range, such as a variance of zero, so it should
    lie where the objective has become flat.

    Attributes:
        spreads: Which parameters scale a standard deviation.
        reach: About how far one step may move a parameter.
        steady: For each parameter, the value below which rounding spoils the differences of the
            gradient. The Hessian of the others is taken with it raised to this.
    """

    lower: Floats
    upper: Floats
    spreads: Mask
    reach: float = 1.0
    steady: Floats | float = -np.inf

    @cached_property
    def free(self) -> Mask:
        """The parameters that are not fixed."""
        return self.lower < self.upper

    def clip(self, parameters: Floats) -> Floats:
        """The nearest values within the limits."""
        return np.minimum(np.maximum(parameters, self.lower), self.upper)

    def at_limit(self, parameters: Floats) -> Mask:
        """The free parameters that lie on a limit."""
        return self.free & ((parameters <= self.lower) | (parameters >= self.upper))

    def moving(self, point: Point) -> Mask:
        """The parameters that a step downhill would not push through a limit."""
        return np.where(
            point.gradient > 0, point.parameters > self.lower, point.parameters < self.upper
        )

    def max_gradient(self, point: Point) -> float:
        """The largest gradient among those."""
        return float(np.abs(point.gradient[self.moving(point)]).max(initial=0.0))
