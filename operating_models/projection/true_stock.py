"""The true stock of one replicate under one management procedure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError, unknown_name
from mse.core.stock import Stock
from mse.management.basis.estimate import Estimate
from mse.management.loop.protocols import TrueYear
from mse.population.catch import catch_numbers, f_for_catch, f_for_catches
from operating_models.dynamics.fishing import shares_of
from operating_models.dynamics.history import History
from operating_models.observation.records import Records
from operating_models.projection.future import Future


class FishedStock:
    """Carries a `Future` forwards with the catches that it is given."""

    def __init__(self, future: Future) -> None:
        self._future, past = future, future.past
        self._stock = future.monitoring.stock
        self._first_year = int(self._stock.years[0])
        self._start = start = past.first_year - self._first_year
        self._row = self._observed = start + len(past.fishing_mortality)
        self._names = [fishery.name for fishery in past.fisheries]
        self._history = history = History(
            numbers=np.zeros_like(future.natural),
            fishing=np.zeros_like(future.natural),
            shares=future.shares.copy(),
            natural=future.natural,
            seen_natural=future.seen_natural,
            biology=future.biology,
            components=future.components,
        )
        history.numbers[start : start + len(past.numbers)] = past.numbers
        history.ssb[start : start + len(past.ssb)] = past.ssb
        history.fishing[start : self._row] = past.fishing_mortality
        for share, fishery in zip(history.shares, past.fisheries, strict=False):
            share[start : self._row] = fishery.share
        if past.last_year == past.last_catch_year:
            self._arrive(past.status_quo)
        if future.opening_recruits is not None:
            history.numbers[self._row, 0] = future.opening_recruits
            history.ssb[self._row] = history.numbers[self._row] @ history.spawning_weight(self._row)

    def fish(
        self, catch: float, shares: Mapping[str, float] | None = None, landings: bool = False
    ) -> TrueYear:
        """Take this reported catch, or as much of it as the highest Fbar takes, and move on.

        Args:
            shares: Each fishery's share of it, by name. By default they keep their recent F's.
            landings: Whether it is of the landings, so that the discards come on top.
        """
        future, history, row = self._future, self._history, self._row
        numbers, natural, biology = history.numbers[row], history.seen_natural[row], future.biology
        wanted = catch / future.reported[row]
        weight = biology.landed_weight if landings else biology.catch_weight
        if shares is None:
            biomass = numbers * history.per_fish_caught(weight, row)
            fbar = f_for_catch(wanted, biomass, future.selectivity[row], natural, future.max_fbar)
            history.fishing[row], capped = fbar * future.selectivity[row], fbar == future.max_fbar
        else:
            parts, capped = self._by_fishery(wanted, shares, numbers * weight[:, row])
            history.fishing[row], history.shares[:, row] = parts.sum(axis=0), shares_of(parts)
            fbar = history.fishing[row, self._stock.fbar_columns].mean()
        history.ssb[row] = numbers @ history.spawning_weight(row)
        own = history.shares[:, row]
        caught = own * catch_numbers(numbers, history.fishing[row], natural)
        taken, landed = (
            np.vecdot(caught, t[:, row]) for t in (biology.catch_weight, biology.landed_weight)
        )
        total = taken.sum() if capped or landings else wanted
        own_fbar = (own * history.fishing[row])[:, self._stock.fbar_columns].mean(axis=1)
        self._row += 1
        self._arrive(fbar)
        return TrueYear(
            ssb=float(history.ssb[row]),
            fbar=float(fbar),
            recruitment=float(numbers[0]),
            catch=float(total),
            capped=bool(capped),
            landings=float(total and total * (landed.sum() / taken.sum())),
            catch_by_fishery=dict(zip(self._names, taken.tolist(), strict=False)),
            fbar_by_fishery=dict(zip(self._names, own_fbar.tolist(), strict=False)),
            negative_m=np.count_nonzero(history.natural[row] < 0) / len(numbers),
        )

    def observe(self, lag: int) -> Stock:
        """The data of an assessment `lag` years before the year last fished."""
        self._check_lag(self._row - 2 - lag)
        seed = self._future.observation_seed

        def stream(row: int, source: int) -> np.random.Generator | None:
            # An error depends on the replicate, the year and the source alone.
            return None if seed is None else np.random.default_rng([seed, row, source])

        years = {self._first_year + row: row for row in range(self._observed, self._row)}
        self._records.take(self._history, [(y, y, partial(stream, r)) for y, r in years.items()])
        self._observed = self._row
        year = self._first_year + self._row - 1 - lag
        return self._future.monitoring.data(year, self._records.changes())

    def state(self, numbers_until: int, catch_until: int) -> Estimate:
        """Copies of the true numbers and F up to these years."""
        history, past, traits = self._history, self._future.past, self._future.traits
        rows = slice(self._start, min(numbers_until - self._first_year, self._row) + 1)
        fished = slice(self._start, min(catch_until - self._first_year + 1, self._row))
        self._check_lag(fished.stop - 1)
        whole = traits[0, rows].copy()
        if past.fisheries:
            shares = shares_of(history.shares[:, rows])
            whole = np.einsum("kya,kyta->yta", shares, traits[:, rows])
        return replace(
            past,
            numbers=history.numbers[rows].copy(),
            ssb=history.ssb[rows].copy(),
            fishing_mortality=history.fishing[fished].copy(),
            biology=whole,
            mortality_deviation=None,
            fisheries=tuple(
                replace(own, share=share[fished].copy(), biology=table[rows].copy())
                for own, share, table in zip(past.fisheries, history.shares, traits, strict=False)
            ),
            future={} if history.biology.processes else past.future,
        )

    @cached_property
    def _records(self) -> Records:
        future = self._future
        return Records(self._stock, future.sampling, future.monitoring.real_until)

    def _by_fishery(
        self, catch: float, shares: Mapping[str, float], biomass: Floats
    ) -> tuple[Floats, bool]:
        """Each fishery's F at age for its share of the catch, and whether any fell short."""
        future, row = self._future, self._row
        if not self._names:
            raise InputError(f"model {future.fit.model} has one fishery, so it cannot share a TAC")
        for name in set(shares) - set(self._names):
            raise unknown_name("fishery", name, self._names)
        patterns = future.shares[:, row] * future.selectivity[row]
        for pattern, own in zip(patterns, future.past.fisheries, strict=True):
            if not pattern.any():  # it was closed in the year that is repeated
                past = own.share * future.past.fishing_mortality
                pattern[:] = past[past.any(axis=1)][-1:].sum(axis=0)
        # At a level of `max_fbar`, each has the highest F at age that all have together at the cap.
        patterns *= (
            future.selectivity[row].max() / np.maximum(patterns.max(axis=1), 1e-300)[:, None]
        )
        catches = catch * np.array([shares.get(name, 0.0) for name in self._names])
        natural = future.seen_natural[row]
        levels = f_for_catches(catches, biomass, patterns, natural, future.max_fbar)
        parts = levels[:, None] * patterns
        excess = parts.sum(axis=0)[self._stock.fbar_columns].mean() / future.max_fbar
        return parts / max(excess, 1.0), excess > 1 or future.max_fbar in levels

    def _check_lag(self, last_catch_row: int) -> None:
        if last_catch_row <= self._start:
            raise InputError("the data lag leaves fewer than two years of catch")

    def _arrive(self, last_fbar: float) -> None:
        """Fill in the numbers at the start of a year. Its SSB awaits its F, and has the last."""
        future, row = self._future, self._row
        self._history.fishing[row] = last_fbar * future.selectivity[row]
        residual = future.residuals[row]
        self._history.advance(self._stock, row, future.recruitment, residual, self._start)
