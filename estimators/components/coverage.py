"""Which fish a catch or a survey counts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from estimators.components.population import Population
from estimators.engine.model import Floats, Symbols
from mse.core.stock import ObservationSeries, Stock


@dataclass(frozen=True)
class Coverage:
    """A catch covers all the stock's ages, a survey its own, and an index without ages one column.

    Attributes:
        first: The position of its first age among the stock's.
        time: The fraction of the year; None for the mean over the year.
    """

    measures: str
    first: int
    size: int
    time: float | None = None
    plus_group: bool = False

    @classmethod
    def of(cls, stock: Stock, series: ObservationSeries) -> Self:
        """The coverage of one of a stock's series."""
        if series.is_catch:
            return cls(series.measures, 0, len(stock.ages))
        fleet, first = series.fleet, stock.columns(series.fleet).start
        return cls(series.measures, first, fleet.n_columns, fleet.time, series.settings.plus_group)

    @property
    def columns(self) -> slice:
        """The positions of its ages among the stock's."""
        return slice(self.first, self.first + self.size)

    def log_fish(self, stock: Population) -> Symbols:
        """What its F or catchability acts on: N·exp(-t·Z), N·(1 - exp(-Z))/Z, or one total."""
        if self.measures.endswith("at age"):
            return stock.log_at_ages(self.time, self.first, self.size, self.plus_group)
        return stock.log_total(self.measures, self.time)

    def rough_fish(self, numbers: Floats, f: Floats, m: Floats, weight: Floats) -> Floats:
        """About the same in numbers, with a row a year, to start from."""
        alive = numbers * share_alive(f + m, self.time)
        if self.measures.endswith("at age"):
            return alive[:, self.columns]
        amounts = {"numbers": alive, "fbar": f / f.shape[1]}.get(self.measures, alive * weight)
        return amounts.sum(axis=1, keepdims=True)


def share_alive(z: Floats, time: float | None) -> Floats:
    """The share of the fish that is alive at a time of the year, or with None on average."""
    return -np.expm1(-z - 1e-12) / (z + 1e-12) if time is None else np.exp(-time * z)
