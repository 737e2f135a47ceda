"""Residuals of the observations and of the processes, and tests of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mse.analysis.cells import cell_table, in_fleet_order, require_predictions
from mse.analysis.refits import require_fit, run_section
from mse.core.checks import check_count
from mse.core.fit import Fit
from mse.core.fitting import estimator_of
from mse.core.json_values import plain
from mse.core.protocols import HasResiduals
from mse.core.result import Result
from mse.reports.document import Report, Section

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["one-step-ahead", "plain log"]
_MEANINGS = {
    "one-step-ahead": (
        "One-step-ahead residuals compare each observation with its prediction from those before "
        "it, in the order year, fleet, age. Process residuals are the shocks of one draw of the "
        "states. If the model is true, each set is independent and standard normal."
    ),
    "plain log": (
        "This estimator gives no one-step-ahead residuals, so these are plain log residuals, "
        "log(observed / predicted). They are neither standardised nor independent even if the "
        "model is true, so the tests are only a guide."
    ),
}
_STATISTICS = (
    "The statistic is the mean for bias, the standard deviation for spread, Shapiro and Wilk's W "
    "for normality, and else the correlation between neighbours."
)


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

    def to_dict(self) -> dict[str, Any]:
        """What `mse residuals --json` prints."""
        names = ("kind", "seed", "tests", "observations", "processes")
        return plain({"model": self.fit.model} | {name: getattr(self, name) for name in names})

    def report(self) -> Report:
        """The tests, with bubble plots, QQ plots and residuals against predictions."""
        from mse.analysis.residual_figures import against_predictions, bubbles, quantiles

        run = [_MEANINGS[self.kind]]
        if lacking := int((~np.isfinite(self.observations["residual"])).sum()):
            run.append(f"{lacking} of {len(self.observations)} observations have no residual.")
        observed, label = (
            in_fleet_order(self.observations, self.fit.stock),
            f"{self.kind.capitalize()} residual",
        )
        standardised = self.kind == "one-step-ahead"
        figures = {
            "Residuals by year and age": partial(bubbles, observed, "fleet", standardised),
            "Residuals against predictions": partial(against_predictions, observed, label),
            "Normal quantiles": partial(quantiles, observed, "fleet", label, standardised),
        }
        if not self.processes.empty:
            figures |= {
                "Process residuals by year and age": partial(
                    bubbles, self.processes, "process", True
                ),
                "Normal quantiles of process residuals": partial(
                    quantiles, self.processes, "process", "Process residual", True
                ),
            }
        tables = {"Observation residuals": self.observations, "Process residuals": self.processes}
        return Report(
            f"{label}s",
            [
                run_section(self.fit, run),
                Section("Tests", [self._verdict(), _STATISTICS], {"Tests": self.tests}, figures),
                Section(
                    "Residuals", tables={k: t for k, t in tables.items() if len(t)}, detail=True
                ),
            ],
        )

    def _verdict(self) -> str:
        made = self.tests["p_value"].notna().sum()
        failed = self.tests[self.tests["p_adjusted"] < 0.05]
        listed = "; ".join(
            f"{source} ({', '.join(group['test'])})"
            for source, group in failed.groupby("source", sort=False)
        )
        return (
            f"{len(failed)} of {made} tests reject the model at the 5% level, after allowing for "
            f"their number{': ' + listed if listed else ''}."
        )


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
        observations = estimator.observation_residuals(fit)
        processes = estimator.process_residuals(fit, np.random.default_rng(seed))
    else:
        kind = "plain log"
        require_predictions(fit, "a residual analysis")
        observations = cell_table(fit.stock, fit.predictions)
        predicted = observations["predicted"].where(observations["predicted"] > 0)
        observations["residual"] = np.log(observations["observed"] / predicted)
        processes = pd.DataFrame(columns=["year", "process", "age", "residual"])
    processes = processes.astype({"residual": float})
    by_fleet = in_fleet_order(observations, fit.stock)
    tests = residual_tests(by_fleet, processes, standardised=kind == "one-step-ahead")
    return Residuals(
        fit=fit, kind=kind, seed=seed, observations=observations, processes=processes, tests=tests
    )
