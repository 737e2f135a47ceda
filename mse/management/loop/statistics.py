"""Performance statistics of a period, with Monte Carlo intervals."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from itertools import chain
from typing import Any, Literal

import numpy as np

from mse.core.arrays import Floats
from mse.core.data import UNSET
from mse.core.errors import unknown_name
from mse.core.parameter import Z_95
from mse.management.loop.protocols import Benchmarks

RESAMPLES = 200
_KINDS = ("number", "share of years", "share of replicates")


@dataclass(frozen=True, eq=False, kw_only=True)
class Runs:
    """One strategy on one operating model over one period. Tables are replicates by years.

    Attributes:
        catch: The true catch in weight; `previous_catch` is that of the year before.
        limit: The TAC, before transfers and implementation error.
        capped: One where the stock could not give the catch.
        assessed: One where an assessment was run for the year; `failed` where it failed.
        ssb_error: The log of the assessment's last SSB over the true one; NaN without one. So
            are `fbar_error` and `recruitment_error`.
        landings: The part of the catch that was not discarded; NaN if the truth does not say.
    """

    benchmarks: Benchmarks
    ssb: Floats
    fbar: Floats
    recruitment: Floats
    catch: Floats
    previous_catch: Floats
    limit: Floats
    capped: Floats
    assessed: Floats
    failed: Floats
    ssb_error: Floats
    fbar_error: Floats
    recruitment_error: Floats
    landings: Floats = UNSET

    def __post_init__(self) -> None:
        if self.landings is None:
            object.__setattr__(self, "landings", np.full_like(self.catch, math.nan))

    def resample(self, rows: Any) -> Runs:
        """These replicates, in this order."""
        return replace(self, **{name: getattr(self, name)[rows] for name in TABLES})


TABLES = tuple(field.name for field in fields(Runs))[1:]


@dataclass(frozen=True)
class Statistic:
    """A named function of `Runs`.

    Attributes:
        kind: A "number" gets a bootstrap interval over replicates. A "share of replicates" gets
            Wilson's. So does a "share of years", with the sample size that the bootstrap implies.
    """

    name: str
    compute: Callable[[Runs], float]
    _: KW_ONLY
    kind: Literal["number", "share of years", "share of replicates"] = "number"

    def __post_init__(self) -> None:
        if self.kind not in _KINDS:
            raise unknown_name("kind of statistic", self.kind, _KINDS)


Interval = tuple[float, float, float]  # a value, and the ends of its 95% interval


class Bootstrap:
    """Statistics of some runs, and of resamples of their replicates.

    The resamples are the same for all runs of one size, which pairs them.
    """

    def __init__(self, runs: Runs, statistics: Sequence[Statistic]) -> None:
        self._kinds = [statistic.kind for statistic in statistics]
        self._count, self._n_years = runs.ssb.shape
        rows = np.random.default_rng(0).integers(self._count, size=(RESAMPLES, self._count))
        samples = chain([runs], map(runs.resample, rows))
        table = np.array([[s.compute(sample) for s in statistics] for sample in samples], float)
        self._values, self._spreads = table[0], table[1:].T

    def intervals(self) -> list[Interval]:
        """Each statistic with its Monte Carlo interval."""
        return list(map(self._interval, self._values, self._spreads, self._kinds))

    def minus(self, baseline: Bootstrap) -> list[Interval]:
        """The same for the paired differences from `baseline`."""
        values, spreads = self._values - baseline._values, self._spreads - baseline._spreads
        return list(map(self._interval, values, spreads))

    def _interval(self, value: float, spread: Floats, kind: str = "number") -> Interval:
        value, spread, count = float(value), spread[np.isfinite(spread)], self._count
        if math.isnan(value) or count < 2 or len(spread) == 0:
            return value, math.nan, math.nan
        if kind == "number":
            lower, upper = np.quantile(spread, [0.025, 0.975])
            return value, float(lower), float(upper)
        trials: float = count
        if kind == "share of years" and spread.var() > 1e-20:
            trials = np.clip(value * (1 - value) / spread.var(), count, count * self._n_years)
        return value, *wilson(value, float(trials))


def wilson(share: float, trials: float) -> tuple[float, float]:
    """Wilson's 95% interval, for a number of trials that need not be whole."""
    pull = Z_95**2 / trials
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    lower, upper = ((share + pull / 2 + side) / (1 + pull) for side in (-half, half))
    return min(max(lower, 0.0), share), max(min(upper, 1.0), share)


def _below_blim(runs: Runs) -> Floats:
    blim = runs.benchmarks.blim
    return np.where(math.isnan(blim), math.nan, runs.ssb < blim)


def risk1(runs: Runs) -> float:
    """The mean over years of P(SSB < Blim)."""
    return float(_below_blim(runs).mean())


def risk2(runs: Runs) -> float:
    """The probability that SSB is below Blim at least once."""
    return float(_below_blim(runs).max(axis=1).mean())


def risk3(runs: Runs) -> float:
    """The maximum over years of P(SSB < Blim)."""
    return float(_below_blim(runs).mean(axis=0).max())


def _median(values: Floats) -> float:
    values = values[~np.isnan(values)]
    return float(np.median(values)) if len(values) else math.nan


def _mean(values: Floats) -> float:
    values = values[~np.isnan(values)]
    return float(values.mean()) if len(values) else math.nan


def _catch_change(runs: Runs) -> float:
    fished = runs.previous_catch > 0
    return _median(np.abs(runs.catch[fished] / runs.previous_catch[fished] - 1))


def _kobe_green(runs: Runs) -> float:
    fmsy, bmsy = runs.benchmarks.fmsy, runs.benchmarks.bmsy
    if math.isnan(fmsy + bmsy):
        return math.nan
    return float(((runs.ssb >= bmsy) & (runs.fbar <= fmsy)).mean())


STATISTICS = (
    Statistic("risk1", risk1, kind="share of years"),
    Statistic("risk2", risk2, kind="share of replicates"),
    Statistic("risk3", risk3, kind="share of replicates"),
    Statistic("median_catch", lambda runs: _median(runs.catch)),
    Statistic("mean_catch", lambda runs: _mean(runs.catch)),
    Statistic("median_landings", lambda runs: _median(runs.landings)),
    Statistic("median_discards", lambda runs: _median(np.maximum(runs.catch - runs.landings, 0))),
    Statistic("catch_change", _catch_change),
    Statistic("median_ssb", lambda runs: _median(runs.ssb)),
    Statistic("median_fbar", lambda runs: _median(runs.fbar)),
    Statistic("kobe_green", _kobe_green, kind="share of years"),
    Statistic("closures", lambda runs: _mean(1.0 * (runs.limit == 0)), kind="share of years"),
    Statistic("capped", lambda runs: _mean(runs.capped), kind="share of years"),
    Statistic("failed", lambda runs: _mean(runs.failed[runs.assessed > 0]), kind="share of years"),
    Statistic("ssb_bias", lambda runs: math.expm1(_median(runs.ssb_error))),
    Statistic("ssb_error", lambda runs: _mean(np.abs(runs.ssb_error))),
    Statistic("fbar_bias", lambda runs: math.expm1(_median(runs.fbar_error))),
    Statistic("fbar_error", lambda runs: _mean(np.abs(runs.fbar_error))),
)
