"""The rows of a CSV or TSV file, whichever separator it has."""

import csv
import re
from collections.abc import Sequence

from mse.formats.base.cells import Row
from mse.formats.base.text import Line
from mse.formats.tabular.header import MAX_TITLE_ROWS, header_position

_SEPARATORS = "\t;,| "
# A comment fills a line or follows a value. A spreadsheet's #N/A or #DIV/0! is no comment.
_COMMENT = re.compile(r'(?:^|(?<=[\d,;\t])|(?<=NA)) {0,80}#(?!N/A|[A-Z/0]{3,6}[!?])[^"]*$')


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
    rows = [_row(line, separator, strict=False) for line in lines if line.text.strip()]
    rows = [row for row in rows if any(row.cells)]
    for row in rows[header_position(rows) or 0 :]:
        if row.line.text.count('"') % 2:
            _row(row.line, separator, strict=True)
    return rows


def _row(line: Line, separator: str, *, strict: bool) -> Row:
    text = _COMMENT.sub("", line.text) if "#" in line.text else line.text
    text = text.strip() if separator == " " else text
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=strict))
    except csv.Error:
        raise line.error("a quotation mark is not closed") from None
    return Row(line, [cell.strip() for cell in cells])
