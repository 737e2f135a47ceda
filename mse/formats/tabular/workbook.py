"""The sheets of an xlsx workbook. A formula is never evaluated; its saved value is used."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from mse.core.errors import InputError
from mse.formats.base.cells import Row
from mse.formats.base.limits import MAX_BYTES, MAX_COLUMNS, MAX_LINES
from mse.formats.base.text import Line, quoted, read_bytes


def workbook_rows(path: Path, is_wanted: Callable[[str, int], bool]) -> dict[str, list[Row] | None]:
    """Each sheet's rows by name; None where `is_wanted(name, number of sheets)` is false."""
    import openpyxl

    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_BYTES:
            raise InputError(f"{path}: {size:,} bytes unpacked is over the limit of {MAX_BYTES:,}")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl drops
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            return {
                sheet.title: _padded(list(_rows(path, sheet, formulas[sheet.title])))
                if is_wanted(sheet.title, len(values.worksheets))
                else None
                for sheet in values.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            f"{path}: not a readable xlsx workbook ({type(error).__name__})"
        ) from error


def _rows(path: Path, values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # a workbook may declare a wrong size
    file = f"{path}, sheet {quoted(values.title)}"
    pairs = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    for number, (saved, typed) in enumerate(pairs, start=1):
        line = Line(file, number, "")
        if number > MAX_LINES:
            raise line.error(f"more than the limit of {MAX_LINES:,} rows")
        cells = []
        for cell, source in zip_longest(saved, typed):
            if (
                cell.value is None
                and source.data_type == "f"
                and cell.data_type not in ("s", "str")
            ):
                raise line.error(
                    f"the formula in {source.coordinate} has no saved value; "
                    "open the workbook in a spreadsheet program and save it"
                )
            cells.append("" if cell.value is None else str(cell.value).strip())
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise line.error(f"more than the limit of {MAX_COLUMNS:,} columns")
        if cells:
            yield Row(line, cells)


def _padded(rows: list[Row]) -> list[Row]:
    """A sheet has no short rows, and its table may start in any column."""
    width = max((len(row.cells) for row in rows), default=0)
    margin = min((next(at for at, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:] + [""] * (width - len(row.cells))) for row in rows]
