"""Fits to manage: the example's, and one built by hand with known answers."""

from dataclasses import replace
from functools import cache

import numpy as np

import mse
import operating_models
from mse.core.processes import MortalityProcess, ObservationProcess, Processes, RecruitmentProcess

M, SLOPE, SATURATION = 0.2, 2.0, 1e-3


@cache
def example_fit(model="S"):
    return mse.fit(mse.read_stock("example"), model)


def spawners_per_recruit(fbar):
    """Of the plain stock: weight one at every age, all fished alike, mature from the second."""
    return 1 / np.expm1(M + fbar)


def equilibrium(fbar):
    """The plain stock's SSB and yield under its Beverton-Holt curve."""
    ssb = (SLOPE * spawners_per_recruit(fbar) - 1) / SATURATION
    return ssb, ssb / spawners_per_recruit(fbar) * fbar / (M + fbar)


@cache
def plain_fit(first_age=1, sd=0.2, mortality=None, closed=()):
    """Thirty years whose states follow the equations exactly."""
    years, n_ages = np.arange(1991, 2021), 4
    fbar = 0.45 + 0.35 * np.sin(np.arange(len(years)) / 4)
    fbar[np.isin(years, closed)] = 0
    fishing = np.tile(fbar[:, None], n_ages)
    numbers = np.full((len(years), n_ages), 800.0)
    numbers[0, 0] = SLOPE * 2400 / (1 + SATURATION * 2400)
    for row in range(1, len(years)):
        alive = numbers[row - 1] * np.exp(-M - fbar[row - 1])
        numbers[row, 1:] = alive[:-1]
        numbers[row, -1] += alive[-1]
        parents = numbers[max(row - first_age, 0), 1:].sum()
        numbers[row, 0] = SLOPE * parents / (1 + SATURATION * parents)
    ages = np.arange(n_ages) + first_age
    catch = numbers * fishing / (fishing + M) * -np.expm1(-fishing - M)
    stock = mse.Stock(
        name="plain",
        years=years,
        ages=ages,
        catch=mse.Fleet(name="catch", years=years, ages=ages, values=catch, closed_years=closed),
        surveys=(mse.Fleet(name="survey", years=years, ages=ages, values=0.5 * numbers),),
        natural_mortality=M,
        maturity=[0, 1, 1, 1],
        stock_weight=1.0,
    )
    ones = np.ones_like(numbers)
    return mse.Fit(
        model="plain",
        stock=stock,
        ssb=mse.Series(numbers[:, 1:].sum(axis=1)),
        fbar=mse.Series(fbar),
        recruitment=mse.Series(numbers[:, 0]),
        numbers=numbers,
        fishing_mortality=fishing,
        processes=Processes(
            recruitment=RecruitmentProcess(kind="beverton-holt", sd=0, a=SLOPE, b=SATURATION),
            mortality=mortality or MortalityProcess(),
            f_covariance=np.zeros((n_ages, n_ages)),
            observations=tuple(
                ObservationProcess(catchability=q * ones, sd=sd * ones) for q in (1.0, 0.5)
            ),
        ),
    )


def with_tables(fit, **tables):
    return replace(fit, stock=replace(fit.stock, **tables))


def discarding_fit():
    """The plain fit, with weights that grow and the young fish mostly discarded."""
    fit, weight, landed = plain_fit(), np.array([0.5, 1, 2, 3]), np.array([0.1, 0.6, 1, 1])
    heavier = np.where(landed < 1, 1.2, 1) * weight
    return with_tables(fit, catch_weight=weight, landed_fraction=landed, landings_weight=heavier)


TRAWL = np.array([0.9, 0.7, 0.4, 0.2])


def two_fleet_fit(nets_closed=()):
    """The plain fit, whose F a trawl on the young shares with nets that catch heavier fish."""
    fit = plain_fit()
    catch, is_open = fit.stock.catch, ~np.isin(fit.years, nets_closed)[:, None]
    shares = np.array([np.where(is_open, TRAWL, 1.0), is_open * (1 - TRAWL)])
    ones = np.ones_like(catch.values)
    trawl, nets = (
        replace(catch, name=name, values=catch.values * share, mean_weight=weight * ones)
        for name, share, weight in zip(("trawl", "nets"), shares, (1.0, 2.0), strict=True)
    )
    fleets = replace(trawl, landed_fraction=0.75 * ones), replace(nets, closed_years=nets_closed)
    processes = replace(
        fit.processes,
        catch_fleet_shares=shares,
        catch_fleet_observations=fit.processes.observations[:1] * 2,
    )
    return replace(with_tables(fit, catch_fleets=fleets), processes=processes)


def in_other_units(fit, weight=1.0, numbers=1.0, shift=0):
    """The same fit with its weights and numbers multiplied, and its years moved."""
    stock = fit.stock
    catch, survey = (
        replace(own, years=own.years + shift, values=own.values * numbers) for own in stock.fleets
    )
    names = ("stock_weight", "catch_weight", "landings_weight", "discard_weight")
    tables = {name: getattr(stock, name) * weight for name in names}
    curve = fit.processes.recruitment
    curve = replace(curve, a=curve.a / weight, b=curve.b / weight / numbers)
    return replace(
        with_tables(fit, years=stock.years + shift, catch=catch, surveys=(survey,), **tables),
        ssb=mse.Series(fit.ssb.estimate * weight * numbers),
        recruitment=mse.Series(fit.recruitment.estimate * numbers),
        numbers=fit.numbers * numbers,
        processes=replace(fit.processes, recruitment=curve),
    )


def plain_truth(fit=None, **settings):
    """The plain stock's future, by default without noise."""
    quiet = {"uncertainty": False, "process_error": False, "observation_error": False}
    defaults = quiet | {"recruitment": "beverton-holt", "blim": 500.0}
    return operating_models.project(fit or plain_fit(), **defaults | settings)


def advised(evaluation, strategy=None):
    """The rows of the years of advice."""
    table = evaluation.trajectories
    table = table[table["year"] >= evaluation.years[0]]
    return table if strategy is None else table[table["strategy"] == strategy]
