"""Estimates set against the truth, and the tables of bias, error and coverage."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import combinations

import numpy as np
import pandas as pd

from mse.core.arrays import Floats, Ints
from mse.core.fit import QUANTITIES
from mse.core.parameter import Z_95
from mse.study import monte_carlo

_PAIRED = ("mean_log_error", "mean_absolute_log_error", "coverage")


@dataclass(frozen=True)
class Errors:
    """One model's errors in one quantity, as replicates by years, with NaN where there is none.

    Attributes:
        log: log(estimate / truth).
        covered: 1 where the 95% interval holds the truth, and 0 where it does not.
        profile_covered: The same for theta's profile interval.
    """

    log: Floats
    log_se: Floats
    covered: Floats
    profile_covered: Floats

    def year(self, position: int) -> Errors:
        """The errors of one year."""
        return Errors(*(getattr(self, field.name)[:, [position]] for field in fields(self)))

    @property
    def last(self) -> int:
        """The position of the last year that has an estimate."""
        return int(max(np.flatnonzero((~np.isnan(self.log)).any(axis=0)), default=-1))


@dataclass(frozen=True)
class Scores:
    """The errors of all models, by model and quantity."""

    years: Ints
    errors: Mapping[str, Mapping[str, Errors]]

    @classmethod
    def of(
        cls, models: Sequence[str], truth: pd.DataFrame, fits: pd.DataFrame, estimates: pd.DataFrame
    ) -> Scores:
        """Score a study's tables."""
        replicates, years = np.unique(fits["replicate"]), np.unique(truth["year"]).astype(np.int64)

        def grid(table: pd.DataFrame, column: str) -> Floats:
            values = np.full((len(replicates), len(years) if "year" in table else 1), np.nan)
            columns = np.searchsorted(years, table["year"]) if "year" in table else 0
            values[np.searchsorted(replicates, table["replicate"]), columns] = table[column]
            return values

        true_theta = grid(truth.drop_duplicates("replicate").drop(columns="year"), "theta")
        errors: dict[str, dict[str, Errors]] = {model: {} for model in models}
        for model in models:
            own, own_fits = estimates[estimates["model"] == model], fits[fits["model"] == model]
            for quantity in QUANTITIES:
                log = _log_ratio(grid(own, quantity), grid(truth, quantity))
                log_se = np.where(np.isnan(log), np.nan, grid(own, f"{quantity}_log_se"))
                covered = _within(log, -Z_95 * log_se, Z_95 * log_se)
                errors[model][quantity] = Errors(log, log_se, covered, np.full_like(log, np.nan))
            if own_fits["theta"].notna().any():
                wald, profile = (
                    _within(true_theta, *(grid(own_fits, f"{k}_{e}") for e in ("lower", "upper")))
                    for k in ("theta", "profile")
                )
                log = _log_ratio(grid(own_fits, "theta"), true_theta)
                errors[model]["theta"] = Errors(log, grid(own_fits, "theta_log_se"), wald, profile)
        return cls(years, errors)

    def rows(self, model: str) -> dict[str, Errors]:
        """A model's errors for each row of the summary."""
        own = self.errors[model]
        terminal = {f"{q}_terminal": own[q].year(own[q].last) for q in QUANTITIES}
        theta = {"theta": own["theta"]} if "theta" in own else {}
        return {quantity: own[quantity] for quantity in QUANTITIES} | terminal | theta

    def summary(self, n_converged: Mapping[str, int], profiles: bool) -> pd.DataFrame:
        """A row for each model and quantity."""
        rows = []
        for model in self.errors:
            for quantity, errors in self.rows(model).items():
                row = {"model": model, "quantity": quantity, **_statistics(errors)}
                row |= {"n_converged": n_converged[model], "n_replicates": len(errors.log)}
                if profiles:
                    row |= monte_carlo.share(errors.profile_covered).columns("profile_coverage")
                    row["n_profiles"] = monte_carlo.count(errors.profile_covered)
                rows.append(row)
        return pd.DataFrame(rows)

    def by_year(self) -> pd.DataFrame:
        """A row for each model, quantity and year."""
        return pd.DataFrame(
            {"model": model, "quantity": quantity, "year": year}
            | _statistics(own[quantity].year(position))
            for model, own in self.errors.items()
            for quantity in QUANTITIES
            for position, year in enumerate(self.years)
        )

    def differences(self) -> pd.DataFrame:
        """Each model minus each earlier one, on the replicates and years that both estimated."""
        rows = []
        for baseline, model in combinations(self.errors, 2):
            first, second = self.errors[model], self.errors[baseline]
            pairs = {q: (first[q], second[q]) for q in QUANTITIES}
            for quantity in QUANTITIES:
                last = min(first[quantity].last, second[quantity].last)
                pair = first[quantity].year(last), second[quantity].year(last)
                pairs[f"{quantity}_terminal"] = pair
            if "theta" in first and "theta" in second:
                pairs["theta"] = first["theta"], second["theta"]
            rows += [(model, baseline, q, *_paired(*pair)) for q, pair in pairs.items()]
        statistics = [name + end for name in _PAIRED for end in ("", "_lower", "_upper")]
        counts = ["n_pairs", "n_interval_pairs"]
        return pd.DataFrame(rows, columns=["model", "baseline", "quantity", *statistics, *counts])


def _statistics(errors: Errors) -> dict[str, object]:
    return {
        **monte_carlo.median(np.expm1(errors.log)).columns("median_relative_error"),
        **monte_carlo.mean(errors.log).columns("mean_log_error"),
        **monte_carlo.positive_mean(np.abs(errors.log)).columns("mean_absolute_log_error"),
        **monte_carlo.positive_mean(errors.log_se).columns("mean_standard_error"),
        **monte_carlo.share(errors.covered).columns("coverage"),
        "n_estimates": monte_carlo.count(errors.log),
        "n_intervals": monte_carlo.count(errors.covered),
    }


def _paired(first: Errors, second: Errors) -> tuple[float, ...]:
    with np.errstate(invalid="ignore"):
        log, absolute = first.log - second.log, np.abs(first.log) - np.abs(second.log)
    covered = first.covered - second.covered
    return (
        *monte_carlo.mean(log),
        *monte_carlo.mean(absolute),
        *monte_carlo.share_difference(covered),
        monte_carlo.count(log),
        monte_carlo.count(covered),
    )


def _log_ratio(estimate: Floats, truth: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((truth > 0) & (truth < np.inf), np.log(estimate) - np.log(truth), np.nan)


def _within(value: Floats, lower: Floats, upper: Floats) -> Floats:
    known = ~(np.isnan(value) | np.isnan(lower) | np.isnan(upper))
    return np.where(known, (lower <= value) & (value <= upper), np.nan)
