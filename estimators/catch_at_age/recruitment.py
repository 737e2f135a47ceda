"""Starting values for a stock-recruit curve."""

import numpy as np

from estimators.components.cohort_analysis import Reconstruction
from estimators.engine.model import Floats
from mse.core.errors import InputError
from mse.core.spans import spans
from mse.core.stock import Stock

CURVES = ("beverton-holt", "ricker")


def log_parents(stock: Stock, rows: slice, through: Reconstruction) -> Floats:
    """The log SSB that each year's recruits came from, as `Cohorts` takes it."""
    natural = (stock.m_before_spawning * stock.natural_mortality)[rows]
    alive = through.numbers * np.exp(-stock.f_before_spawning[rows] * through.fishing - natural)
    spawners = alive * (stock.maturity * stock.stock_weight)[rows]
    if len(barren := stock.years[rows][~spawners[:, 1:].any(axis=1)]):
        raise InputError(
            f"{stock.name} has no spawners above the first age in {spans(barren)}; ASAP and any "
            "stock-recruit curve need some in every year"
        )
    years, lag = np.arange(len(spawners)), int(stock.ages[0])
    parents = spawners.sum(axis=1)[np.maximum(years - lag, 0)]
    return np.log(np.where((years == 0) | (lag == 0), spawners[:, 1:].sum(axis=1), parents))


def curve_near(kind: str, stock: Stock, rows: slice, through: Reconstruction) -> Floats:
    """Log a and log b of a curve through the mean point that bends at the mean SSB."""
    log_ssb = log_parents(stock, rows, through).mean()
    crowding = 1.0 if kind == "ricker" else np.log(2)
    return np.array([np.log(through.numbers[:, 0]).mean() - log_ssb + crowding, -log_ssb])
