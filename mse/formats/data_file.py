"""Reading one data file, in whichever format it is, into a stock's tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mse.core.errors import InputError
from mse.formats.base import names
from mse.formats.base.cells import Row, is_value, number, plain_numbers
from mse.formats.base.table import StockTables, Table
from mse.formats.base.text import Line, first_lines, is_in_code_page, quoted, read_lines
from mse.formats.lowestoft.quantity import read_quantity
from mse.formats.lowestoft.surveys import read_surveys
from mse.formats.tabular.delimited import delimited_rows, separator_of
from mse.formats.tabular.header import MAX_TITLE_ROWS, header_position, key_named
from mse.formats.tabular.tables import Sheet, add_sheet, gather
from mse.formats.tabular.workbook import workbook_rows

_LOWESTOFT_HEADER = re.compile(
    r"""^\d{4}\ \d{4}\n(?!\d{4}\b)              # two years, and below them no other year
      | ^\d+\ \d+\n\d\d?\ \d\d?\n[1-5]$        # years, ages and format code
      | ^1\d\d\n.+\n\d+\ \d+\n                 # fleet count, name and years
    """,
    re.MULTILINE | re.VERBOSE,
)
_SURVEY_HEADER = re.compile(r"^1\d\d\n.+\n\d+ \d+\n", re.MULTILINE)
_FIRST_LINES = 2000


def add_file(path: Path, quantity: str | None, tables: StockTables) -> None:
    """Add a file of one quantity, or else a workbook or table that names its own."""
    sheet = Sheet(Line(str(path), 0, ""), [], quantity, _fleet_in(path.stem, quantity))
    if is_workbook(path):
        _add_workbook(path, sheet, tables)
        return
    start = first_lines(path, _FIRST_LINES)
    is_lowestoft = _LOWESTOFT_HEADER.search(_shape(start)) is not None
    separator = None if is_lowestoft else separator_of(start)
    is_table = path.suffix.lower() in (".csv", ".tsv") and not is_lowestoft
    is_of_one_fleet = quantity in names.PRECISIONS and sheet.fleet
    if is_of_one_fleet and not (is_lowestoft or separator):
        tables.add(str(quantity), replace(_bare_matrix(read_lines(path)), name=sheet.fleet))
    elif separator or is_table or quantity in (None, names.TAGS, *names.MATRICES):
        sheet = replace(sheet, semicolons=separator == ";")
        if len(start) == _FIRST_LINES:  # a long file of the wrong kind is refused at once
            gather(replace(sheet, rows=delimited_rows(start, separator or ",")), StockTables())
        add_sheet(replace(sheet, rows=delimited_rows(read_lines(path), separator or ",")), tables)
    elif quantity in (names.SURVEYS, names.COMPONENTS, *names.PRECISIONS) and (
        not is_of_one_fleet or _SURVEY_HEADER.search(_shape(start))
    ):
        fleets = read_surveys(read_lines(path), tables.notes)
        tables.without_surveys += [] if fleets else [sheet.origin]
        for fleet in fleets:
            tables.add(str(quantity), fleet)
    else:
        table = read_quantity(read_lines(path), tables.notes)
        tables.add(str(quantity), replace(table, name=sheet.fleet))
    own = [survey.name for survey in tables.surveys if survey.origin.file == str(path)]
    if not "".join(own).isascii() and is_in_code_page(path):
        tables.notes.append(f"{path} is not Unicode, so its fleet names are read as Latin-1.")


def is_workbook(path: Path) -> bool:
    """Whether the name is that of an xlsx workbook."""
    return path.suffix.lower() in (".xlsx", ".xlsm")


def may_have_column(path: Path, key: str) -> bool:
    """Whether the file is a workbook, or a table with such a column, like "period"."""
    if is_workbook(path):
        return True
    try:
        start = first_lines(path, MAX_TITLE_ROWS)
        rows = delimited_rows(start, separator_of(start) or ",")
        return any(key_named(cell) == key for row in rows for cell in row.cells)
    except InputError:
        return False


def _fleet_in(name: str, quantity: str | None) -> str:
    """The fleet that the name of a file or sheet gives. SAM's writer gives numbers."""
    if quantity in (None, names.SURVEYS):
        return names.survey_named(name) or ""
    suffix = names.suffix_in(name, str(quantity))
    return f"fleet {int(suffix)}" if re.fullmatch(r"0\d{4}", suffix) else suffix


