"""Small operating models, and fits made from their truth, so that no estimator is needed."""

from dataclasses import replace

import numpy as np

import mse
from mse.core.processes import Processes, RecruitmentProcess
from operating_models import from_parameters

NATURAL = np.array([0.5, 0.3, 0.2, 0.2, 0.15])
WEIGHT = np.array([0.2, 0.8, 1.5, 2.5, 4.0])
MATURITY = np.array([0.0, 0.3, 0.8, 1.0, 1.0])


def invented(n_years=30, **changes):
    settings = {
        "years": range(1990, 1990 + n_years),
        "ages": range(1, 6),
        "natural_mortality": NATURAL,
        "maturity": MATURITY,
        "stock_weight": WEIGHT,
        "catch_weight": WEIGHT * 1.1,
    }
    return from_parameters(**settings | changes)


def draw(model, seed=1):
    return model.simulate(np.random.default_rng(seed))


def draws(model, count):
    return [draw(model, seed) for seed in range(count)]


def perfect_fit(model=None, **processes):
    """The fit of an estimator that found the truth of one replicate exactly."""
    model = model or invented()
    simulation = draw(model, seed=999)
    truth, dynamics = simulation.truth, model.population
    own = Processes(
        recruitment=RecruitmentProcess(
            kind="constant", sd=0.5, level=dynamics.recruitment.process.level
        ),
        mortality=dynamics.mortality.process,
        f_covariance=dynamics.fishing.deviations[0].covariance,
        observations=tuple(model.sampling.processes.values()),
    )
    return mse.Fit(
        model="perfect",
        stock=simulation.stock,
        ssb=mse.Series(truth.ssb),
        fbar=mse.Series(truth.fbar),
        recruitment=mse.Series(truth.recruitment),
        numbers=truth.numbers,
        fishing_mortality=truth.fishing_mortality,
        natural_mortality=truth.natural_mortality,
        processes=replace(own, **processes),
    )


def with_config(fit, **changes):
    return replace(fit, stock=replace(fit.stock, config=replace(fit.stock.config, **changes)))


def with_observation(fit, position, **changes):
    observations = list(fit.processes.observations)
    observations[position] = replace(observations[position], **changes)
    return replace(fit, processes=replace(fit.processes, observations=tuple(observations)))


def correlation(x, y):
    return np.corrcoef(np.ravel(x), np.ravel(y))[0, 1]
