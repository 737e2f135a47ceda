"""A Lowestoft file of surveys: title, 100 plus their number, then a block for each.

A block is the name; the years; sex, effort code, start and end of the survey; the ages; and a row
a year of effort followed by the values. The word "periods" after the ages makes them the sampling
periods of a spawning component.
"""

from collections.abc import Sequence

import numpy as np

from mse.formats.base.cells import Row, is_number, is_value, number
from mse.formats.base.limits import MAX_FLEETS
from mse.formats.base.table import NO_AGES, Table, checked_range
from mse.formats.base.text import Line, quoted
from mse.formats.lowestoft.rows import (
    header_pair,
    header_range,
    is_data,
    leading_numbers,
    read_block,
    rows_after_title,
    starts_with_years,
)

PERIODS = "periods"
_HEADER_LINES = 4


def read_surveys(lines: Sequence[Line], notes: list[str]) -> list[Table]:
    """Each survey in the lines of one file, with its values divided by its effort."""
    rows = _without_comments(rows_after_title(lines, notes))
    while len(rows) > 1 and not is_data(rows[0]) and not _is_block(rows, 0):
        rows = rows[1:]  # more lines of title
    if not rows:
        raise lines[0].error("the file ends before the number of fleets")
    count_row, start = (None, 0) if _is_block(rows, 0) else (rows[0], 1)
    surveys: list[Table] = []
    while start < len(rows):
        if surveys and not any(is_data(row) for row in rows[start:]):
            notes.append(f"{rows[start].line.place}: the text below the data is not used.")
            break
        if len(surveys) == MAX_FLEETS:
            raise rows[start].line.error(f"more than the limit of {MAX_FLEETS} fleets")
        end = _block_end(rows, start)
        surveys.append(_read_survey(rows[start:end], notes))
        start = end
    if count_row and count_row.cells[0] not in (str(len(surveys)), str(100 + len(surveys))):
        notes.append(
            f"{count_row.line.place}: the fleet count is {quoted(count_row.cells[0])}, but the "
            f"file holds {len(surveys)} ({100 + len(surveys)}); all of them were read."
        )
    return surveys


def _without_comments(rows: list[Row]) -> list[Row]:
    """Drop comment lines, but not one that stands as a fleet's name, as SAM allows."""
    kept: list[Row] = []
    for position, row in enumerate(rows):
        follows_numbers = bool(kept) and bool(kept[-1].cells) and all(map(is_value, kept[-1].cells))
        if row.cells or (follows_numbers and _is_block(rows, position)):
            kept.append(row)
    return kept


def _is_block(rows: Sequence[Row], start: int) -> bool:
    """Whether the three lines below `start` have the shape of years, timing and ages."""
    shape = [len(leading_numbers(row)) for row in rows[start + 1 : start + _HEADER_LINES]]
    return len(shape) == 3 and shape[:2] == [2, 4] and shape[2] >= 2


def _block_end(rows: Sequence[Row], start: int) -> int:
    """Where the next fleet's name stands, whatever this fleet's header declares."""
    if len(rows) < start + _HEADER_LINES:
        raise rows[-1].line.error("the file ends within a fleet's name, years, timing and ages")
    declared = start + _HEADER_LINES + len(header_range(rows[start + 1], "years"))
    for position in range(start + _HEADER_LINES, len(rows)):
        row = rows[position]
        mistyped = position < declared and any(map(is_number, row.cells[1:]))
        is_text = not is_data(row) and not mistyped
        is_name = not all(map(is_value, row.cells)) or len(row.cells) < 2 or position == declared
        if is_text or (is_name and _is_block(rows, position)):
            return position
    return len(rows)


def _read_survey(rows: Sequence[Row], notes: list[str]) -> Table:
    name_row, years_row, timing_row, ages_row, *data = rows
    name = " ".join(name_row.line.text.strip().strip(',;" \t').split())
    years = header_range(years_row, "years")
    time = _time(timing_row)
    first, last = header_pair(ages_row, "ages")
    if first < 0 and last == first:
        ages = NO_AGES
    else:
        ages = checked_range(first, last, "ages", ages_row.line)
    if starts_with_years(data, years):
        raise data[0].line.error("the first column must be the effort, but it holds the years")
    block, places = read_block(data, years, 1 + max(len(ages), 1), years_row.line, notes)
    effort, values = block[:, :1], block[:, 1:]
    lost = ~(effort[:, 0] > 0) & (values > 0).any(axis=1)
    if lost.any():
        notes.append(
            f"{places[int(lost.argmax())].place}: {quoted(name)} has values but no positive "
            f"effort in {lost.sum()} of its years, which count as missing."
        )
    is_component = PERIODS in ages_row.line.text.lower()
    with np.errstate(over="ignore"):
        per_effort = values / np.where(effort > 0, effort, np.nan)
    return Table(
        origin=years_row.line,
        years=years,
        ages=NO_AGES if is_component else ages,
        is_component=is_component,
        values=per_effort,
        lines=dict(zip(years, places, strict=True)),
        name=name,
        time=time,
    )


def _time(row: Row) -> float:
    if len(leading_numbers(row)) != 4:
        raise row.line.error(
            "expected sex, effort code, and the survey's start and end as fractions of the year, "
            f"but found {quoted(row.line.content)}"
        )
    start, end = (number(cell, row.line) for cell in row.cells[2:4])
    if not 0 <= start <= end <= 1:
        raise row.line.error(f"the survey runs from {start:g} to {end:g}, not within 0 to 1")
    return (start + end) / 2
