"""Fits made by hand with each of SAM's further features, so that no estimator is needed."""

from dataclasses import replace
from functools import cache

import numpy as np

import mse
from mse.core.config import BiologyModel, FisheryConfig
from mse.core.processes import BiologyProcess, ComponentProcess, ObservationProcess
from operating_models import Survey, Tagging, condition, project
from tests.operating_models.made_up import WEIGHT, draw, invented, perfect_fit

ONES = np.ones((30, 5))
TRAWL = np.array([0.9, 0.7, 0.5, 0.3, 0.3])


def changed(fit, stock=None, **processes):
    return replace(fit, stock=stock or fit.stock, processes=replace(fit.processes, **processes))


@cache
def two_fisheries():
    """A trawl that discards and nets that take heavier fish, known only as a sum from 2015."""
    fit = perfect_fit()
    catch, config = fit.stock.catch, fit.stock.config
    summed = range(2015, 2020)
    trawl = replace(
        catch,
        name="trawl",
        values=catch.values * TRAWL,
        mean_weight=ONES * WEIGHT,
        landed_fraction=0.8 * ONES,
        f_before_spawning=0.5 * ONES,
    )
    nets = replace(
        catch, name="nets", values=catch.values * (1 - TRAWL), mean_weight=2 * ONES * WEIGHT
    )
    both = replace(catch, name="both", sum_of=("trawl", "nets")).without(range(1990, 2015))
    own = FisheryConfig(
        f_states=config.f_states, f_variance=config.f_variance, observation=config.fleets[0]
    )
    stock = replace(
        fit.stock,
        catch_fleets=(trawl.without(summed), nets.without(summed)),
        summed_catches=(both,),
        config=replace(config, fisheries=(own, own)),
    )
    return changed(
        fit,
        stock,
        catch_fleet_observations=tuple(
            ObservationProcess(catchability=ONES, sd=sd * ONES) for sd in (0.1, 0.4)
        ),
        catch_fleet_shares=np.array([ONES * TRAWL, ONES * (1 - TRAWL)]),
        catch_fleet_f_covariance=np.kron(np.diag([1, 4]), fit.processes.f_covariance),
    )


def with_biology(fit, table, fishery=None, **settings):
    real = getattr(fit.stock, table)
    real = np.clip(real, 0.05, 0.95) if table == "maturity" else real
    error = {"precision": 50.0} if table == "maturity" else {"measurement_sd": np.full(5, 0.1)}
    process = BiologyProcess(
        table=table,
        fishery=fishery,
        estimate=np.vstack([real, real[-3:]]),
        mean=np.log(real[0] / (1 - real[0]) if table == "maturity" else real[0]),
        **{"sd": 0.5, "over_years": 5.0, "along_cohorts": 3.0} | error | settings,
    )
    model = BiologyModel(table=table, mean=(0, 1, 2, 3, 4), fishery=fishery)
    config = replace(fit.stock.config, biology=(*fit.stock.config.biology, model))
    return changed(
        fit, replace(fit.stock, config=config), biology=(*fit.processes.biology, process)
    )


def with_data(**additions):
    """A fit of a stock that has these surveys or tags besides."""
    fit = perfect_fit()
    model = condition(fit, simulate="observations", **additions)
    observations = tuple(model.sampling.processes.values())
    return changed(fit, draw(model).stock, observations=observations, tags=model.sampling.tags)


def tagged():
    return with_data(tags=Tagging(years=range(2005, 2019), released=5000))


def with_components():
    fit = perfect_fit(invented(surveys=[Survey(), Survey("a", ages=()), Survey("b", ages=())]))
    years, periods = fit.years, np.tile([0.25, 0.75], (30, 1))
    larvae = [mse.Fleet(name=name, years=years, ages=(), values=periods) for name in "ab"]
    stock = replace(fit.stock, surveys=(fit.stock.surveys[0], *larvae), config=None)
    process = ObservationProcess(catchability=periods, sd=0 * periods)
    return changed(
        fit,
        stock,
        observations=(*fit.processes.observations[:2], process, process),
        components=ComponentProcess(shares=np.tile([0.6, 0.4], (30, 1)), covariance=np.eye(1) / 25),
    )


def future(fit, years=10, seed=1, **settings):
    truth = project(fit, **{"uncertainty": False, "blim": 1.0} | settings)
    return truth.realise(np.random.default_rng(seed), years)(), truth.first_catch
