"""Tasks, an operating model and estimators whose right answers are known in closed form."""

import ctypes
import os
import signal
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import mse

YEARS = np.arange(2001, 2011)
LEVELS = {"ssb": 1000.0, "fbar": 0.4, "recruitment": 500.0}


def draws(index, rng):
    return {
        "draws": {"x": rng.normal(size=3), "kind": "normal"},
        "odd": {"label": [f"no. {index}"] * (index % 2)},
    }


@dataclass(frozen=True)
class Slow:
    """`draws`, slowly enough to be interrupted. It leaves its process id in `folder`."""

    folder: Path
    seconds: float = 0.02

    def __call__(self, index, rng):
        (self.folder / f"{os.getpid()}.pid").touch()
        time.sleep(self.seconds)
        return draws(index, rng)


def hang_in_compiled_code():
    """Block for a long time, holding the interpreter lock and deaf to signals."""
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    ctypes.PyDLL(None).sleep(600)


def die():
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def assert_same_tables(found, expected):
    import pandas as pd

    assert list(found) == list(expected)
    for name in expected:
        pd.testing.assert_frame_equal(found[name], expected[name], check_exact=True)


@dataclass(frozen=True)
class Noisy:
    """Observes each quantity as a column of the catch, with errors that the years share or not."""

    sd: float = 0.2
    shared: bool = False
    name: str = "noisy"

    def simulate(self, rng):
        true = np.tile(list(LEVELS.values()), (len(YEARS), 1))
        errors = rng.normal(0, self.sd, (1 if self.shared else len(YEARS), 3))
        catch = mse.Fleet(name="catch", years=YEARS, ages=[1, 2, 3], values=true * np.exp(errors))
        stock = mse.Stock(
            name="toy",
            years=YEARS,
            ages=[1, 2, 3],
            catch=catch,
            surveys=(),
            natural_mortality=0.2,
            maturity=1.0,
            stock_weight=1.0,
        )
        return mse.Simulation(stock, mse.Truth(**dict(zip(LEVELS, true.T, strict=True)), theta=0.8))


@dataclass(frozen=True)
class Direct:
    """Takes the observations, times `factor`, as its estimates."""

    name: str = "direct"
    factor: float = 1.0
    log_se: float = 0.2
    with_theta: bool = False

    def fit(self, stock, fixed=None):
        values = self.factor * stock.catch.values
        series = {
            quantity: mse.Series(column, np.full(len(YEARS), self.log_se))
            for quantity, column in zip(LEVELS, values.T, strict=True)
        }
        fitted = mse.Fit(model=self.name, stock=stock, **series)
        if not self.with_theta:
            return fitted
        best = np.log(0.8 * values[0, 0] / LEVELS["ssb"])
        at = np.log(fixed["theta"]) if fixed else best
        theta = mse.Parameter(at, self.log_se, "log", fixed=bool(fixed))
        return replace(fitted, parameters={"theta": theta}, nll=((at - best) / 0.2) ** 2 / 2)


@dataclass(frozen=True)
class Faulty:
    """`Direct`, but passing its fit through `fault` where the first observation is high."""

    fault: object
    name: str = "faulty"

    def fit(self, stock):
        fitted = Direct().fit(stock)
        return self.fault(fitted) if stock.catch.values[0, 0] > LEVELS["ssb"] else fitted
