"""From the rows of a wide or long table to the tables of a stock."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from mse.core.errors import unknown_name
from mse.formats.base import names
from mse.formats.base.cells import Row, is_missing, is_value, number, plain_numbers, whole_number
from mse.formats.base.limits import MAX_AGES, MAX_FLEETS, MAX_YEARS
from mse.formats.base.table import StockTables
from mse.formats.base.text import Line, quoted
from mse.formats.tabular.header import Header, header_position, is_plus_group, label_in, read_header
from mse.formats.tabular.records import read_matrices, read_tags
from mse.formats.tabular.series import Cell, Gathered, Series, as_table, join_spellings
from mse.formats.tabular.tidy import data_rows, tidied

_BY_FLEET = (names.SURVEYS, *names.PRECISIONS)


@dataclass(frozen=True)
class Sheet:
    """Rows of cells, and what their file or sheet name says of them."""

    origin: Line
    rows: Sequence[Row]
    quantity: str | None = None
    fleet: str = ""
    times: Mapping[str, float] = field(default_factory=dict)
    semicolons: bool = False


def add_sheet(sheet: Sheet, tables: StockTables) -> None:
    """Add whatever a table holds to `tables`."""
    for (quantity, fleet), series in gather(sheet, tables).items():
        tables.add(quantity, as_table(quantity, fleet, series, sheet.times, tables.notes))


def gather(sheet: Sheet, tables: StockTables) -> Gathered:
    """A table's series. Tags and matrices, which are none, go straight into `tables`."""
    rows, notes = [row for row in sheet.rows if any(row.cells)], tables.notes
    position = header_position(rows)
    if position is None:
        line = rows[0].line if rows else sheet.origin
        raise line.error("no header: expected year and then the ages, or year, age and value")
    top, data = rows[position], data_rows(rows[position + 1 :], notes)
    if not data and (sheet.quantity != names.SURVEYS or rows[position + 1 :]):
        raise top.line.error("the table has a header and no rows of values")
    if sheet.quantity == names.TAGS:
        tables.tags += read_tags(top, data, semicolons=sheet.semicolons)
        return {}
    if sheet.quantity in names.MATRICES:
        given = (top, data, str(sheet.quantity), sheet.fleet)
        tables.matrices += read_matrices(*given, semicolons=sheet.semicolons)
        return {}
    if sheet.quantity == names.COMPONENTS:
        top, data = _as_surveys(top, data)
        sheet = replace(sheet, quantity=names.SURVEYS)
    header = read_header(top, data[0] if data else None)
    _choose_value_columns(header, data, sheet, notes)
    if not data:
        tables.without_surveys.append(sheet.origin)
    text = {*map(header.keys.get, ("fleet", "quantity", "period")), *header.others}
    data = plain_numbers(tidied(header, data, notes), semicolons=sheet.semicolons, text=text)
    gathered = _gather(header, data, sheet)
    join_spellings(gathered, notes)
    for (_, fleet), series in gathered.items():
        if header.labels and len(gathered) > 1 and fleet:
            series.keep_own_columns(1 if header.across == "age" else 0)
    return gathered


def _as_surveys(header: Row, data: list[Row]) -> tuple[Row, list[Row]]:
    """Larval indices name their components as areas, and count the years from 1900."""
    cells = ["fleet" if names.words(c) in ("area", "component") else c for c in header.cells]
    years = [at for at, cell in enumerate(cells) if names.words(cell) == "year"]
    for row in data:
        for at in years:
            if at < len(row.cells) and (year := label_in(row.cells[at])) and year < 200:
                row.cells[at] = str(1900 + year)
    return Row(header.line, cells), data


def _choose_value_columns(
    header: Header, data: Sequence[Row], sheet: Sheet, notes: list[str]
) -> None:
    cells, line = header.row.cells, header.row.line
    named = [position for position in header.others if cells[position]]
    # A column of CVs or the like may stand beside the values of a long table.
    beside = {q: at for q, at in header.quantities.items() if q in names.PRECISIONS}
    others = [at for quantity, at in header.quantities.items() if quantity not in beside]
    if header.labels:
        named += [*header.quantities.values(), *filter(None, [header.keys.pop("value", None)])]
        header.quantities.clear()
    elif "value" in header.keys:
        named += others
        header.quantities = beside
    elif sheet.quantity and sheet.quantity not in header.quantities:
        named += others
        numeric = [
            at
            for at in named
            if any(re.fullmatch(r"[\d.,\s]+", "".join(r.cells[at : at + 1])) for r in data)
        ]
        if len(choice := named if len(named) == 1 else numeric) != 1:
            raise line.error("it is not clear which column holds the values; name it 'value'")
        header.keys["value"] = value = choice[0]
        header.quantities = beside
        named.remove(value)
        header.others = [at for at in header.others if at != value]
    if not (header.quantities or sheet.quantity or "quantity" in header.keys):
        raise line.error(
            "neither the name nor a 'quantity' column says what the table holds; "
            "for a stock in several files, give their folder"
        )
    if not (header.labels or header.quantities or "value" in header.keys):
        raise line.error("no column of values; name it 'value'")
    if named:
        listed = ", ".join(quoted(cells[position]) for position in sorted(named))
        notes.append(f"{line.place}: the column {listed} is not used.")


