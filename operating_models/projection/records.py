"""The observations of one true stock, which grow a year at a time."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from mse.core.arrays import Floats
from mse.core.processes import ObservationProcess
from mse.core.stock import Stock
from operating_models.history import History
from operating_models.observing.prediction import measured, predicted
from operating_models.projection.future import Future
from operating_models.projection.monitoring import process_of_year


class Records:
    """Each fleet's values and totals. An error depends on the replicate, year and fleet alone."""

    def __init__(self, future: Future, first_row: int) -> None:
        self._future, self._next_row = future, first_row
        self._plans = future.monitoring.programmes
        processes = future.processes
        self._apart = processes.catch_fleet_shares is not None and bool(
            processes.catch_fleet_observations
        )
        self._last_catch_row = first_row - 1

    @cached_property
    def _values(self) -> list[Floats]:
        return [np.array(plan.fleet.values) for plan in self._plans]

    @cached_property
    def _totals(self) -> list[Floats]:
        return [
            np.full(len(fleet.years), np.nan) if fleet.total is None else np.array(fleet.total)
            for fleet in (plan.fleet for plan in self._plans)
        ]

    def data(self, year: int) -> Stock:
        """What an assessment in `year` is given."""
        return self._future.monitoring.data(year, self._values, self._totals)

    def catch_up(self, history: History, end_row: int) -> None:
        """Observe the years before `end_row` that have not been observed yet."""
        world, processes = self._future.world, self._future.processes
        amounts = [measured(world, position, history) for position in range(len(world.fleets))]
        for row in range(self._next_row, end_row):
            for position in range(1 if self._apart else 0, len(world.fleets)):
                self._sample(
                    position, row, processes.observations[position], amounts[position][row]
                )
            if self._apart:
                self._sample_catch_fleets(row, history.catch[row])
            elif world.catch_fleets:
                self._split_catch(row)
        self._next_row = end_row

    def _own_row(self, position: int, row: int) -> int | None:
        """The fleet's row for the stock's `row`, if it is to be simulated."""
        plan = self._plans[position]
        own = row - self._future.world.rows(plan.fleet).start
        return own if 0 <= own < len(plan.sources) and plan.sources[own] >= 0 else None

    def _sample(self, position: int, row: int, process: ObservationProcess, amount: Floats) -> None:
        own, future, plan = self._own_row(position, row), self._future, self._plans[position]
        if own is None:
            return
        process = process_of_year(process, int(plan.sources[own]), int(plan.sources.max()))
        if not 0 < position < len(future.world.fleets):
            process = replace(process, catchability=future.reported[row : row + 1, None])
        seed = future.observation_seed
        rng = None if seed is None else np.random.default_rng([seed, row, position])
        weight = future.monitoring.weights[position][own : own + 1]
        values, total = plan.sample(own, process, predicted(process, amount[None]), weight, rng)
        self._values[position][own] = values
        self._totals[position][own] = total if total > 0 else np.nan

    def _sample_catch_fleets(self, row: int, catch: Floats) -> None:
        """Observe each fleet's last share of the catch. The catch is the sum of them."""
        world, processes = self._future.world, self._future.processes
        shares = np.asarray(processes.catch_fleet_shares)[:, self._last_catch_row]
        summed, total = np.zeros(len(world.ages)), 0.0
        for number, fleet in enumerate(world.catch_fleets):
            position, columns = len(world.fleets) + number, world.columns(fleet)
            process = processes.catch_fleet_observations[number]
            self._sample(position, row, process, (shares[number] * catch)[columns])
            if (own := self._own_row(position, row)) is not None:
                values, given = (
                    np.nan_to_num(self._values[position][own]),
                    self._totals[position][own],
                )
                summed[columns] += values
                total += (
                    given if given > 0 else values @ self._future.monitoring.weights[position][own]
                )
        if (own := self._own_row(0, row)) is not None:
            self._values[0][own] = summed[world.columns(world.catch)]
            self._totals[0][own] = total or np.nan

    def _split_catch(self, row: int) -> None:
        """Share the observed catch among the fleets, as in the year that each repeats."""
        world, own = self._future.world, self._own_row(0, row)
        if own is None:
            return
        caught = np.zeros(len(world.ages))
        caught[world.columns(world.catch)] = np.nan_to_num(self._values[0][own])
        positions = range(len(world.fleets), len(self._plans))
        active = {p: r for p in positions if (r := self._own_row(p, row)) is not None}
        # The tiny floor shares out equally any age that no fleet caught in that year.
        real = np.zeros((len(self._plans), len(world.ages)))
        for position, own in active.items():
            plan = self._plans[position]
            values = np.nan_to_num(plan.real.values[plan.sources[own]])
            real[position, world.columns(plan.real)] = values + 1e-30
        parts = caught * real / np.maximum(real.sum(axis=0), 1e-300)
        for position, own in active.items():
            plan = self._plans[position]
            values = self._values[position][own] = parts[position, world.columns(plan.real)]
            self._totals[position][own] = plan.total_of(values[None], int(plan.sources[own]))
