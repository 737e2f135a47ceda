"""Finding a table's header among its first rows, and what each column holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from mse.formats.base import names
from mse.formats.base.cells import Row, is_value
from mse.formats.base.limits import MAX_COLUMNS
from mse.formats.base.text import quoted

MAX_TITLE_ROWS = 50
_KEYS = {
    "year": ("year", "years", "yr", "year_age"),
    "age": ("age", "ages", "age_year"),
    "fleet": ("fleet", "survey", "fleet_name", "survey_name"),
    "quantity": ("quantity", "slot", "variable"),
    "time": ("time", "timing", "survey_time"),
    "start": ("start", "startf"),
    "end": ("end", "endf"),
    "period": ("period", "laiunit"),
    "release_year": ("release_year", "releasey"),
    "effort": ("effort",),
    "value": ("value", "values", "data", "obs", "observation", "index"),
}
_KEY_NAMED = {name: key for key, usual in _KEYS.items() for name in usual}
_PLUS = r"(?:\+ ?(?:gp|grp|group)?|plus[ _.-]?(?:gp|grp|group)?|gp\+|pg)\.?"
_LABEL = re.compile(
    rf"(?:age|a|x|y)?[ _.]?(\+|>=|≥)? ?(\d{{1,9}})(?:[.,]0*)?(?:e\+00)?[ _.-]?({_PLUS})?", re.ASCII
)
_UNNUMBERED_PLUS = re.compile(rf"(?:age ?|x\.)?{_PLUS}|x\.gp")  # R reads +gp as X.gp


@dataclass
class Header:
    """The positions of a table's columns.

    Attributes:
        keys: Of the year, age, fleet and the like.
        labels: In a wide table, the age or year of each column of values.
        across: What those labels are.
        quantities: Of columns that are named after a quantity.
        others: Of the columns with any other name.
    """

    row: Row
    keys: dict[str, int] = field(default_factory=dict)
    labels: dict[int, int] = field(default_factory=dict)
    across: str = "age"
    quantities: dict[str, int] = field(default_factory=dict)
    others: list[int] = field(default_factory=list)


def key_named(cell: str) -> str | None:
    """What a column of this name holds, if it is the year, the age, the fleet or the like."""
    return _KEY_NAMED.get(names.words(cell))


def label_in(cell: str) -> int | None:
    """The age or year in a cell such as `3`, `age 3`, `X3` or `10+`."""
    match = _LABEL.fullmatch(cell.strip().lower())
    return int(match[2]) if match else None


def is_plus_group(cell: str) -> bool:
    """Whether the cell is an age such as `10+`."""
    match = _LABEL.fullmatch(cell.strip().lower())
    return match is not None and bool(match[1] or match[3])


def is_unnumbered_plus_group(cell: str) -> bool:
    """Whether the cell is a word such as `+gp`, which stands for the next age."""
    return _UNNUMBERED_PLUS.fullmatch(cell.strip().lower()) is not None


def _with_plus_group_numbered(cells: Sequence[str]) -> list[str]:
    ages = [None, *map(label_in, cells)]
    return [
        f"{before + 1}+" if before is not None and is_unnumbered_plus_group(cell) else cell
        for before, cell in zip(ages, cells, strict=False)
    ]


def header_position(rows: Sequence[Row]) -> int | None:
    """The position of the first row that is a header, below any title."""
    for position, row in enumerate(rows[:MAX_TITLE_ROWS]):
        cells = _with_plus_group_numbered([cell for cell in row.cells[:MAX_COLUMNS] if cell])
        keys = {key_named(cell) for cell in cells}
        labels = [label for cell in cells if (label := label_in(cell)) is not None]
        # A row such as "Year, Age, , ," may stand above the real header.
        below = rows[position + 1].cells if position + 1 < len(rows) else []
        too_narrow = not labels and len([cell for cell in below if cell]) > len(cells) + 1
        if len(cells) > 1 and keys & {"year", "age", "release_year"} and not too_narrow:
            return position
        if len(labels) > 1 and labels == list(range(labels[0], labels[0] + len(labels))):
            if all(label_in(cell) is not None for cell in cells[1:]):
                return position
        elif len(cells) > 1 and all(map(is_value, cells)):
            return None  # data have begun
    return None


def read_header(row: Row, first: Row | None) -> Header:
    """The columns of a header, given the first row of data."""
    row = Row(row.line, _with_plus_group_numbered(row.cells))
    if first and len(first.cells) == len(row.cells) + 1 and first.cells[-1] and row.cells[-1]:
        unnamed_years = all(label_in(cell) is not None for cell in row.cells)
        if unnamed_years:  # R's write.table leaves out the cell above the row names
            row = Row(row.line, ["", *row.cells])
    if any(row.cells[MAX_COLUMNS:]):
        raise row.line.error(f"more than the limit of {MAX_COLUMNS:,} columns")
    header = Header(row)
    for position, cell in enumerate(row.cells):
        label, key = label_in(cell), key_named(cell)
        quantity = names.quantity_named(cell)
        if label in header.labels.values() or key in header.keys or quantity in header.quantities:
            raise row.line.error(f"a second column for {quoted(cell)}")
        if label is not None:
            header.labels[position] = label
        elif key:
            header.keys[key] = position
        elif quantity and quantity not in (names.TAGS, names.COMPONENTS, *names.MATRICES):
            header.quantities[quantity] = position
        else:
            header.others.append(position)
    if header.labels:
        _settle_wide(header)
    return header


def _settle_wide(header: Header) -> None:
    """Decide whether ages or years run across, and which column holds the other."""
    line = header.row.line
    if "year" in header.keys and "age" in header.keys:
        raise line.error("the header has both a year and an age column, and columns of ages")
    if "age" in header.keys and max(header.labels.values()) < 1000:
        header.keys["year"] = header.keys.pop("age")  # "Age" names the header, not the column
    elif "year" not in header.keys and min(header.labels.values()) >= 1000:
        header.across = "year"
    elif min(header.labels.values()) >= 1000:
        header.keys["age"], header.across = header.keys.pop("year"), "year"
    down = "year" if header.across == "age" else "age"
    before = [position for position in header.others if position < min(header.labels)]
    if down not in header.keys and before:
        header.keys[down] = before[-1]
        header.others.remove(before[-1])
    first_value = header.keys.get(down, -1) + 1
    for position in header.others:
        cell = header.row.cells[position]
        is_mislabelled = re.search(r"\d|\+|plus|\bgp\b|#", cell.lower()) or (
            cell and is_value(cell)
        )
        if position >= first_value and is_mislabelled:
            raise line.error(f"the column {quoted(cell)} must be named by its {header.across}")
