"""The sheets of an xlsx workbook. A formula is never evaluated; its saved value is used."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from mse.core.errors import InputError
from mse.formats.base.cells import Row, is_number
from mse.formats.base.limits import MAX_BYTES, MAX_COLUMNS, MAX_LINES
from mse.formats.base.text import Line, plain_text, quoted, read_bytes

_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")


def workbook_rows(
    path: Path, is_wanted: Callable[[str, list[str]], bool], notes: list[str]
) -> dict[str, list[Row] | None]:
    """Each sheet's rows by name; None where `is_wanted(name, all names)` is false."""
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
                sheet.title: _padded(
                    _unmerged(list(_rows(path, sheet, formulas[sheet.title])), sheet, notes)
                )
                if is_wanted(sheet.title, [each.title for each in values.worksheets])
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
            cells.append("" if cell.value is None else plain_text(str(cell.value)).strip())
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise line.error(f"more than the limit of {MAX_COLUMNS:,} columns")
        if cells:
            yield Row(line, cells)


def _unmerged(rows: list[Row], sheet: Any, notes: list[str]) -> list[Row]:
    """A merged cell holds for all its rows. A number also holds across, which a title does not."""
    from openpyxl.utils import range_boundaries

    # A sheet that is streamed does not list its merged cells.
    merged = _MERGED.findall(sheet.parent._archive.read(sheet._worksheet_path))
    numbers = [row.line.number for row in rows]
    spread = []
    for cells in merged:
        left, top, right, bottom = range_boundaries(cells.decode())
        block = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not block or block[0].line.number != top or len(block[0].cells) < left:
            continue
        value = block[0].cells[left - 1]
        right = min(right, MAX_COLUMNS) if is_number(value) else left
        spread += [cells.decode()] if right > left else []
        for row in block:
            row.cells.extend([""] * (right - len(row.cells)))
            row.cells[left - 1 : right] = [value] * (right - left + 1)
    if spread:
        listed = ", ".join(spread[:8]) + (" and more" if len(spread) > 8 else "")
        notes.append(f"{rows[0].line.file}: the number in the merged cells {listed} is in each.")
    return rows


def _padded(rows: list[Row]) -> list[Row]:
    """A sheet has no short rows, and its table may start in any column."""
    width = max((len(row.cells) for row in rows), default=0)
    margin = min((next(at for at, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:] + [""] * (width - len(row.cells))) for row in rows]
