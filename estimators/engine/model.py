"""How a model is stated to the engine."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Symbols = Any  # a CasADi SX column
YearFunction = Callable[[Symbols, Symbols, Symbols, Symbols], Symbols]


@dataclass(frozen=True, kw_only=True)
class Model:
    """One year of a state-space model. Each function takes (state, innovations, data, inputs).

    `inputs` are the parameters as that year sees them: first those that are the same in every
    year, then the yearly ones. The last year has innovations too, so `nll` must give them a proper
    density there.

    Attributes:
        transition: Next year's state.
        nll: The negative log density of the innovations and of the year's observations.
        free_states: The first-year states that are latent, with a flat prior.
        initial: The first-year values of the other states, in order, from the first year's
            data and inputs. They are zero without it.
        outer_nll: A term that is added to the objective at the mode, and has no part in
            finding the mode or in the determinant.
        residuals: Terms whose half sum of squares has about the curvature of `nll`. They only
            guide the search for the optimum, which is several times faster with them.
        derived: Quantities that need standard errors.
        report: Quantities that do not.
    """

    n_states: int
    n_innovations: int
    n_data: int
    n_shared_inputs: int
    n_yearly_inputs: int = 0
    transition: YearFunction
    nll: YearFunction
    free_states: tuple[int, ...] = ()
    initial: YearFunction | None = None
    outer_nll: YearFunction | None = None
    residuals: YearFunction | None = None
    derived: YearFunction | None = None
    report: YearFunction | None = None
