"""The population and its observations, stated to the engine."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import casadi as ca

from estimators.engine.kernels.records import Linearised
from estimators.engine.model import Model, Symbols, YearFunction
from estimators.engine.trace import Trace
from estimators.state_space.observation import Observation
from estimators.state_space.population import Population
from estimators.state_space.shape import Shape


class Year:
    """The functions of one year that the engine traces."""

    def __init__(self, shape: Shape, *arguments: Symbols) -> None:
        self.shape, self.stock = shape, Population(shape, *arguments)
        self.fleets = [Observation(self.stock, number) for number in range(len(shape.fleets))]

    def transition(self) -> Symbols:
        """Next year's state."""
        return self.stock.next_state()

    def cost(self) -> Symbols:
        """The negative log density of the shocks and the observations."""
        return self.stock.process[1] + sum(fleet.cost for fleet in self.fleets)

    def outer_cost(self) -> Symbols:
        """See `Observation.outer_cost`."""
        return sum(fleet.outer_cost for fleet in self.fleets)

    def residuals(self) -> Symbols:
        """All standardised residuals."""
        return ca.vertcat(self.stock.process[0], *(fleet.residuals for fleet in self.fleets))

    def derived(self) -> Symbols:
        """Log SSB, log Fbar and log recruitment."""
        return ca.vertcat(ca.log(self.stock.ssb), ca.log(self.stock.fbar), self.stock.log_n[0])

    def report(self) -> Symbols:
        """See `Shape.report`."""
        stock = self.stock
        parts: dict[Any, Symbols] = {
            name: getattr(stock, name) for name in ("log_n", "f", "m", "z", "ssb", "fbar")
        }
        parts["process_cost"], parts["r_residual"] = stock.process[1], stock.recruitment_residual
        parts["m_residual"], parts["f_residual"] = stock.shocks["m"], stock.shocks["f"]
        for i, fleet in enumerate(self.fleets):
            parts["log_predicted", i], parts["log_sd", i] = fleet.log_predicted, fleet.log_sd
            parts["cost", i] = fleet.cost + fleet.outer_cost
        return self.shape.report.join(parts)

    def filter_terms(self) -> Symbols:
        """What a Kalman filter linearises: next state, log medians, and process residuals."""
        medians = (fleet.log_median for fleet in self.fleets)
        return ca.vertcat(self.transition(), *medians, self.stock.process[0])


def _of_year(shape: Shape) -> Callable[[Callable[[Year], Symbols]], YearFunction]:
    """Make the engine's functions from `Year`'s methods. They share one `Year`, for speed."""
    years: dict[int, tuple[Symbols, Year]] = {}

    def function(method: Callable[[Year], Symbols]) -> YearFunction:
        def call(state: Symbols, *others: Symbols) -> Symbols:
            if id(state) not in years:
                years[id(state)] = state, Year(shape, state, *others)
            return method(years[id(state)][1])

        return call

    return function


@lru_cache(maxsize=32)
def traced(shape: Shape) -> Trace:
    """The trace of a shape."""
    function, n_shared = _of_year(shape), shape.inputs["log_multiplier"].start
    model = Model(
        n_states=shape.state.size,
        n_shocks=shape.shocks.size,
        n_data=shape.data.size,
        n_shared_inputs=n_shared,
        n_yearly_inputs=shape.inputs.size - n_shared,
        free_states=tuple(range(shape.state["past_log_ssb"].start)),
        transition=function(Year.transition),
        cost=function(Year.cost),
        outer_cost=function(Year.outer_cost),
        residuals=function(Year.residuals),
        derived=function(Year.derived),
        report=function(Year.report),
    )
    return Trace(model)


@lru_cache(maxsize=8)
def traced_filter_terms(shape: Shape) -> Linearised:
    """`Year.filter_terms` with its derivatives."""
    return traced(shape).linearise(_of_year(shape)(Year.filter_terms))
