"""A lognormal total with an age composition, as in WHAM and ASAP.

log total       = log Σ predicted·w + N(-u·σ²/2, σ²)      w is the weight at age, or one
multinomial       p = Multinomial(n, predicted/Σ predicted)/n
logistic-normal   log(p/p_r) = log(predicted/predicted_r) + N(0, 2τ²), over the observed ages
values          = p·total/Σ p·w                           so that they add up to the total

r is the year's oldest observed age, and the log ratios to it are independent, as WHAM takes them.
Each has the variance of two log proportions of standard deviation τ.
"""

import numpy as np
from numpy.typing import NDArray

from mse.core.arrays import Floats
from mse.core.processes import ObservationProcess
from mse.population.noise import standard_draws
from operating_models.observation.errors import perturbed


def unit_of_total(process: ObservationProcess, weight: Floats) -> Floats:
    """What one fish adds to the total, in each cell."""
    unit = weight if process.total_in_weight else np.ones_like(weight)
    return unit if process.counted is None else unit * process.counted


def total_and_composition(
    process: ObservationProcess,
    prediction: Floats,
    weight: Floats,
    observed: NDArray[np.bool_],
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Each year's observed total, and the numbers at age that go with it.

    Args:
        weight: The fleet's weights at age.
        observed: The cells that hold a value. A multinomial's empty cells are zeros of the sample,
            so there it only says which years were sampled.
    """
    unit = unit_of_total(process, weight)
    total_sd = np.asarray(process.total_sd, dtype=float)
    draws = standard_draws(rng, (len(prediction),), process.heavy_tails)
    total = perturbed((prediction * unit).sum(axis=1), total_sd, draws, process.mean_unbiased)
    if prediction.shape[1] == 1:
        shares = observed.astype(float)
    elif process.kind == "multinomial":
        sampled = np.where(observed.any(axis=1, keepdims=True), prediction, 0.0)
        size = np.asarray(process.sample_size, dtype=float)
        if process.counted is not None:  # fish of the other ages come on top of the sample size
            counted = (prediction * process.counted).sum(axis=1)
            size = size * prediction.sum(axis=1) / np.where(counted > 0, counted, np.inf)
        shares = _multinomial(sampled, size, rng)
    else:
        present = np.where(observed, prediction, 0.0)
        shares = _logistic_normal(present, np.asarray(process.composition_sd, dtype=float), rng)
    summed = (shares * unit).sum(axis=1)
    return total, shares * (total / np.where(summed > 0, summed, np.nan))[:, None]


def _multinomial(prediction: Floats, sample_size: Floats, rng: np.random.Generator) -> Floats:
    summed = prediction.sum(axis=1)
    sizes = np.broadcast_to(sample_size, summed.shape)
    rows = (summed > 0) & (sizes > 0)
    fish = np.maximum(np.rint(sizes[rows]), 1).astype(np.int64)
    counts = np.zeros_like(prediction)
    counts[rows] = rng.multinomial(fish, prediction[rows] / summed[rows, None])
    return counts


def _logistic_normal(prediction: Floats, sd: Floats, rng: np.random.Generator) -> Floats:
    errors = np.sqrt(2) * sd.reshape(-1, 1) * rng.standard_normal(prediction.shape)
    oldest = prediction.shape[1] - 1 - np.argmax(prediction[:, ::-1] > 0, axis=1)
    errors[np.arange(len(errors)), oldest] = 0.0
    return prediction * np.exp(errors)
