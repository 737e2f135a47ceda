"""Tables that are not of years by ages: tag recaptures, and matrices of ages by ages."""

from collections.abc import Sequence

import numpy as np

from mse.formats.base import names
from mse.formats.base.cells import Row, is_missing, number, plain_numbers, whole_number
from mse.formats.base.table import Matrices, TagRows
from mse.formats.base.text import Line
from mse.formats.tabular.header import key_named

# SAM's column names, where R and r differ only by their case.
SAM_TAG_COLUMNS = {
    "ReleaseY": "release_year",
    "RecaptureY": "recapture_year",
    "Yearclass": "year_class",
    "Nscan": "scanned",
    "R": "released",
    "r": "recaptured",
    "Type": "group",
}
_TAG_NAMES = {name.lower(): own for name, own in SAM_TAG_COLUMNS.items() if len(name) > 1}
_TAG_COUNTS = ("released", "scanned", "recaptured")
_Record = tuple[Line, dict[str, str]]


def read_tags(header: Row, rows: Sequence[Row], *, semicolons: bool) -> list[TagRows]:
    """Each programme's entries. Without a column `fleet` there is one programme."""
    columns = [
        SAM_TAG_COLUMNS.get(cell) or _TAG_NAMES.get(cell.lower()) or _column(cell)
        for cell in header.cells
    ]
    age_column = "year_class" if "age" not in columns and "year_class" in columns else "age"
    needed = ("release_year", "recapture_year", age_column, *_TAG_COUNTS)
    programmes: dict[str, list[dict[str, float]]] = {}
    for line, cells in _records(header, columns, rows, needed, semicolons):
        entry = {name: number(cells[name], line) for name in _TAG_COUNTS}
        for name in (*needed[:3], "group"):
            entry[name] = whole_number(cells.get(name, "1"), line, f"the {names.label(name)}")
        if age_column != "age":
            entry["age"] = entry["release_year"] - entry.pop(age_column)
        if min(entry.values()) < 0 or entry["recapture_year"] < entry["release_year"]:
            raise line.error("the row has a negative age or count, or a recapture before release")
        programmes.setdefault(cells.get("fleet") or "tags", []).append(entry)
    return [TagRows(header.line, name, entries) for name, entries in programmes.items()]


def read_matrices(
    header: Row, rows: Sequence[Row], quantity: str, fleet: str, *, semicolons: bool
) -> list[Matrices]:
    """Each fleet's correlations or covariances, from a row for each pair of ages."""
    columns = [_column(cell) for cell in header.cells]
    needed = ("age", "other_age", "value", *(() if fleet else ("fleet",)))
    by_fleet: dict[str, Matrices] = {}
    for line, cells in _records(header, columns, rows, needed, semicolons):
        name, year = cells.get("fleet") or fleet, cells.get("year", "")
        pairs = by_fleet.setdefault(name, Matrices(line, name, quantity, {})).values
        ages = sorted(whole_number(cells[key], line, "the age") for key in needed[:2])
        key = (None if is_missing(year) else whole_number(year, line, "the year"), ages[0], ages[1])
        value = number(cells["value"], line)
        if not np.isclose(pairs.setdefault(key, value), value, rtol=1e-6, equal_nan=True):
            raise line.error(f"a second, different value for ages {ages[0]} and {ages[1]}")
    return list(by_fleet.values())


def _column(cell: str) -> str:
    return key_named(cell) or names.words(cell)


def _records(
    header: Row,
    columns: Sequence[str],
    rows: Sequence[Row],
    needed: Sequence[str],
    semicolons: bool,
) -> list[_Record]:
    for name in needed:
        if columns.count(name) != 1:
            raise header.line.error(f"expected one column {name!r}, of {', '.join(needed)}")
    if rows and len(rows[0].cells) == len(columns) + 1 and rows[0].cells[-1]:
        columns = ["", *columns]  # R's write.table leaves out the cell above the row names
    for row in rows:
        if len(row.cells) < len(columns) or any(row.cells[len(columns) :]):
            raise row.line.error(f"the row has {len(row.cells)} cells, not {len(columns)}")
    text = {at for at, name in enumerate(columns) if name not in needed or name == "fleet"}
    rows = plain_numbers(rows, semicolons=semicolons, text=text)
    return [(row.line, dict(zip(columns, row.cells, strict=False))) for row in rows]
