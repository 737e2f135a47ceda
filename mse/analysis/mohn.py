"""Mohn's ρ, and its distribution over data that are simulated from the fit."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from mse.analysis.refits import attempt
from mse.core.fit import QUANTITIES, Fit
from mse.core.fitting import refit
from mse.core.fleet import Fleet, years_with_values
from mse.core.parallel import random_stream
from mse.core.protocols import OperatingModel
from mse.core.stock import Stock


def ended_surveys(stock: Stock) -> list[Fleet]:
    """The surveys whose data stop two or more years before the catch does."""
    last = {survey: years_with_values(survey)[-1:] for survey in stock.surveys}
    return [survey for survey, year in last.items() if (year < stock.catch.years[-1] - 1).any()]


def fit_peel(fit: Fit, keep_ended: bool, peel: int) -> Fit | str:
    """The fit without each fleet's last `peel` years, or why there is none."""

    def peeled() -> Stock:
        stock = fit.stock.peel(peel)
        kept = ended_surveys(fit.stock) if keep_ended else []
        return stock.with_series([survey.until(int(stock.catch.years[-1])) for survey in kept])

    return attempt(lambda: refit(fit, peeled()))


def final_difference(fit: Fit, peeled: Fit, quantity: str) -> tuple[float, float]:
    """The last year that both estimate, and the peel's relative difference from the fit in it."""
    short = getattr(peeled, quantity).estimate
    full = getattr(fit, quantity).estimate[: len(short)]
    both = np.flatnonzero(np.isfinite(short) & np.isfinite(full))
    if len(both) == 0 or full[both[-1]] == 0:
        return math.nan, math.nan
    return int(peeled.years[both[-1]]), float(short[both[-1]] / full[both[-1]] - 1)


def mohn_rho(fit: Fit, peeled: Sequence[Fit]) -> dict[str, float]:
    """The mean relative difference over the peels, for each quantity.

    A peel that ends in a year without fishing has no relative difference in Fbar.
    """
    differences = {q: [final_difference(fit, peel, q)[1] for peel in peeled] for q in QUANTITIES}
    known = {q: [x for x in values if not math.isnan(x)] for q, values in differences.items()}
    return {q: float(np.mean(values)) if values else math.nan for q, values in known.items()}


def simulated_rho(
    fit: Fit,
    truth: OperatingModel,
    peels: Sequence[int],
    keep_ended: bool,
    seed: int,
    replicate: int,
) -> Mapping[str, float] | str:
    """Mohn's ρ over `peels` of one simulated data set, or why there is none."""
    rng = random_stream(seed, replicate)
    full = attempt(lambda: refit(fit, truth.simulate(rng).stock))
    return full if isinstance(full, str) else peeled_rho(full, peels, keep_ended)


def peeled_rho(full: Fit, peels: Sequence[int], keep_ended: bool) -> Mapping[str, float] | str:
    """Mohn's ρ over all of `peels`, or why there is none."""
    peeled = []
    for peel in peels:
        outcome = fit_peel(full, keep_ended, peel)
        if isinstance(outcome, str):
            # A mean of fewer peels has another distribution.
            return f"peel {peel}: {outcome}"
        peeled.append(outcome)
    return mohn_rho(full, peeled)


def expected_range(simulated: np.ndarray, observed: float) -> tuple[float, float, float]:
    """The range that holds one more such value 95% of the time, and the two-sided p-value.

    With fewer than 39 values the range is that of the values themselves, and holds less.
    """
    values = simulated[np.isfinite(simulated)]
    if len(values) < 2 or not math.isfinite(observed):
        return math.nan, math.nan, math.nan
    lower, upper = np.quantile(values, [0.025, 0.975], method="weibull")
    beyond = min((values <= observed).sum(), (values >= observed).sum())
    return float(lower), float(upper), float(min(1, 2 * (beyond + 1) / (len(values) + 1)))
