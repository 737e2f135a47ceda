"""What a model estimates, and how its equations see that."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.engine.model import Floats
from mse.core.checks import check_number
from mse.core.parameter import Scale, to_working

UNLIMITED = (-math.inf, math.inf)
PROCESS_SD_LIMITS = (-12.0, 3.0)
OBSERVATION_SD_LIMITS = (-8.0, 3.0)  # below this, a cell's precision swamps the filter's digits
CORRELATION_LIMITS = (-9.0, 9.0)


@dataclass(eq=False, slots=True)
class Unknown:
    """One parameter. Those of one name are one, and a fit lists them in the order of making.

    Attributes:
        name: By default, its key among the model's parameters.
        start: On the working scale, like `limits`. A limit stands for an end of its range, such as
            a variance of zero, so it should lie where the likelihood has become flat.
        is_spread: Whether it scales a standard deviation, which the optimiser likes to know.
        held: Whether it stays at its start, unless the user fixes it elsewhere.
    """

    name: str = ""
    scale: Scale = "identity"
    start: float = 0.0
    limits: tuple[float, float] = UNLIMITED
    is_spread: bool = False
    held: bool = False
    order: int = field(default_factory=itertools.count().__next__, repr=False)


@dataclass(frozen=True, eq=False)
class Linear:
    """A vector that is `offset` + `design` @ `unknowns`, on their working scale.

    Attributes:
        design: Entries by unknowns, or years by entries by unknowns if it differs between years.
        scale: The vector's own. The equations see it under its key on the natural scale, and on the
            working one with the scale before the key, as in `p.log_sd`.
    """

    unknowns: Sequence[Unknown]
    design: Floats
    offset: ArrayLike = 0.0
    scale: Scale = "identity"


def vector(entries: Sequence[Unknown | float], scale: Scale | None = None) -> Linear:
    """Parameters side by side. They may repeat, and a number is a constant on the working scale."""
    unknowns = list({id(e): e for e in entries if isinstance(e, Unknown)}.values())
    design, offset = np.zeros((len(entries), len(unknowns))), np.zeros(len(entries))
    for row, entry in enumerate(entries):
        if isinstance(entry, Unknown):
            design[row, unknowns.index(entry)] = 1.0
        else:
            offset[row] = entry
    return Linear(unknowns, design, offset, scale or (unknowns[0].scale if unknowns else "log"))


def real(start: float = 0.0) -> Unknown:
    """A parameter that can take any value."""
    check_number("a starting value", start, -math.inf)
    return Unknown(start=start)


def positive(start: float) -> Unknown:
    """A parameter above zero, fitted as its logarithm."""
    check_number("the start of a positive parameter", start, strict=True)
    return Unknown("", "log", math.log(start), (math.log(start) - 25, math.log(start) + 25))


def spread(start: float) -> Unknown:
    """A standard deviation on a log scale. Zero is a result like any other, and is named."""
    check_number("the start of a standard deviation", start, strict=True)
    return Unknown("", "log", math.log(start), OBSERVATION_SD_LIMITS, is_spread=True)


def share(start: float = 0.5) -> Unknown:
    """A parameter between zero and one, fitted as its logit."""
    check_number("the start of a share", start, 0, 1, strict=True)
    return Unknown("", "logit", to_working("logit", start), (-15.0, 15.0))


def correlation(start: float = 0.0) -> Unknown:
    """A parameter between minus one and one, fitted as its inverse hyperbolic tangent."""
    check_number("the start of a correlation", start, -1, 1, strict=True)
    return Unknown("", "atanh", math.atanh(start), CORRELATION_LIMITS)


def both_scales(scale: Scale, working: Any, library: Any) -> dict[str, Any]:
    """Natural and working values by the prefix of their names, with numpy or with CasADi."""
    if scale == "identity":
        return {"": working}
    if scale == "atanh":
        return {"": library.tanh(working), "atanh_": working}
    if scale == "logit":
        return {"": 1 / (1 + library.exp(-working)), "logit_": working}
    if scale == "log":
        return {"": library.exp(working), "log_": working}
    return {"": 1 + library.exp(working), "log_above_one_": working}
