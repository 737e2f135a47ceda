"""Tables as CSV, Markdown and xlsx. In each, text stays text."""

from __future__ import annotations

import csv
import io
import math
import numbers
import re
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.reports.cells import cell_text, printable, text_table
from mse.reports.columns import as_columns

if TYPE_CHECKING:
    import pandas as pd

_ROWS_ON_A_SHEET = 1_000_000
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def csv_text(frame: pd.DataFrame) -> str:
    """Every row, with numbers in full and missing values empty."""
    columns = as_columns(frame)
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(_csv_cell(name) for name in columns.names)
    writer.writerows(map(_csv_cell, row) for row in zip(*columns.values, strict=True))
    return buffer.getvalue()


def markdown_text(frame: pd.DataFrame, title: str) -> str:
    """A pipe table under its title."""
    table = text_table(frame)
    rule = ["---:" if is_numeric else ":---" for is_numeric in table.is_numeric]
    rows = [[markdown(cell.strip()) for cell in row] for row in (table.header, *table.rows)]
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:])]
    note = [markdown(table.note), ""] if table.note else []
    return "\n".join([f"**{markdown(printable(title).strip())}**", "", *lines, "", *note])


def workbook_bytes(tables: Sequence[tuple[str, pd.DataFrame]]) -> bytes:
    """An xlsx workbook with a sheet for each titled table, and its numbers in full."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)

    def cell(value: Any, bold: bool = False) -> Any:
        if value is None or isinstance(value, numbers.Real) and math.isfinite(value):
            return value
        text = WriteOnlyCell(sheet, re.sub("[\ufffe\uffff]", "?", cell_text(value)))
        text.data_type = "s"  # never a formula
        if bold:
            text.font = Font(bold=True)
        return text

    for number, (title, frame) in enumerate(tables, start=1):
        sheet = workbook.create_sheet(re.sub(r"[^\w()%]+", " ", f"{number} {title}")[:31].strip())
        table = as_columns(frame)
        header = {name: str(table.headers.get(name, name)) for name in table.names}
        for name in table.names:
            for end, side in zip(table.ends(name), ("lower", "upper"), strict=False):
                header[end] = f"{header[name]}, {side}"
        for position, name in enumerate(table.names, start=1):
            width = min(max(len(header[name]) + 2, 12), 40)
            sheet.column_dimensions[get_column_letter(position)].width = width
        sheet.freeze_panes = "A2"
        sheet.append([cell(header[name], bold=True) for name in table.names])
        for row in islice(zip(*table.values, strict=True), _ROWS_ON_A_SHEET):
            sheet.append([cell(value) for value in row])
        sheet.append([])
        sheet.append([cell(f"{title}. {table.note}".strip())])
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _csv_cell(value: Any) -> Any:
    if value is None or isinstance(value, numbers.Real | np.bool_):
        return value
    text = cell_text(value)
    if _PLAIN_NUMBER.fullmatch(text):
        return text
    # A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
    # Where its separator is the semicolon, it starts a new cell after each of those too.
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])", r"\1'", text)


def markdown(text: str) -> str:
    """Text that Markdown shows as it is."""
    # An underscore inside a word never starts emphasis, and column names are full of them.
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
