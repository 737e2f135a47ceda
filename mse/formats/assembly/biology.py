"""Biology on the stock's years and ages. Each gap is an error, or is filled with a note."""

from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mse.core.arrays import Floats, filled_from_nearest
from mse.core.data import BIOLOGY, FRACTIONS
from mse.core.fleet import Fleet
from mse.formats.base.names import OF_THE_CATCH, label
from mse.formats.base.table import Table, span

_STANDS_IN = {
    "catch_weight": "stock_weight",
    "landings_weight": "catch_weight",
    "discard_weight": "catch_weight",
}
_WHEN_ABSENT = {
    "catch_weight": "the stock weight",
    "f_before_spawning": "0",
    "m_before_spawning": "0",
}


def stock_biology(
    tables: Mapping[str, Table],
    years: range,
    ages: range,
    *,
    fold: bool,
    processes: Container[str],
    notes: list[str],
) -> dict[str, Any]:
    """The fields of a `Stock`: the given tables, the cells that were filled in, and later years.

    With `fold`, the oldest age is a mean over all older ages. The tables that are `processes` may
    have gaps anywhere.
    """
    catch = tables["catch"]
    assert catch.ages is not None
    all_ages = range(ages.start, max(ages.stop, catch.ages.stop)) if fold else ages
    given = catch.on(years, all_ages)
    last = max(
        (own.stop for name in BIOLOGY if name in tables and (own := tables[name].years)), default=0
    )
    later = range(years.stop, max(years.stop, last))
    numbers = np.pad(np.nan_to_num(given).clip(min=0), ((0, len(later)), (0, 0)))
    unmeasured: dict[str, np.ndarray] = {}
    biology: dict[str, Floats] = {}
    filled_years: dict[str, list[str]] = {}
    for name in BIOLOGY:
        if name in tables:
            table = tables[name]
            reach = all_ages.stop if table.ages is None else min(table.ages.stop, all_ages.stop)
            own_ages = range(ages.start, max(reach, ages.stop))
            measured = _checked(name, table, years, own_ages)
            values: Floats | None
            if name in processes and not np.isnan(measured).all():
                values = filled_from_nearest(measured)
            else:
                values = _complete(name, table, years, own_ages, ages[-1], given, notes)
            if values is not None:
                gaps = np.isnan(measured)
                if gaps.any():
                    filled_years.setdefault(_gap_text(gaps, years), []).append(name)
                if gaps[:, : len(ages)].any():
                    unmeasured[name] = gaps[:, : len(ages)]
                values = np.vstack([values, _later_rows(name, table, later, own_ages)])
                # A table that ends before the catch does already has a plus group.
                older = len(all_ages) - len(own_ages)
                biology[name] = np.pad(values, ((0, 0), (0, older)), mode="edge")
        elif name in _WHEN_ABSENT:
            notes.append(f"No {label(name)} is given, so it is {_WHEN_ABSENT[name]}.")
    for where, filled in filled_years.items():
        listed = ", ".join(f"{label(n)} ({Path(tables[n].origin.file).name})" for n in filled)
        notes.append(f"Missing {where}: {listed}.")
    if len(all_ages) > len(ages):
        landed = biology.get("landed_fraction", 1.0)
        shares = {"landings_weight": landed, "discard_weight": 1 - landed}
        biology = {
            name: _folded(values, numbers * shares.get(name, 1.0), len(ages))
            for name, values in biology.items()
        }
    unused = [
        label(name)
        for name in biology
        if fold and (own := tables[name].ages) and own.stop > all_ages.stop
    ]
    if unused:
        notes.append(
            f"Ages above {all_ages[-1]} have no catch to weight them by, so they are left out of "
            f"the plus group's {', '.join(unused)}."
        )
    future = {name: _without_empty_end(values[len(years) :]) for name, values in biology.items()}
    future = {name: rows for name, rows in future.items() if len(rows)}
    for name in [name for name in future if name in processes]:
        notes.append(
            f"{tables[name].origin.file}: as in SAM, the years after {years[-1]} are left out "
            "of the process."
        )
        del future[name]
    biology = {name: values[: len(years)] for name, values in biology.items()}
    for name, source in _STANDS_IN.items():
        if name not in biology and source in unmeasured:
            unmeasured[name] = unmeasured[source]
        if name not in biology and source in future:
            future[name] = future[source]
    _note_weightless_spawners(biology, tables["stock_weight"], years, ages, notes)
    if "catch_weight" in biology:
        _note_unweighed_catch(biology["catch_weight"], tables["catch_weight"], years, notes)
    return {**biology, "unmeasured": unmeasured or None, "future_biology": future or None}


def fleet_biology(name: str, table: Table, catch: Table, fleet: Fleet, *, fold: bool) -> Floats:
    """A fishing fleet's own table on its years and ages, with NaN where it has none."""
    years, first = range(fleet.years[0], fleet.years[-1] + 1), int(fleet.ages[0])
    stops = [own.stop for own in (catch.ages, table.ages) if own]
    ages = range(first, max(first + len(fleet.ages), min(stops) if fold else 0))
    values = _checked(name, table, years, ages)
    if len(ages) == len(fleet.ages) or np.isnan(values).all():
        return values[:, : len(fleet.ages)]
    numbers = np.nan_to_num(catch.on(years, ages)).clip(min=0)
    folded = _folded(filled_from_nearest(values), numbers, len(fleet.ages))
    return np.where(np.isnan(values[:, : len(fleet.ages)]), np.nan, folded)


