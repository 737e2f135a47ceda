"""Residuals of the observations and of the processes, and tests of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from mse.analysis.refits import require_fit, require_predictions
from mse.core.checks import check_count
from mse.core.fit import Fit
from mse.core.fitting import estimator_of
from mse.core.labelled import in_fleet_order
from mse.core.protocols import HasResiduals
from mse.core.result import Result

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["one-step-ahead", "plain log"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Residuals(Result):
    """A fit's residuals. They are positive where the observation is above the prediction.

    Attributes:
        kind: "one-step-ahead", or "plain log" for an estimator that has none.
        observations: Year, fleet, age, observed, predicted and residual.
        processes: Year, process, age and residual; empty for "plain log".
        tests: Kind, source, test, n, statistic, p_value, and p_adjusted by Holm's method.
    """

    fit: Fit
    kind: Kind
    seed: int
    observations: pd.DataFrame
    processes: pd.DataFrame
    tests: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """The tests."""
        return self.tests.copy()


def residuals(fit: Fit, *, seed: int = 1) -> Residuals:
    """One-step-ahead and process residuals, or plain log residuals if the estimator has none.

    Args:
        seed: For the draw of the states that the process residuals come from.
    """
    import pandas as pd

    from mse.analysis.residual_tests import residual_tests

    require_fit(fit, "a residual analysis")
    check_count("seed", seed, 0)
    estimator = estimator_of(fit)
    kind: Kind
    if isinstance(estimator, HasResiduals):
        kind = "one-step-ahead"
        observations = _with_periods(estimator.observation_residuals(fit), fit)
        processes = estimator.process_residuals(fit, np.random.default_rng(seed))
    else:
        kind = "plain log"
        require_predictions(fit, "a residual analysis")
        observations = fit.observations()
        pairs = observations[["observed", "predicted"]].where(lambda values: values > 0)
        observations["residual"] = np.log(pairs["observed"] / pairs["predicted"])
        processes = pd.DataFrame(columns=["year", "process", "age", "residual"])
    processes = processes.astype({"residual": float})
    by_fleet = in_fleet_order(observations, fit.stock)
    tests = residual_tests(by_fleet, processes, standardised=kind == "one-step-ahead")
    return Residuals(
        fit=fit, kind=kind, seed=seed, observations=observations, processes=processes, tests=tests
    )


def _with_periods(table: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """Say which sampling period each residual of a spawning component is of."""
    cells, keys = fit.observations(), ["year", "fleet", "observed"]
    if "period" in table or "period" not in cells:
        return table
    periods = cells.dropna(subset="period")[[*keys, "period"]]
    # Two periods of a year may have the same value; both tables have them in order.
    left, right = (own.assign(nth=own.groupby(keys).cumcount()) for own in (table, periods))
    return left.merge(right, how="left").drop(columns="nth")
