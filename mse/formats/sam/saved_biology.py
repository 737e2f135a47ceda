"""The tables of biology in SAM's data list, and their shares among its catch fleets."""

from dataclasses import replace
from typing import Any

import numpy as np

from mse.core import fishery
from mse.core.arrays import Floats, filled_from_nearest
from mse.core.errors import InputError
from mse.core.fleet import OWN_BIOLOGY, Fleet
from mse.formats.base.limits import MAX_YEARS
from mse.formats.base.names import REQUIRED_BIOLOGY, label
from mse.formats.base.text import quoted
from mse.formats.r.objects import RObject

TABLES = {
    "natural_mortality": "natMor",
    "maturity": "propMat",
    "stock_weight": "stockMeanWeight",
    "m_before_spawning": "propM",
    "catch_weight": "catchMeanWeight",
    "landed_fraction": "landFrac",
    "landings_weight": "landMeanWeight",
    "discard_weight": "disMeanWeight",
    "f_before_spawning": "propF",
}


def saved_table(data: RObject, name: str, years: range, ages: range, notes: list[str]) -> Floats:
    """As years by ages by catch fleets, from the stock's first year to its last or later."""
    given = data[TABLES[name]]
    values = given.numbers()
    if values.ndim not in (2, 3) or not values.size:
        return np.full((len(years), len(ages), 1), np.nan)
    values, skipped = np.atleast_3d(values)[:MAX_YEARS, : len(ages)], 0
    first_year, first_age = (next(iter(given.labels(axis)), "") for axis in (0, 1))
    if first_year.isdecimal() and int(first_year) != years[0]:
        if name in OWN_BIOLOGY and int(first_year) in years:
            skipped = int(first_year) - years[0]
        notes.append(
            f"{TABLES[name]} begins in {first_year} and the data in {years[0]}. SAM "
            f"takes its first row for {years[0]}, and "
            + ("here each row goes with its own year." if skipped else "so it is here.")
        )
    if first_age.isdecimal() and int(first_age) != ages[0]:
        notes.append(f"{TABLES[name]} begins at age {first_age}, taken for {ages[0]} as in SAM.")
    n_rows = max(skipped + len(values), len(years))
    table = np.full((n_rows, len(ages), values.shape[2]), np.nan)
    table[skipped : skipped + len(values), : values.shape[1]] = values
    if name in OWN_BIOLOGY:  # these often come from a division by no catch
        table[(table < 0) | np.isinf(table)] = np.nan
    if name == "maturity":
        table[(table > 1) & (table < 1 + 1e-9)] = 1  # a rounding error
    return np.minimum(table, 1) if name == "landed_fraction" else table


def in_parts(
    catches: list[Fleet],
    sums: list[Fleet],
    tables: dict[str, Floats],
    years: range,
    ages: range,
    notes: list[str],
) -> dict[str, Any]:
    """The catch fleets with their own tables. `tables` is left with their means."""
    every = (*catches, *sums)
    caught = np.arange(min(f.years[0] for f in every), max(f.years[-1] for f in every) + 1)
    aged = np.arange(min(f.ages[0] for f in every), max(f.ages[-1] for f in every) + 1)
    whole = Fleet(name="catch", years=caught, ages=aged, values=np.ones((len(caught), len(aged))))
    rows = caught - years[0]
    fleets = []
    for at, fleet in enumerate(catches):
        ends = (fleet.years[0] - caught[0], caught[-1] - fleet.years[-1])
        own: dict[str, Any] = {
            name: np.pad(table, [ends] + [(0, 0)] * (table.ndim - 1), constant_values=np.nan)
            for name in ("values", "weights", "correlations")
            if (table := getattr(fleet, name)) is not None
        }
        for name, own_name in OWN_BIOLOGY.items():
            table = tables[name][:, fleet.ages - ages[0], min(at, tables[name].shape[2] - 1)]
            if name != "f_before_spawning":
                own[own_name] = table[rows] if np.isfinite(table[rows]).any() else None
            elif np.ptp(np.nan_to_num(tables[name]), axis=2).any():
                own[own_name] = table[rows]
                if (np.abs(table[rows[-1] : len(years)] - table[rows[-1]]) > 0).any():
                    notes.append(f"propF of {quoted(fleet.name)} stays as it was in {caught[-1]}.")
        fleets.append(replace(fleet, years=caught, **own))
    numbers = np.full((len(years), len(ages), len(fleets)), np.nan)
    for at, fleet in enumerate(fleets):
        numbers[rows[:, None], fleet.ages - ages[0], at] = fleet.values
    known = np.where(np.isnan(numbers).all(axis=2, keepdims=True), np.nan, np.nan_to_num(numbers))
    numbers = np.nan_to_num(
        np.dstack([filled_from_nearest(own) for own in known.transpose(2, 0, 1)])
    )
    share = np.nan_to_num(tables["landed_fraction"][: len(years)], nan=1.0)
    of = {"landings_weight": share, "discard_weight": 1 - share}
    for name in OWN_BIOLOGY:
        tables[name] = _mean(tables[name][: len(years)], numbers * of.get(name, 1.0))
    catch = replace(whole, values=fishery.added_up(whole, [*fleets, *sums]))
    return {"catch": catch, "catch_fleets": tuple(fleets), "summed_catches": tuple(sums)}


def _mean(table: Floats, numbers: Floats) -> Floats:
    """Over the fleets, by their numbers, or evenly where none caught a fish."""
    if (table == table[:, :, :1]).all():
        return table[:, :, :1]
    weights = np.where(np.isnan(table), 0, numbers + 1e-100 * (table > 0) + 1e-200)
    with np.errstate(invalid="ignore"):
        mean: Floats = (np.nan_to_num(table) * weights).sum(axis=2) / weights.sum(axis=2)
    return mean[:, :, None]


def stock_biology(tables: dict[str, Floats], n_years: int) -> dict[str, Any]:
    """The stock's tables with their gaps filled and marked, and the later rows set apart."""
    full, unmeasured, future = {}, {}, {}
    for name, table in tables.items():
        past, later = table[:n_years, :, 0], table[n_years:, :, 0]
        if np.isnan(past).all():
            if name in REQUIRED_BIOLOGY:
                raise InputError(f"it has no {label(name)} ({TABLES[name]})")
            continue
        full[name] = filled_from_nearest(past)
        if np.isnan(past).any():
            unmeasured[name] = np.isnan(past)
        if np.isfinite(later).any():
            future[name] = later
    return full | {"unmeasured": unmeasured or None, "future_biology": future or None}
