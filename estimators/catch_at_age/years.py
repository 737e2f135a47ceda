"""The years that a model covers, and tables moved between sets of years."""

import numpy as np

from estimators.engine.model import Floats, Ints
from mse.core.errors import InputError
from mse.core.stock import Stock


def catch_rows(stock: Stock) -> slice:
    """The positions of the catch's years among the stock's. It must have some data at age."""
    if len(stock.ages) < 2 or len(stock.catch.years) < 2:
        raise InputError(f"stock {stock.name!r} needs at least two ages and two years of catch")
    if not np.isfinite(stock.catch.values).any():
        raise InputError(f"stock {stock.name!r} has no catch at age")
    return stock.rows(stock.catch)


def realigned(table: Floats, own: Ints, wanted: Ints, *, extend: bool = False) -> Floats:
    """A table with a row for each `wanted` year. New years are NaN, or repeat the nearest one."""
    moved = table[np.clip(wanted - own[0], 0, len(own) - 1)]
    if not extend:
        moved[(wanted < own[0]) | (wanted > own[-1])] = np.nan
    return moved
