"""A model's data. An array with a row a year becomes symbols; anything else is a constant."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.engine.model import Floats, Ints
from estimators.framework import tree
from mse.core.errors import InputError
from mse.core.fleet import Fleet
from mse.core.spans import spans
from mse.core.stock import Stock


def observed(name: str, values: ArrayLike, ages: Sequence[int] = ()) -> dict[str, Any]:
    """A series for `Year.observe`, from values with a row a year and NaN where there is none."""
    values = np.asarray(values, dtype=float)
    seen = np.isfinite(values)
    value = np.where(seen, values, 1.0)
    return {
        "name": name,
        "ages": tuple(ages),
        "seen": seen,
        "value": value,
        "log_value": np.log(value, out=np.full(value.shape, -1e300), where=value > 0),
    }


def in_weight(stock: Stock) -> dict[str, Any]:
    """`catch`, the weight caught, and the surveys of biomass: `index`, the first of `indices`.

    A year whose catch is unknown takes it from the nearest known years, and `notes` says so.
    """
    fisheries, notes = {each.name: each for each in stock.fisheries}, []
    taken = {
        name: _caught(stock, each.catch, each.catch_weight) for name, each in fisheries.items()
    }
    catch, is_counted = np.zeros(len(stock.years)), {n: ~f.is_open for n, f in fisheries.items()}
    for summed in stock.summed_catches:
        weight = np.mean([fisheries[name].catch_weight for name in summed.sum_of], axis=0)
        together = _caught(stock, summed, weight)
        catch += np.nan_to_num(together)
        is_counted |= {name: is_counted[name] | (together > 0) for name in summed.sum_of}
    for name, own in taken.items():
        known, wanted = np.isfinite(own), ~is_counted[name]
        if known.any():
            catch += wanted * np.interp(stock.years, stock.years[known], own[known])
        if len(years := stock.years[wanted & ~known]):
            whose = f" of {name}" * (len(taken) > 1)
            filled = "the nearest years' stands in" if known.any() else "it counts as zero"
            notes.append(f"The catch{whose} in {spans(years)} is not known: {filled}.")
    indices = [
        observed(series.name, _weighed(stock, series.fleet, stock.stock_weight))
        for series in stock.series()
        if series.measures in ("numbers at age", "ssb", "biomass", "exploitable")
    ]
    data = {"catch": catch, "indices": indices, "notes": tuple(notes)}
    return data | ({"index": indices[0]} if indices else {})


def _caught(stock: Stock, fleet: Fleet, weight: Floats) -> Floats:
    """A year without an age sample may still have its total."""
    caught, rows = _weighed(stock, fleet, weight), stock.rows(fleet)
    if fleet.total is not None:
        caught[rows] = np.where(np.isnan(caught[rows]), fleet.total, caught[rows])
    return caught


def _weighed(stock: Stock, fleet: Fleet, weight: Floats) -> Floats:
    rows, total = stock.rows(fleet), np.full(len(stock.years), np.nan)
    weights = weight[rows, stock.columns(fleet)] if fleet.has_ages else 1.0
    total[rows] = np.nansum(fleet.values * weights, axis=1)
    return np.where(total > 0, total, np.nan)


def as_table(data: Any, years: Ints) -> tuple[Hashable, tuple[int, ...], Floats]:
    """The outline of the data, the sizes of its arrays, and those side by side."""
    names, arrays = list[str](), list[Floats]()

    def take(key: str, leaf: Any) -> int | None:
        if not isinstance(leaf, np.ndarray):
            if leaf.__hash__ is None:
                raise InputError(f"data {key} must be a numpy array, not a {type(leaf).__name__}")
            return None
        if leaf.ndim not in (1, 2) or len(leaf) != len(years):
            raise InputError(
                f"data {key} has shape {leaf.shape}; it needs a row for each of {len(years)} years"
            )
        names.append(key)
        arrays.append(leaf[:, None] if leaf.ndim == 1 else leaf)
        return arrays[-1].shape[1]

    outline = tree.split(data, take)
    table = np.concatenate(arrays, axis=1, dtype=float)
    if not np.isfinite(table).all():
        name, array = next(p for p in zip(names, arrays, strict=True) if ~np.isfinite(p[1]).all())
        year = years[~np.isfinite(array).all(axis=1)][0]
        raise InputError(f"data {name} has no value in {year}; only observed(...) may have gaps")
    return outline, tuple(array.shape[1] for array in arrays), table