def _gather(header: Header, data: Sequence[Row], sheet: Sheet) -> Gathered:
    gathered: Gathered = {}
    width = max(position for position, cell in enumerate(header.row.cells) if cell) + 1
    first_key = min(header.keys.values(), default=0)
    unnamed = [at for at in header.others if first_key < at < width and not header.row.cells[at]]
    plus_columns = {age for at, age in header.labels.items() if is_plus_group(header.row.cells[at])}
    for row in data:
        if len(row.cells) < width:
            raise row.line.error(f"the row is short: it has {len(row.cells)} of {width} cells")
        if any(row.cells[width:]):
            raise row.line.error(f"the row has more than the header's {width} cells")
        if any(row.cells[at] for at in unnamed):
            raise row.line.error("the row has a value in a column without a name")
        keys = {key: row.cells[position] for key, position in header.keys.items()}
        effort = number(keys["effort"], row.line) if "effort" in keys else 1.0
        plus_row = is_plus_group(keys.get("age", ""))
        for quantity, cell, text in _entries(header, row, keys, sheet):
            fleet = _fleet_name(quantity, keys, sheet, row.line)
            series = gathered.setdefault((quantity, fleet), Series())
            if cell[1] is None and quantity in _BY_FLEET and not is_missing(keys.get("period", "")):
                cell = (cell[0], series.periods.setdefault(keys["period"], len(series.periods)))
            if len(gathered) > 10 * MAX_FLEETS + len(names.USUAL_NAMES):
                raise row.line.error(f"more than the limit of {MAX_FLEETS} fleets")
            if cell in series.values:
                where = ", ".join(
                    f"{k} {v}" for k, v in zip(("year", "age"), cell, strict=True) if v is not None
                )
                raise row.line.error(
                    f"a second value for {where or names.label(quantity)}; "
                    f"the first is on line {series.values[cell][1].number}"
                )
            value = number(text, row.line)
            if quantity == names.SURVEYS:
                if value > 0 and not effort > 0:
                    raise row.line.error("the row has values but no positive effort")
                value = value / effort if effort > 0 else math.nan
                if not math.isnan(time := _time(keys, row.line)):
                    series.times.setdefault(time, row.line)
            series.values[cell] = (value, row.line)
            if cell[1] is not None and value > 0 and (plus_row or cell[1] in plus_columns):
                series.plus_ages.add(cell[1])
            if len(series.values) > MAX_YEARS * MAX_AGES:
                raise row.line.error(f"over the limit of {MAX_YEARS} years or {MAX_AGES} ages")
    return gathered


def _entries(
    header: Header, row: Row, keys: dict[str, str], sheet: Sheet
) -> Iterator[tuple[str, Cell, str]]:
    """The quantity, year and age, and text of each value in a row."""
    year, age = _label(keys, "year", row.line), _label(keys, "age", row.line)
    for quantity, position in header.quantities.items():
        yield quantity, (year, age), row.cells[position]
    if header.quantities and "value" not in keys:
        return
    own = sheet.quantity
    if "quantity" in keys:
        is_index = names.words(keys["quantity"]) == "index"
        own = names.SURVEYS if is_index else names.quantity_named(keys["quantity"])
    if own is None:
        raise row.line.error(str(unknown_name("quantity", keys["quantity"], names.USUAL_NAMES)))
    if own in (names.TAGS, names.COMPONENTS, *names.MATRICES):
        raise row.line.error(f"the {names.label(own)} need a table of their own")
    if "value" in keys:
        yield own, (year, age), keys["value"]
    for position, label in header.labels.items():
        yield own, (year, label) if header.across == "age" else (label, age), row.cells[position]


def _label(keys: dict[str, str], kind: str, line: Line) -> int | None:
    """A row's year or age; None if it has none."""
    cell = keys.get(kind, "")
    if (label := label_in(cell)) is not None:
        return label
    if kind == "age" and (cell.lower() == "all" or (is_value(cell) and number(cell, line) == -1)):
        return None
    if is_value(cell) and math.isnan(number(cell, line)):
        return None
    return whole_number(cell, line, f"the {kind}")


def _fleet_name(quantity: str, keys: dict[str, str], sheet: Sheet, line: Line) -> str:
    if quantity not in _BY_FLEET:
        own = keys.get("fleet") or sheet.fleet
        return " ".join(own.split()) if quantity in names.BY_FISHERY else ""
    if "fleet" in keys and not keys["fleet"]:
        raise line.error("the row names no fleet")
    return " ".join(
        (
            keys.get("fleet") or sheet.fleet or ("catch" if sheet.quantity == "catch" else "survey")
        ).split()
    )


def _time(keys: dict[str, str], line: Line) -> float:
    cells = [keys["time"]] if "time" in keys else [keys.get("start", ""), keys.get("end", "")]
    values = [number(cell, line) for cell in cells]
    if any(value < 0 or value > 1 for value in values) or values[0] > values[-1]:
        raise line.error(f"the survey's time is {' to '.join(cells)}, not a fraction of the year")
    return sum(values) / len(values)
