"""Keeping a stock's totals and catch fleets consistent with its simulated numbers at age."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.fleet import Fleet
from mse.core.stock import Stock


def fleet_weight(stock: Stock, fleet: Fleet) -> Floats:
    """The weights at age behind a fleet's total; one for an index that is already a total."""
    if not fleet.has_ages:
        return np.ones_like(fleet.values)
    if fleet.mean_weight is not None:
        return fleet.mean_weight
    table = stock.stock_weight if fleet in stock.surveys else stock.catch_weight
    return table[stock.rows(fleet), stock.columns(fleet)]


def with_values(template: Fleet, values: Floats, weight: Floats) -> Fleet:
    """The fleet with `values` in the cells that it has, and any totals made from them."""
    observed = np.isfinite(template.values)
    kept = np.where(observed, values, np.nan)
    if template.total is None:
        return replace(template, values=kept)
    counted = np.where(observed.any(axis=1, keepdims=True), kept, values)
    total = np.nansum(counted * _unit_of_total(template, weight), axis=1)
    total = np.where((template.total > 0) & (total > 0), total, np.nan)
    return replace(template, values=kept, total=total)


def added_up(stock: Stock, by_fleet: Sequence[Fleet]) -> Fleet:
    """The catch as the sum of its fleets."""
    catch = stock.catch
    rows, columns = stock.rows(catch), stock.columns(catch)
    values = sum(_on_grid(stock, fleet) for fleet in by_fleet)
    total = None
    if catch.total is not None:
        totals = np.zeros(len(stock.years))
        for fleet in by_fleet:
            own = fleet.total
            if own is None:
                own = np.nansum(fleet.values * fleet_weight(stock, fleet), axis=1)
            totals[stock.rows(fleet)] += np.nan_to_num(own)
        total = np.where((catch.total > 0) & (totals[rows] > 0), totals[rows], np.nan)
    return replace(catch, values=np.asarray(values)[rows, columns], total=total)


def split(stock: Stock, catch: Fleet) -> list[Fleet]:
    """A simulated catch, shared among the stock's catch fleets as the real one was."""
    if not stock.catch_fleets:
        return []
    real = np.array([_on_grid(stock, fleet) for fleet in stock.catch_fleets])
    # Where no fleet has a value, their shares of the whole catch stand in.
    real = np.where(real.any(axis=0), real, real.sum(axis=(1, 2), keepdims=True))
    parts = real / real.sum(axis=0) * _on_grid(stock, catch)
    fleets = []
    for fleet, part in zip(stock.catch_fleets, parts, strict=True):
        values = part[stock.rows(fleet), stock.columns(fleet)]
        total = with_values(fleet, values, fleet_weight(stock, fleet)).total
        fleets.append(replace(fleet, values=values, total=total))
    return fleets


def _on_grid(stock: Stock, fleet: Fleet) -> Floats:
    table = np.zeros((len(stock.years), len(stock.ages)))
    table[stock.rows(fleet), stock.columns(fleet)] = np.nan_to_num(fleet.values)
    return table


def _unit_of_total(template: Fleet, weight: Floats) -> Floats:
    """What one fish adds to the total: its weight or a constant, whichever the real data follow."""
    best, least_spread = weight, np.inf
    for unit in (weight, np.ones_like(weight)):
        summed = np.nansum(template.values * unit, axis=1)
        total = np.asarray(template.total)
        both = (summed > 0) & (total > 0)
        if both.any():
            log_ratio = np.log(total[both] / summed[both])
            if log_ratio.std() < least_spread - 1e-9:
                best, least_spread = unit * np.exp(np.median(log_ratio)), log_ratio.std()
    return best
