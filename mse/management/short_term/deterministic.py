"""The forecast without noise, which carries an estimate to the advice year inside the loop."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.core.arrays import Floats
from mse.core.checks import check_count
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.management.basis.estimate import Estimate
from mse.management.basis.from_fit import last_catch_year
from mse.management.basis.schedule import F_CEILING, Schedule
from mse.management.basis.target import Target
from mse.management.rules.outlook import Prospect

RECRUITMENT_YEARS = 10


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
        selectivity = estimate.selectivity(self.selectivity_years)
        recent = estimate.biology[-self.biology_years :]
        mean = estimate.schedule(recent.sum(axis=0) / len(recent), selectivity)
        recruits, status_quo = self._recruits(estimate), estimate.status_quo
        numbers = estimate.numbers[-1]
        fished = estimate.last_catch_year == estimate.last_year
        schedule = estimate.schedule(
            estimate.biology[-1], estimate.selectivity(1) if fished else selectivity
        )
        for between in range(estimate.last_year, year):
            fbar, schedule = status_quo, estimate.in_year(schedule, between)
            unknown = between > estimate.last_catch_year
            limit = limits.get(between) if unknown else None
            if limit == 0 or (limit and self.intermediate == "catch limit"):
                fbar = schedule.fbar_for_catch(numbers, limit)
            numbers, schedule = schedule.survivors(numbers, fbar, recruits), mean
        schedule, following = estimate.in_year(schedule, year), estimate.in_year(mean, year + 1)
        return _ByAge(numbers, schedule, following, status_quo, recruits)

    def _recruits(self, estimate: Estimate) -> float:
        start = -RECRUITMENT_YEARS
        if self.recruitment_from is not None:
            start = max(self.recruitment_from - estimate.first_year, 0)
        recruits = estimate.numbers[start:, 0]
        if len(recruits) == 0:
            raise InputError(
                f"recruitment_from is {self.recruitment_from}, after the last estimate"
            )
        return math.exp(np.log(np.maximum(recruits, 1e-300)).sum() / len(recruits))


@dataclass(frozen=True, eq=False)
class _ByAge:
    numbers: Floats
    schedule: Schedule
    following: Schedule
    status_quo: float
    recruits: float

    @property
    def ssb(self) -> float:
        return float(self.schedule.ssb(self.numbers, self.status_quo))

    def fbar_for(self, target: Target) -> float:
        if target.catch is not None:
            return float(self.schedule.fbar_for_catch(self.numbers, target.catch))
        return target.solve(self.status_quo, self._next_ssb)

    def catch_at(self, fbar: float) -> float:
        return float(self.schedule.catch(self.numbers, fbar))

    def _next_ssb(self, fbar: float) -> float:
        survivors = self.schedule.survivors(self.numbers, fbar, self.recruits)
        return float(self.following.ssb(survivors, fbar))


@dataclass(frozen=True)
class BiomassProspect:
    """For a fit without numbers at age. The stock stays at its last SSB under status-quo F.

    Attributes:
        available: The biomass of which an Fbar takes the share 1 − e^−Fbar.
    """

    ssb: float
    status_quo: float
    available: float

    @classmethod
    def of(cls, fit: Fit) -> BiomassProspect:
        """Scale the last catch by the change in SSB since."""
        stock, catch = fit.stock, fit.stock.catch
        year = last_catch_year(stock)
        row, weight = year - stock.years[0], stock.catch_weight[:, stock.columns(catch)]
        taken = np.nansum(catch.values[year - catch.years[0]] * weight[row])
        if not taken and catch.total is not None:
            taken = catch.total[year - catch.years[0]]
        ssb, fbar = fit.ssb.estimate, fit.fbar.estimate[row]
        last = ssb[np.isfinite(ssb)][-1]
        return cls(float(last), float(fbar), float(taken / -np.expm1(-fbar) * last / ssb[row]))

    def fbar_for(self, target: Target) -> float:
        """The Fbar that meets the target."""
        catch = target.catch
        if catch is None:
            return target.solve(self.status_quo, lambda f: self.ssb * math.exp(self.status_quo - f))
        if catch >= self.catch_at(F_CEILING):
            return F_CEILING
        return -math.log1p(-catch / self.available)

    def catch_at(self, fbar: float) -> float:
        """The catch that this Fbar takes."""
        return -self.available * math.expm1(-fbar)
