"""Natural mortality, from the given M* and a standard normal z.

none        M = θ·M*
normal      M = θ·M* + σ·z
truncated   M = θ·M* + σ·√2·erfinv(erf(z/√2)·erf(b/(σ·√2))), a normal truncated at ±b = ±M*
lognormal   M = θ·M*·exp(σ·z - σ²/2)

z is AR(1) over years and over ages. The two oldest ages share one z, and the smaller of their b.
Normal deviations can make M negative, and so can truncated ones if θ is below one.
"""

import numpy as np

from mse.core.arrays import Floats
from mse.core.config import Centre
from mse.core.processes import MortalityProcess
from mse.population import noise


def draw_latent(
    process: MortalityProcess,
    shape: tuple[int, ...],
    rng: np.random.Generator,
    *,
    previous: Floats | None = None,
    heavy_tails: float | Floats = 0.0,
) -> Floats:
    """z for a table of `shape`, with years first and ages last. The oldest age has no column.

    `previous` is the z of the year before; without it the start is stationary.
    """
    count = max(shape[-1] - 1, 1)
    draws = noise.standard_draws(rng, (*shape[:-1], count), heavy_tails)
    draws = noise.correlated(draws, noise.correlation_over_ages(process.age_correlation, count))
    return noise.autocorrelated(draws, process.year_correlation, previous)


def realised_mortality(
    process: MortalityProcess,
    given: Floats,
    latent: Floats,
    lowest: float | None = None,
    centre: Centre = "median",
) -> Floats:
    """The M that cohorts suffer, from M* and z.

    Args:
        lowest: A lower bound on M.
        centre: Under normal deviations, what exp(-θ·M*) is of the distribution of survival.
    """
    natural = process.theta * given
    if process.deviations != "none" and process.sd is not None:
        ages = given.shape[-1]
        shared = np.minimum(np.arange(ages), max(ages - 2, 0))
        sd, z = np.asarray(process.sd)[..., shared], latent[..., shared]
        if process.deviations == "lognormal":
            natural = natural * np.exp(sd * z - sd**2 / 2)
        elif process.deviations == "normal":
            natural = natural + sd * z - noise.centre_shift(centre, sd)
        else:
            natural = natural + _truncated(z, sd, truncation_bound(given))
    return natural if lowest is None else np.maximum(natural, lowest)


def latent_of(process: MortalityProcess, given: Floats, realised: Floats) -> Floats:
    """The z behind one year's M, which an AR(1) goes on from; zero where M does not vary."""
    z, count = np.linspace(-5, 5, 201), max(len(given) - 1, 1)
    curves = realised_mortality(process, np.tile(given, (len(z), 1)), np.tile(z[:, None], count))
    found = [np.interp(realised[age], curves[:, age], z) for age in range(count)]
    return np.where(np.ptp(curves[:, :count], axis=0) > 1e-12, found, 0.0)


def seen_mortality(process: MortalityProcess, given: Floats, realised: Floats) -> Floats:
    """The M in catches, surveys and SSB. In SAM the deviation acts at the turn of the year."""
    return realised if process.seen_by_data else process.theta * given


def truncation_bound(given: Floats) -> Floats:
    """b at each age."""
    bound = np.array(given)
    bound[..., -2:] = given[..., -2:].min(axis=-1, keepdims=True)
    return bound


def _truncated(z: Floats, sd: Floats, bound: Floats) -> Floats:
    from scipy.special import erf, erfinv

    # At either end of this range the distribution has reached its limit: none, or uniform.
    scale = np.sqrt(2) * np.clip(sd, 1e-100, 1e100)
    return np.clip(scale * erfinv(erf(z / np.sqrt(2)) * erf(bound / scale)), -bound, bound)
