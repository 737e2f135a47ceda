"""The result of a simulation test."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from mse.core.fit import QUANTITIES
from mse.core.result import Result
from mse.study.calibration import ASSESSED, calibrate
from mse.study.refits import BLANK_FIT, SERIES, STATUSES, USABLE
from mse.study.replicate import LOST
from mse.study.scores import Scores
from mse.study.store import CONTEXT, NOTES, Store
from mse.study.tables import Batch

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study(Result):
    """A simulation test's replicates, and what they show.

    Attributes:
        truth: The true series and theta, by replicate and year.
        fits: A row for each replicate and model: status, message, nll, and theta's intervals.
        estimates: The converged fits' series and the standard errors of their logarithms.
        settings: What was run, as the manifest states it.
        notes: What the reader assumed, and the like, for showing to the user.
    """

    seed: int
    truth: pd.DataFrame
    fits: pd.DataFrame
    estimates: pd.DataFrame
    settings: Mapping[str, Any]
    notes: tuple[str, ...] = ()

    @property
    def models(self) -> tuple[str, ...]:
        """The estimators' names."""
        return tuple(self.settings["models"])

    @property
    def n_replicates(self) -> int:
        """The number of simulated data sets."""
        return int(self.fits["replicate"].nunique())

    def summary(self) -> pd.DataFrame:
        """Bias, error and coverage by model and quantity, with 95% Monte Carlo intervals."""
        converged = self.convergence().set_index("model")["n_converged"]
        return self._scores.summary(converged.to_dict(), self.settings["profile_theta"])

    def differences(self) -> pd.DataFrame:
        """Each `model` minus each earlier `baseline`, paired by data set, with intervals."""
        return self._scores.differences()

    def by_year(self) -> pd.DataFrame:
        """The summary's statistics for each year."""
        return self._scores.by_year()

    def calibrated(self, all_years: bool = False) -> pd.DataFrame:
        """The real stock's last SSB, Fbar and recruitment, less their bias, with 95% intervals.

        They hold if the study's truth does. `plain` is the model's own estimate. The table is
        empty unless the truth is conditioned on a fit and 39 replicates converged.
        """
        if all_years:
            return self._calibrated.copy()
        last = self._calibrated.drop_duplicates(["model", "quantity"], keep="last")
        return last.reset_index(drop=True)

    def convergence(self) -> pd.DataFrame:
        """How each model's fits ended. Those at a limit are among the converged."""
        counts = pd.crosstab(self.fits["model"], self.fits["status"])
        counts = counts.reindex(index=self.models, columns=STATUSES, fill_value=0)
        columns = {
            "n_replicates": counts.sum(axis=1),
            "n_converged": counts[list(USABLE)].sum(axis=1),
            "n_at_limit": counts["converged at a limit"],
            "n_not_converged": counts["not converged"],
            "n_failed": counts["failed"],
        }
        return pd.DataFrame(columns).reset_index()

    def failures(self) -> pd.DataFrame:
        """The fits that are left out of the statistics, with the reasons."""
        columns = ["replicate", "model", "status", "message"]
        return self.fits.loc[~self.fits["status"].isin(USABLE), columns].reset_index(drop=True)

    def cautions(self) -> list[str]:
        """In words, each figure that rests on a part of the converged fits or of the years."""
        return self._worded("cautions")

    def plot_estimates(self, replicate: int | None = None) -> Figure:
        """One replicate's true series (by default the first's), and each model's estimates."""
        return self._drawn("estimates", replicate)

    def plot_against_truth(self) -> Figure:
        """Estimates against true values, in the last year and for theta."""
        return self._drawn("against_truth")

    def plot_errors(self) -> Figure:
        """The median and spread of the relative errors, by year."""
        return self._drawn("errors")

    def plot_coverage(self) -> Figure:
        """Coverage by year."""
        return self._drawn("coverage")

    def plot_histories(self) -> Figure:
        """The simulated histories, against that of the fit which the truth is conditioned on."""
        return self._drawn("histories")

    def save(self, folder: str | Path) -> None:
        """Store the replicates as `out` would have, for `load_study` or to extend the study."""
        frames = {"truth": self.truth, "fits": self.fits, "estimates": self.estimates}
        batch = Batch.of_frames(self.fits["replicate"].tolist(), frames)
        store, count = Store(folder), max(batch.indices) + 1
        with store.writing(seed=self.seed, replicates=count, settings=dict(self.settings)):
            if (new := batch.only(batch.indices - store.read().indices)).indices:
                store.add(new)

    def __repr__(self) -> str:
        models, truth = ", ".join(self.models), self.settings["truth"]
        return f"Study({models} against {truth!r}: {self.n_replicates} replicates)"

    @cached_property
    def _scores(self) -> Scores:
        return Scores.of(self.models, self.truth, self.fits, self.estimates)

    @cached_property
    def _calibrated(self) -> pd.DataFrame:
        return calibrate(self._scores, self.settings.get(CONTEXT, {}).get(ASSESSED, {}))


def study_from(tables: Mapping[str, pd.DataFrame], seed: int, settings: Mapping[str, Any]) -> Study:
    """A study from the runner's tables. A lost replicate is a failure of every model."""
    fits = [tables["fits"]] if "fits" in tables else []
    if LOST in tables:
        rows = [
            {"replicate": replicate, "model": model} | BLANK_FIT | {"message": f"no data: {reason}"}
            for replicate, reason in tables[LOST].itertuples(index=False)
            for model in settings["models"]
        ]
        fits.append(pd.DataFrame(rows))

    def table(name: str, **kinds: str) -> pd.DataFrame:
        kinds = {"replicate": "int64"} | kinds
        return tables.get(name, pd.DataFrame(columns=list(kinds))).astype(kinds)

    return Study(
        seed=seed,
        truth=table("truth", year="int64", **dict.fromkeys((*QUANTITIES, "theta"), "float")),
        fits=pd.concat(fits).sort_values("replicate", kind="stable", ignore_index=True),
        estimates=table("estimates", model="str", year="int64", **dict.fromkeys(SERIES, "float")),
        settings=settings,
        notes=tuple(settings[NOTES]),
    )
