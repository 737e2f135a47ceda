"""The assessor of one replicate, who alone stands between the true stock and the rule."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import ConvergenceError, InputError
from mse.core.fit import Fit
from mse.core.stock import Stock
from mse.management.basis.estimate import Estimate
from mse.management.basis.from_fit import estimate_from, last_catch_year
from mse.management.loop.assessments import Emulator, PerfectKnowledge
from mse.management.loop.protocols import TrueStock
from mse.management.loop.strategy import Strategy
from mse.management.rules.outlook import Prospect
from mse.management.short_term.deterministic import BiomassProspect, ShortTermForecast
from mse.study.replicate import guarded

ERRORS = ("ssb_error", "fbar_error", "recruitment_error")


@dataclass(frozen=True, eq=False)
class Finding:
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
        self._latest: Estimate | BiomassProspect | None = None

    def assess(self, truth: TrueStock, year: int, normals: Floats) -> Finding:
        """Observe and assess in `year`, which has been fished."""
        strategy, data = self._strategy, None
        if strategy.needs_data:
            data = truth.observe(strategy.data_lag)
            data = data if strategy.observe is None else strategy.observe(data)
        if self._emulated:
            return Finding(data, errors=self._emulate(truth, year - strategy.data_lag, normals))
        if strategy.assessment is None:
            return Finding(data)
        assert data is not None
        try:
            fit = self._refit(data)
        except Exception as error:  # A user's model may fail in any way; each failure is counted.
            known = isinstance(error, ConvergenceError)
            return Finding(data, str(error) if known else f"{type(error).__name__}: {error}")
        return Finding(data, errors=_errors_of_fit(fit, truth))

    def prospect(self, year: int, allowed: Mapping[int, float]) -> Prospect | None:
        """The forecast for `year` from the last good assessment, if there is one."""
        if isinstance(self._latest, Estimate):
            return self._strategy.forecast(self._latest, year, allowed)
        if self._latest is not None and self._strategy.forecast != ShortTermForecast():
            raise InputError(
                "the strategy's forecast needs numbers and F at age, and its assessment gives none"
            )
        return self._latest

    def _emulate(self, truth: TrueStock, year: int, normals: Floats) -> tuple[float, ...]:
        emulator = self._strategy.assessment
        if isinstance(emulator, PerfectKnowledge):
            true = truth.state(year + 1, year)
        else:
            true = truth.state(year - 1 + self._surveys_lead, year - 1)
        real = _last_values(true)
        self._latest = seen = emulator.perceive(true, normals)  # type: ignore[union-attr]
        return _log_ratios(_last_values(seen), real)

    def _refit(self, data: Stock) -> Fit:
        with guarded():
            fit = self._strategy.assessment(data, self._fit)  # type: ignore[operator,misc]
        if not isinstance(fit, Fit):
            raise InputError(f"the assessment returned {type(fit).__name__}, not a Fit")
        if not fit.converged:
            raise ConvergenceError(fit.message or "not converged")
        latest: Estimate | BiomassProspect
        if fit.numbers is None or fit.fishing_mortality is None:
            latest = BiomassProspect.of(fit)
            usable = all(0 < value < math.inf for value in vars(latest).values())
        else:
            latest = estimate_from(fit, to_the_end=True)  # surveys go on through a closure
            usable = latest.status_quo > 0 and latest.numbers.min() >= 0 and latest.ssb[-1] > 0
            usable &= not np.isfinite(fit.ssb.estimate[fit.years > latest.last_year]).any()
        if not usable:
            raise ConvergenceError("the last estimates are not positive numbers")
        self._fit, self._latest = fit, latest
        return fit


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
