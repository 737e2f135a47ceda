"""The rows of a CSV or TSV file, whichever separator it has."""

import csv
import itertools
import re
from collections.abc import Container, Sequence

from mse.formats.base.cells import Row, is_value
from mse.formats.base.text import Line
from mse.formats.tabular.header import MAX_TITLE_ROWS, header_position, key_named, label_in

_SEPARATORS = "\t;,| "
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]{3,6}[!?])")


def separator_of(lines: Sequence[Line]) -> str | None:
    """The separator under which the file has a header, or None if there is none."""
    start = [line for line in lines[: 20 * MAX_TITLE_ROWS] if line.text.strip()][:MAX_TITLE_ROWS]
    for separator in _SEPARATORS:
        rows = [_row(line, separator, strict=False) for line in start]
        if header_position([row for row in rows if any(row.cells)]) is not None:
            return separator
    return None


def delimited_rows(lines: Sequence[Line], separator: str) -> list[Row]:
    """The cells of each line. A cell in quotes cannot run over a line's end."""
    filled = [line for line in lines if line.text.strip()]
    start = [_row(line, separator, strict=False) for line in filled[: 20 * MAX_TITLE_ROWS]]
    start = [row for row in start if any(row.cells)]
    position = header_position(start)
    if position is None:
        return start
    header = start[position]
    named = {at for at, cell in enumerate(header.cells) if key_named(cell) == "fleet"}
    rows = [
        _row(line, separator, strict=line.text.count('"') % 2 == 1, named=named)
        for line in filled
        if line.number >= header.line.number
    ]
    return start[:position] + [row for row in rows if any(row.cells)]


def _without_comment(text: str, separator: str, named: Container[int]) -> str:
    """A comment fills a line or follows a value. In a name, or in #N/A, a # starts none."""
    for mark in itertools.islice(re.finditer("#", text), 20):
        before = text[: mark.start()]
        if not before.strip():
            return ""
        if before.count('"') % 2 or _SPREADSHEET_ERROR.match(text, mark.start()):
            continue
        *earlier, cell = re.sub('"[^"]*"', "0", before).split(separator)
        is_name = len(earlier) in named and separator != " "
        if not is_name and (is_value(cell.strip()) or label_in(cell) is not None):
            return before
    return text


def _row(line: Line, separator: str, *, strict: bool, named: Container[int] = ()) -> Row:
    text = _without_comment(line.text, separator, named) if "#" in line.text else line.text
    text = text.strip() if separator == " " else text
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=strict))
    except csv.Error:
        raise line.error("a quotation mark is not closed") from None
    return Row(line, [cell.strip() for cell in cells])
