"""Fits to manage: the example's, and one built by hand with known answers."""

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
def plain_fit(first_age=1, sd=0.2, mortality=None):
    """Thirty years whose states follow the equations exactly."""
    years, n_ages = np.arange(1991, 2021), 4
    fbar = 0.45 + 0.35 * np.sin(np.arange(len(years)) / 4)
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
        catch=mse.Fleet(name="catch", years=years, ages=ages, values=catch),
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