def _shape(lines: Sequence[Line]) -> str:
    """The first lines without their separators. No table has the shape of a Lowestoft header."""
    start = [" ".join(re.sub('[,;"]', " ", line.content[:200]).split()) for line in lines[:200]]
    return "\n".join([text for text in start if text][:12])


def _bare_matrix(lines: Sequence[Line]) -> Table:
    """Numbers without years or ages, perhaps with the row and column names that R makes up."""
    separator = next(
        (s for s in ";," if all(s in line.content for line in lines if line.content)), " "
    )
    rows = [
        Row(line, line.content.replace('"', "").split(separator.strip() or None))
        for line in lines
        if line.content
    ]
    rows = [Row(row.line, [cell.strip() for cell in row.cells]) for row in rows]
    rows = rows[1:] if rows and not all(map(is_value, rows[0].cells)) else rows
    if len(rows) > 1 and [row.cells[0] for row in rows] == [str(n + 1) for n in range(len(rows))]:
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    for row in rows or [Row(lines[0], [])]:
        if not row.cells or len(row.cells) != len(rows[0].cells):
            raise row.line.error("expected a table with a header, or rows of equally many numbers")
    rows = plain_numbers(rows, semicolons=separator == ";")
    values = np.array([[number(cell, row.line) for cell in row.cells] for row in rows])
    return Table(origin=rows[0].line, years=None, ages=None, values=values)


def _add_workbook(path: Path, whole: Sheet, tables: StockTables) -> None:
    def is_wanted(title: str, titles: Sequence[str]) -> bool:
        own = _sheet_quantity(title, titles)
        return len(titles) == 1 or (own is not None and whole.quantity in (None, own))

    sheets = workbook_rows(path, is_wanted, tables.notes)
    read = {title: rows for title, rows in sheets.items() if rows is not None}
    if not read and whole.quantity:  # the file's name says what its one table holds
        every = workbook_rows(path, lambda *_: True, tables.notes)
        found = {t: rows for t, rows in every.items() if rows and header_position(rows) is not None}
        read = found if len(found) == 1 else {}
    unread = ", ".join(quoted(title) for title in sheets if title not in read)
    if not read:
        expected = whole.quantity or "catch"
        raise whole.origin.error(f"no sheet has a name such as {expected!r}; there are {unread}")
    for title, rows in read.items():
        quantity = whole.quantity or _sheet_quantity(title, list(sheets))
        fleet = _fleet_in(title, quantity) or whole.fleet
        origin = Line(f"{path}, sheet {quoted(title)}", 0, "")
        add_sheet(Sheet(origin, rows, quantity, fleet), tables)
    if unread:
        tables.notes.append(f"Not read in {path}: sheet {unread}.")


def _sheet_quantity(title: str, titles: Sequence[str]) -> str | None:
    """A sheet such as `catch_trawl` counts unless one named `catch` makes it a draft or a part."""
    if own := names.quantity_named(title):
        return own
    if names.survey_named(title):
        return names.SURVEYS
    quantity, fleet = names.split_suffixed(title) or ("", "")
    if quantity in (*names.PRECISIONS, *names.MATRICES):
        return quantity
    is_by_fleet = not any(names.quantity_named(other) in names.CATCHES for other in titles)
    has_catch = any(names.split_suffixed(t) == (q, fleet) for t in titles for q in names.CATCHES)
    return quantity if quantity in names.BY_FISHERY and is_by_fleet and has_catch else None
