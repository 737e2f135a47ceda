"""An estimated parameter, on its natural scale and on the scale on which it was fitted."""

import math
from dataclasses import dataclass
from typing import Literal

Scale = Literal["identity", "log", "atanh", "logit", "log-above-one"]
Z_95 = 1.959963984540054


def to_natural(scale: Scale, working: float) -> float:
    """Map a value from the unbounded working scale to the natural scale."""
    if scale == "identity":
        return working
    if scale == "atanh":
        return math.tanh(working)
    if scale == "logit":
        return 0.5 + 0.5 * math.tanh(working / 2)
    power = math.inf if working > 700 else math.exp(working)
    return power if scale == "log" else 1 + power


def to_working(scale: Scale, natural: float) -> float:
    """The inverse of `to_natural`. Raises ValueError outside the scale's range."""
    if scale == "identity":
        return natural
    if scale == "atanh":
        return math.atanh(natural)
    if scale == "logit":
        return math.log(natural) - math.log1p(-natural)
    return math.log(natural if scale == "log" else natural - 1)


@dataclass(frozen=True)
class Parameter:
    """One parameter of a fit.

    Attributes:
        working: The estimate on the unbounded scale on which it was fitted, such as log θ.
        working_se: Its standard error; NaN if it is fixed, at a limit, or was not asked for.
        scale: The map between that scale and the natural one.
        fixed: Whether the user held it at this value.
        at_limit: Whether the best fit lies at an end of its range.
    """

    working: float
    working_se: float = math.nan
    scale: Scale = "identity"
    fixed: bool = False
    at_limit: bool = False

    @property
    def estimate(self) -> float:
        """The estimate on the natural scale."""
        return to_natural(self.scale, self.working)

    @property
    def se(self) -> float:
        """The standard error on the natural scale, by the delta method."""
        value = self.estimate
        slopes = {
            "identity": 1.0,
            "log": value,
            "atanh": 1 - value * value,
            "logit": value * (1 - value),
            "log-above-one": value - 1,
        }
        return slopes[self.scale] * self.working_se

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Wald interval, taken on the working scale."""
        half = Z_95 * self.working_se
        return (
            to_natural(self.scale, self.working - half),
            to_natural(self.scale, self.working + half),
        )
