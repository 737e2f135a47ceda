"""What of a stock goes into its data files, in any format."""

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.fishery import Fishery
from mse.core.fleet import OWN_BIOLOGY, Fleet
from mse.core.stock import Stock

Block = tuple[Ints, Floats]  # years, and a row for each


def catches(stock: Stock) -> list[Fleet]:
    """The catches that the stock's settings are for: the whole, or else its parts."""
    return [series.fleet for series in stock.series() if series.is_catch]


def observed(stock: Stock) -> list[Fleet]:
    """Those catches, then the surveys."""
    return [series.fleet for series in stock.series()]


def catch_values(fleet: Fleet) -> Floats:
    """Zero in the closed years, and NaN where the catch is not known."""
    return np.where(np.isin(fleet.years, fleet.closed_years)[:, None], 0.0, fleet.values)


def whole_catch(stock: Stock) -> Floats:
    """On the stock's years and ages: 0 in closed years, and NaN where it is not known."""
    caught = np.full(stock.maturity.shape, np.nan)
    caught[stock.rows(stock.catch), stock.columns(stock.catch)] = stock.catch.values
    caught[~stock.whole_fishery.is_open] = 0
    return caught


def components(stock: Stock) -> set[str]:
    """The names of the surveys of spawning components."""
    return {series.name for series in stock.series() if series.measures == "component"}


def biology(stock: Stock, name: str) -> Block:
    """A table with its later years. That of a process has gaps where nothing was measured."""
    is_process = any(model.table == name for model in stock.config.biology)
    values = stock.measured(name) if is_process else getattr(stock, name)
    values = np.vstack([values, *(stock.future_biology or {}).get(name, ())])
    return stock.years[0] + np.arange(len(values)), values


def own_biology(stock: Stock, fishery: Fishery, name: str) -> Floats:
    """A fishing fleet's table on all the stock's years and ages."""
    values, fleet = getattr(fishery, name).copy(), fishery.catch
    own = getattr(fleet, OWN_BIOLOGY[name])
    if own is not None and any(
        (m.table, m.fishery) == (name, fleet.name) for m in stock.config.biology
    ):
        values[stock.rows(fleet), stock.columns(fleet)] = own
    return values


def names_by_fishery(stock: Stock) -> list[str]:
    """The tables that some fishing fleet has of its own, if the fleets are written apart."""
    fleets = stock.catch_fleets if stock.config.fisheries else ()
    return [n for n, own in OWN_BIOLOGY.items() if any(getattr(f, own) is not None for f in fleets)]
