"""Estimators such as a user might write, whose answers are known in closed form."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

import mse


def bare_fit(stock, name, level=1.0, **fields):
    series = mse.Series(np.full(len(stock.years), level))
    return mse.Fit(model=name, stock=stock, ssb=series, fbar=series, recruitment=series, **fields)


@dataclass(frozen=True)
class Bare:
    """Gives only what it must. Every estimate is the number of years in the stock."""

    name: str = "bare"
    fails_with_years: int | None = None

    def fit(self, stock):
        if len(stock.years) == self.fails_with_years:
            raise ZeroDivisionError("no luck")
        return bare_fit(stock, self.name, float(len(stock.years)))


@dataclass(frozen=True)
class ColumnMeans:
    """Predicts each cell by the mean of its fleet and age."""

    name: str = "means"
    needs_year: int | None = None

    def fit(self, stock):
        if np.isnan(stock.catch.values[stock.catch.years == self.needs_year]).any():
            return bare_fit(stock, self.name, status="not converged", message="a year is missing")
        tables = (np.broadcast_to(np.nanmean(f.values, 0), f.values.shape) for f in stock.fleets)
        return bare_fit(stock, self.name, predictions=tuple(tables))


@dataclass(frozen=True)
class Curve:
    """Finds the minimum of a given function of log θ that lies downhill from its start."""

    nll: Callable[[float], float]
    name: str = "curve"

    def fit(self, stock, *, start=None, fixed=None):
        if fixed:
            working = math.log(fixed["theta"])
        else:
            if isinstance(start, mse.Fit):
                start = {"theta": start.parameters["theta"].estimate}
            working = self.descend(math.log(start["theta"]) if start else 0.0)
        theta = mse.Parameter(working, scale="log", fixed=bool(fixed), at_limit=working < -10)
        nll = self.nll(working)
        return bare_fit(
            stock,
            self.name,
            theta.estimate,
            nll=nll,
            nll_parts={"low": working, "high": nll - working},
            parameters={"theta": theta},
        )

    def descend(self, working):
        step = math.copysign(0.01, self.nll(working - 1e-4) - self.nll(working + 1e-4))
        while working > -12 and self.nll(working + step) < self.nll(working):
            working += step
        bounds = (working - 0.01, working + 0.01)
        return minimize_scalar(self.nll, bounds=bounds, options={"xatol": 1e-9}).x
