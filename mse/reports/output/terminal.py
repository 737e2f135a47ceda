"""A report as plain text."""

from __future__ import annotations

import shutil
import sys
import textwrap
from typing import TYPE_CHECKING

from rich.cells import cell_len

from mse.reports.cells import TextTable, printable, text_table
from mse.reports.columns import LazyFrames

if TYPE_CHECKING:
    from mse.reports.content import Content

MAX_ROWS = 24
_WIDEST_TEXT = 100
_GAP = "  "


def terminal_text(report: Content, verbose: bool = False) -> str:
    """The findings, text and tables. Detailed sections and long tables need `verbose`."""
    # Output that goes to a file or a pipe keeps each row and each paragraph on one line.
    on_screen = sys.stdout is not None and sys.stdout.isatty()
    width = shutil.get_terminal_size().columns if on_screen else sys.maxsize

    def wrapped(text: str, mark: str = "") -> str:
        room = min(width, _WIDEST_TEXT) if on_screen else width
        indents = {"initial_indent": mark, "subsequent_indent": " " * len(mark)}
        return textwrap.TextWrapper(room, break_on_hyphens=False, **indents).fill(printable(text))  # type: ignore[arg-type]

    findings = [wrapped(finding.text, f"{finding.level:9}") for finding in report.findings]
    blocks = ["\n".join([_underlined(report.title, "="), *findings])]
    readable = [section for section in report.sections if section.paragraphs or section.tables]
    for section in readable:
        if section.detail and not verbose:
            continue
        parts = ["\n".join(map(wrapped, section.paragraphs))] if section.paragraphs else []
        tables = section.tables
        for title, table in (tables.columns if isinstance(tables, LazyFrames) else tables).items():
            caption = [] if title == section.heading else [printable(title)]
            cells = text_table(table, None if verbose else MAX_ROWS)
            note = [wrapped(cells.note)] if cells.note else []
            parts.append("\n".join(caption + _table_lines(cells, width) + note))
        blocks.append(_underlined(section.heading, "-") + "\n" + "\n\n".join(parts))
    if report.findings and not verbose and any(section.detail for section in readable):
        blocks.append("--verbose shows the rest and the method; --out DIR writes the figures too.")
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
    for columns in table.column_groups([own + len(_GAP) for own in widths], width + len(_GAP)):
        lines += [""] if lines else []
        lines += [_GAP.join(padded(row, column) for column in columns).rstrip() for row in rows]
    if table.n_left_out:
        lines.append(f"({table.n_left_out:,} rows are left out; --verbose shows them all)")
    return lines
