"""Undoing what is done to a table for the eye: footers, totals, labels that are not repeated."""

import re
from collections.abc import Sequence

from mse.formats.base.cells import Row, is_number, is_value
from mse.formats.base.limits import MAX_LABEL
from mse.formats.tabular.header import Header, is_unnumbered_plus_group, label_in

_SUMMARY = re.compile(
    r"\b((sub)?totale?s?|totalt|sum(me|a)?|means?|average|avg|median|gesamt|moyenne)\b|^σ$"
)


def data_rows(rows: Sequence[Row], notes: list[str]) -> list[Row]:
    """The rows below a header, without a row of units above them or text below them."""
    end = len(rows)
    while end and not any(rows[end - 1].cells[1:]) and not is_value(rows[end - 1].cells[0]):
        end -= 1
    if end < len(rows):
        notes.append(f"{rows[end].line.place}: the text below the data is not used.")
    data = list(rows[:end])
    if len(data) > 1 and not any(is_number(c) or label_in(c) is not None for c in data[0].cells):
        notes.append(f"{data.pop(0).line.place}: this row is taken as units, not as data.")
    return data


def tidied(header: Header, rows: Sequence[Row], notes: list[str]) -> list[Row]:
    """The rows of values, each with all its labels."""
    is_summary = [_is_summary(header, row, row is rows[-1]) for row in rows]
    if any(is_summary) and not all(is_summary):
        others = f", and so are {sum(is_summary) - 1} more" if sum(is_summary) > 1 else ""
        first = rows[is_summary.index(True)].line.place
        notes.append(f"{first}: this row is a total or a mean, and is left out{others}.")
        rows = [row for row, summary in zip(rows, is_summary, strict=True) if not summary]
    rows = [Row(row.line, list(row.cells)) for row in rows]
    _repeat_labels(header, rows, notes)
    _number_plus_groups(header, rows)
    return rows


def _cell(header: Header, row: Row, key: str) -> str:
    position = header.keys.get(key, len(row.cells))
    return row.cells[position] if position < len(row.cells) else ""


def _is_summary(header: Header, row: Row, is_last: bool) -> bool:
    labels = [_cell(header, row, "year"), _cell(header, row, "age")]
    lacks_year = "year" in header.keys and not 0 < (label_in(labels[0]) or 0) <= MAX_LABEL
    if lacks_year and (is_last or not labels[1]):  # the word may stand in the first column
        labels += row.cells[:1]
    return any(_SUMMARY.search(label.lower()) for label in labels)


def _repeat_labels(header: Header, rows: list[Row], notes: list[str]) -> None:
    """A pivot table names each group of rows once, and so does one whose cells were merged."""
    levels = ("quantity", "fleet", "year") if "age" in header.keys else ("quantity", "fleet")
    positions = [header.keys[key] for key in levels if key in header.keys]
    filled = []
    for above, row in zip(rows, rows[1:], strict=False):
        for at in positions:
            if at >= min(len(row.cells), len(above.cells)):
                break
            if above.cells[at] and not row.cells[at]:
                row.cells[at] = above.cells[at]
                filled.append(row.line)
            elif row.cells[at] != above.cells[at]:
                break  # a new group, whose lower labels are its own
    if filled:
        notes.append(f"{filled[0].place}: empty labels, from here on, repeat those above them.")


def _number_plus_groups(header: Header, rows: list[Row]) -> None:
    """`+gp` is the age after the oldest that its fleet and quantity have."""

    def series(row: Row) -> tuple[str, str]:
        return _cell(header, row, "quantity"), _cell(header, row, "fleet")

    oldest: dict[tuple[str, str], int] = {}
    for row in rows:
        if (age := label_in(_cell(header, row, "age"))) is not None:
            oldest[series(row)] = max(age, oldest.get(series(row), 0))
    for row in rows:
        if is_unnumbered_plus_group(_cell(header, row, "age")) and series(row) in oldest:
            row.cells[header.keys["age"]] = f"{oldest[series(row)] + 1}+"
