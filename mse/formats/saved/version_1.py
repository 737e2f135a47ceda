"""Bringing what was saved in version 1 up to date. All other new fields have defaults."""

from dataclasses import replace

import numpy as np

from mse.core.fit import Fit
from mse.core.stock import Stock


def with_closed_years(stock: Stock) -> Stock:
    """Version 1 marked a closed year by a total catch of zero, or by a fleet's shorter record."""
    closed = []
    for fleet in (stock.catch, *stock.catch_fleets):
        years = set(stock.catch.years) - set(fleet.years)
        if years := years.union(() if fleet.total is None else fleet.years[fleet.total == 0]):
            closed.append(replace(fleet, closed_years=tuple(years)))
    return stock.with_series(closed) if closed else stock


def migrated_fit(fit: Fit) -> Fit:
    """The fit with its closed years marked, unless its model fished on through them."""
    stock = with_closed_years(fit.stock)
    is_shut = np.isin(stock.years, stock.catch.closed_years)
    if stock is fit.stock or (fit.fbar.estimate[is_shut] > 1e-6).any():
        return fit
    return replace(fit, stock=stock)
