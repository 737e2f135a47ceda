"""Lognormal errors by age.

log observed = log predicted + N(-u·σ²/2, σ²)     u = 1 if unbiased in the mean, 0 in the median
σ²           = log(α·predicted^(β-2) + 1)         under the prediction-variance link
"""

import numpy as np

from mse.core.arrays import Floats
from mse.core.processes import ObservationProcess
from operating_models.processes.noise import correlated, standard_draws


def log_sd(process: ObservationProcess, prediction: Floats) -> Floats:
    """The standard deviation of each log value."""
    sd = np.broadcast_to(np.nan if process.sd is None else process.sd, prediction.shape)
    if process.link_alpha is None or process.link_beta is None:
        return sd
    with np.errstate(divide="ignore", invalid="ignore"):
        log_cv_squared = np.log(process.link_alpha) + (process.link_beta - 2) * np.log(prediction)
        linked = np.sqrt(np.logaddexp(log_cv_squared, 0.0))
    return np.where(np.isfinite(process.link_alpha), linked, sd)


def with_errors(
    process: ObservationProcess, prediction: Floats, rng: np.random.Generator
) -> Floats:
    """The prediction as observed, in every cell."""
    draws = standard_draws(rng, prediction.shape, process.heavy_tails)
    if process.correlation is not None:
        draws = correlated(draws, process.correlation)
    return perturbed(prediction, log_sd(process, prediction), draws, process.mean_unbiased)


def perturbed(prediction: Floats, sd: Floats, draws: Floats, mean_unbiased: bool) -> Floats:
    """The prediction times its lognormal error; NaN where there is nothing to observe."""
    sd = np.where(prediction > 0, sd, np.nan)
    return prediction * np.exp(sd * draws - mean_unbiased * sd**2 / 2)
