"""The assessor of one replicate, who alone stands between the true stock and the rule."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import ConvergenceError, InputError
from mse.core.fit import Fit
from mse.core.stock import Stock
from mse.management.basis.estimate import Estimate
from mse.management.basis.from_fit import catch_in_weight, estimate_from, last_catch_year
from mse.management.loop.assessments import Emulator, FullAssessment, PerfectKnowledge
from mse.management.loop.protocols import TrueStock
from mse.management.loop.strategy import Strategy
from mse.management.rules.outlook import Prospect, StrategyError
from mse.management.short_term.biomass import BiomassProspect
from mse.management.short_term.deterministic import ShortTermForecast
from mse.study.replicate import guarded

ERRORS = ("ssb_error", "fbar_error", "recruitment_error")


@dataclass(frozen=True, eq=False)
class Assessed:
    """The outcome of one year's assessment.

    Attributes:
        failure: Why it failed; empty if it did not.
        errors: Log ratios to the truth of the last SSB, Fbar and recruitment. Rules never see them.
    """

    data: Stock | None
    failure: str = ""
    errors: tuple[float, ...] = (math.nan,) * len(ERRORS)


class Assessor:
    """Runs a strategy's assessment, and keeps the last one that did not fail.

    Args:
        start: A fit for the first assessment to start from.
        surveys_lead: Whether a survey of the assessment year is in time for the assessment.
    """

    def __init__(self, strategy: Strategy, start: Fit | None, surveys_lead: bool) -> None:
        self._strategy, self._fit, self._surveys_lead = strategy, start, surveys_lead
        self._emulated = isinstance(strategy.assessment, Emulator)
        self._needs_data = strategy.needs_data
        self._latest: Estimate | BiomassProspect | None = None

    def assess(self, truth: TrueStock, year: int, normals: Floats) -> Assessed:
        """Observe and assess in `year`, which has been fished."""
        strategy = self._strategy
        data = truth.observe(strategy.data_lag) if self._needs_data else None
        true = self._true_state(truth, year - strategy.data_lag) if self._emulated else None
        try:
            if data is not None and strategy.observe is not None:
                data = strategy.observe(data)
            if true is not None:
                real = _last_values(true)
                self._latest = seen = strategy.assessment.perceive(true, normals)  # type: ignore[union-attr]
                return Assessed(data, errors=_log_ratios(_last_values(seen), real))
            if strategy.assessment is None:
                return Assessed(data)
            assert data is not None
            fit = self._refit(data)
        except Exception as error:  # A user's model may fail in any way; each failure is counted.
            return Assessed(data, reason_for(error))
        return Assessed(data, errors=_errors_of_fit(fit, truth))

    def prospect(self, year: int, allowed: Mapping[int, float]) -> Prospect | None:
        """The forecast for `year` from the last good assessment, if there is one."""
        strategy, latest = self._strategy, self._latest
        on_landings = strategy.tac_on == "landings"
        if isinstance(latest, Estimate):
            latest = replace(latest, shares=strategy.shares) if strategy.shares else latest
            return strategy.forecast(latest.in_landings() if on_landings else latest, year, allowed)
        if latest is not None and strategy.forecast != ShortTermForecast():
            raise StrategyError(
                "the strategy's forecast needs numbers and F at age, and its assessment gives none"
            )
        return latest.in_landings() if latest is not None and on_landings else latest

    def _true_state(self, truth: TrueStock, year: int) -> Estimate:
        if isinstance(self._strategy.assessment, PerfectKnowledge):
            return replace(truth.state(year + 1, year), fit=None)
        return replace(truth.state(year - 1 + self._surveys_lead, year - 1), fit=None)

    def _refit(self, data: Stock) -> Fit:
        assess: Any = self._strategy.assessment
        errors = getattr(self._strategy.forecast, "uses_standard_errors", False)
        keywords = {"standard_errors": errors} if isinstance(assess, FullAssessment) else {}
        with guarded():
            fit = assess(data, self._fit, **keywords)
        if not isinstance(fit, Fit):
            raise InputError(f"the assessment returned {type(fit).__name__}, not a Fit")
        if not fit.converged:
            raise ConvergenceError(fit.message or "not converged")
        latest: Estimate | BiomassProspect
        if fit.numbers is None or fit.fishing_mortality is None:
            latest = BiomassProspect.of(fit)
            usable = all(0 < value < math.inf for value in (latest.ssb, latest.available))
        else:
            latest = estimate_from(fit, to_the_end=True)  # surveys go on through a closure
            usable = latest.numbers.min() >= 0 and latest.ssb[-1] > 0
            last = latest.last_catch_year - fit.years[0]
            usable &= latest.status_quo > 0 or catch_in_weight(fit.stock)[last] == 0
            usable &= not np.isfinite(fit.ssb.estimate[fit.years > latest.last_year]).any()
        if not usable:
            raise ConvergenceError("the last estimates are not positive numbers")
        self._fit, self._latest = fit, latest
        return fit


def reason_for(error: Exception) -> str:
    """Why a stage failed, in one line."""
    return str(error) if isinstance(error, ConvergenceError) else f"{type(error).__name__}: {error}"


def _last_values(estimate: Estimate) -> tuple[float, ...]:
    return estimate.ssb[-1], estimate.status_quo, estimate.numbers[-1, 0]


def _errors_of_fit(fit: Fit, truth: TrueStock) -> tuple[float, ...]:
    first = int(fit.years[0])
    last = int(np.flatnonzero(np.isfinite(fit.ssb.estimate))[-1])
    fished = min(last_catch_year(fit.stock) - first, last)
    seen = fit.ssb.estimate[last], fit.fbar.estimate[fished], fit.recruitment.estimate[last]
    return _log_ratios(seen, _last_values(truth.state(first + last, first + fished)))


def _log_ratios(seen: tuple[float, ...], true: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(
        math.log(a) - math.log(b) if a > 0 and b > 0 else math.nan
        for a, b in zip(seen, true, strict=True)
    )
