"""A stock's data as Lowestoft files under the names that SAM uses."""

from collections.abc import Container, Sequence

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.data import BIOLOGY
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.base import contents, names
from mse.formats.base.cells import number_text
from mse.formats.lowestoft.index import TYPE_CODES
from mse.formats.lowestoft.surveys import PERIODS

# The catch has the codes of landings, which every program knows.
_CODES = {name: code for code, name in TYPE_CODES.items()} | {"catch": 2, "catch_weight": 3}
_INDEXED = (
    "catch",
    "catch_weight",
    "stock_weight",
    "natural_mortality",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
)


def lowestoft_files(stock: Stock) -> dict[str, str]:
    """The text of each file, by name."""
    title = " ".join(stock.name.split())
    files = _catches(stock, title)
    for name in BIOLOGY:
        years, values = contents.biology(stock, name)
        if name == "f_before_spawning":  # SAM wants as many rows as of the stock weights
            n_more = max(len(contents.biology(stock, "stock_weight")[0]) - len(years), 0)
            values = np.pad(values, ((0, n_more), (0, 0)), constant_values=np.nan)
            years = years[0] + np.arange(len(values))
        # SAM takes every file of the catch's biology as one fleet's.
        by_fleet = stock.config.fisheries and name in names.OF_THE_CATCH
        tables = {} if by_fleet else {0: values}
        if by_fleet or name in contents.names_by_fishery(stock):
            for number, fishery in enumerate(stock.fisheries, start=1):
                own = contents.own_biology(stock, fishery, name)
                tables[number] = np.vstack([own, values[len(own) :]])
        for number, table in tables.items():
            rows = _rows_for_sam(stock, table) if name in names.OF_THE_CATCH else slice(None)
            files[_file(name, number)] = _quantity(
                title, name, years[rows], stock.ages, table[rows]
            )
    components = contents.components(stock)
    files[_file(names.SURVEYS)] = fleets_text(title, stock.surveys, "values", components)
    if weighted := [fleet for fleet in contents.observed(stock) if fleet.weights is not None]:
        files[_file(names.OBSERVATION_WEIGHTS)] = fleets_text(
            title, weighted, "weights", components
        )
    if not stock.config.fisheries:
        files["index.txt"] = _text([f"Index of {title}", "1", *map(_file, _INDEXED)])
    return files


def _catches(stock: Stock, title: str) -> dict[str, str]:
    files = {}
    numbers = {fleet.name: number for number, fleet in enumerate(stock.catch_fleets, start=1)}
    for position, fleet in enumerate(contents.catches(stock), start=bool(stock.config.fisheries)):
        text = _quantity(title, "catch", fleet.years, fleet.ages, contents.catch_values(fleet))
        if fleet.sum_of:
            members = ", ".join(str(numbers[name]) for name in fleet.sum_of)
            files[f"cn_sum_{position - len(numbers):05}.dat"] = (
                f"{text}#' @sumof\n#' c({members})\n"
            )
        else:
            files[_file("catch", position)] = text
    return files


def _file(quantity: str, fleet: int = 0) -> str:
    return names.USUAL_NAMES[quantity][0] + (f"_{fleet:05}.dat" if fleet else ".dat")


def _rows_for_sam(stock: Stock, values: Floats) -> slice:
    """SAM wants the catch's years alone, which is enough if the others repeat the nearest."""
    rows = stock.rows(stock.catch)
    nearest = np.arange(len(values)).clip(rows.start, rows.stop - 1)
    is_enough = (values[nearest] == values) | np.isnan(values)
    return rows if is_enough.all() and len(values) == len(stock.years) else slice(None)


def _quantity(title: str, name: str, years: Ints, ages: Ints, values: Floats) -> str:
    return quantity_text(
        f"{names.label(name)} of {title}", _CODES.get(name, 0), years, ages, values
    )


def quantity_text(title: str, code: int, years: Ints, ages: Ints, values: Floats) -> str:
    """The file of one quantity, with that type code: years by ages, or one value a year."""
    rows = ["\t".join(map(number_text, row)) for row in values.reshape(len(years), -1)]
    layout = "1" if values.ndim == 2 else "5"
    return _text([title, f"1 {code}", _ends(years), _ends(ages), layout, *rows])


def fleets_text(
    title: str, fleets: Sequence[Fleet], table: str, components: Container[str] = ()
) -> str:
    """A file in the layout of the surveys, with that table of each fleet."""
    lines = [f"Fleets of {title}", str(100 + len(fleets))]
    for fleet in fleets:
        time = number_text(fleet.time)
        ages = _ends(fleet.ages) if fleet.has_ages else "-1 -1"
        ages = f"0 {fleet.n_columns - 1} {PERIODS}" if fleet.name in components else ages
        lines += [fleet.name, _ends(fleet.years), f"1 1 {time} {time}", ages]
        for row in np.nan_to_num(getattr(fleet, table), nan=-1):
            lines.append("\t".join(["1", *map(number_text, row)]))
    return _text(lines)


def _ends(labels: Ints) -> str:
    return f"{labels[0]} {labels[-1]}"


def _text(lines: Sequence[str]) -> str:
    return "\n".join(lines) + "\n"
