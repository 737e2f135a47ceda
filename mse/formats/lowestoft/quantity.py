"""A Lowestoft file of one quantity: title, type, years, ages, format code, then the values."""

from collections.abc import Sequence
from itertools import dropwhile

import numpy as np

from mse.formats.base.cells import Row, whole_number
from mse.formats.base.table import Table
from mse.formats.base.text import Line
from mse.formats.lowestoft.rows import (
    header_range,
    is_data,
    leading_numbers,
    read_block,
    rows_after_title,
    starts_with_years,
    summed_fleets,
)

# For each format code, whether the values vary by year and by age.
_LAYOUTS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}


def read_quantity(lines: Sequence[Line], notes: list[str]) -> Table:
    """The table in the lines of one file."""
    rows = [row for row in rows_after_title(lines, notes) if row.cells]
    rows = list(dropwhile(lambda row: not is_data(row), rows))
    if rows and not _is_years(rows[0]):
        rows = rows[1:]  # the sex and the type of data, which programs ignore
    if len(rows) < 3:
        last = rows[-1].line if rows else lines[0]
        raise last.error("the file ends within its header of years, ages and format code")
    years, ages = header_range(rows[0], "years"), header_range(rows[1], "ages")
    code = whole_number(rows[2].cells[0], rows[2].line, "the format code")
    if code not in _LAYOUTS:
        raise rows[2].line.error(f"the format code is {code}, not 1, 2, 3 or 5")
    by_year, by_age = _LAYOUTS[code]
    width = len(ages) if by_age else 1
    data = _without_footer(rows[3:], len(years) if by_year else 1, notes)
    if by_year and starts_with_years(data, years):
        notes.append(f"{data[0].line.place}: the first column holds the years and is not data.")
        data = [Row(row.line, row.cells[1:]) for row in data]
    if not by_age and data and len(set(leading_numbers(data[0]))) > 1:
        raise data[0].line.error(f"format code {code} means one value a row, but there are more")
    values, places = read_block(data, years if by_year else None, width, rows[0].line, notes)
    return Table(
        origin=rows[0].line,
        years=years,
        ages=ages,
        values=np.broadcast_to(values, (len(years), len(ages))),
        lines=dict(zip(years, places if by_year else places * len(years), strict=True)),
        sum_of=summed_fleets(lines),
    )


def _is_years(row: Row) -> bool:
    cells = leading_numbers(row)
    return len(cells) == 2 and all(len(cell) == 4 and cell.isdigit() for cell in cells)


def _without_footer(rows: list[Row], count: int, notes: list[str]) -> list[Row]:
    end = len(rows)
    while end > count and not is_data(rows[end - 1]):
        end -= 1
    if end < len(rows):
        notes.append(f"{rows[end].line.place}: the text below the data is not used.")
    return rows[:end]
