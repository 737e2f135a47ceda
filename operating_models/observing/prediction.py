"""What each fleet would record without error: catchability·(what it measures)^power.

catch         the catch at age
survey        N·exp(-t·Z) at time t; its plus group sums over all older fish
ssb           SSB
biomass       Σ N·exp(-t·Z)·stock weight
numbers       Σ N·exp(-t·Z)
catch index   Σ catch·catch weight
exploitable   Σ F/ΣF·N·exp(-Z/2)·catch weight
"""

import numpy as np

from mse.core.arrays import Floats
from mse.core.processes import ObservationProcess
from mse.core.stock import Stock
from operating_models.history import History


def measured(stock: Stock, position: int, history: History) -> Floats:
    """What the fleet at `position` in `stock.fleets` measures, in each of the stock's years."""
    fleet, settings = stock.fleets[position], stock.config.fleets[position]
    columns = stock.columns(fleet)
    if position == 0:
        return history.catch[:, columns]
    alive = history.numbers * np.exp(-fleet.time * (history.fishing + history.seen_natural))
    if not fleet.has_ages:
        return _index(stock, str(settings.index_of), history, alive)[:, None]
    if settings.plus_group:
        oldest = columns.stop - 1
        alive[:, oldest] = alive[:, oldest:].sum(axis=1)
    return alive[:, columns]


def predicted(process: ObservationProcess, amount: Floats) -> Floats:
    """The fleet's values without error, from what it measures in the process's years."""
    return process.catchability * (amount if process.power is None else amount**process.power)


def _index(stock: Stock, kind: str, history: History, alive: Floats) -> Floats:
    if kind == "ssb":
        return history.ssb(stock)
    if kind == "biomass":
        return (alive * stock.stock_weight).sum(axis=1)
    if kind == "numbers":
        return alive.sum(axis=1)
    if kind == "catch":
        return (history.catch * stock.catch_weight).sum(axis=1)
    summed = history.fishing.sum(axis=1, keepdims=True)
    selectivity = history.fishing / np.where(summed > 0, summed, np.nan)
    midyear = history.numbers * np.exp(-(history.fishing + history.seen_natural) / 2)
    return (selectivity * midyear * stock.catch_weight).sum(axis=1)
