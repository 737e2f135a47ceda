"""The MSY of an operating model, which the closed loop's Kobe plot is scaled by."""

from dataclasses import replace

import numpy as np

from mse.core.fit import Fit
from mse.management.basis.biology import TRAITS
from mse.management.basis.from_fit import estimate_from
from mse.management.equilibrium.conditions import conditions_of
from mse.management.equilibrium.controls import controls_of
from mse.management.equilibrium.deterministic import Msy, deterministic_msy
from mse.management.equilibrium.resampling import Curves
from mse.management.equilibrium.stochastic import draw_futures
from mse.management.equilibrium.stock_recruit import StockRecruit


def true_msy(
    fit: Fit, curve: StockRecruit, average_years: int, mortality_scale: float, varies: bool
) -> Msy:
    """The peak of landings under this curve, with M scaled and F exactly on target.

    Where recruitment `varies` it is simulated: without noise, a hockey stick's yield often peaks
    at the breakpoint, on the edge of a collapse.
    """
    estimate = estimate_from(fit)
    scale = np.array([[mortality_scale if t == "natural_mortality" else 1.0] for t in TRAITS])
    conditions = conditions_of(
        replace(estimate, biology=estimate.biology * scale),
        lag=int(fit.stock.ages[0]),
        biology_years=average_years,
        selectivity_years=average_years,
    )
    if not varies:
        return deterministic_msy(conditions.mean, curve)
    controls = controls_of("stochastic", advice_sd=0.0, replicates=100)
    curves = Curves([curve] * 100, np.full(100, curve.autocorrelation))
    futures = draw_futures(conditions, curves, np.random.default_rng(controls.seed), controls)
    return futures.scan(blim=0.0, msy=True).msy()
