"""The true M: the equations of `mse.population.mortality`, on an M* that may be wrong."""

from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats
from mse.core.config import Centre
from mse.core.processes import MortalityProcess
from mse.population.mortality import draw_latent, latent_of, realised_mortality, seen_mortality


@dataclass(frozen=True, eq=False, kw_only=True)
class TrueMortality:
    """The process behind the true M.

    Attributes:
        multiplier: For each year, the factor by which the assessor's M* is wrong.
        heavy_tails: Share of a t(3) distribution in the deviations, at each age but the oldest.
        lowest: A lower bound on the M that is drawn.
    """

    process: MortalityProcess
    multiplier: Floats
    heavy_tails: float | Floats = 0.0
    centre: Centre = "median"
    lowest: float | None = None

    @property
    def theta(self) -> float:
        """The true scale of M relative to the assessor's M*, averaged over years."""
        return self.process.theta * float(self.multiplier.mean())

    def mean(self, given: Floats) -> Floats:
        """M without its deviations, as years by ages."""
        return self.process.theta * self.multiplier[:, None] * given

    def draw(
        self, given: Floats, rng: np.random.Generator | None, past: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The realised M, and the M that the data see, going on from the realised M of `past`.

        Without `rng` the new years have no deviations.
        """
        process, right, natural = self.process, self.multiplier[:, None] * given, self.mean(given)
        first, previous = 0, None
        if past is not None:
            first = len(past)
            natural[:first] = np.where(np.isfinite(past), past, natural[:first])
            if process.year_correlation:
                previous = latent_of(process, right[first - 1], natural[first - 1])
        if rng is not None and process.deviations != "none":
            new = right[first:]
            z = draw_latent(
                process, new.shape, rng, previous=previous, heavy_tails=self.heavy_tails
            )
            natural[first:] = realised_mortality(process, new, z, self.lowest, self.centre)
        return natural, seen_mortality(process, right, natural)

    def describe(self) -> str:
        """The process in words."""
        process = self.process
        first, last = process.theta * self.multiplier[[0, -1]]
        level = "the given M" if first == 1 else f"{first:.3g} times the given M"
        if last != first:
            level += f" at first and {last:.3g} times it at last"
        if process.deviations == "none" or process.sd is None:
            return f"Natural mortality is {level}, without deviations."
        acts = "through the year" if process.seen_by_data else "at the turn of the year, as in SAM"
        bound = "" if self.lowest is None else f" It is never below {self.lowest:g}."
        return (
            f"Natural mortality is {level}, with {process.deviations} deviations of mean scale "
            f"{np.mean(process.sd):.2g} that act {acts}.{bound}"
        )
