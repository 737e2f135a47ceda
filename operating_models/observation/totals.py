"""Keeping totals, and the catch and its parts, consistent with simulated numbers at age."""

from collections.abc import Sequence

import numpy as np

from mse.core.arrays import Floats
from mse.core.fishery import added_up, on_grid_of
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


def total_of(stock: Stock, template: Fleet, values: Floats, real_rows: int | None) -> Floats:
    """The totals of `values`, in weight or in numbers as the template's first `real_rows` are."""
    if template.total is None:
        return np.full(len(values), np.nan)
    best, least_spread = fleet_weight(stock, template), np.inf
    for unit in (best, np.ones_like(best)):
        summed = np.nansum(template.values * unit, axis=1)[:real_rows]
        both = (summed > 0) & (template.total[:real_rows] > 0)
        if both.any():
            log_ratio = np.log(template.total[:real_rows][both] / summed[both])
            if log_ratio.std() < least_spread - 1e-9:
                best, least_spread = unit * np.exp(np.median(log_ratio)), log_ratio.std()
    observed = np.isfinite(template.values)
    counted = observed | ~observed.any(axis=1, keepdims=True)
    return np.nansum(values * best * counted, axis=1)


def summed(stock: Stock, parts: Sequence[Fleet]) -> tuple[Floats, Floats]:
    """The values and totals of the whole catch, from its simulated parts."""
    totals = np.zeros(len(stock.years))
    for part in parts:
        weighed = np.nansum(part.values * fleet_weight(stock, part), axis=1)
        totals[stock.rows(part)] += weighed if part.total is None else np.nan_to_num(part.total)
    return added_up(stock.catch, parts), totals[stock.rows(stock.catch)]


def split(stock: Stock, caught: Floats) -> list[Floats]:
    """The values of each part of a simulated catch, shared as the template's are."""
    catch, parts = stock.catch, stock.catch_parts
    real = np.nan_to_num([on_grid_of(catch, part, part.values) for part in parts])
    whole = added_up(catch, parts)
    whole = np.where(np.isfinite(whole), whole, real.sum(axis=0))
    # Where no fleet has a value, their shares of the whole catch stand in.
    overall = real.sum(axis=(1, 2), keepdims=True) * [[[not part.sum_of]] for part in parts]
    stand_in = np.broadcast_to(overall / max(overall.sum(), 1e-300), real.shape).copy()
    shares = np.divide(real, whole, out=stand_in, where=whole > 0)
    return [on_grid_of(p, catch, share * caught) for p, share in zip(parts, shares, strict=True)]
