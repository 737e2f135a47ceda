"""What estimators and operating models must do, and what more an estimator may offer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from mse.core.fit import Estimator as Estimator
from mse.core.fit import Fit
from mse.core.simulation import Simulation

if TYPE_CHECKING:
    import pandas as pd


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
        """Standardised innovations of one draw of the states: year, process, age and residual."""


@runtime_checkable
class HasJointDraws(Protocol):
    """An estimator that can draw from a fit's joint uncertainty in parameters and states."""

    def draw(self, fit: Fit, rng: np.random.Generator) -> Fit:
        """A copy of the fit with drawn parameters, states, series and processes."""
