"""The estimate in a fit."""

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.stock import Stock
from mse.management.basis.biology import (
    CAUGHT,
    FISHERY_TRAITS,
    TRAITS,
    given_traits,
    landed_weight,
    mean_traits,
    measured_biology,
)
from mse.management.basis.estimate import Estimate, EstimatedFishery

# A survey without data in this many years to the last catch has ended.
SILENCE = 3


def last_catch_year(stock: Stock) -> int:
    """The last year whose catch is known. That of a closed year is known to be zero."""
    known = [stock.years[~stock.whole_fishery.is_open]]
    for catch in (stock.catch, *stock.catch_parts):
        observed = np.isfinite(catch.values).any(axis=1)
        if catch.total is not None:
            observed = observed | np.isfinite(catch.total)
        known.append(catch.years[observed])
    if not any(map(len, known)):
        raise InputError(f"{stock.name} has no catch data")
    return int(np.concatenate(known).max())


def catch_in_weight(stock: Stock, *, landings: bool = False) -> Floats:
    """The reported catch of each of the stock's years: zero if closed, and NaN if unknown."""
    catch, weight = stock.catch, stock.catch_weight
    if landings:
        weight = landed_weight(stock.landed_fraction, stock.landings_weight, weight)
    rows, taken = stock.rows(catch), np.full(len(stock.years), np.nan)
    summed = np.nansum(catch.values * weight[rows, stock.columns(catch)], axis=1)
    aged = np.isfinite(catch.values).any(axis=1)
    taken[rows] = np.where(aged, summed, np.nan if catch.total is None else catch.total)
    return np.where(stock.whole_fishery.is_open, taken, 0.0)


def expected_mortality(fit: Fit) -> Floats:
    """M without its random deviations: θ·M*."""
    return _mean_mortality(fit, fit.estimated_stock)


def _mean_mortality(fit: Fit, stock: Stock) -> Floats:
    given = stock.natural_mortality
    if fit.processes is not None:
        return fit.processes.mortality.theta * given
    if fit.natural_mortality is not None:
        return np.where(np.isfinite(fit.natural_mortality), fit.natural_mortality, given)
    return given


def fitted_deviation(fit: Fit, row: int) -> Floats:
    """One year's M less its mean; zero where the fit has no estimate of it."""
    if fit.natural_mortality is None:
        return np.zeros(len(fit.stock.ages))
    return np.nan_to_num(fit.natural_mortality[row] - expected_mortality(fit)[row])


def estimate_from(fit: Fit, *, to_the_end: bool = False) -> Estimate:
    """The estimate in a fit, up to the year after the last catch, or else `to_the_end`."""
    if fit.numbers is None or fit.fishing_mortality is None:
        raise InputError(f"model {fit.model} gives no numbers and F at age, which are needed here")
    stock = fit.estimated_stock
    catch_rows = last_catch_year(stock) - int(stock.years[0]) + 1
    known = np.isfinite(fit.numbers.sum(axis=1))[: None if to_the_end else catch_rows + 1]
    fished = (known & np.isfinite(fit.fishing_mortality.sum(axis=1))[: len(known)])[:catch_rows]
    if not fished.any():
        raise InputError(f"model {fit.model} has no year with finite numbers and F at every age")
    end = int(np.flatnonzero(fished)[-1]) + 1
    gaps = np.flatnonzero(~fished[:end])
    first = int(gaps[-1]) + 1 if len(gaps) else 0
    rows = slice(first, end + int(np.cumprod(known[end:]).sum()))
    deviation, memory = None, 0.0
    process = None if fit.processes is None else fit.processes.mortality
    if process is not None and process.seen_by_data and process.deviations != "none":
        deviation, memory = fitted_deviation(fit, end - 1), process.year_correlation
    natural = _mean_mortality(fit, stock)
    biology, unmeasured = measured_biology(stock, natural, stock.whole_fishery, catch_rows)
    fishing = fit.fishing_mortality * stock.whole_fishery.is_open[:, None]
    fisheries: tuple[EstimatedFishery, ...] = ()
    if len(by_name := fit.fishing_mortality_by_fishery) > 1:
        parts = np.array([by_name[own.name] * own.is_open[:, None] for own in stock.fisheries])
        fishing = parts.sum(axis=0)
        shares = np.divide(parts, fishing, out=np.zeros_like(parts), where=fishing > 0)
        tables = [measured_biology(stock, natural, own, catch_rows) for own in stock.fisheries]
        fisheries = tuple(
            EstimatedFishery(own.name, share[first:end], table[rows], gaps[rows])
            for own, share, (table, gaps) in zip(stock.fisheries, shares, tables, strict=True)
        )
        for trait in map(TRAITS.index, FISHERY_TRAITS):
            together = (shares * [table[:, trait] for table, _ in tables]).sum(axis=0)
            biology[:, trait] = np.where(fishing > 0, together, biology[:, trait])
    later = np.where(unmeasured, np.nan, biology)[rows.stop :]
    ahead = []
    if stock.future_biology:
        ahead = _ahead(fit, stock, mean_traits(biology, unmeasured, np.arange(end)[-3:])[CAUGHT])
    return Estimate(
        first_year=int(stock.years[first]),
        numbers=fit.numbers[rows],
        ssb=fit.ssb.estimate[rows],
        fishing_mortality=fishing[first:end],
        biology=biology[rows],
        fbar_columns=stock.fbar_columns,
        plus_group=stock.config.plus_group,
        mortality_deviation=deviation,
        mortality_memory=memory,
        unmeasured=unmeasured[rows],
        fisheries=fisheries,
        fit=fit,
        future=dict(enumerate([*later, *ahead], int(stock.years[0]) + rows.stop)),
    )


def _ahead(fit: Fit, stock: Stock, catch_weight: Floats) -> list[Floats]:
    """The traits that are given for each year after the stock's last."""
    tables = dict(stock.future_biology or {})
    if "natural_mortality" in tables:
        given, used = stock.natural_mortality[-1], _mean_mortality(fit, stock)[-1]
        theta = np.divide(used, given, out=np.ones_like(used), where=given > 0)
        tables["natural_mortality"] = theta * tables["natural_mortality"]
    return [
        given_traits(
            stock, {name: t[row] for name, t in tables.items() if row < len(t)}, catch_weight
        )
        for row in range(max(map(len, tables.values()), default=0))
    ]
