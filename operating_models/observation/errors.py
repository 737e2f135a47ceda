"""The errors of numbers at age and of indices, of tag recaptures, and of measured biology.

log observed = log predicted + N(-u·σ²/2, σ²)     u = 1 if unbiased in the mean, 0 in the median
σ²           = log(α·predicted^(β-2) + 1)         under the prediction-variance link

Under the additive logistic normal the errors are those of the log ratios to the oldest age, and
the numbers are then scaled to a lognormal total.
"""

import numpy as np

from mse.core.arrays import Floats
from mse.core.processes import BiologyProcess, ObservationProcess
from mse.population.noise import correlated, standard_draws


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
    """The prediction as observed, in every cell. The correlations may have one matrix a year."""
    draws = standard_draws(rng, prediction.shape, process.heavy_tails)
    if (given := process.correlation) is not None:
        draws = (
            correlated(draws, given)
            if given.ndim == 2
            else np.array([*map(correlated, draws, given)])
        )
    sd = log_sd(process, prediction)
    if process.kind == "lognormal":
        return perturbed(prediction, sd, draws, process.mean_unbiased)
    shares = np.array(prediction)
    shares[:, :-1] *= np.exp(sd * draws)[:, :-1]
    total_sd, draws = np.asarray(process.total_sd), rng.standard_normal(len(shares))
    total = perturbed(prediction.sum(axis=1), total_sd, draws, process.mean_unbiased)
    return shares * (total / np.where(total > 0, shares.sum(axis=1), np.nan))[:, None]


def perturbed(prediction: Floats, sd: Floats, draws: Floats, mean_unbiased: bool) -> Floats:
    """The prediction times its lognormal error; NaN where there is nothing to observe."""
    sd = np.where(prediction > 0, sd, np.nan)
    return prediction * np.exp(sd * draws - mean_unbiased * sd**2 / 2)


def recaptures(mean: Floats, dispersion: Floats, rng: np.random.Generator) -> Floats:
    """Negative binomial counts with variance mean / dispersion, as a gamma mixture of Poissons."""
    scale = np.maximum(1 / dispersion - 1, 1e-12)
    rates = rng.gamma(np.nan_to_num(mean) / scale, scale)
    return np.where(np.isfinite(mean), rng.poisson(np.minimum(rates, 1e15)), np.nan)


def measurements(process: BiologyProcess, true: Floats, rng: np.random.Generator) -> Floats:
    """A table of biology as measured: beta-distributed for maturity, and otherwise lognormal."""
    if process.precision is None:
        return true * np.exp(np.asarray(process.measurement_sd) * rng.standard_normal(true.shape))
    share = np.clip(true, 1e-12, 1 - 1e-12)
    return rng.beta(share * process.precision, (1 - share) * process.precision)
