"""What is given of the observations' errors: weights, variances, CVs, correlations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import unknown_name
from mse.core.fleet import Fleet
from mse.core.origin import READ
from mse.core.stock import Stock
from mse.formats.base import names
from mse.formats.base.table import Matrices, StockTables, Table
from mse.formats.base.text import Line, quoted

_GIVES = {names.CORRELATIONS: ("correlations",), names.COVARIANCES: ("correlations", "weights")}


def match_precisions(tables: StockTables, fleets: Sequence[Table]) -> None:
    """Give each table of precision its fleet's exact name, and a bare matrix its years and ages."""
    by_name = {fleet.name: fleet for fleet in fleets}
    taken: set[tuple[str, str]] = set()

    def fleet_of(name: str, quantity: str, origin: Line) -> Table:
        alike = [fleet for fleet in fleets if names.words(fleet.name) == names.words(name)]
        fleet = by_name.get(name) or (alike[0] if len(alike) == 1 else None)
        if fleet is None:
            raise origin.error(str(unknown_name("fleet", name, by_name)))
        for gives in _GIVES.get(quantity, ("weights",)):
            if (fleet.name, gives) in taken:
                raise origin.error(f"a second table of {gives} for {quoted(fleet.name)}")
            taken.add((fleet.name, gives))
        return fleet

    for position, (quantity, table) in enumerate(tables.precisions):
        fleet = fleet_of(table.name, quantity, table.origin)
        if table.years is None and table.ages is None and table.values.size > 1:
            if table.values.shape != fleet.values.shape:
                raise table.error(
                    "{} rows of {} values without years or ages, but {} has {} rows of {}".format(
                        *table.values.shape, quoted(fleet.name), *fleet.values.shape
                    )
                )
            table = replace(table, years=fleet.years, ages=fleet.ages)
        if table.ages is not None and bool(table.ages) != bool(fleet.ages):
            raise table.error(f"either {quoted(fleet.name)} or its weights have no ages")
        if not fleet.ages and table.values.shape[1] not in (1, fleet.values.shape[1]):
            raise table.error(f"{quoted(fleet.name)} and its weights have different periods")
        unobserved = ~(fleet.on(table.years or range(1), table.ages or range(0)) > 0)
        if ((table.values == 0) & ~(unobserved & bool(table.years))).any():
            raise table.error("a weight is 0; write NA for no weight, or leave the observation out")
        tables.precisions[position] = quantity, replace(table, name=fleet.name)
    tables.matrices[:] = [
        replace(each, name=fleet_of(each.name, each.quantity, each.origin).name)
        for each in tables.matrices
    ]


def with_precisions(stock: Stock, tables: StockTables, notes: list[str]) -> Stock:
    """The stock with its fleets' weights and correlations.

    A variance is the weight itself where the settings fix variances, and else its inverse.
    """
    fleets = {fleet.name: fleet for fleet in (*stock.fleets, *stock.catch_parts)}
    is_fixed = {series.name: series.settings.weights_are_variances for series in stock.series()}
    changed: dict[str, Fleet] = {}

    def weigh(name: str, quantity: str, values: Floats, origin: Line) -> None:
        given = np.broadcast_to(np.where(values > 0, values, np.nan), fleets[name].values.shape)
        if not np.isfinite(given).any() and quantity != names.OBSERVATION_WEIGHTS:
            raise origin.error(f"no value is in the years and ages of {quoted(name)}")
        what = "weights"
        if quantity != names.OBSERVATION_WEIGHTS:
            variance = np.log1p(given**2) if quantity == names.CV else given
            given = variance if is_fixed.get(name) else 1 / variance
            what = "fixed variances" if is_fixed.get(name) else "relative weights, 1/variance,"
        fleets[name] = changed[name] = replace(fleets[name], weights=given)
        said = f"{origin.file} gives {what} for {quoted(name)}"
        is_fitted = name in is_fixed
        notes.append(
            f"{READ}{said}." if is_fitted else f"{said}, which is not a series that is fitted."
        )

    for quantity, table in tables.precisions:
        fleet = fleets[table.name]
        years = range(fleet.years[0], fleet.years[-1] + 1)
        ages = range(fleet.ages[0], fleet.ages[-1] + 1) if fleet.has_ages else range(0)
        weigh(table.name, quantity, table.on(years, ages), table.origin)
    for given in tables.matrices:
        matrices = _by_year(given, fleets[given.name])
        variances = np.einsum("yaa->ya", matrices)
        if given.quantity == names.COVARIANCES:
            weigh(given.name, given.quantity, variances, given.origin)
        scale = np.sqrt(variances)
        correlations = matrices / scale[:, :, None] / scale[:, None, :]
        fleets[given.name] = changed[given.name] = replace(
            fleets[given.name], correlations=correlations
        )
        notes.append(f"{READ}{given.origin.file} gives correlations for {quoted(given.name)}.")
    return stock.with_series(list(changed.values())) if changed else stock


def _by_year(given: Matrices, fleet: Fleet) -> Floats:
    """A matrix for each of the fleet's years, or NaN. One without a year serves all the others."""
    ages = fleet.ages.tolist()
    is_correlation = given.quantity == names.CORRELATIONS
    years = {year for (year, _, _), value in given.values.items() if not np.isnan(value)}
    if not fleet.has_ages or not years & {None, *fleet.years.tolist()}:
        raise given.origin.error(f"no value is in the years and ages of {quoted(fleet.name)}")
    matrices = np.full((len(fleet.years), len(ages), len(ages)), np.nan)
    for matrix, own in zip(matrices, fleet.years.tolist(), strict=True):
        year = own if own in years else None
        if year not in years:
            continue
        where = f"{quoted(fleet.name)}{f' in {year}' if year else ''}"
        for row, column in np.ndindex(matrix.shape):
            young, old = sorted((ages[row], ages[column]))
            diagonal = 1.0 if is_correlation and young == old else np.nan
            matrix[row, column] = given.values.get((year, young, old), diagonal)
            if np.isnan(matrix[row, column]):
                raise given.origin.error(f"{where} has no value for ages {young} and {old}")
        if is_correlation and not np.allclose(matrix.diagonal(), 1):
            raise given.origin.error(f"{where} has an age whose correlation with itself is not 1")
        if np.linalg.eigvalsh(matrix)[0] <= 0:
            raise given.origin.error(f"the matrix of {where} is not positive definite")
    return matrices
