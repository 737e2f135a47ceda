"""A stock's data as Lowestoft files under the names that SAM uses."""

from collections.abc import Sequence

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.data import BIOLOGY
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.base import names
from mse.formats.base.cells import number_text
from mse.formats.lowestoft.index import TYPE_CODES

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
    catch = stock.catch
    files = {_file("catch"): _quantity(title, "catch", catch.years, catch.ages, catch.values)}
    for name in BIOLOGY:
        values = getattr(stock, name)
        rows = _rows_for_sam(stock, values) if name in names.OF_THE_CATCH else slice(None)
        files[_file(name)] = _quantity(title, name, stock.years[rows], stock.ages, values[rows])
    files[_file(names.SURVEYS)] = _fleets(title, stock.surveys, "values")
    if weighted := [fleet for fleet in stock.fleets if fleet.weights is not None]:
        files[_file(names.OBSERVATION_WEIGHTS)] = _fleets(title, weighted, "weights")
    files["index.txt"] = _text([f"Index of {title}", "1", *map(_file, _INDEXED)])
    return files


def _file(quantity: str) -> str:
    return names.USUAL_NAMES[quantity][0] + ".dat"


def _rows_for_sam(stock: Stock, values: Floats) -> slice:
    """SAM wants the catch's years alone, which is enough if the others repeat the nearest."""
    rows = stock.rows(stock.catch)
    nearest = np.arange(len(stock.years)).clip(rows.start, rows.stop - 1)
    return rows if np.array_equal(values[nearest], values) else slice(None)


def _quantity(title: str, name: str, years: Ints, ages: Ints, values: Floats) -> str:
    header = [f"{names.label(name)} of {title}", f"1 {_CODES.get(name, 0)}", _ends(years)]
    rows = ["\t".join(map(number_text, row)) for row in values]
    return _text([*header, _ends(ages), "1", *rows])


def _fleets(title: str, fleets: Sequence[Fleet], table: str) -> str:
    lines = [f"Fleets of {title}", str(100 + len(fleets))]
    for fleet in fleets:
        time = number_text(fleet.time)
        ages = _ends(fleet.ages) if fleet.has_ages else "-1 -1"
        lines += [fleet.name, _ends(fleet.years), f"1 1 {time} {time}", ages]
        for row in np.nan_to_num(getattr(fleet, table), nan=-1):
            lines.append("\t".join(["1", *map(number_text, row)]))
    return _text(lines)


def _ends(labels: Ints) -> str:
    return f"{labels[0]} {labels[-1]}"


def _text(lines: Sequence[str]) -> str:
    return "\n".join(lines) + "\n"
