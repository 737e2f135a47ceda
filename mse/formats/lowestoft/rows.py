"""What Lowestoft files of every kind share: separators, header lines and blocks of numbers."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from mse.core.arrays import Floats
from mse.formats.base.cells import (
    Row,
    is_number,
    is_value,
    number,
    plain_numbers,
    whole_number,
)
from mse.formats.base.limits import MAX_LOWESTOFT_LINES
from mse.formats.base.table import checked_range, span
from mse.formats.base.text import Line, quoted

_ATTRIBUTE = re.compile(r"\s*#+'\s*@\s*(\S*)")
_MODEL_ATTRIBUTES = ("weight", "cov", "cov-weight", "cor", "part", "time")
_DIGITS = re.compile(r"[\d.,'’]+")
_COMMA_SEPARATED_YEARS = re.compile(r'"?\d{4}"?\s*,\s*"?\d{4}\b')
_GROUPED_BY_HARD_SPACE = re.compile(r"\d[\u00a0\u202f\u2009]\d{3}\b")


def rows_after_title(lines: Sequence[Line], notes: list[str]) -> list[Row]:
    """The cells of each line below the title. A comment line has none; blank lines are dropped."""
    if len(lines) > MAX_LOWESTOFT_LINES:
        raise lines[MAX_LOWESTOFT_LINES].error(f"over the limit of {MAX_LOWESTOFT_LINES:,} lines")
    _check_attributes(lines, notes)
    filled = [line for line in lines if line.text.strip().strip(',;" \t')]
    if not filled:
        raise lines[0].error("the file is empty")
    commas = any(_COMMA_SEPARATED_YEARS.match(line.content) for line in filled[1:8])
    semicolons = any(re.match(r'"?\d+"?\s*;', line.content) for line in filled[1:8])
    separator = "," if commas else ";" if semicolons else None
    rows = [Row(line, _cells(line, separator)) for line in filled]
    title_is_blank = filled[0].number > 1 and all(map(is_number, rows[0].cells))
    rows = rows if title_is_blank else rows[1:]
    starts_with_number = [
        row for row in rows if row.cells and (is_data(row) or _DIGITS.fullmatch(row.cells[0]))
    ]
    plain = {row.line: row for row in plain_numbers(starts_with_number, semicolons=semicolons)}
    return [plain.get(row.line, row) for row in rows]


def summed_fleets(lines: Sequence[Line]) -> tuple[int, ...]:
    """The numbers in SAM's `#' @sumof`, which are written out as `c(1, 2)` or `1:2` below it."""
    for line, below in zip(lines, [*lines[1:], lines[-1]], strict=True):
        if (match := _ATTRIBUTE.match(line.text)) and match[1] == "sumof":
            text = re.sub(r"[\sL]", "", below.text).lstrip("#'")
            items = text.removeprefix("c(").removesuffix(")").split(",")
            runs = [re.fullmatch(r"([1-9]\d?)(?::([1-9]\d?))?", item) for item in items]
            if not all(runs):
                raise below.error("@sumof must list its fleets by number, as in c(1, 2) or 1:2")
            return tuple(n for r in runs if r for n in range(int(r[1]), int(r[2] or r[1]) + 1))
    return ()


def is_data(row: Row) -> bool:
    """Whether the row begins with a value."""
    return bool(row.cells) and is_value(row.cells[0])


def leading_numbers(row: Row) -> list[str]:
    """The cells before any remark."""
    return list(takewhile(is_number, row.cells))


def header_pair(row: Row, kind: str) -> tuple[int, int]:
    """The first and last of the "years" or "ages" that a header line declares."""
    if len(leading_numbers(row)) < 2:
        found = quoted(row.line.content)
        raise row.line.error(f"expected the first and last of the {kind}, but found {found}")
    first, last = (whole_number(cell, row.line, f"each of the {kind}") for cell in row.cells[:2])
    return first, last


def header_range(row: Row, kind: str) -> range:
    """The "years" or "ages" that a header line declares."""
    return checked_range(*header_pair(row, kind), kind, row.line)


def read_block(
    rows: Sequence[Row], years: range | None, width: int, header: Line, notes: list[str]
) -> tuple[Floats, list[Line]]:
    """`width` values for each year (one row if `years` is None), and the line of each row."""
    count = 1 if years is None else len(years)
    rows = _unwrapped(rows, count, width)
    if len(rows) != count:
        needed = "one row is" if years is None else f"years {span(years)} mean that {count} are"
        line = rows[count].line if len(rows) > count else rows[-1].line if rows else header
        raise line.error(f"{len(rows)} rows of data, but {needed} needed (line {header.number})")
    widths = [_count_values(row, width) for row in rows]
    usual = max(widths, key=widths.count)
    for row, own in zip(rows, widths, strict=True):
        if own != usual:
            raise row.line.error(
                f"{own} values, where other rows have {usual} and {width} are needed; "
                "it is not clear which belongs to which age"
            )
    if usual > width:
        notes.append(
            f"{header.place}: the rows have {usual} columns where the header declares {width}; "
            "the rest are not used."
        )
    values = [[number(cell, row.line) for cell in row.cells[:width]] for row in rows]
    return np.array(values), [row.line for row in rows]


def starts_with_years(rows: Sequence[Row], years: range) -> bool:
    """Whether each row begins with its own year."""
    return years.start > 1000 and [row.cells[0] for row in rows] == [str(year) for year in years]


def _cells(line: Line, separator: str | None) -> list[str]:
    content = line.text.replace("#N/A", "NA").partition("#")[0].strip()
    if separator and separator in content:
        parts = [
            part.strip().strip('"') for part in content.rstrip(separator + ' \t"').split(separator)
        ]
        return [cell for part in parts for cell in part.split() or [""]]
    if _GROUPED_BY_HARD_SPACE.search(content) and content[0].isdigit():
        raise line.error("a space groups the thousands of a number; take it out")
    return [cell.strip('"').rstrip(",;") for cell in content.split() if cell not in (",", ";")]


def _count_values(row: Row, width: int) -> int:
    for cell in row.cells[:width]:
        number(cell, row.line)
    if len(row.cells) < width:
        raise row.line.error(f"the row is short: it has {len(row.cells)} of {width} values")
    return width + len(list(takewhile(is_value, row.cells[width:])))


def _unwrapped(rows: Sequence[Row], count: int, width: int) -> Sequence[Row]:
    """The rows joined, if each year is wrapped over the same number of lines."""
    parts, left_over = divmod(len(rows), count)
    if parts < 2 or left_over:
        return rows
    joined = [
        Row(rows[start].line, [cell for row in rows[start : start + parts] for cell in row.cells])
        for start in range(0, len(rows), parts)
    ]
    return joined if all(len(row.cells) == width for row in joined) else rows


def _check_attributes(lines: Sequence[Line], notes: list[str]) -> None:
    """SAM runs the R code in `#' @name` comments. We never do, and never pass over it unsaid."""
    for line in lines:
        if (match := _ATTRIBUTE.match(line.text)) and match[1] != "sumof":
            name = quoted("@" + match[1])
            if match[1] in _MODEL_ATTRIBUTES:
                raise line.error(
                    f"the SAM attribute {name} is R code, which is never run; take it out, and "
                    "give any weights in observation_weights.dat"
                )
            notes.append(f"{line.place}: the SAM attribute {name} is R code and was not used.")
