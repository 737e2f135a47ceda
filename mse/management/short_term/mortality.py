"""The deviations in M of a forecast, which go on from those of the fit."""

import numpy as np
from scipy.special import erf, erfinv

from mse.core.arrays import Floats
from mse.core.fit import Fit
from mse.core.processes import MortalityProcess
from mse.management.basis.estimate import Estimate
from mse.management.basis.from_fit import expected_mortality, fitted_deviation
from mse.population.noise import autocorrelated


def deviations(fit: Fit, estimate: Estimate, expected: Floats, normals: Floats) -> Floats:
    """M minus `expected`, as years by ages, from the last year with catch on."""
    assert fit.processes is not None
    process = fit.processes.mortality
    # A deviation at the turn of the last catch year is fitted only if the next year has states.
    settled = process.seen_by_data or estimate.last_year > estimate.last_catch_year
    first_new = int(settled and fit.natural_mortality is not None)
    row = estimate.last_catch_year - int(fit.years[0]) + first_new - 1
    fitted, previous = fitted_deviation(fit, row), None
    if process.year_correlation and fit.natural_mortality is not None:
        previous = _latent_of(process, expected_mortality(fit)[row], fitted)
    over_ages = autocorrelated(normals[first_new:].T, process.age_correlation).T
    latent = autocorrelated(over_ages, process.year_correlation, previous)
    new = _from_latent(process, expected[first_new:], latent)
    return np.vstack([fitted, new]) if first_new else new


def _from_latent(process: MortalityProcess, expected: Floats, latent: Floats) -> Floats:
    """Deviations from standard normals, as years by ages. The two oldest ages share one."""
    shared = np.minimum(np.arange(latent.shape[1]), max(latent.shape[1] - 2, 0))
    z, sd = latent[:, shared], np.asarray(process.sd)[shared]
    if process.deviations == "lognormal":
        return expected * np.expm1(sd * z - sd**2 / 2)
    if process.deviations == "normal":
        return sd * z
    bound = expected / max(process.theta, 1e-300)
    bound[:, -2:] = bound[:, -2:].min(axis=1, keepdims=True)
    scale = np.sqrt(2) * np.clip(sd, 1e-100, 1e100)
    return scale * erfinv(erf(z / np.sqrt(2)) * erf(bound / scale))


def _latent_of(process: MortalityProcess, expected: Floats, deviation: Floats) -> Floats:
    """The normals behind one year's deviations."""
    z = np.linspace(-5, 5, 201)
    curves = _from_latent(process, *np.broadcast_arrays(expected, z[:, None]))
    found = [np.interp(value, curve, z) for value, curve in zip(deviation, curves.T, strict=True)]
    return np.where(np.ptp(curves, axis=0) > 1e-12, found, 0.0)
