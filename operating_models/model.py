"""An age-structured operating model: a true stock, and the way in which it is observed."""

from dataclasses import dataclass, replace

import numpy as np

from mse.core.fit import Fit
from mse.core.simulation import Simulation
from mse.core.stock import Stock
from mse.population.noise import separate_streams
from operating_models.dynamics.history import Dynamics, History
from operating_models.observation.records import Records
from operating_models.observation.sampling import Sampling


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeStructuredModel:
    """An operating model. Make one with `condition` or `from_parameters`.

    Attributes:
        name: The label in tables.
        stock: The template of the data: years, ages, biology, fleets and missing cells.
        population: The states that every replicate keeps, or the processes that draw new ones.
        sampling: How each fleet observes them.
        fit: The series of the fit behind it, for showing beside the simulated ones.
        former: What the same settings gave in an earlier release, where that differs. A study
            that began with it resumes with it.
    """

    name: str
    stock: Stock
    population: History | Dynamics
    sampling: Sampling
    fit: Fit | None = None
    former: "AgeStructuredModel | None" = None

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
        records = Records(self.stock, self.sampling)
        streams = separate_streams(for_sampling, len(records.sources))
        records.take(history, [(-np.inf, np.inf, streams.__getitem__)])
        notes = ("The catches and surveys are simulated.",)
        data = replace(self.stock, **records.changes(), notes=notes)
        return Simulation(data, history.truth(self.stock))

    def describe(self) -> tuple[str, ...]:
        """What is simulated, in a sentence for each process."""
        population = self.population
        if isinstance(population, History):
            kept = "Every replicate keeps the fitted states and draws new observations of them."
            return (kept, *self.sampling.changes)
        tables = ", ".join(dict.fromkeys(p.table.replace("_", " ") for p in population.biology))
        return (
            population.fishing.describe(),
            population.mortality.describe(),
            population.recruitment.describe(),
            *(
                [f"These follow their fitted processes, and are measured anew: {tables}."]
                * bool(tables)
            ),
            *self.sampling.changes,
        )

    def __repr__(self) -> str:
        simulates = "observations" if isinstance(self.population, History) else "dynamics"
        return f"AgeStructuredModel({self.name!r}: new {simulates} of {self.stock.name!r})"
