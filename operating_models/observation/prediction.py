"""What each series would record without error: catchability·(what it measures)^power.

catch at age      of its fisheries
numbers at age    N·exp(-t·Z) at time t; a survey's plus group sums over all older fish
ssb, fbar         as they are
component         SSB times the component's share
biomass, numbers  Σ N·exp(-t·Z), with and without the stock weight
catch, the totals Σ catch·weight caught or landed
exploitable       Σ F/ΣF·N·exp(-Z/2)·catch weight
"""

import numpy as np

from mse.core.arrays import Floats
from mse.core.fleet import Tags
from mse.core.processes import ObservationProcess, TagProcess
from mse.core.stock import ObservationSeries, Stock
from operating_models.dynamics.history import History

TOTALS = ("catch-total", "landings-total")


def reports_catch(series: ObservationSeries) -> bool:
    """Whether the series is the fishery's own account of its catch, at age or in total."""
    return series.is_catch or series.measures in TOTALS


def share_of(stock: Stock, history: History, fisheries: tuple[str, ...]) -> Floats:
    """The share of F that these fisheries have together. No names stand for all."""
    if not fisheries or len(history.shares) == 1:
        return np.ones_like(history.fishing)
    return history.shares[[fleet.name in fisheries for fleet in stock.catch_fleets]].sum(axis=0)


def catch_in_weight(history: History, kind: str) -> Floats:
    """What each fishery and age adds to an index of the catch or the landings."""
    biology = history.biology
    weight = biology.landed_weight if kind == "landings-total" else biology.catch_weight
    return history.shares * history.catch * weight


def predicted(
    stock: Stock, series: ObservationSeries, process: ObservationProcess, history: History
) -> Floats:
    """The values of the series without error, missing cells included."""
    amount = _measured(stock, series, history)[stock.rows(series.fleet)]
    return process.catchability * (amount if process.power is None else amount**process.power)


def expected_recaptures(stock: Stock, tags: Tags, process: TagProcess, history: History) -> Floats:
    """Survival · released · scanned / (1000·N), with N at release."""
    columns = np.minimum(tags.age, stock.ages[-1]) - stock.ages[0]
    numbers = history.numbers[tags.release_year - stock.years[0], columns]
    share = tags.released / (1000 * np.where(numbers > 0, numbers, np.nan))
    return process.survival * share * tags.scanned


def _measured(stock: Stock, series: ObservationSeries, history: History) -> Floats:
    fleet, columns = series.fleet, stock.columns(series.fleet)
    if series.is_catch:
        return (share_of(stock, history, series.fisheries) * history.catch)[:, columns]
    alive = history.numbers * np.exp(-fleet.time * (history.fishing + history.seen_natural))
    if not fleet.has_ages:
        return _index(stock, series, history, alive)[:, None]
    if series.settings.plus_group:
        oldest = columns.stop - 1
        alive[:, oldest] = alive[:, oldest:].sum(axis=1)
    return alive[:, columns]


def _index(stock: Stock, series: ObservationSeries, history: History, alive: Floats) -> Floats:
    kind, fishing = series.measures, history.fishing
    if kind == "component" and history.components is not None:
        names = [each.name for each in stock.series() if each.measures == kind]
        return history.ssb * history.components[:, names.index(series.name)]
    if kind in ("ssb", "component"):
        return history.ssb
    if kind == "fbar":
        return fishing[:, stock.fbar_columns].mean(axis=1)
    if kind == "biomass":
        return np.vecdot(alive, history.biology.stock_weight)
    if kind == "numbers":
        return alive.sum(axis=1)
    if kind == "exploitable":
        summed = fishing.sum(axis=1)
        midyear = history.numbers * np.exp(-(fishing + history.seen_natural) / 2)
        weight = history.per_fish_caught(history.biology.catch_weight)
        return np.vecdot(fishing * midyear, weight) / np.where(summed > 0, summed, np.nan)
    return catch_in_weight(history, kind).sum(axis=(0, 2))
