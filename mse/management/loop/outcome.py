"""The result of a management strategy evaluation."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mse.core.errors import InputError, unknown_name
from mse.core.result import Result
from mse.management.loop.assessments import Shortcut
from mse.management.loop.protocols import Benchmarks
from mse.management.loop.statistics import TABLES, Bootstrap, Interval, Runs, Statistic
from mse.management.loop.strategy import Strategy
from mse.population.noise import lag_one_correlation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CASE = ["operating_model", "strategy"]
MOSTLY = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation(Result):
    """Strategies tried on operating models. Methods default to the first of each.

    Attributes:
        trajectories: A row for each replicate, operating model, strategy and year, from the
            opening year on. `ssb`, `fbar`, `recruitment` and `catch` are true. `advice` is the
            rule's catch, `limit` the TAC after any bound on its change, and `allowed` any transfer.
            `perceived_ssb` is what the rule was shown. An assessment, its `failure` and its
            errors stand in the row of the year that it advised on. So do any other `failed_stage`
            and its `stage_failure`. `negative_m` is the share of ages with a true M below zero.
            Several fisheries have the columns "catch:NAME" and "fbar:NAME".
        benchmarks: By operating model.
        periods: The first and last year of each.
        measures: The statistics that are computed.
        assumptions: By operating model, in sentences.
        notes: Where default settings came from.
        dropped: Why each replicate that is left out could not be finished.
    """

    stock_name: str
    trajectories: pd.DataFrame
    strategies: Mapping[str, Strategy]
    benchmarks: Mapping[str, Benchmarks]
    periods: Mapping[str, tuple[int, int]]
    measures: Sequence[Statistic]
    seed: int
    assumptions: Mapping[str, tuple[str, ...]]
    notes: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # Replicates that the first release stored lack these.
        later = {
            "landings": math.nan,
            "negative_m": math.nan,
            "failed_stage": "",
            "stage_failure": "",
        }
        frame = self.trajectories
        filled = {k: frame[k].fillna(empty) if k in frame else empty for k, empty in later.items()}
        object.__setattr__(self, "trajectories", frame.assign(**filled))

    @property
    def n_replicates(self) -> int:
        """How many replicates there are."""
        return int(self.trajectories["replicate"].nunique())

    @property
    def years(self) -> range:
        """The years of advice."""
        return range(self.trajectories["year"].min() + 1, self.trajectories["year"].max() + 1)

    def runs(
        self,
        strategy: str | None = None,
        operating_model: str | None = None,
        period: str | None = None,
    ) -> Runs:
        """One strategy's replicates as arrays, over one period or all the years of advice."""
        model = _choose("operating model", operating_model, self.benchmarks)
        frame = self._cases[model, _choose("strategy", strategy, self.strategies)]
        years = self.years
        first, last = years[0], years[-1]
        if period is not None:
            first, last = self.periods[_choose("period", period, self.periods)]
        frame = frame.assign(failed=frame["failure"] != "", previous_catch=frame["catch"].shift())
        frame = frame[frame["year"].between(first, last)]
        tables = {
            name: frame[name].to_numpy(float).reshape(-1, last - first + 1) for name in TABLES
        }
        return Runs(benchmarks=self.benchmarks[model], **tables)

    @cached_property
    def _cases(self) -> dict[Any, pd.DataFrame]:
        return dict(iter(self.trajectories.groupby(CASE, sort=False)))

    def statistics(self) -> pd.DataFrame:
        """Each statistic by model, strategy and period, with its 95% Monte Carlo interval."""
        return self._tabulate({case: own.intervals() for case, own in self._bootstraps.items()})

    def differences(self, baseline: str | None = None) -> pd.DataFrame:
        """The same for each other strategy minus `baseline`, with paired intervals."""
        base = _choose("strategy", baseline, self.strategies)
        return self._tabulate(
            {
                (model, strategy, period): own.minus(self._bootstraps[model, base, period])
                for (model, strategy, period), own in self._bootstraps.items()
                if strategy != base
            }
        )

    @cached_property
    def _bootstraps(self) -> dict[tuple[str, str, str], Bootstrap]:
        cases = product(self.benchmarks, self.strategies, self.periods)
        return {
            (model, strategy, period): Bootstrap(self.runs(strategy, model, period), self.measures)
            for model, strategy, period in cases
        }

    def _tabulate(self, by_case: Mapping[tuple[str, str, str], list[Interval]]) -> pd.DataFrame:
        rows = [
            (*case, statistic.name, *interval)
            for case, intervals in by_case.items()
            for statistic, interval in zip(self.measures, intervals, strict=True)
        ]
        return pd.DataFrame(rows, columns=[*CASE, "period", "statistic", "value", "lower", "upper"])

    def summary(self) -> pd.DataFrame:
        """A row for each model, strategy and period, and a column for each statistic."""
        rows = []
        for model, strategy, period in product(self.benchmarks, self.strategies, self.periods):
            runs = self.runs(strategy, model, period)
            case = {"operating_model": model, "strategy": strategy, "period": period}
            rows.append(case | {s.name: float(s.compute(runs)) for s in self.measures})
        return pd.DataFrame(rows)

    def by_fishery(self) -> pd.DataFrame:
        """The median catch, share of the catch and part of Fbar of each of several fisheries."""
        names = [
            own.removeprefix("catch:") for own in self.trajectories if own.startswith("catch:")
        ]
        rows = []
        for case, period, name in product(self._cases, self.periods, names):
            frame = self._cases[case]
            frame = frame[frame["year"].between(*self.periods[period])]
            catch, fbar = frame[f"catch:{name}"], frame[f"fbar:{name}"]
            share = (catch / frame["catch"]).median()
            rows.append((*case, period, name, catch.median(), share, fbar.median()))
        return pd.DataFrame(rows, columns=[*CASE, "period", "fishery", "catch", "share", "fbar"])

    def convergence(self) -> pd.DataFrame:
        """By model and strategy, how many assessments there were, and what went wrong.

        `failed` counts assessments, `failed_stages` the years in which another stage failed, and
        `capped` catches. `negative_m` is the share of years and ages with a true M below zero.
        """
        frame = self.trajectories[self.trajectories["year"] >= self.years[0]]
        cases = frame.assign(
            failed=frame["failure"] != "", failed_stages=frame["failed_stage"] != ""
        ).groupby(CASE, sort=False)
        table = cases[["assessed", "failed", "capped", "failed_stages"]].sum()
        table["negative_m"] = cases["negative_m"].mean()
        return table.reset_index().rename(columns={"assessed": "assessments"})

    def failures(self) -> pd.DataFrame:
        """Each failure, with the year that it was to advise on, the reason and the stage."""
        frame = self.trajectories
        others = frame.assign(failure=frame["stage_failure"], stage=frame["failed_stage"])
        both = pd.concat([frame.assign(stage="assessment"), others]).sort_index(kind="stable")
        failed = both[both["failure"] != ""]
        return failed[["replicate", *CASE, "year", "failure", "stage"]].reset_index(drop=True)

    @property
    def converged(self) -> bool:
        """False if most of a strategy's advice failed, so that its fallback was tested."""
        counts = self.convergence()
        intervals = [self.strategies[name].interval for name in counts["strategy"]]
        rounds = self.n_replicates * np.ceil(len(self.years) / np.array(intervals))
        return not (counts["failed"] + counts["failed_stages"] > MOSTLY * rounds).any()

    def shortcut(self, strategy: str | None = None, operating_model: str | None = None) -> Shortcut:
        """A shortcut with the errors that this strategy's assessment made."""
        runs = self.runs(strategy, operating_model)
        interval = self.strategies[_choose("strategy", strategy, self.strategies)].interval
        errors = runs.ssb_error[:, ::interval]
        if np.isfinite(errors).sum() < 3:
            raise InputError("a shortcut needs the errors of at least three good assessments")
        between = lag_one_correlation(errors)
        return Shortcut(
            sd=float(np.nanstd(errors)),
            autocorrelation=between if interval == 1 else max(between, 0) ** (1 / interval),
            bias=float(np.nanmean(errors)),
            recruitment_sd=float(np.nan_to_num(np.nanstd(runs.recruitment_error - runs.ssb_error))),
        )

    def plot_trajectories(self, operating_model: str | None = None) -> Figure:
        """SSB, Fbar and catch by strategy: median, 50% and 90% bands, and three single runs."""
        model = _choose("operating model", operating_model, self.benchmarks)
        return self._drawn("trajectories", model)

    def plot_trade_offs(self, period: str | None = None) -> Figure:
        """Catch against risk 3, SSB and its own variability, by default in the last period."""
        period = _choose("period", period or list(self.periods)[-1], self.periods)
        return self._drawn("trade_offs", period)

    def plot_kobe(self, operating_model: str | None = None) -> Figure:
        """F/FMSY against SSB/BMSY: the median's path, and every replicate's last year."""
        model = _choose("operating model", operating_model, self.benchmarks)
        if math.isnan(self.benchmarks[model].fmsy + self.benchmarks[model].bmsy):
            raise InputError(f"{model} has no FMSY and BMSY; give them to evaluate")
        return self._drawn("kobe", model)

    def __repr__(self) -> str:
        return (
            f"Evaluation({len(self.strategies)} strategies on {len(self.benchmarks)} operating "
            f"models of {self.stock_name!r}, {self.n_replicates} replicates)"
        )


def _choose(kind: str, name: str | None, known: Mapping[str, Any]) -> str:
    if name is not None and name not in known:
        raise unknown_name(kind, name, known)
    return next(iter(known)) if name is None else name
