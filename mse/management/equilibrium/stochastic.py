"""Long-term yield and risk over a grid of Fbar, by simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from mse.core.arrays import Floats, Ints
from mse.management.basis.estimate import Estimate
from mse.management.basis.schedule import F_CEILING
from mse.management.equilibrium.deterministic import RANGE_SHARE, Msy
from mse.management.equilibrium.per_recruit import numbers_per_recruit
from mse.management.equilibrium.stock_recruit import CurveKind, StockRecruit, fit_stock_recruit
from mse.population.noise import autocorrelated

YEARS, YEARS_KEPT = 150, 50
ADVICE_AUTOCORRELATION = 0.4


@dataclass(frozen=True, eq=False)
class LongTerm:
    """For each target Fbar: the medians over replicates of mean yield and SSB, and the risk."""

    fbar: Floats
    catch: Floats
    ssb: Floats
    risk: Floats

    def msy(self) -> Msy:
        """The peak of the yield curve and its range, interpolated."""
        fine = np.linspace(0, self.fbar[-1], 5001)
        catch = Akima1DInterpolator(self.fbar, self.catch, method="makima")(fine)
        best = int(np.nanargmax(catch))
        if not 0 < fine[best] < self.fbar[-2]:
            return Msy()
        poor = catch < RANGE_SHARE * catch[best]
        above = fine[best:][poor[best:]]
        return Msy(
            fmsy=float(fine[best]),
            f_lower=float(fine[:best][poor[:best]][-1]),
            f_upper=float(above[0]) if len(above) else math.nan,
            msy=float(catch[best]),
            bmsy=float(np.interp(fine[best], self.fbar, self.ssb)),
        )

    def f_at_risk(self, risk: float) -> float:
        """The Fbar at which the risk first passes `risk`; NaN if it always or never does."""
        over = np.flatnonzero(self.risk > risk)
        if len(over) == 0 or over[0] == 0:
            return math.nan
        pair = slice(over[0] - 1, over[0] + 1)
        return float(np.interp(risk, self.risk[pair], self.fbar[pair]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Futures:
    """The random part of every replicate, shared by all values of Fbar.

    Attributes:
        curves: One stock-recruit curve for each replicate.
        recruitment_error: Years by replicates, as factors; so is `advice_error`.
        biology_rows: Years by replicates, rows of the estimate; so is `selectivity_rows`.
        lag: The age of the recruits.
    """

    estimate: Estimate
    average_years: int
    lag: int
    curves: list[StockRecruit]
    recruitment_error: Floats
    advice_error: Floats
    biology_rows: Ints
    selectivity_rows: Ints

    def project(self, targets: Floats, blim: float, b_trigger: float = 0.0) -> LongTerm:
        """Fish at each target, less in proportion when SSB is below `b_trigger`."""
        estimate, fbar = self.estimate, targets[:, None]
        fished = estimate.fishing_mortality
        level = fished[:, estimate.fbar_columns].mean(axis=1, keepdims=True)
        selectivity = np.divide(fished, level, out=np.zeros_like(fished), where=level > 0)
        # Starting near each equilibrium spares long-lived stocks a long approach.
        mean, recruits = estimate.recent(self.average_years), np.median(estimate.numbers[:, 0])
        numbers = recruits * numbers_per_recruit(mean, fbar * np.ones(len(self.curves)))
        groups = self._curves_by_kind()
        ssb, catch = [mean.ssb(numbers, fbar)] * max(self.lag, 1), []
        for year in range(YEARS):
            traits = estimate.biology[self.biology_rows[year]].swapaxes(0, 1)
            schedule = estimate.schedule(traits, selectivity[self.selectivity_rows[year]])
            fishing = fbar * self.advice_error[year]
            parents = ssb[-self.lag] if self.lag else schedule.ssb(numbers, fishing)
            median = sum(chosen * curve(parents) for chosen, curve in groups)
            numbers[..., 0] = median * self.recruitment_error[year]
            if b_trigger:
                fishing = fishing * np.minimum(1, schedule.ssb(numbers, fishing) / b_trigger)
            ssb.append(schedule.ssb(numbers, fishing))
            if year >= YEARS - YEARS_KEPT:
                catch.append(schedule.catch(numbers, fishing))
            numbers = schedule.survivors(numbers, fishing, 0.0)
        kept = np.array(ssb[-YEARS_KEPT:])
        return LongTerm(
            fbar=targets,
            catch=np.median(np.mean(catch, axis=0), axis=1),
            ssb=np.median(kept.mean(axis=0), axis=1),
            risk=(kept < blim).mean(axis=(0, 2)),
        )

    def scan(self, blim: float, b_trigger: float = 0.0) -> LongTerm:
        """`project` on a coarse grid, then on a fine one over the part that matters."""
        coarse = self.project(np.geomspace(0.02, F_CEILING, 12), blim, b_trigger)
        spent = (coarse.catch < 0.9 * np.maximum.accumulate(coarse.catch)) | (b_trigger > 0)
        past = coarse.fbar[spent & (coarse.risk > 0.2)]
        top = past[0] if len(past) else F_CEILING
        return self.project(top * np.linspace(0, 1, 41) ** 1.5, blim, b_trigger)

    def _curves_by_kind(self) -> list[tuple[Floats, StockRecruit]]:
        """For each kind, which replicates have it, and a curve with arrays for parameters."""
        kinds = np.array([curve.kind for curve in self.curves])
        a, b = np.array([(curve.a, curve.b) for curve in self.curves]).T
        examples = {curve.kind: curve for curve in self.curves}
        return [(kinds == kind, replace(curve, a=a, b=b)) for kind, curve in examples.items()]


def bootstrap_curves(
    kinds: tuple[CurveKind, ...],
    ssb: Floats,
    recruits: Floats,
    count: int,
    rng: np.random.Generator,
) -> list[StockRecruit]:
    """For each resample of the pairs, the best of these kinds of curve."""
    return [
        min((fit_stock_recruit(kind, ssb[rows], recruits[rows]) for kind in kinds), key=_spread)
        for rows in rng.integers(len(ssb), size=(count, len(ssb)))
    ]


def _spread(curve: StockRecruit) -> float:
    return curve.sd


def draw_futures(
    estimate: Estimate,
    curves: list[StockRecruit],
    rng: np.random.Generator,
    *,
    lag: int,
    average_years: int,
    autocorrelation: float,
    advice_sd: float,
) -> Futures:
    """Draw recruitment, advice error, biology and selectivity for every year and replicate."""
    shape = (YEARS, len(curves))
    recent = np.arange(len(estimate.fishing_mortality))[-average_years:]
    sd = np.array([curve.sd for curve in curves])
    return Futures(
        estimate=estimate,
        average_years=average_years,
        lag=lag,
        curves=curves,
        recruitment_error=np.exp(sd * autocorrelated(rng.standard_normal(shape), autocorrelation)),
        advice_error=np.exp(
            advice_sd * autocorrelated(rng.standard_normal(shape), ADVICE_AUTOCORRELATION)
        ),
        biology_rows=rng.choice(recent, shape),
        selectivity_rows=rng.choice(recent, shape),
    )