def _later_rows(name: str, table: Table, later: range, ages: range) -> Floats:
    """What a table gives for the years after the stock's, with NaN where it gives nothing."""
    if table.years is None:
        return np.full((len(later), len(ages)), np.nan)
    values = _checked(name, table, later, ages)
    return np.where((values == 0) & name.endswith("weight"), np.nan, values)


def _without_empty_end(rows: Floats) -> Floats:
    return rows[: np.flatnonzero(np.isfinite(rows).any(axis=1)).max(initial=-1) + 1]


def _checked(name: str, table: Table, years: range, ages: range) -> Floats:
    """The values in those years and ages, with NaN for the codes of missing ones."""
    values = table.on(years, ages)
    impossible = np.isinf(values) | ((values < 0) & ~np.isin(values, (-1, -9, -99, -999)))
    if name in FRACTIONS:
        impossible |= values > 1
    if impossible.any():
        row, column = np.argwhere(impossible)[0]
        raise table.error(
            f"{label(name)} is {values[row, column]:g} in {years[row]} at age {ages[column]}; "
            f"it must be {'0 to 1' if name in FRACTIONS else '0 or more'}",
            years[row],
        )
    return np.where(values < 0, np.nan, values)


def _complete(
    name: str,
    table: Table,
    years: range,
    ages: range,
    oldest: int,
    catch: Floats,
    notes: list[str],
) -> Floats | None:
    """The table without gaps, or None for an optional one that holds nothing."""
    values = _checked(name, table, years, ages)
    caught = catch[:, : len(ages)] > 0
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    if name in OF_THE_CATCH[1:] and gaps.all():
        notes.append(f"{table.origin.file}: no {label(name)} in the stock's years; it is not used.")
        return None
    after_catch = np.arange(len(years)) > np.flatnonzero(caught.any(axis=1)).max(initial=-1)
    may_fill = after_catch[:, None] | (~caught & (np.array(ages) > oldest))
    may_fill |= beyond_oldest_given(catch)[:, : len(ages)]
    if name in OF_THE_CATCH:
        may_fill = ~caught | (name in ("landings_weight", "discard_weight"))
    elif _same_every_year(values):
        may_fill = may_fill | gaps.all(axis=1, keepdims=True)
    _refuse_gaps(name, table, years, ages, gaps & ~may_fill)
    return filled_from_nearest(values)


def beyond_oldest_given(catch: Floats) -> np.ndarray:
    """The cells past a year's oldest age, in series whose plus group has changed."""
    given = catch >= 0
    none_older = np.cumsum(given[:, ::-1], axis=1)[:, ::-1] == 0
    return none_older & given.any(axis=1, keepdims=True) & given.any(axis=0)


def _gap_text(gaps: np.ndarray, years: range) -> str:
    listed = span(np.array(years)[gaps.any(axis=1)].tolist())
    whole_years = (gaps.any(axis=1) == gaps.all(axis=1)).all()
    where = f"in {listed}" if whole_years else f"in {gaps.sum()} cells of {listed}"
    return f"{where}, and taken from the nearest year{' or age' if gaps.all(axis=0).any() else ''}"


def _same_every_year(values: Floats) -> bool:
    given = values[~np.isnan(values).all(axis=1)]
    return len(given) > 1 and bool((given == given[0]).all())


def _refuse_gaps(name: str, table: Table, years: range, ages: range, gaps: np.ndarray) -> None:
    if not gaps.any():
        return
    row, column = np.argwhere(gaps)[0]
    for kind, own, needed, at in (
        ("years", table.years, years, years[row]),
        ("ages", table.ages, ages, ages[column]),
    ):
        if own is not None and at not in own:
            raise table.error(
                f"{label(name)} covers {kind} {span(own)}, but the stock needs {span(needed)}"
            )
    raise table.error(f"{label(name)} is missing in {years[row]} at age {ages[column]}", years[row])


def _folded(values: Floats, numbers: Floats, n_ages: int) -> Floats:
    """The oldest ages' mean, weighted by each year's numbers or else by those of all years."""
    old, weights = values[:, n_ages - 1 :], numbers[:, n_ages - 1 :]
    overall = weights.sum(axis=0) if weights.any() else np.eye(weights.shape[1])[0]
    weights = np.where(weights.any(axis=1, keepdims=True), weights, overall)
    mean = np.average(old, weights=weights, axis=1).clip(old.min(axis=1), old.max(axis=1))
    return np.column_stack([values[:, : n_ages - 1], mean])


def _note_weightless_spawners(
    biology: Mapping[str, Floats], table: Table, years: range, ages: range, notes: list[str]
) -> None:
    weightless = (biology["stock_weight"] == 0) & (biology["maturity"] > 0)
    if weightless.any():
        row, column = np.argwhere(weightless)[0]
        notes.append(
            f"{table.origin.file}: stock weight is 0 in {weightless.sum()} cells with mature fish, "
            f"first in {years[row]} at age {ages[column]}; they add nothing to SSB, "
            "and means over years leave them out."
        )


def _note_unweighed_catch(weight: Floats, table: Table, years: range, notes: list[str]) -> None:
    unweighed = (weight == 0) & weight.any(axis=0)
    if unweighed.any():
        listed = span(np.array(years)[unweighed.any(axis=1)].tolist())
        notes.append(
            f"{table.origin.file}: catch weight is 0 in {unweighed.sum()} cells of {listed}. "
            "Means over years leave them out."
        )
