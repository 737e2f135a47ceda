"""The long-term simulation behind FMSY, Fp05 and Flim. It computes what ICES's EqSim does."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.management.basis.schedule import F_CEILING, Schedule
from mse.management.equilibrium.conditions import Conditions
from mse.management.equilibrium.controls import Controls
from mse.management.equilibrium.long_term import LongTerm
from mse.management.equilibrium.per_recruit import numbers_per_recruit
from mse.management.equilibrium.resampling import Curves
from mse.population.catch import catch_numbers
from mse.population.noise import autocorrelated
from mse.population.spawning import spawning_weight
from mse.population.survival import survivors

YEARS, YEARS_KEPT = 150, 50
RESIDUAL_BOUND = 3.0  # in standard deviations of log recruitment
_FIRST_TARGETS = np.concatenate([[0.0], np.geomspace(0.03, F_CEILING, 15)])


@dataclass(frozen=True, eq=False, kw_only=True)
class Futures:
    """The random part of every replicate, shared by all values of Fbar.

    Attributes:
        recruitment_error: Years by replicates, as factors. So are `advice_error`, of the realised
            F over the intended, and `ssb_error`, of the SSB that the rule sees.
        biology_rows: Years by replicates, rows of `conditions`; so is `selectivity_rows`.
        spawn_after_last_f: Whether the F before spawning is last year's, as it is in EqSim.
    """

    conditions: Conditions
    curves: Curves
    recruitment_error: Floats
    advice_error: Floats
    ssb_error: Floats
    biology_rows: Ints
    selectivity_rows: Ints
    spawn_after_last_f: bool

    def without_advice_error(self) -> Futures:
        """The same futures, in which every target is met exactly."""
        return replace(self, advice_error=np.ones_like(self.advice_error))

    def scan(
        self, blim: float, *, b_trigger: float = 0.0, risk: float | None = None, msy: bool = False
    ) -> LongTerm:
        """`project` on a wide grid, then ever closer around the F of that `risk`, and of MSY."""
        run = self.project(_FIRST_TARGETS, blim, b_trigger)
        for depth in range(4):
            wanted = [] if risk is None or depth > 1 else [run.f_at_risk(risk)]
            if msy and depth < 2:
                wanted += [(peak := run.msy()).f_lower, peak.f_upper]
            best = int(np.argmax(run.catch))
            # Only a peak on the edge of a collapse needs the last two rounds.
            if msy and (depth < 2 or run.catch[best : best + 2].min() < 0.98 * run.catch[best]):
                wanted += [run.fbar[best], run.fbar[best] + 1e-9]
            gaps = np.unique(np.searchsorted(run.fbar, wanted))
            gaps = gaps[(gaps > 0) & (gaps < len(run.fbar))]
            if len(gaps):
                between = np.linspace(run.fbar[gaps - 1], run.fbar[gaps], 4)[1:-1].ravel()
                run = run.joined(self.project(between, blim, b_trigger))
        return run

    def project(self, targets: Floats, blim: float, b_trigger: float = 0.0) -> LongTerm:
        """Fish at each target, less in proportion when SSB is below `b_trigger`."""
        # A few targets at a time stay in the processor's cache.
        size = self.advice_error.shape[1] * self.conditions.selectivity.shape[1]
        parts = np.array_split(targets, min(len(targets), 1 + len(targets) * size // 80_000))
        pooled = [self._kept_years(part, b_trigger) for part in parts]
        catch, ssb = (np.sort(np.vstack(own), axis=1) for own in zip(*pooled, strict=True))
        return LongTerm(
            fbar=targets,
            catch=_smooth_median(catch),
            ssb=_smooth_median(ssb),
            risk=(ssb < blim).mean(axis=1),
            ssb_p05=ssb[:, ssb.shape[1] // 20],
        )

    def _kept_years(self, targets: Floats, b_trigger: float) -> tuple[Floats, Floats]:
        """For each target, the yield and SSB of every kept year and replicate.

        Tables are targets by replicates by ages.
        """
        given, mean = self.conditions, self.conditions.mean
        target = targets[:, None] * np.ones(self.advice_error.shape[1])
        numbers = _by_age(given.first_recruits * numbers_per_recruit(mean, target))
        parents = deque([mean.ssb(numbers, target)] * given.lag, maxlen=given.lag)
        last_fishing = _by_age(mean.fishing(target))
        catch, ssb = np.empty((2, len(targets), YEARS_KEPT, target.shape[1]))
        for year in range(YEARS):
            now = given.in_year(self.biology_rows[year], self.selectivity_rows[year])
            # The rule cannot know this year's F, nor its own error.
            weight = _spawning_weight(now, last_fishing)
            intended = target
            if given.lag:
                numbers[..., 0] = self.curves(parents[0]) * self.recruitment_error[year]
            if b_trigger:
                seen = _total(numbers, weight) * self.ssb_error[year]
                intended = target * np.minimum(1, seen / b_trigger)
            fishing = np.empty_like(numbers)
            np.multiply((intended * self.advice_error[year])[..., None], now.selectivity, fishing)
            if not self.spawn_after_last_f:
                weight = _spawning_weight(now, fishing)
            if not given.lag:
                numbers[..., 0] = self._recruits_at_age_zero(year, numbers, weight)
            parents.append(spawners := _total(numbers, weight))

            if (kept := year - (YEARS - YEARS_KEPT)) >= 0:
                caught = catch_numbers(numbers, fishing, now.natural_mortality)
                catch[:, kept], ssb[:, kept] = _total(caught, now.catch_weight), spawners
            total = fishing + now.natural_mortality
            numbers = survivors(numbers, total, mean.plus_group, recruits=numbers[..., 0])
            last_fishing = fishing
        return catch.reshape(len(targets), -1), ssb.reshape(len(targets), -1)

    def _recruits_at_age_zero(self, year: int, numbers: Floats, weight: Floats) -> Floats:
        """Any that are mature count in the SSB behind them, as they do in the fitted pairs."""
        older, recruits = _total(numbers[..., 1:], weight[..., 1:]), numbers[..., 0]
        for _ in range(6 if weight[..., 0].any() else 1):
            recruits = self.curves(older + weight[..., 0] * recruits) * self.recruitment_error[year]
        return recruits


def draw_futures(
    conditions: Conditions, curves: Curves, rng: np.random.Generator, controls: Controls
) -> Futures:
    """Draw recruitment, errors, biology and selectivity for every year and replicate."""
    shape = (YEARS, len(curves.each))

    def normals(autocorrelation: Any) -> Floats:
        # Half of the replicates mirror the others, which steadies the medians.
        half = rng.standard_normal((YEARS, (shape[1] + 1) // 2))
        return autocorrelated(np.hstack([half, -half])[:, : shape[1]], autocorrelation)

    residuals = np.clip(normals(curves.autocorrelation), -RESIDUAL_BOUND, RESIDUAL_BOUND)
    return Futures(
        conditions=conditions,
        curves=curves,
        recruitment_error=np.exp(residuals * [curve.sd for curve in curves.each]),
        advice_error=np.exp(controls.advice_sd * normals(controls.f_phi)),
        ssb_error=np.exp(controls.ssb_cv * normals(0.0)),
        biology_rows=rng.integers(len(conditions.biology), size=shape),
        selectivity_rows=rng.integers(len(conditions.selectivity), size=shape),
        spawn_after_last_f=controls.method == "eqsim",
    )


def _spawning_weight(now: Schedule, fishing: Floats) -> Floats:
    fished = now.f_before_spawning * fishing if now.f_before_spawning.any() else 0.0
    died = now.m_before_spawning * now.natural_mortality
    return spawning_weight(fished, died, now.maturity, now.stock_weight)


def _by_age(table: Floats) -> Floats:
    """The table with each age's values together in memory, where numpy is fastest on them."""
    return np.moveaxis(np.ascontiguousarray(np.moveaxis(table, -1, 0)), 0, -1)


def _total(numbers: Floats, weight: Floats) -> Floats:
    return np.einsum("...a,...a->...", numbers, weight)


def _smooth_median(ordered: Floats) -> Floats:
    """The mean of the middle 6% of each row, whose steps in F are smaller than the median's."""
    outer = int(0.47 * ordered.shape[1])
    return ordered[:, outer : ordered.shape[1] - outer].mean(axis=1)
