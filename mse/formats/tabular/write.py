"""A stock's data as CSV files: wide for the catch and biology, and long for the fleets."""

import csv
import io
import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.data import BIOLOGY
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.base import contents, names
from mse.formats.base.cells import number_text
from mse.formats.tabular.records import SAM_TAG_COLUMNS


def csv_files(stock: Stock) -> dict[str, str]:
    """The text of each file, by name."""
    catches, components = contents.catches(stock), contents.components(stock)
    files = {
        "catch": wide_text(catches[0].years, catches[0].ages, contents.catch_values(catches[0]))
    }
    if stock.config.fisheries:
        files["catch"] = _long([(f, contents.catch_values(f)) for f in catches], components)
    for name in BIOLOGY:
        years, values = contents.biology(stock, name)
        files[name] = wide_text(years, stock.ages, values)
    for name in contents.names_by_fishery(stock):
        blocks = {"all": contents.biology(stock, name)}
        blocks |= {
            f.name: (stock.years, contents.own_biology(stock, f, name)) for f in stock.fisheries
        }
        rows = (
            [fleet, year, *map(number_text, row)]
            for fleet, (years, values) in blocks.items()
            for year, row in zip(years, values, strict=True)
        )
        files[name] = table_text(["fleet", "year", *stock.ages], rows)
    files[names.SURVEYS] = _long([(survey, survey.values) for survey in stock.surveys], components)
    if weighted := [(f, f.weights) for f in contents.observed(stock) if f.weights is not None]:
        files[names.OBSERVATION_WEIGHTS] = _long(weighted, components)
    return {f"{name}.csv": text for name, text in files.items()}


def wide_text(years: Ints, ages: Ints, values: Floats) -> str:
    """A table with a row for each year and a column for each age."""
    rows = ([year, *map(number_text, row)] for year, row in zip(years, values, strict=True))
    return table_text(["year", *ages], rows)


def record_files(stock: Stock, *, for_sam: bool) -> dict[str, str]:
    """The tags and the correlations, which are tables in every format."""
    files = {}
    if stock.tags:
        own = {**SAM_TAG_COLUMNS, "fleet": "fleet"}
        header = list(own) if for_sam else list(own.values())
        rows = [
            [year, caught_in, year - age, *map(number_text, counts), group + 1, tags.name]
            for tags in stock.tags
            for year, caught_in, age, group, *counts in zip(
                tags.release_year, tags.recapture_year, tags.age, tags.group,
                tags.scanned, tags.released, tags.recaptured, strict=True,
            )
        ]  # fmt: skip
        text = table_text(header, rows, " " if for_sam else ",")
        files["tag.dat" if for_sam else f"{names.TAGS}.csv"] = text
    pairs = [
        [fleet.name, year, fleet.ages[young], fleet.ages[old], number_text(matrix[young, old])]
        for fleet in contents.observed(stock)
        if fleet.correlations is not None and fleet.has_ages
        for year, matrix in zip(fleet.years, fleet.correlations, strict=True)
        for young, old in itertools.combinations_with_replacement(range(len(fleet.ages)), 2)
        if np.isfinite(matrix).all()
    ]
    if pairs:
        header = ["fleet", "year", "age", "other_age", "value"]
        files[f"{names.CORRELATIONS}.csv"] = table_text(header, pairs)
    return files


def _long(tables: Sequence[tuple[Fleet, Floats]], components: set[str]) -> str:
    header = ["fleet", "time", "year", "age", "value"]
    header += ["period"] if any(fleet.name in components for fleet, _ in tables) else []
    rows = (
        [
            fleet.name,
            number_text(fleet.time),
            year,
            fleet.ages[column] if fleet.has_ages else "NA",
            number_text(value),
            column + 1 if fleet.name in components else "NA",
        ][: len(header)]
        for fleet, table in tables
        for year, values in zip(fleet.years, table, strict=True)
        for column, value in enumerate(values)
    )
    return table_text(header, rows)


def table_text(
    header: Sequence[object], rows: Iterable[Sequence[object]], separator: str = ","
) -> str:
    """The text of a CSV file."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue()
