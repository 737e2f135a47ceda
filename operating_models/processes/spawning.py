"""Spawning stock biomass: SSB = Σ N·exp(-pf·F - pm·M)·maturity·weight."""

import numpy as np

from mse.core.arrays import Floats
from mse.core.stock import Stock


def spawning_weight(
    stock: Stock, fishing: Floats, natural: Floats, rows: int | slice = slice(None)
) -> Floats:
    """What each fish alive at the start of the year adds to SSB, with the biology of `rows`."""
    before = stock.f_before_spawning[rows] * fishing + stock.m_before_spawning[rows] * natural
    return np.exp(-before) * stock.maturity[rows] * stock.stock_weight[rows]
