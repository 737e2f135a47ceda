"""What estimators and operating models must do, and what more an estimator may offer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from mse.core.fit import Fit
from mse.core.simulation import Simulation
from mse.core.stock import Stock

if TYPE_CHECKING:
    import pandas as pd


@runtime_checkable
class Estimator(Protocol):
    """An assessment model.

    `fit` may also take any of these keywords, which analyses pass if it does:

    - `start`: a related `Fit`, or natural values by parameter name, to start from.
    - `fixed`: natural values by parameter name, to hold. Profiles need it.
    - `standard_errors`: False where they will not be used.
    - `retry`: False to use the given start alone, as a jitter analysis needs.
    """

    @property
    def name(self) -> str:
        """The label in tables."""

    def fit(self, stock: Stock) -> Fit:
        """Assess the stock. A fit that fails is returned as "not converged", with the reason."""


@runtime_checkable
class OperatingModel(Protocol):
    """A simulator of a stock and of its observation."""

    @property
    def name(self) -> str:
        """The label in tables."""

    def simulate(self, rng: np.random.Generator) -> Simulation:
        """Draw one data set, taking every random number from `rng`."""


@runtime_checkable
class HasResiduals(Protocol):
    """An estimator whose residuals are independent and standard normal if its model is true."""

    def observation_residuals(self, fit: Fit) -> pd.DataFrame:
        """One-step-ahead residuals of the observed cells, in the order year, fleet, age.

        The columns are year, fleet (its name), age (NaN without one), observed, predicted (the
        fit's prediction) and residual (NaN where the earlier data cannot predict the cell).
        """

    def process_residuals(self, fit: Fit, rng: np.random.Generator) -> pd.DataFrame:
        """The standardised shocks of one draw of the states: year, process, age and residual."""


@runtime_checkable
class HasJointDraws(Protocol):
    """An estimator that can draw from a fit's joint uncertainty in parameters and states."""

    def draw(self, fit: Fit, rng: np.random.Generator) -> Fit:
        """A copy of the fit with drawn parameters, states, series and processes."""
