"""The rows of a CSV or TSV file, whichever separator it has."""

import csv
import itertools
import re
from collections.abc import Container, Sequence
from dataclasses import replace

from mse.formats.base.cells import Row, is_value
from mse.formats.base.text import Line
from mse.formats.tabular.header import MAX_TITLE_ROWS, header_position, key_named, label_in

_SEPARATORS = "\t;,| "
_MOST_BREAKS = 10  # in one cell
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]{3,6}[!?])")


def separator_of(lines: Sequence[Line]) -> str | None:
    """The separator under which the file has a header, or None if there is none."""
    for separator in _SEPARATORS:
        start = _whole_rows(lines[: 20 * MAX_TITLE_ROWS], separator)[:MAX_TITLE_ROWS]
        rows = [_row(line, separator, strict=False) for line in start]
        if header_position([row for row in rows if any(row.cells)]) is not None:
            return separator
    return None


def delimited_rows(lines: Sequence[Line], separator: str) -> list[Row]:
    """The cells of each line."""
    filled = _whole_rows(lines, separator)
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


def _whole_rows(lines: Sequence[Line], separator: str) -> list[Line]:
    """The lines that are not blank, with those joined over which a cell in quotes runs."""
    opens = re.compile(rf'(^|[{separator}])"[^"]*$')
    closes = re.compile(rf'[^"]*"($|[{separator}])')
    rows: list[Line] = []
    position = 0
    while position < len(lines):
        line, position = lines[position], position + 1
        while line.text.count('"') % 2 and opens.search(line.text):
            ahead = lines[position : position + _MOST_BREAKS]
            count = next((n for n, below in enumerate(ahead, start=1) if '"' in below.text), 0)
            if not count or not closes.match(ahead[count - 1].text):
                break
            line = replace(line, text=" ".join(each.text for each in (line, *ahead[:count])))
            position += count
        rows += [line] if line.text.strip() else []
    return rows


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
