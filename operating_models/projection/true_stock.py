"""The true stock of one replicate under one strategy."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.stock import Stock
from mse.management.basis.estimate import Estimate
from mse.management.loop.protocols import TrueYear
from operating_models.history import History
from operating_models.processes.catch import catch_numbers
from operating_models.processes.spawning import spawning_weight
from operating_models.processes.survival import survivors
from operating_models.projection.effort import fbar_taking
from operating_models.projection.future import Future
from operating_models.projection.records import Records


class FishedStock:
    """Carries a `Future` forwards with the catches that it is given."""

    def __init__(self, future: Future) -> None:
        self._future, past = future, future.past
        self._first_year = int(future.world.years[0])
        self._start = start = past.first_year - self._first_year
        self._numbers = np.zeros_like(future.natural)
        self._fishing = np.zeros_like(future.natural)
        self._ssb = np.zeros(len(future.natural))
        self._numbers[start : start + len(past.numbers)] = past.numbers
        self._ssb[start : start + len(past.ssb)] = past.ssb
        self._row = start + len(past.fishing_mortality)
        self._fishing[start : self._row] = past.fishing_mortality
        self._records = Records(future, self._row)
        if past.last_year == past.last_catch_year:
            self._arrive(self._row, past.status_quo)

    def fish(self, catch: float) -> TrueYear:
        """Take this reported catch, or as much of it as the highest Fbar takes, and move on."""
        future, row = self._future, self._row
        numbers, natural = self._numbers[row], future.seen_natural[row]
        selectivity, weight = future.selectivity[row], future.world.catch_weight[row]
        wanted = catch / future.reported[row]
        fbar = fbar_taking(wanted, numbers * weight, selectivity, natural, future.max_fbar)
        capped = fbar == future.max_fbar
        taken = catch_numbers(numbers, fbar * selectivity, natural) @ weight if capped else wanted
        self._fishing[row] = fbar * selectivity
        self._ssb[row] = numbers @ self._spawning_weight(row, fbar)
        self._row += 1
        self._arrive(self._row, fbar)
        return TrueYear(
            ssb=float(self._ssb[row]),
            fbar=float(fbar),
            recruitment=float(numbers[0]),
            catch=float(taken),
            capped=capped,
        )

    def observe(self, lag: int) -> Stock:
        """The data of an assessment `lag` years before the year last fished."""
        future = self._future
        self._check_lag(self._row - 2 - lag)
        history = History(
            numbers=self._numbers,
            fishing=self._fishing,
            natural=future.natural,
            seen_natural=future.seen_natural,
        )
        self._records.catch_up(history, self._row)
        return self._records.data(self._first_year + self._row - 1 - lag)

    def state(self, numbers_until: int, catch_until: int) -> Estimate:
        """Copies of the true numbers and F up to these years."""
        rows = slice(self._start, min(numbers_until - self._first_year, self._row) + 1)
        fished = slice(self._start, min(catch_until - self._first_year + 1, self._row))
        self._check_lag(fished.stop - 1)
        return replace(
            self._future.past,
            numbers=self._numbers[rows].copy(),
            ssb=self._ssb[rows].copy(),
            fishing_mortality=self._fishing[fished].copy(),
            biology=self._future.biology[rows].copy(),
            mortality_deviation=None,
        )

    def _check_lag(self, last_catch_row: int) -> None:
        if last_catch_row <= self._start:
            raise InputError("the data lag leaves fewer than two years of catch")

    def _arrive(self, row: int, last_fbar: float) -> None:
        """Fill in the numbers at the start of a year. Its SSB awaits its F, and has the last."""
        future, world = self._future, self._future.world
        total = self._fishing[row - 1] + future.natural[row - 1]
        numbers = survivors(self._numbers[row - 1], total, world.config.plus_group)
        weight, age = self._spawning_weight(row, last_fbar), int(world.ages[0])
        if age == 0:
            older = float(numbers @ weight)
            recruits = future.recruitment.at_age_zero(older, weight[0], future.residuals[row])
        else:
            parents = self._ssb[max(row - age, self._start)]
            median = future.recruitment.median(row=row, ssb=parents, previous=math.nan)
            recruits = median * math.exp(future.residuals[row])
        numbers[0] += recruits
        self._numbers[row], self._ssb[row] = numbers, numbers @ weight

    def _spawning_weight(self, row: int, fbar: float) -> Floats:
        future = self._future
        fishing = fbar * future.selectivity[row]
        return spawning_weight(future.world, fishing, future.seen_natural[row], row)
