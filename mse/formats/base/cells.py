"""Numbers as people write them. Text is matched against a pattern and never evaluated."""

import math
import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass

from mse.formats.base.text import Line, quoted

_NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+−]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
# Thousands in groups, then perhaps decimals after another mark.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’\s])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_MISSING = frozenset({"", "na", "nan", "n/a", "#n/a", "<na>", "null", ".", "-"})
_TO_PYTHON = str.maketrans(",dD−", ".ee-")


@dataclass(frozen=True, slots=True)
class Row:
    """The cells of one line."""

    line: Line
    cells: list[str]


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a word for missing."""
    return is_number(cell) or is_missing(cell)


def is_missing(cell: str) -> bool:
    """Whether the cell is empty or a word for missing."""
    return cell.lower() in _MISSING


def number(cell: str, line: Line) -> float:
    """The cell's value, or NaN for missing. Its file goes through `plain_numbers` first."""
    if not is_number(cell):
        if is_missing(cell):
            return math.nan
        grouped = re.fullmatch(r"\d{1,3}([.,'’\s]\d{3})+([.,]\d*)?", cell)
        advice = "; take out the thousands separators" if grouped else ""
        raise line.error(f"{quoted(cell)} is not a number{advice}")
    value = float(cell.translate(_TO_PYTHON))
    if math.isinf(value):
        raise line.error(f"{quoted(cell)} is too large a number")
    return value


def whole_number(cell: str, line: Line, what: str) -> int:
    """The cell as a whole number. `what` names it in the message if it is none."""
    value = number(cell, line) if is_number(cell) else math.nan
    if not value.is_integer():
        raise line.error(f"{what} must be a whole number, not {quoted(cell)}")
    if abs(value) > 1e9:
        raise line.error(f"{what} is too large: {quoted(cell)}")
    return int(value)


def plain_numbers(
    rows: Sequence[Row], *, semicolons: bool, text: Container[int | None] = ()
) -> list[Row]:
    """The rows without thousands separators. The columns at the positions `text` hold no numbers.

    A comma or point groups thousands if some number shows it, as 1,234.5 and 1,234,567 do, and
    none has it as its decimal mark.
    """
    cells = [cell for row in rows for at, cell in enumerate(row.cells) if at not in text]
    grouped = {cell: match[1] for cell in cells if (match := _GROUPED.fullmatch(cell))}
    marks = {mark for cell, mark in grouped.items() if not is_number(cell)}
    others = [cell for cell in cells if cell not in grouped and is_number(cell)] if marks else []
    marks -= {mark for mark in ".," if any(mark in cell for cell in others)}
    if {".", ","} <= marks:
        marks -= {".", ","}
    plain = {
        cell: cell.replace(mark, "")
        for cell, mark in grouped.items()
        if mark in marks or not is_number(cell)
    }
    rows = [
        Row(row.line, [c if at in text else plain.get(c, c) for at, c in enumerate(row.cells)])
        for row in rows
    ]
    numeric = (Row(r.line, [c for at, c in enumerate(r.cells) if at not in text]) for r in rows)
    _check_decimal_mark(numeric, semicolons="." in marks or (semicolons and "," not in marks))
    return rows


def _check_decimal_mark(rows: Iterable[Row], *, semicolons: bool) -> None:
    """Refuse a file in which a comma or point might group thousands.

    Semicolons between cells go with decimal commas, and other separators with decimal points. The
    other mark is taken too if some number shows that it is decimal, as 0,2 does and 1,234 does not.
    Both may be mixed if no number is like 1,234.
    """
    first: dict[str, tuple[Line, str]] = {}
    proven = set()
    is_doubtful = False
    for row in rows:
        for cell in row.cells:
            mark = "," if "," in cell else "." if "." in cell else ""
            is_doubtful = is_doubtful or bool(mark and _THOUSANDS.fullmatch(cell))
            if mark and mark not in proven and is_number(cell):
                first.setdefault(mark, (row.line, cell))
                if not _THOUSANDS.fullmatch(cell):
                    proven.add(mark)
    if len(first) == 2 and is_doubtful:
        odd, usual = (".", ",") if "." not in proven and "," in proven else (",", ".")
        (line, cell), (other_line, other) = first[odd], first[usual]
        raise line.error(
            f"{quoted(cell)} and {quoted(other)} (line {other_line.number}) use different marks; "
            "use one decimal mark and no thousands separators"
        )
    doubtful = "." if semicolons else ","
    if doubtful in first and doubtful not in proven:
        line, cell = first[doubtful]
        raise line.error(
            f"{quoted(cell)} could be a decimal or a number of thousands; take out thousands "
            "separators, or write one decimal with a fourth digit"
        )


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this value; NA for NaN."""
    return "NA" if math.isnan(value) else repr(float(value)).removesuffix(".0")
