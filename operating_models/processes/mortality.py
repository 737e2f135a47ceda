"""Natural mortality, from the given M* and a standard normal z.

none        M = θ·M*
normal      M = θ·M* + σ·z
truncated   M = θ·M* + σ·√2·erfinv(erf(z/√2)·erf(b/(σ·√2))), a normal truncated at ±b = ±M*
lognormal   M = θ·M*·exp(σ·z - σ²/2)

z is AR(1) over years and over ages. The two oldest ages share one z, and the smaller of their b.
"""

from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats
from mse.core.processes import MortalityProcess
from mse.population.noise import autocorrelated
from operating_models.processes import noise


def draw_latent(
    process: MortalityProcess,
    shape: tuple[int, int],
    rng: np.random.Generator,
    *,
    previous: Floats | None = None,
    heavy_tails: float | Floats = 0.0,
) -> Floats:
    """z for a table of `shape`, years by ages. It has no column for the oldest age.

    `previous` is the z of the year before; without it the start is stationary.
    """
    n_years, n_deviations = shape[0], max(shape[1] - 1, 1)
    draws = noise.standard_draws(rng, (n_years, n_deviations), heavy_tails)
    over_ages = noise.correlation_over_ages(process.age_correlation, n_deviations)
    draws = noise.correlated(draws, over_ages)
    return autocorrelated(draws, process.year_correlation, previous)


def realised_mortality(process: MortalityProcess, given: Floats, latent: Floats) -> Floats:
    """The M that cohorts suffer, from M* and z, for one year or several."""
    mean = process.theta * given
    if process.deviations == "none" or process.sd is None:
        return mean
    shared = np.minimum(np.arange(given.shape[-1]), latent.shape[-1] - 1)
    sd, z = np.asarray(process.sd)[shared], latent[..., shared]
    if process.deviations == "lognormal":
        return mean * np.exp(sd * z - sd**2 / 2)
    if process.deviations == "normal":
        return mean + sd * z
    return mean + _truncated(z, sd, truncation_bound(given))


def truncation_bound(given: Floats) -> Floats:
    """b at each age."""
    bound = np.array(given)
    bound[..., -2:] = given[..., -2:].min(axis=-1, keepdims=True)
    return bound


def seen_mortality(process: MortalityProcess, given: Floats, realised: Floats) -> Floats:
    """The M in catches, surveys and SSB. In SAM the deviation acts at the turn of the year."""
    return realised if process.seen_by_data else process.theta * given


def _truncated(z: Floats, sd: Floats, bound: Floats) -> Floats:
    from scipy.special import erf, erfinv

    # At either end of this range the distribution has reached its limit: none, or uniform.
    scale = np.sqrt(2) * np.clip(sd, 1e-100, 1e100)
    return np.clip(scale * erfinv(erf(z / np.sqrt(2)) * erf(bound / scale)), -bound, bound)


@dataclass(frozen=True, eq=False, kw_only=True)
class TrueMortality:
    """The process behind the true M.

    Attributes:
        multiplier: For each year, the factor by which the assessor's M* is wrong.
        heavy_tails: Share of a t(3) distribution in z, at each age but the oldest.
    """

    process: MortalityProcess
    multiplier: Floats
    heavy_tails: float | Floats = 0.0

    @property
    def theta(self) -> float:
        """The true scale of M relative to the assessor's M*, averaged over years."""
        return self.process.theta * float(self.multiplier.mean())

    def mean(self, given: Floats) -> Floats:
        """M without its deviations, as years by ages."""
        return self.process.theta * self.multiplier[:, None] * given

    def draw(self, given: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """One history of the realised M, and of the M that the data see."""
        right = self.multiplier[:, None] * given
        shape = (given.shape[0], given.shape[1])
        latent = draw_latent(self.process, shape, rng, heavy_tails=self.heavy_tails)
        realised = realised_mortality(self.process, right, latent)
        return realised, seen_mortality(self.process, right, realised)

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
        return (
            f"Natural mortality is {level}, with {process.deviations} deviations of mean scale "
            f"{np.mean(process.sd):.2g} that act {acts}."
        )
