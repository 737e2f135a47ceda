"""Turns states, parameters and one year's equations into an estimator. See `Model`."""

from casadi import exp, log, sqrt

from estimators.framework.data import observed
from estimators.framework.distributions import lognormal, normal
from estimators.framework.model import Model
from estimators.framework.parameters import correlation, positive, real, share, spread, vector
from estimators.framework.year import Year, innovation

__all__ = [
    "Model",
    "Year",
    "correlation",
    "exp",
    "innovation",
    "log",
    "lognormal",
    "normal",
    "observed",
    "positive",
    "real",
    "share",
    "spread",
    "sqrt",
    "vector",
]
