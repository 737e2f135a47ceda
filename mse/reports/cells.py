"""A table's values as text for a reader. CSV files keep the full values instead."""

from __future__ import annotations

import math
import numbers
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.reports.columns import Columns, as_columns

if TYPE_CHECKING:
    import pandas as pd

MISSING = "-"
# Differences in these matter to a fixed precision, however large the values are.
_LIKELIHOOD = re.compile(r"\b(nll|aic|likelihood|log l)\b|_nll|nll_|_aic", re.IGNORECASE)
_UNGROUPED = re.compile(rf"\bseed\b|{_LIKELIHOOD.pattern}", re.IGNORECASE)
_DIRECTION_MARKS = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


@dataclass(frozen=True)
class TextTable:
    """A table in plain text, not yet escaped for any format.

    Attributes:
        is_numeric: For each column, whether it holds numbers and so aligns to the right.
        n_left_out: The number of rows left out of the middle, where a row of dots stands.
    """

    header: list[str]
    rows: list[list[str]]
    is_numeric: list[bool]
    n_left_out: int = 0
    note: str = ""

    def column_groups(self, widths: Sequence[float], room: float) -> list[list[int]]:
        """Groups of columns that fit `room`. Each starts with the columns that name the rows."""
        labels = [0][: len(widths)]
        for column in range(1, len(widths)):
            if self.is_numeric[column] or sum(widths[: column + 1]) > room / 2:
                break
            labels.append(column)
        groups = [list(labels)]
        for column in range(len(labels), len(widths)):
            if groups[-1] != labels and sum(widths[c] for c in (*groups[-1], column)) > room:
                groups.append(list(labels))
            groups[-1].append(column)
        return groups if widths else []


def text_table(table: pd.DataFrame | Columns, max_rows: int | None = None) -> TextTable:
    """The table as text. Of more than `max_rows` rows, only the first and the last are kept."""
    whole = as_columns(table)
    n_rows = max(map(len, whole.values), default=0)
    n_left_out = 0 if max_rows is None else max(n_rows - max_rows, 0)
    half = (n_rows - n_left_out) // 2
    shown = [column[:half] + column[half + n_left_out :] for column in whole.values]
    by_name = dict(zip(whole.names, shown, strict=True))
    bracketed = {end for name in whole.names for end in whole.ends(name)}
    header, columns, is_numeric = [], [], []
    for name, values in zip(whole.names, shown, strict=True):
        if name in bracketed:
            continue
        header.append(printable(str(whole.headers.get(name, name))))
        is_numeric.append(all(value is None or _is_number(value) for value in values))
        if is_numeric[-1]:
            count = whole.decimals[name] if name in whole.decimals else _decimals(str(name), values)
            parts = [values, *(by_name[end] for end in whole.ends(name))]
            columns.append(_bracketed(*(_number_column(str(name), p, count) for p in parts)))
        else:
            columns.append([cell_text(value) for value in values])
    rows = [list(row) for row in zip(*columns, strict=True)]
    if n_left_out:
        rows.insert(half, ["..."] * len(columns))
    return TextTable(header, rows, is_numeric, n_left_out, printable(whole.note))


def _bracketed(values: list[str], *ends: list[str]) -> list[str]:
    """Each value with its interval, padded so that the values still line up."""
    if not ends:
        return values
    joint = " to " if any("," in text for column in ends for text in column) else ", "
    brackets = ["" if {*p} == {MISSING} else f" ({joint.join(p)})" for p in zip(*ends, strict=True)]
    width = max(map(len, brackets), default=0)
    return [value + bracket.ljust(width) for value, bracket in zip(values, brackets, strict=True)]


def cell_text(value: Any) -> str:
    """One value on its own."""
    if value is None:
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(cell_text(item) for item in value)
    if _is_number(value) and not isinstance(value, numbers.Integral):
        return significant(value, 4)
    return printable(str(value))


def significant(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, but with all its digits before the point."""
    if math.isnan(value):
        return MISSING
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e13:
        return f"{value:.{digits - 1}e}"
    magnitude = math.floor(math.log10(abs(float(f"{value:.{digits - 1}e}"))))
    decimals = 0 if value == round(value) else max(digits - 1 - magnitude, 0)
    return _fixed(value, decimals, abs(value) >= 10_000 or value != round(value))


def printable(text: str) -> str:
    """Text on one line, with a mark in place of each character that would steer a terminal."""
    if text.isprintable():
        return text
    spaced = re.sub(r"\r\n|[\t\n\v\f\r\x85\u2028\u2029]", " ", text)
    return "".join(
        "\ufffd" if unicodedata.category(c) in ("Cc", "Cs") or c in _DIRECTION_MARKS else c
        for c in spaced
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _decimals(name: str, values: Sequence[Any]) -> int | None:
    """Decimals that suit a whole column, or None if its values differ too much in size."""
    finite = np.array([v for v in values if v is not None and math.isfinite(v)], dtype=float)
    sizes = np.abs(finite[finite != 0])
    if len(sizes) == 0 or (sizes.max() < 1e13 and (finite == np.round(finite)).all()):
        return 0
    if sizes.max() >= 1e13 or sizes.max() < 1e-4:
        return None
    if _LIKELIHOOD.search(name):
        return 2
    # A signed quantity, such as a bias, may round to zero. A positive one keeps two digits.
    if finite.min() < 0:
        decimals = 2 - math.floor(math.log10(sizes.max()))
        usual = np.quantile(sizes, 0.5 if decimals > 0 else 0.25)  # risks may stand among catches
        return None if sizes.max() > 1000 * usual else max(decimals, 0)
    if sizes.max() > 1000 * sizes.min() and sizes.min() < 10:
        return None
    typical, least = (math.floor(math.log10(size)) for size in (np.median(sizes), sizes.min()))
    return max(2 - typical, 1 - least, 0)


def _number_column(name: str, values: Sequence[Any], decimals: int | None) -> list[str]:
    finite = [value for value in values if value is not None and math.isfinite(value)]
    could_be_years = "year" in name.lower() or all(value == round(value) for value in finite)
    grouped = not _UNGROUPED.search(name) and (
        not could_be_years or any(abs(value) >= 10_000 for value in finite)
    )
    texts = []
    for value in values:
        if value is None:
            texts.append(MISSING)
        else:
            own = decimals is None or abs(value) >= 1e13
            texts.append(significant(value) if own else _fixed(value, decimals or 0, grouped))
    return texts


def _fixed(value: float, decimals: int, grouped: bool) -> str:
    return f"{value:z{',' if grouped else ''}.{decimals}f}"
