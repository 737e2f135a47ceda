"""Reading one data file, in whichever format it is, into a stock's tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mse.formats.base import names
from mse.formats.base.table import StockTables
from mse.formats.base.text import Line, is_in_code_page, quoted, read_lines
from mse.formats.lowestoft.quantity import read_quantity
from mse.formats.lowestoft.surveys import read_surveys
from mse.formats.tabular.delimited import delimited_rows, separator_of
from mse.formats.tabular.tables import Sheet, add_sheet
from mse.formats.tabular.workbook import workbook_rows

_LOWESTOFT_HEADER = re.compile(
    r"""^\d{4}\ \d{4}\n(?!\d{4}\b)              # two years, and below them no other year
      | ^\d+\ \d+\n\d\d?\ \d\d?\n[1-5]$        # years, ages and format code
      | ^1\d\d\n.+\n\d+\ \d+\n                 # fleet count, name and years
    """,
    re.MULTILINE | re.VERBOSE,
)


def add_file(path: Path, quantity: str | None, tables: StockTables) -> None:
    """Add a file of one quantity, or else a workbook or table that names its own."""
    sheet = Sheet(Line(str(path), 0, ""), [], quantity, names.survey_named(path.stem) or "")
    if is_workbook(path):
        _add_workbook(path, sheet, tables)
        return
    lines = read_lines(path)
    is_lowestoft = _has_lowestoft_header(lines)
    separator = None if is_lowestoft else separator_of(lines)
    is_table = path.suffix.lower() in (".csv", ".tsv") and not is_lowestoft
    if separator or is_table or quantity is None:
        rows = delimited_rows(lines, separator or ",")
        add_sheet(replace(sheet, rows=rows, semicolons=separator == ";"), tables)
    elif quantity in (names.SURVEYS, names.OBSERVATION_WEIGHTS):
        for fleet in read_surveys(lines, tables.notes):
            tables.add(quantity, fleet)
    else:
        tables.add(quantity, read_quantity(lines, tables.notes))
    own = [survey.name for survey in tables.surveys if survey.origin.file == str(path)]
    if not "".join(own).isascii() and is_in_code_page(path):
        tables.notes.append(f"{path} is not Unicode, so its fleet names are read as Latin-1.")


def is_workbook(path: Path) -> bool:
    """Whether the name is that of an xlsx workbook."""
    return path.suffix.lower() in (".xlsx", ".xlsm")


def _has_lowestoft_header(lines: Sequence[Line]) -> bool:
    """Whether the first lines have the shape of a Lowestoft header, which no table has."""
    start = [" ".join(re.sub('[,;"]', " ", line.content[:200]).split()) for line in lines[:200]]
    return _LOWESTOFT_HEADER.search("\n".join([text for text in start if text][:12])) is not None


def _add_workbook(path: Path, whole: Sheet, tables: StockTables) -> None:
    def is_wanted(title: str, n_sheets: int) -> bool:
        own = _sheet_quantity(title)
        return n_sheets == 1 or (own is not None and whole.quantity in (None, own))

    sheets = workbook_rows(path, is_wanted)
    read = {title: rows for title, rows in sheets.items() if rows is not None}
    unread = ", ".join(quoted(title) for title in sheets if title not in read)
    if not read:
        expected = whole.quantity or "catch"
        raise whole.origin.error(f"no sheet has a name such as {expected!r}; there are {unread}")
    for title, rows in read.items():
        quantity = whole.quantity or _sheet_quantity(title)
        fleet = names.survey_named(title) or whole.fleet
        origin = Line(f"{path}, sheet {quoted(title)}", 0, "")
        add_sheet(Sheet(origin, rows, quantity, fleet), tables)
    if unread:
        tables.notes.append(f"Not read in {path}: sheet {unread}.")


def _sheet_quantity(title: str) -> str | None:
    return names.quantity_named(title) or (names.SURVEYS if names.survey_named(title) else None)
