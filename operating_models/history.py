"""The true stock over its years: kept from a fit, or drawn anew."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats
from mse.core.simulation import Truth
from mse.core.stock import Stock
from operating_models.processes.catch import catch_numbers
from operating_models.processes.fishing import TrueFishing
from operating_models.processes.mortality import TrueMortality
from operating_models.processes.noise import separate_streams
from operating_models.processes.recruitment import CURVES, TrueRecruitment
from operating_models.processes.spawning import spawning_weight
from operating_models.processes.survival import survivors


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """The states of a stock, as years by ages.

    Attributes:
        natural: The realised M, which sets survival.
        seen_natural: The M in catches, surveys and SSB.
        theta: The scale of M relative to the assessor's M*.
    """

    numbers: Floats
    fishing: Floats
    natural: Floats
    seen_natural: Floats
    theta: float = 1.0

    @property
    def catch(self) -> Floats:
        """The true catch in numbers."""
        return catch_numbers(self.numbers, self.fishing, self.seen_natural)

    def ssb(self, stock: Stock) -> Floats:
        """Each year's spawning stock biomass."""
        return (self.numbers * spawning_weight(stock, self.fishing, self.seen_natural)).sum(axis=1)

    def truth(self, stock: Stock) -> Truth:
        """What estimates are judged against. It shares no array with the history."""
        return Truth(
            ssb=self.ssb(stock),
            fbar=self.fishing[:, stock.fbar_columns].mean(axis=1),
            recruitment=self.numbers[:, 0].copy(),
            theta=self.theta,
            numbers=self.numbers.copy(),
            fishing_mortality=self.fishing.copy(),
            natural_mortality=self.natural.copy(),
            catch=self.catch,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Dynamics:
    """The processes that make a new history from the first year's numbers."""

    initial_numbers: Floats
    fishing: TrueFishing
    mortality: TrueMortality
    recruitment: TrueRecruitment

    def draw(self, stock: Stock, rng: np.random.Generator) -> History:
        """Run the stock forwards through its years."""
        for_fishing, for_mortality, for_recruits = separate_streams(rng, 3)
        fishing = self.fishing.draw(for_fishing)
        natural, seen = self.mortality.draw(stock.natural_mortality, for_mortality)
        residuals = self.recruitment.draw_residuals(len(stock.years), for_recruits)
        weight = spawning_weight(stock, fishing, seen)
        numbers = np.empty_like(fishing)
        numbers[0] = self.initial_numbers
        for row in range(1, len(numbers)):
            total = fishing[row - 1] + natural[row - 1]
            numbers[row] = survivors(numbers[row - 1], total, stock.config.plus_group)
            # Recruits that hatched before the first year come from that year's SSB, as in SAM.
            hatched = max(row - int(stock.ages[0]), 0)
            ssb = float(numbers[hatched] @ weight[hatched])
            if hatched == row and self.recruitment.kind in CURVES:
                recruits = self.recruitment.at_age_zero(ssb, weight[row, 0], residuals[row])
            else:
                median = self.recruitment.median(row=row, ssb=ssb, previous=numbers[row - 1, 0])
                recruits = median * np.exp(residuals[row])
            numbers[row, 0] += recruits
        return History(
            numbers=numbers,
            fishing=fishing,
            natural=natural,
            seen_natural=seen,
            theta=self.mortality.theta,
        )
