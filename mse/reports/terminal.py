"""A report as plain text."""

from __future__ import annotations

import shutil
import sys
from typing import TYPE_CHECKING

from rich.cells import cell_len

from mse.reports.cells import TextTable, printable, text_table
from mse.reports.columns import LazyFrames

if TYPE_CHECKING:
    from mse.reports.document import Report

MAX_ROWS = 120
_GAP = "  "


def terminal_text(report: Report) -> str:
    """The report's text and tables, without its figures and its detailed sections."""
    # Output that goes to a file or a pipe keeps each row on one line.
    on_screen = sys.stdout is not None and sys.stdout.isatty()
    width = shutil.get_terminal_size().columns if on_screen else sys.maxsize
    blocks = [_underlined(report.title, "=")]
    for section in report.sections:
        if section.detail or not (section.paragraphs or section.tables):
            continue
        heading = _underlined(section.heading, "-")
        parts = ["\n".join(map(printable, section.paragraphs))] if section.paragraphs else []
        tables = section.tables
        for title, table in (tables.columns if isinstance(tables, LazyFrames) else tables).items():
            caption = [] if title == section.heading else [printable(title)]
            parts.append("\n".join(caption + _table_lines(text_table(table, MAX_ROWS), width)))
        blocks.append(heading + "\n" + "\n\n".join(parts))
    return "\n\n".join(blocks)


def _underlined(text: str, mark: str) -> str:
    text = printable(text)
    return f"{text}\n{mark * min(cell_len(text), 79)}"


def _table_lines(table: TextTable, width: int) -> list[str]:
    if not table.rows:
        return ["(no rows)"]
    rows = [table.header, *table.rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(row: list[str], column: int) -> str:
        padding = " " * (widths[column] - cell_len(row[column]))
        return padding + row[column] if table.is_numeric[column] else row[column] + padding

    lines: list[str] = []
    for columns in _column_groups(table, widths, width):
        lines += [""] if lines else []
        lines += [_GAP.join(padded(row, column) for column in columns).rstrip() for row in rows]
    if table.n_left_out:
        lines.append(f"({table.n_left_out:,} rows are left out; --out writes them all)")
    return lines


def _column_groups(table: TextTable, widths: list[int], width: int) -> list[list[int]]:
    """Groups of columns that fit the screen. Each starts with the columns that name the rows."""

    def needed(columns: list[int]) -> int:
        return sum(widths[column] + len(_GAP) for column in columns) - len(_GAP)

    labels = [0]
    for column in range(1, len(widths)):
        if table.is_numeric[column] or needed([*labels, column]) > width / 2:
            break
        labels.append(column)
    groups = [list(labels)]
    for column in range(len(labels), len(widths)):
        if groups[-1] != labels and needed([*groups[-1], column]) > width:
            groups.append(list(labels))
        groups[-1].append(column)
    return groups
