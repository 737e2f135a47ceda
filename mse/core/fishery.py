"""The fisheries of a stock, and the one account of their catch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mse.core.arrays import Floats
from mse.core.fleet import Fleet


@dataclass(frozen=True, eq=False, kw_only=True)
class Fishery:
    """A fishing fleet with its own F. Its tables cover all the stock's years and ages.

    Attributes:
        catch: What it is known to have caught.
        is_open: For each year, false if it did not fish.
    """

    name: str
    catch: Fleet
    is_open: NDArray[np.bool_]
    catch_weight: Floats
    landed_fraction: Floats
    landings_weight: Floats
    discard_weight: Floats
    f_before_spawning: Floats


def on_grid_of(target: Fleet, source: Fleet, table: Floats) -> Floats:
    """A table of `source`'s years and ages in those of `target`, with NaN where it has none."""
    out = np.full(target.values.shape, np.nan)
    _, rows, own_rows = np.intersect1d(target.years, source.years, return_indices=True)
    _, columns, own_columns = np.intersect1d(target.ages, source.ages, return_indices=True)
    out[np.ix_(rows, columns)] = table[np.ix_(own_rows, own_columns)]
    return out


def added_up(catch: Fleet, parts: Sequence[Fleet]) -> Floats:
    """The catch at age of all `parts`, in the years and ages of `catch`.

    A sum of fleets stands in for its members. A year in which some part has a total but no ages
    is unknown.
    """
    tables = {part.name: on_grid_of(catch, part, part.values) for part in parts}
    unaged = np.zeros(len(catch.years), dtype=bool)
    for part in parts:
        for member in part.sum_of:
            tables[member] = np.where(np.isfinite(tables[part.name]), np.nan, tables[member])
        if part.total is not None:
            lacks_ages = np.isnan(part.values).all(axis=1) & (part.total > 0)
            unaged |= np.isin(catch.years, part.years[lacks_ages])
    summed = np.nansum(list(tables.values()), axis=0)
    return np.where((summed > 0) & ~unaged[:, None], summed, np.nan)


def agree(catch: Fleet, parts: Sequence[Fleet]) -> bool:
    """Whether the catch is the sum of its parts, wherever both are known."""
    return not (np.abs(np.log(catch.values / added_up(catch, parts))) > 1e-6).any()


def resummed(catch: Fleet, parts: Sequence[Fleet]) -> Fleet:
    """The catch made anew from its parts."""
    total = None
    if all(part.total is not None and np.array_equal(part.years, catch.years) for part in parts):
        total = np.sum([np.asarray(part.total) for part in parts], axis=0)
    return replace(catch, values=added_up(catch, parts), total=total)


def with_its_total(catch: Fleet, before: Fleet, weight: Floats) -> Fleet:
    """A catch whose numbers alone have changed from `before`, with its total changed in step."""
    if catch.total is None or before.total is None or catch.values.shape != before.values.shape:
        return catch
    if not np.array_equal(catch.total, before.total, equal_nan=True):
        return catch
    weight = weight if catch.mean_weight is None else catch.mean_weight
    in_both = np.isfinite(catch.values * before.values)
    then, now = (np.nansum(each.values * weight * in_both, axis=1) for each in (before, catch))
    ratio = np.divide(now, then, out=np.ones_like(now), where=then > 0)
    return catch if (ratio == 1).all() else replace(catch, total=catch.total * ratio)


def shared_out(catch: Fleet, before: Fleet, part: Fleet) -> Fleet:
    """A part, changed cell by cell as the whole catch has changed from `before`."""
    old, new = (on_grid_of(part, whole, whole.values) for whole in (before, catch))
    values = np.where(np.isnan(old), part.values, part.values * new / old)
    values[np.isin(part.years, catch.closed_years)] = np.nan
    if part.total is None:
        return replace(part, values=values)
    weight = 1.0 if part.mean_weight is None else part.mean_weight
    then, now = (np.nansum(numbers * weight, axis=1) for numbers in (part.values, values))
    ratio = np.divide(now, then, out=np.ones_like(now), where=then > 0)
    return replace(part, values=values, total=np.where(ratio > 0, part.total * ratio, np.nan))
