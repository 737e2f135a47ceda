"""Stating a catch-at-age model to the engine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import casadi as ca

from estimators.catch_at_age.cohorts import Cohorts, Outline, Parts
from estimators.common.blocks import Blocks
from estimators.engine.model import Model, Symbols
from estimators.engine.trace import Trace


@dataclass(frozen=True, eq=False)
class Year:
    """One year of a model, as symbols.

    Attributes:
        costs: The negative log density, by source.
        residuals: Terms whose half sum of squares has about the curvature of the costs.
        report: Whatever else the fit shows.
    """

    cohorts: Cohorts
    costs: Parts
    residuals: list[Symbols]
    report: Parts


@dataclass(frozen=True)
class Shape(ABC):
    """A model's equations, without data. Equal shapes share one trace."""

    outline: Outline

    @abstractmethod
    def sizes(self) -> tuple[dict[Any, int], dict[Any, int], dict[Any, int]]:
        """The model's own data, shared inputs and yearly inputs, by name."""

    @abstractmethod
    def year(self, state: Parts, shocks: Symbols, data: Parts, inputs: Parts) -> Year:
        """The equations."""

    @property
    def n_shocks(self) -> int:
        """The random effects of each year."""
        return 0

    @cached_property
    def data(self) -> Blocks:
        """The columns of the table of data."""
        return Blocks(self.outline.data | self.sizes()[0])

    @cached_property
    def inputs(self) -> Blocks:
        """The shared inputs, from the first year's numbers on, and then the yearly ones."""
        _, shared, yearly = self.sizes()
        return Blocks({"log_first_older": self.outline.n_ages - 1} | shared | yearly)

    @property
    def n_yearly_inputs(self) -> int:
        """How many of the inputs differ between years."""
        return sum(self.sizes()[2].values())


@lru_cache(maxsize=32)
def traced(shape: Shape) -> tuple[Trace, Blocks]:
    """A shape's trace, and the columns of its report."""
    states, n_older = Blocks(shape.outline.state), shape.outline.n_ages - 1
    years: list[Year] = []

    def year(state: Symbols, shocks: Symbols, data: Symbols, inputs: Symbols) -> Year:
        if not years:  # a trace calls every function with the same symbols
            parts = shape.data.split(data), shape.inputs.split(inputs)
            years.append(shape.year(states.split(state), shocks, *parts))
        return years[0]

    model = Model(
        n_states=states.size,
        n_shocks=shape.n_shocks,
        n_data=shape.data.size,
        n_shared_inputs=shape.inputs.size - shape.n_yearly_inputs,
        n_yearly_inputs=shape.n_yearly_inputs,
        initial=lambda _s, _u, _d, inputs: ca.vertcat(
            inputs[:n_older], ca.SX.zeros(states.size - n_older)
        ),
        transition=lambda *symbols: states.join(year(*symbols).cohorts.next_state()),
        cost=lambda *symbols: sum(year(*symbols).costs.values()),
        residuals=lambda *symbols: ca.vertcat(*year(*symbols).residuals),
        derived=lambda *symbols: _reported(year(*symbols))["log_series"],
        report=lambda *symbols: ca.vertcat(*_reported(year(*symbols)).values()),
    )
    trace = Trace(model)
    return trace, Blocks({name: part.numel() for name, part in _reported(years[0]).items()})


def _reported(year: Year) -> Parts:
    cohorts = year.cohorts
    series = ca.vertcat(cohorts.log_ssb, cohorts.log_fbar, cohorts.log_n[0])
    parts = {"log_series": series, "log_n": cohorts.log_n, "f": cohorts.f} | year.report
    parts |= {("cost", source): cost for source, cost in year.costs.items()}
    return {name: ca.SX(part) for name, part in parts.items()}
