"""The forecast without noise, which carries an estimate to the advice year inside the loop."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.core.arrays import Floats
from mse.core.checks import check_count
from mse.core.errors import unknown_name
from mse.management.basis.estimate import Estimate
from mse.management.basis.fishing import meet
from mse.management.basis.schedule import Schedule
from mse.management.basis.target import Target
from mse.management.rules.outlook import Prospect, StrategyError
from mse.management.short_term.assumptions import RECRUITMENT_YEARS


@dataclass(frozen=True, kw_only=True)
class ShortTermForecast:
    """Carries an estimate to the start of the advice year, without noise.

    Attributes:
        intermediate: What is taken in the years between: "status quo" F or their "catch limit".
            A closed year has no catch under either.
        biology_years: Biology that is not yet known is the mean of this many of the last years.
        selectivity_years: The same for selectivity, over the years with catch data.
        recruitment_from: Recruits are the geometric mean from this year on; by default, of the
            last ten years.
    """

    intermediate: Literal["status quo", "catch limit"] = "status quo"
    biology_years: int = 3
    selectivity_years: int = 3
    recruitment_from: int | None = None

    def __post_init__(self) -> None:
        if self.intermediate not in (choices := ("status quo", "catch limit")):
            raise unknown_name("intermediate-year assumption", self.intermediate, choices)
        check_count("biology_years", self.biology_years)
        check_count("selectivity_years", self.selectivity_years)

    def __call__(self, estimate: Estimate, year: int, limits: Mapping[int, float]) -> Prospect:
        """The prospect for `year`. `limits` holds the catches allowed in earlier years."""
        known = max(estimate.last_year - self.biology_years + 1, estimate.first_year)
        mean = estimate.mean_schedule((known, estimate.last_year), self.selectivity_years)
        recruits, status_quo = self._recruits(estimate), estimate.status_quo

        def prospect(numbers: Floats, now: int) -> _ByAge:
            this, following = (
                estimate.in_year(mean.with_given(estimate.given(own)), own)
                for own in (now, now + 1)
            )
            return _ByAge(numbers, this, following, status_quo, recruits, estimate.shares)

        numbers, first = estimate.numbers[-1], estimate.last_year
        if first == estimate.last_catch_year and first < year:
            fished = estimate.schedule(estimate.biology[-1], estimate.fishing_mortality[-1])
            numbers, first = (
                estimate.in_year(fished, first).survivors(numbers, 1.0, recruits),
                first + 1,
            )
        for between in range(first, year):
            target = intermediate_target(self.intermediate, limits.get(between), status_quo)
            schedule, fbar = prospect(numbers, between).fishing_for(target)
            numbers = schedule.survivors(numbers, fbar, recruits)
        return prospect(numbers, year)

    def _recruits(self, estimate: Estimate) -> float:
        start = -RECRUITMENT_YEARS
        if self.recruitment_from is not None:
            start = max(self.recruitment_from - estimate.first_year, 0)
        recruits = estimate.numbers[start:, 0]
        if len(recruits) == 0:
            raise StrategyError(
                f"recruitment_from is {self.recruitment_from}, after the last estimate"
            )
        return math.exp(np.log(np.maximum(recruits, 1e-300)).sum() / len(recruits))


def intermediate_target(assumption: str, tac: float | None, status_quo: float) -> Target:
    """A closed year takes nothing, and a year that follows one has no status quo but its TAC."""
    if tac is not None and (assumption == "catch limit" or tac == 0 or status_quo == 0):
        return Target(catch=tac)
    return _STATUS_QUO


_STATUS_QUO = Target(f_scale=1)


@dataclass(frozen=True, eq=False)
class _ByAge:
    numbers: Floats
    schedule: Schedule
    following: Schedule
    status_quo: float
    recruits: float
    shares: Mapping[str, float] | None

    @property
    def ssb(self) -> float:
        return float(self.schedule.ssb(self.numbers, self.status_quo))

    @property
    def spawns_late(self) -> bool:
        return self.schedule.spawns_late

    def ssb_at(self, fbar: float) -> float:
        return float(self.fishing_for(Target(fbar=fbar))[0].ssb(self.numbers, fbar))

    def fishing_for(self, target: Target) -> tuple[Schedule, float]:
        given = (target, self.schedule, self.numbers, self.status_quo, self._next_ssb)
        return meet(*given, shares=self.shares)

    def fbar_for(self, target: Target) -> float:
        return float(self.fishing_for(target)[1])

    def catch_at(self, fbar: float) -> float:
        return float(self.fishing_for(Target(fbar=fbar))[0].catch(self.numbers, fbar))

    def _next_ssb(self, schedule: Schedule, fbar: float) -> float:
        return self.following.ssb(schedule.survivors(self.numbers, fbar, self.recruits), fbar)
