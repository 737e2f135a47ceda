"""A stock's data as CSV files: wide for the catch and biology, and long for the fleets."""

import csv
import io
from collections.abc import Iterable, Sequence

from mse.core.arrays import Floats, Ints
from mse.core.data import BIOLOGY
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.base import names
from mse.formats.base.cells import number_text


def csv_files(stock: Stock) -> dict[str, str]:
    """The text of each file, by name."""
    catch = stock.catch
    files = {"catch": _wide(catch.years, catch.ages, catch.values)}
    files |= {name: _wide(stock.years, stock.ages, getattr(stock, name)) for name in BIOLOGY}
    files[names.SURVEYS] = _long(stock.surveys, "values")
    if weighted := [fleet for fleet in stock.fleets if fleet.weights is not None]:
        files[names.OBSERVATION_WEIGHTS] = _long(weighted, "weights")
    return {f"{name}.csv": text for name, text in files.items()}


def _wide(years: Ints, ages: Ints, values: Floats) -> str:
    rows = ([year, *map(number_text, row)] for year, row in zip(years, values, strict=True))
    return _text(["year", *ages], rows)


def _long(fleets: Sequence[Fleet], table: str) -> str:
    rows = (
        [fleet.name, number_text(fleet.time), year, age, number_text(value)]
        for fleet in fleets
        for year, values in zip(fleet.years, getattr(fleet, table), strict=True)
        for age, value in zip(fleet.ages.tolist() or ["NA"], values, strict=True)
    )
    return _text(["fleet", "time", "year", "age", "value"], rows)


def _text(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue()
