"""An age-structured operating model: a true stock, and the way in which it is observed."""

from dataclasses import dataclass

import numpy as np

from mse.core.simulation import Simulation
from mse.core.stock import Stock
from operating_models.history import Dynamics, History
from operating_models.observing.sampling import Sampling
from operating_models.processes.noise import separate_streams


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeStructuredModel:
    """An operating model. Make one with `condition` or `from_parameters`.

    Attributes:
        name: The label in tables.
        stock: The template of the data: years, ages, biology, fleets and missing cells.
        population: The states that every replicate keeps, or the processes that draw new ones.
        sampling: How each fleet observes them.
    """

    name: str
    stock: Stock
    population: History | Dynamics
    sampling: Sampling

    @property
    def highest_f(self) -> float | None:
        """The cap on F, if new histories are drawn."""
        return self.population.fishing.maximum if isinstance(self.population, Dynamics) else None

    def simulate(self, rng: np.random.Generator) -> Simulation:
        """Draw one data set and the truth behind it."""
        for_population, for_sampling = separate_streams(rng, 2)
        history = self.population
        if isinstance(history, Dynamics):
            history = history.draw(self.stock, for_population)
        data = self.sampling.observe(self.stock, history, for_sampling)
        return Simulation(data, history.truth(self.stock))

    def describe(self) -> tuple[str, ...]:
        """What is simulated, in a sentence for each process."""
        population = self.population
        if isinstance(population, History):
            kept = "Every replicate keeps the fitted states and draws new observations of them."
            return (kept, *self.sampling.changes)
        return (
            population.fishing.describe(),
            population.mortality.describe(),
            population.recruitment.describe(),
            *self.sampling.changes,
        )

    def __repr__(self) -> str:
        simulates = "observations" if isinstance(self.population, History) else "dynamics"
        return f"AgeStructuredModel({self.name!r}: new {simulates} of {self.stock.name!r})"
