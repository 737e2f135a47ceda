"""The real stock's estimates, corrected by the errors that the same model made on simulated data.

It is a studentised parametric bootstrap. In each year, with e = log(estimate / truth) and s the
standard error of each replicate, the bias is b = median(e), and t = (e − b) / s is taken to be
distributed alike in the replicates and in the real assessment. The bias stays outside t because
one that comes from a wrong model does not shrink with the standard error.
"""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from mse.core.fit import QUANTITIES
from mse.core.parameter import Z_95
from mse.core.stock import Stock
from mse.study import monte_carlo
from mse.study.scores import Errors, Scores

FEWEST = 39  # one more value falls outside the range of so many with a chance of 5%
ASSESSED = "assessed"  # the key, in a study's context, of each model's fit to the real stock
OTHER_DESIGN = "other_design"  # the key that says why there can be none
_COLUMNS = [
    *("model", "quantity", "year", "estimate", "lower", "upper"),
    *("plain", "plain_lower", "plain_upper", "bias", "bias_lower", "bias_upper", "n_replicates"),
]


def same_design(real: Stock, simulated: Stock) -> bool:
    """Whether both have the same years and series, so that the errors of one tell of the other."""

    def design(stock: Stock) -> list[Any]:
        return [stock.years.tolist(), [series.name for series in stock.series()], len(stock.tags)]

    return design(real) == design(simulated)


def calibrate(scores: Scores, assessed: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each model, quantity and year that has a real estimate and enough replicates.

    Args:
        assessed: By model, the real stock's series and their `_log_se`, or why there are none.
    """
    rows = []
    fitted = {model: real for model, real in assessed.items() if isinstance(real, Mapping)}
    for (model, real), quantity in product(fitted.items(), QUANTITIES):
        estimate, log_se = np.array([real[quantity], real[f"{quantity}_log_se"]], dtype=float)
        for position, year in enumerate(scores.years):
            errors = scores.errors[model][quantity].year(position)
            if corrected := _corrected(estimate[position], log_se[position], errors):
                rows.append((model, quantity, int(year), *corrected))
    return pd.DataFrame(rows, columns=_COLUMNS)


def coverage_range(n_replicates: int) -> tuple[float, float]:
    """Where Monte Carlo error puts the coverage of a corrected interval, 19 times in 20.

    The share of any distribution that lies between two order statistics has a beta distribution.
    """
    lower, upper = betaincinv(0.95 * (n_replicates + 1), 0.05 * (n_replicates + 1), [0.025, 0.975])
    return float(lower), float(upper)


def _corrected(estimate: float, log_se: float, errors: Errors) -> tuple[float, ...]:
    # A model without standard errors has the basic bootstrap, in which they are all 1.
    scale, scales = (log_se, errors.log_se) if log_se > 0 else (1.0, np.ones_like(errors.log))
    usable = (np.isfinite(errors.log) & (scales > 0))[:, 0]
    if not estimate > 0 or usable.sum() < FEWEST:
        return ()
    bias = monte_carlo.median(errors.log[usable])
    pivots = (errors.log[usable] - bias.value) / scales[usable]
    # Weibull's positions allow for the number of replicates: the mean coverage is 95% with any.
    low, high = np.quantile(pivots, [0.025, 0.975], method="weibull")
    plain = Z_95 * log_se if log_se > 0 else math.nan
    shifts = [-bias.value, -bias.value - high * scale, -bias.value - low * scale, 0, -plain, plain]
    with np.errstate(over="ignore"):
        return (*(estimate * np.exp(shifts)), *np.expm1(bias), int(usable.sum()))
